"""A factorial experiment on a study, as its document describes it."""

from typing import Annotated, Literal

from engine.fields import Value, choice, described, number
from engine.named_items import Editing, check_names
from engine.uncertainty.physical import Logged, Order


class Factor(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    of: Annotated[
        tuple[str, ...],
        described("Of", "With none, it is a setting of the machine, the probe or the room."),
    ] = ()
    setting: Annotated[str, described("Setting")] = ""
    levels: Annotated[
        str, described("Levels", "In the setting's unit, with ; between. Such as 4; 9; 17.")
    ] = ""


class Response(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    characteristic: Annotated[str, described("Of")] = ""
    statistic: Annotated[
        Literal["mean", "bias", "sd", "expanded", "captured"],
        choice(
            "Statistic",
            "Over the trials of one run.",
            mean="mean",
            bias="bias",
            sd="standard deviation",
            expanded="U",
            captured="form captured",
        ),
    ] = "expanded"
    is_logged: Logged = False


class Experiment(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    replicates: Annotated[int, number("Replicates", 1, 50, "Of each combination of levels.")] = 3
    trials: Annotated[int, number("Trials", 100, 100_000, "In each run.")] = 1000
    order: Order = 3
    factors: tuple[Factor, ...] = ()
    responses: tuple[Response, ...] = ()

    def __post_init__(self) -> None:
        check_names(row.name for rows in (self.factors, self.responses) for row in rows)


EXPERIMENT_ROWS = Editing({Factor: "factors", Response: "responses"}, ())

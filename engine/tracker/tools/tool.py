"""A tool in a plan: where it sits, its design, and its own uncertainties."""

import math
from typing import Annotated, Literal

from engine.fields import Value, Vector, choice, described, number
from engine.tracker.items import Cone, Item, Position
from engine.tracker.tools.design import Freedom
from engine.tracker.tools.designs import DESIGNS, Design, VectorBar


class ToolErrors(Value, frozen=True):
    calibration: Annotated[
        float, number("Calibration", 0, 1e4, "Standard uncertainty of its lengths.", "µm")
    ] = 0.0
    seating: Annotated[
        float,
        number(
            "Seating",
            0,
            1e4,
            "Standard uncertainty, on each axis, each time that it is fitted.",
            "µm",
        ),
    ] = 0.0
    cte: Annotated[
        float,
        number(
            "CTE",
            0,
            300,
            "Its temperature is as uncertain as the part's. 0 leaves this out.",
            "µm/m/K",
        ),
    ] = 0.0


class Tool(Item, frozen=True, kw_only=True):
    """`position` is the datum point: on the one face, or midway between the two."""

    position: Position
    axis: Annotated[Vector, described("Axis", "The direction of the bore.")] = (0.0, 0.0, 1.0)
    lugs: Annotated[
        Literal["one", "pair"],
        choice(
            "Sits on",
            "With a pair, the datum point is midway between them.",
            one="one face",
            pair="a pair of lugs",
        ),
    ] = "one"
    gap: Annotated[
        float, number("Gap", 0, 1e4, "Between the inner faces of a pair of lugs.", "mm")
    ] = 0.0
    cone: Cone = math.radians(135)
    design: Annotated[Design, described("Design")] = VectorBar()
    errors: Annotated[ToolErrors, described("Its own uncertainties")] = ToolErrors()
    freedom: Annotated[Freedom, described("For the optimiser")] = Freedom()

    @property
    def unused(self) -> set[str]:
        """The fields that mean nothing for this tool."""
        used = set(self.design.freedom_fields)
        limits = set(Freedom.__struct_fields__) - {"is_free"}
        unused = limits - (used if self.freedom.is_free else set())
        return (
            unused | ({"gap"} if self.lugs == "one" else set()) | (set() if used else {"freedom"})
        )

    def __post_init__(self) -> None:
        if not any(self.axis):
            raise ValueError(f"The axis of {self.name} cannot be all zeros")
        if not isinstance(self.design, tuple(DESIGNS)):
            raise ValueError(
                f"{self.name} has an unknown design, {type(self.design).__name__}: "
                f"the known ones are {', '.join(DESIGNS.values())}"
            )

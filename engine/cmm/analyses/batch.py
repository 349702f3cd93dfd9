"""A batch of measured parts, as a study keeps it: each characteristic's limits and values."""

import math
from typing import Annotated, Literal

from engine.fields import Value, choice, described, number
from engine.named_items import Editing, check_names
from engine.uncertainty.decisions import Limits, Rule
from engine.uncertainty.verdict import Verdict

# How the notes on what was not judged begin and end. Saved batches hold these very words.
NOT_MEASURED, PASSED_OVER = "Not measured, so not judged: ", "was passed over."
Source = Literal["study", "budget", "stated"]
Reported = Literal["pass", "fail", ""]  # what the file itself says of a value
_SOURCES = {"study": "the simulation", "budget": "a budget", "stated": "a stated U"}
_Budget = Annotated[str, described("Budget", "A GUM budget, or a calibrated part.")]
_K = Annotated[float, number("Stated at k", 1, 6, "Its coverage factor.")]
_Stated = Annotated[float, number("U", 0, 1e5, "With 0, nothing is decided.", "µm")]


class Toleranced(Value, frozen=True, kw_only=True):
    """Its values are in mm, or radians for an angle, with one for each part."""

    name: str
    values: tuple[float | None, ...] = ()
    is_angle: bool = False
    sides: Annotated[
        Literal["both", "upper", "lower", "none"],
        choice("Limits", "", both="two", upper="upper only", lower="lower only", none="not set"),
    ] = "none"
    low: Annotated[float, number("Lower limit", -1e5, 1e5, "Of the specification.", "mm")] = 0.0
    high: Annotated[float, number("Upper limit", -1e5, 1e5, "Of the specification.", "mm")] = 0.0
    low_angle: Annotated[float, number("Lower limit", -360, 360, "Of the specification.", "°")] = (
        0.0
    )
    high_angle: Annotated[float, number("Upper limit", -360, 360, "Of the specification.", "°")] = (
        0.0
    )
    size: Annotated[str, described("Bonus from", "The size that adds to this tolerance.")] = ""
    bonus: Annotated[
        Literal["above", "below"],
        choice(
            "Bonus for",
            "The bonus is the size's departure from MMC or LMC.",
            above="hole at MMC, pin at LMC",
            below="pin at MMC, hole at LMC",
        ),
    ] = "above"
    source: Annotated[
        Source | Literal["batch"], choice("U from", "", batch="as the batch", **_SOURCES)
    ] = "batch"
    characteristic: Annotated[str, described("Simulated as")] = ""
    budget: _Budget = ""
    stated: _Stated = 0.0
    stated_angle: Annotated[float, number("U", 0, 10, "With 0, nothing is decided.", "°")] = 0.0
    k: _K = 2.0
    is_doubted: Annotated[
        bool, described("Limits in doubt", "Nothing is decided until you have checked them.")
    ] = False
    reported: tuple[Reported, ...] = ()  # for each part, or for none
    bonuses: tuple[float, ...] = ()  # as the file states them: for each part, or for none
    study_limits: tuple[float | None, float | None] | None = None  # where the file's differ
    heeds_study: Annotated[
        bool,
        described("Heed the study's limits", "A value outside them needs review, if they differ."),
    ] = True

    @property
    def limits(self) -> Limits:
        low, high = (self.low_angle, self.high_angle) if self.is_angle else (self.low, self.high)
        return Limits(
            low if self.sides in ("both", "lower") else -math.inf,
            high if self.sides in ("both", "upper") else math.inf,
        )

    @property
    def unused(self) -> set[str]:
        kind = "_angle" if self.is_angle else ""
        uses = {
            f"low{kind}": self.sides in ("both", "lower"),
            f"high{kind}": self.sides in ("both", "upper"),
            "size": self.sides == "upper" and not self.is_angle,
            "bonus": self.sides == "upper" and bool(self.size),
            "characteristic": self.source in ("batch", "study"),
            "budget": self.source == "budget",
            f"stated{kind}": self.source == "stated",
            "k": self.source == "stated",
            "heeds_study": self.study_limits is not None,
        }
        pairs = {f"{name}{end}" for name in ("low", "high", "stated") for end in ("", "_angle")}
        return {name for name in pairs | uses.keys() if not uses.get(name)}


class Attribute(Value, frozen=True):
    """A characteristic that is no length or angle, with its file's verdict on each part."""

    name: str
    verdicts: tuple[Verdict, ...]


class Batch(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    parts: tuple[str, ...] = ()
    rows: tuple[Toleranced, ...] = ()
    notes: tuple[str, ...] = ()  # where it came from, and how it was read
    rule: Annotated[
        Rule,
        choice(
            "Decision rule",
            "ISO 14253-1, or ASME B89.7.3.1 for simple acceptance. By ILAC G8, a value within U "
            "of a limit is a conditional pass or fail, which needs review.",
            guard_band="a guard band of U",
            probability="probability",
            simple="simple acceptance",
            ilac_g8="ILAC G8's four outcomes",
        ),
    ] = "guard_band"
    confidence: Annotated[
        float,
        number(
            "Least probability",
            51,
            99.9999,
            "The least probability of conformance. Under its complement, a value does not conform.",
            "%",
        ),
    ] = 95.0
    source: Annotated[Source, choice("U from", "Unless a row says otherwise.", **_SOURCES)] = (
        "study"
    )
    budget: _Budget = ""
    stated: _Stated = 0.0
    k: _K = 2.0
    least_ratio: Annotated[
        float, number("Least ratio", 1, 100, "Of the tolerance to 2U, for simple acceptance.")
    ] = 4.0
    part_number: str = ""
    rejected: tuple[str, ...] = ()  # the parts that the file itself fails, as a whole
    gaps: tuple[str, ...] = ()  # sentences on what reading it assumed or did not judge
    attributes: tuple[Attribute, ...] = ()

    def __post_init__(self) -> None:
        check_names(row.name for row in self.rows)
        if any(len(row.values) != len(self.parts) for row in self.rows):
            raise ValueError("Every characteristic needs one value for each part")
        if any(len(row.verdicts) != len(self.parts) for row in self.attributes):
            raise ValueError("Every attribute needs one verdict for each part")
        lists = (listed for row in self.rows for listed in (row.reported, row.bonuses))
        if any(len(listed) not in (0, len(self.parts)) for listed in lists):
            raise ValueError("A file's own results and bonuses must be given for each part")

    @property
    def numbered(self) -> list[tuple[str, str]]:
        """Each part's number and serial. Only a batch of several part numbers has the first."""
        pairs = [part.partition(" / ")[::2] for part in self.parts]
        is_mixed = not self.part_number and len({number for number, own in pairs if own}) > 1
        return [
            pair if is_mixed and pair[1] else ("", p)
            for p, pair in zip(self.parts, pairs, strict=True)
        ]

    def says_unmeasured(self, name: str) -> bool:
        """Whether its notes name this characteristic as measured on no part."""
        notes = (note for note in self.notes if note.startswith(NOT_MEASURED))
        lists = (note.removeprefix(NOT_MEASURED).removesuffix(".") for note in notes)
        return any(f", {name}, " in f", {names}, " for names in lists)

    @property
    def unused(self) -> set[str]:
        uses = {
            "confidence": self.rule == "probability",
            "least_ratio": self.rule == "simple",
            "budget": self.source == "budget",
            **dict.fromkeys(("stated", "k"), self.source == "stated"),
        }
        return {name for name, is_used in uses.items() if not is_used}


BATCH_ROWS = Editing({Toleranced: "rows"}, ("size",))


def with_limits(name: str, low: float | None, high: float | None, is_angle: bool) -> Toleranced:
    kind = "_angle" if is_angle else ""
    given = {f"{end}{kind}": value or 0.0 for end, value in (("low", low), ("high", high))}
    sides = ("none", "lower", "upper", "both")[(low is not None) + 2 * (high is not None)]
    return Toleranced(name=name, is_angle=is_angle, sides=sides, **given)  # type: ignore[arg-type]

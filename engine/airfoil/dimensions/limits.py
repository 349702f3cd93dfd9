"""One dimension against its limits."""

import math
from collections.abc import Collection, Iterable, Iterator

from msgspec import Struct
from msgspec.structs import replace

from engine.airfoil.curvature.decision import decide
from engine.airfoil.dimensions.coverage import BEST_FITTED
from engine.airfoil.scan.excess import SUPPLY_LEAN
from engine.airfoil.standards.criteria import Criteria, Tolerances
from engine.airfoil.standards.drawing import SUBJECTS, ZONES
from engine.fields import titled_fields
from engine.uncertainty.checks import Check
from engine.uncertainty.decisions import Limits, conformance
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict

# Where a field's title makes sense only in its place in the form.
_TOLERANCE_NAMES = {
    "max_thickness": "maximum thickness",
    "max_thickness_at": "place of maximum thickness",
    "le_thickness": "leading-edge thickness",
    "te_thickness": "trailing-edge thickness",
    "le_radius": "leading-edge radius",
    "te_radius": "trailing-edge radius",
}


class DimensionCheck(Struct, frozen=True):
    """In mm, or radians for an angle."""

    name: str
    nominal: float | None
    value: float | None  # None where the scan cannot show it
    sigma: float
    tolerance: float  # either side of the nominal, or the wider of `low` and `high`; 0 for none
    is_angle: bool = False
    outcome: Verdict | None = None  # None where it has no tolerance
    probability: float | None = None
    distance: float | None = None  # of a thickness from its edge
    lean_error: float = 0.0  # the most that an uncertain lean could add to a ball's reading
    doubt: str = ""  # what leaves it undecided or unmeasured, and what to do
    remedy: str = ""  # what would settle the lean, if that leaves it undecided
    low: float | None = None  # limits from the nominal, where they are not ± the tolerance
    high: float | None = None

    @property
    def span(self) -> Limits:
        if self.low is None and self.high is None:
            return Limits(-self.tolerance, self.tolerance)
        return Limits(
            -math.inf if self.low is None else self.low,
            math.inf if self.high is None else self.high,
        )

    @property
    def limits(self) -> tuple[float | None, float | None]:
        """On the value itself."""
        if self.nominal is None or not self.tolerance:
            return None, None
        low, high = (self.nominal + end if math.isfinite(end) else None for end in self.span)
        return low, high

    @property
    def allowed(self) -> str:
        if self.low is not None and self.high is not None:
            return phrase("{} to {}", self.shown(self.low, "+"), self.shown(self.high, "+"))
        if self.low is not None:
            return self.shown(self.low, "+") + " or more"
        return (
            "±" + self.shown(self.tolerance)
            if self.high is None
            else self.shown(self.high, "+") + " or less"
        )

    @property
    def title(self) -> str:
        """Its name, with any length in it typed."""
        if self.distance is None:
            return self.name
        length = mm(self.distance)
        before, _, after = self.name.partition(length)
        return before + length + after

    def shown(self, amount: float | None, sign: str = "") -> str:
        if amount is None:
            return "–"
        return f"{math.degrees(amount):{sign}z.3f}°" if self.is_angle else mm(amount, f"{sign}z.4f")

    @property
    def reason(self) -> str:
        if self.value is None or self.nominal is None:
            cause = (
                phrase(", because {}", self.doubt) if self.doubt else " on this scan and nominal"
            )
            return phrase("{} has a tolerance, but cannot be measured{}.", self.title, cause)
        if self.doubt:
            deviation = self.shown(self.value - self.nominal, "+")
            words = "{} is {} from nominal, where {} is allowed, but {}."
            return phrase(words, self.title, deviation, self.allowed, self.doubt)
        if self.outcome is Verdict.REVIEW and self.probability is None:
            return phrase(
                "{} is {} from nominal, where {} is allowed, and the blade's lean could change "
                "that by {}. {}",
                self.title,
                self.shown(self.value - self.nominal, "+"),
                self.allowed,
                self.shown(self.lean_error),
                self.remedy or SUPPLY_LEAN,
            )
        return phrase(
            "{} is {} tolerance: {} from nominal, where {} is allowed.",
            self.title,
            "out of" if self.outcome is Verdict.FAIL else "too close to its",
            self.shown(self.value - self.nominal, "+"),
            self.allowed,
        )


def dimension_checks(dimensions: Iterable[DimensionCheck], item: str = "") -> Iterator[Check]:
    """One for each that has a tolerance. U is at k = 2."""
    for dimension in dimensions:
        if dimension.outcome is None:
            continue
        value, (low, high) = dimension.value, dimension.limits
        yield Check(
            item,
            dimension.title,
            dimension.outcome,
            "" if dimension.outcome is Verdict.PASS else dimension.reason,
            value,
            "rad" if dimension.is_angle else "mm",
            expanded=None if value is None else 2 * dimension.sigma,
            k=None if value is None else 2.0,
            low=low,
            high=high,
        )


def untoleranced(tolerances: Tolerances, drawn: Collection[str] = ()) -> list[str]:
    return [
        _TOLERANCE_NAMES.get(field.name) or field.title.removesuffix(" ±").lower()
        for field in titled_fields(Tolerances)
        if field.type is float and not (getattr(tolerances, field.name) or field.name in drawn)
    ]


def span_of(criteria: Criteria, subject: str, distance: float | None = None) -> Limits | None:
    """The drawing's limits on it, or else its ± tolerance."""
    for limit in criteria.drawn:
        if limit.row == (subject, distance, None):
            return Limits(*limit.span)
    given = criteria.tolerances
    if distance not in (None, *(given.from_leading if subject[0] == "l" else given.from_trailing)):
        return None
    width = getattr(given, "offset" if subject.startswith("offset") else subject, 0.0)
    return Limits(-width, width) if width else None


def has_limits(criteria: Criteria, subject: str) -> bool:
    """Whether it is limited on both sides, and so needs no check for damage."""
    spans = [limit.span for limit in criteria.drawn if limit.subject == subject]
    if spans:
        return any(all(map(math.isfinite, span)) for span in spans)
    return bool(getattr(criteria.tolerances, subject))


def drawn_fields(criteria: Criteria) -> set[str]:
    """The ± tolerances whose place the drawing's limits take."""
    subjects = {limit.subject.removesuffix("_x").removesuffix("_y") for limit in criteria.drawn}
    return subjects | ({"profile"} if subjects >= set(ZONES) else set())


def judged(
    size: DimensionCheck, span: Limits | None, confidence: float, lean: tuple[float, float] = (0, 0)
) -> DimensionCheck:
    """`lean` is the most by which its reading may be over the truth, and under it.

    If the verdict depends on where in that range the truth lies, it has no probability.
    """
    if span is None:
        return replace(size, doubt="")
    is_even = span.low == -span.high
    low, high = (None if is_even or math.isinf(end) else end for end in span)
    width = max(abs(end) for end in span if math.isfinite(end)) or 1e-12
    size = replace(size, tolerance=width, low=low, high=high, outcome=Verdict.REVIEW)
    if size.value is None or size.nominal is None:
        return size
    least, most = (size.value - size.nominal + step for step in (-lean[0], lean[1]))
    middle = (max(span.low, -1e9) + min(span.high, 1e9)) / 2
    best = conformance(min(max(middle, least), most), size.sigma, span)
    farthest = max(least, most, key=lambda error: abs(error - middle))
    worst = best if least == most else conformance(farthest, size.sigma, span)
    verdict = decide(worst, confidence)
    if verdict is not decide(best, confidence):
        return replace(size, doubt="")
    chance = best if verdict is Verdict.FAIL else worst
    return replace(size, outcome=verdict, probability=chance, doubt="")


def unlocated(size: DimensionCheck, is_excused: bool) -> DimensionCheck:
    """Its value is kept, for the dimensions that do not depend on the blade's place."""
    if is_excused or size.outcome is None:
        return replace(size, outcome=None, probability=None, tolerance=0.0, low=None, high=None)
    return replace(size, outcome=Verdict.REVIEW, probability=None, doubt=BEST_FITTED)


def has_location(criteria: Criteria) -> bool:
    """Whether any limit depends on where the blade lies."""
    if criteria.contour.is_located and any(limit.subject in ZONES for limit in criteria.drawn):
        return True
    return any(span_of(criteria, key) for key, kind in SUBJECTS.items() if kind.is_location)

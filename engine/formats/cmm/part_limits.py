"""What a file's limits mean: sizes, or deviations from a nominal in either sign convention."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.cmm.part_file import MeasuredValue
from engine.formats.tables.cells import plain_words

_LOWER = ("low", "lower-tol", "minus-tol", "lower", "min")
_UPPER = ("high", "upper-tol", "upper", "max")
_EVEN = ("tol", "width", "tolerance")
# Matched to `plain_words`. Such a value cannot be negative, so its 0 is no limit.
_ZONE = re.compile(
    r"position|flatness|straightness|roundness|circularity|cylindricity|run ?out|parallel"
    r"|perpendicular|angularity|concentricity|coaxial|symmetr|profil|ebenheit|geradheit|rundheit"
    r"|zylinderform|rundlauf|planlauf|rechtwinklig|planeite|rectitude|circularite|cylindricite"
    r"|battement|localisation|\bgdt"
)
_UNSIGNED = "has a lower tolerance that may be above or below its nominal"
_DIGITS = 11  # so that 10 + 0.05 is 10.05


class Specified(NamedTuple):
    """In mm or radians."""

    value: float | None
    low: float | None = None
    high: float | None = None


def check_plus_signs(values: Iterable[MeasuredValue], by_profile: bool) -> None:
    """Under "-Tol", +0.02 may be above the nominal, as in a fit of +0.05/+0.02.

    A profile's answer does not settle that, since it was given for another file's numbers.
    """
    for value in values:
        lower, upper = value.figures.get("minus-tol"), value.figures.get("upper-tol")
        if lower and lower.has_plus and lower.number and (value.settled_by or by_profile):
            is_band = upper and upper.unit == lower.unit and lower.number >= upper.number
            if not is_band:
                asked = value._replace(settled_by=value.settled_by or "columns")
                raise _question(asked, _UNSIGNED)


def lower_sign(values: Iterable[MeasuredValue]) -> int | None:
    """1 where lower tolerances are added to the nominal, and -1 where they are taken from it.

    None where the file does not show which: 0.02 under 0.05 could be a fit, or a band.
    """
    pairs, is_minus, is_settled, has_bare = set(), False, False, False
    for value in values:
        role = next((role for role in _LOWER[1:] if role in value.figures), None)
        upper = next((value.figures[role] for role in _UPPER if role in value.figures), None)
        if role and not value.figures[role].damage:
            lower = value.figures[role]
            is_alike = upper is not None and not upper.damage and upper.unit == lower.unit
            pairs.add((lower.number, upper.number if upper and is_alike else float("inf")))
            has_bare = has_bare or (lower.number > 0 and not lower.has_plus)
            is_minus, is_settled = role == "minus-tol", not value.settled_by
    may_be_signed = not any(lower > 0 and lower >= upper for lower, upper in pairs)
    may_be_bare = not any(lower < 0 and -lower >= upper for lower, upper in pairs)
    if is_settled:
        return -1 if is_minus and (may_be_bare or not may_be_signed) else 1
    if not any(lower < 0 for lower, _ in pairs):
        return -1 if is_minus or not may_be_signed else None if has_bare else 1
    is_mixed = is_minus and may_be_bare and any(lower > 0 for lower, _ in pairs)
    return 1 if may_be_signed and not is_mixed else None


def specified(
    measured: MeasuredValue,
    numbers: Mapping[str, float],
    study_nominal: float | None,
    is_study_zone: bool,
    sign: int | None,
) -> Specified:
    """`numbers` are its figures in mm or radians. It asks wherever two readings are possible."""
    nominal = numbers.get("nominal", study_nominal)
    value, ends = numbers.get("value"), _Ends(measured, numbers)
    is_zone = is_study_zone or (
        not nominal and bool(_ZONE.search(plain_words(f"{measured.name} {measured.kind}")))
    )
    if value is None and "deviation" in numbers:
        if nominal is None and not is_zone and not ends.are_tolerances:
            raise ends.question("is given as a deviation, and has no nominal")
        nominal = nominal or 0.0
        value = nominal + numbers["deviation"]
    nominal = 0.0 if nominal is None and is_zone else nominal
    low, high = ends.limits(nominal, value, is_zone, sign)
    if low is not None and high is not None and low > high:
        raise ends.question("has its lower limit above its upper")
    low = None if is_zone and low == 0 and high else low
    return Specified(*(None if x is None else round(x, _DIGITS) for x in (value, low, high)))


def _question(measured: MeasuredValue, cause: str) -> InputError:
    if measured.settled_by == "skip-row":
        cause += " (rows called Nominal, LSL, USL, +tol, -tol and ±tol are understood)"
    return InputError(f"{measured.name} {cause}", None, measured.line, measured.settled_by or None)


class _Ends:
    def __init__(self, measured: MeasuredValue, numbers: Mapping[str, float]) -> None:
        self._measured, self._numbers = measured, numbers
        lower, upper, even = (
            [r for r in roles if r in numbers] for roles in (_LOWER, _UPPER, _EVEN)
        )
        if len(lower) > 1 or len(upper) > 1 or len(even) + bool(lower or upper) > 1:
            raise self.question("has two sets of limits")
        self._roles = {*lower, *upper, *even}
        self._lower, self._upper = (numbers[r[0]] if r else None for r in (lower, upper))
        self._given = [end for end in (self._lower, self._upper) if end is not None]
        self.are_tolerances = any("tol" in role or role == "width" for role in self._roles)
        self._are_limits = bool(self._roles & {"low", "high"})
        if self.are_tolerances and self._are_limits:
            raise self.question("has a limit on one side, and a tolerance on the other")

    def question(self, cause: str) -> InputError:
        return _question(self._measured, cause)

    def limits(
        self, nominal: float | None, value: float | None, is_zone: bool, sign: int | None
    ) -> tuple[float | None, float | None]:
        lower, upper, is_open = self._lower, self._upper, bool(self._measured.settled_by)
        if not self._roles:
            return None, None
        if self._given and not self._are_deviations(nominal, value, is_open):
            return lower, upper
        if nominal is None:
            raise self.question("has a tolerance, and no nominal")
        if not self._given:
            (role,) = self._roles
            size = abs(self._numbers[role])
            if is_zone and not nominal and role != "tol":
                return None, size
            if role == "tolerance":
                raise self.question("has a tolerance that may be ± or the whole width")
            half = size / 2 if role == "width" else size
            return None if is_zone and not nominal else nominal - half, nominal + half
        if lower and sign is None:
            raise self.question(_UNSIGNED)
        is_on_open_side = value is not None and (
            (lower is None and value < nominal) or (upper is None and value > nominal)
        )
        if is_open and is_on_open_side and not is_zone:
            raise self.question("has no tolerance on one side, which may mean 0 or no limit")
        return (
            None if lower is None else nominal + (sign or 1) * lower,
            None if upper is None else nominal + upper,
        )

    def _are_deviations(self, nominal: float | None, value: float | None, is_open: bool) -> bool:
        """The heading says which, and the numbers must not say otherwise."""
        lower, upper, largest = self._lower, self._upper, max(map(abs, self._given))
        if not is_open:
            return self.are_tolerances
        unclear = self.question("has limits that may be sizes, or deviations from its nominal")
        is_about_zero = lower is not None and upper is not None and lower <= 0 <= upper
        if nominal is None:
            if is_about_zero and lower and abs(value or 0) > 10 * largest:
                raise unclear
            return self.are_tolerances
        if nominal == 0:  # they differ only in what a lower one with no sign means
            return not self._are_limits and (self.are_tolerances or lower == upper)
        are_near = all(abs(end - nominal) < abs(nominal) / 2 for end in self._given)
        are_small = largest < abs(nominal) / 2
        if self.are_tolerances:
            if are_near and lower != upper:
                raise unclear
            return True
        if (are_small and self._are_limits) or not (are_small or are_near or self._are_limits):
            raise unclear
        return are_small

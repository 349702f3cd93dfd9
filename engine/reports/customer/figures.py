"""A result's figures in the document's units, rounded so that none changes side of a limit."""

import math
from typing import NamedTuple

import numpy as np

from engine.reports.customer.model import Result
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.quantities import UNITS
from engine.uncertainty.verdict import Verdict

_MOST_DECIMALS = 18  # with six whole digits, the 24 that XML parsers take in a decimal
ATTRIBUTE_WORDS = {
    Verdict.PASS: "Conforms",
    Verdict.REVIEW: "Not proven",
    Verdict.ERROR: "Not judged",
    Verdict.FAIL: "Does not conform",
}


class Scale(NamedTuple):
    unit: str
    factor: float
    decimals: int

    def of(self, number: float | None) -> float | None:
        return number * self.factor if number is not None and math.isfinite(number) else None


def scale_of(unit: str | None, units: DisplayUnits) -> Scale:
    if unit == "rad":
        return Scale("°", math.degrees(1), 4)
    if unit in UNITS and units.system == "in":
        return Scale(UNITS[unit].imperial, UNITS[unit].to_imperial, 4 + UNITS[unit].more_decimals)
    return Scale(unit or "", 1.0, 4)


def exact(number: float) -> str:
    """The shortest decimal that reads back as the number, with no exponent."""
    return np.format_float_positional(number + 0.0, _MOST_DECIMALS, trim="-")


def decimals_for(result: Result, units: DisplayUnits) -> int:
    """The fewest at which a value outside a limit is still seen to be outside it."""
    check = result.check
    scale = scale_of(check.unit, units)
    value, low, high = map(scale.of, (check.value, check.low, check.high))
    broken = [
        limit
        for limit, sign in ((low, -1), (high, 1))
        if value is not None and limit is not None and sign * (value - limit) > 0
    ]
    for decimals in range(scale.decimals, _MOST_DECIMALS):
        if all(f"{value:z.{decimals}f}" != f"{limit:z.{decimals}f}" for limit in broken):
            return decimals
    return _MOST_DECIMALS


class Shown(NamedTuple):
    requirement: str
    result: str
    expanded: str  # U, or nothing


def shown(result: Result, units: DisplayUnits) -> Shown:
    check = result.check
    if result.requirement:
        is_waived = result.overrule and check.verdict is Verdict.PASS
        words = "Accepted by overrule" if is_waived else ATTRIBUTE_WORDS[check.verdict]
        return Shown(result.requirement, words, "")
    scale, decimals = scale_of(check.unit, units), decimals_for(result, units)
    unit = scale.unit if scale.unit in ("", "°") else f" {scale.unit}"
    value, low, high, bonus, expanded = map(
        scale.of, (check.value, check.low, check.high, result.bonus, check.expanded)
    )
    if low is not None and high is not None:
        requirement = f"{low:z.{decimals}f} to {high:z.{decimals}f}{unit}"
    elif low is not None:
        requirement = f"≥ {low:z.{decimals}f}{unit}"
    else:
        requirement = "No limits" if high is None else f"≤ {high:z.{decimals}f}{unit}"
    if bonus and high is not None:
        requirement += (
            f", which is {high - bonus:z.{decimals}f} and a bonus of {bonus:.{decimals}f}"
        )
    uncertainty = ""
    if expanded is not None:  # rounded up, as the GUM allows (7.2.6)
        rounded = math.ceil(expanded * 10**scale.decimals - 1e-6) / 10**scale.decimals
        uncertainty = f"{rounded:z.{scale.decimals}f}{unit}"
        uncertainty += f" (k = {check.k:.3g})" if check.k else ""
    return Shown(
        requirement, "No value" if value is None else f"{value:z.{decimals}f}{unit}", uncertainty
    )

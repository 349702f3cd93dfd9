"""A CMM's maximum permissible error of length, E₀,MPE = A + L/K, as a data sheet prints it.

ISO 10360-2 has the error in µm and L in mm, whatever units the part is drawn in.
"""

import re

from engine.cmm.model.machine import Machine
from engine.fields import with_value

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_FORMULA = re.compile(
    rf"(?:[\w,₀]*=)?±?\(?(?P<constant>{_NUMBER})(?:[µμu]m)?"
    rf"(?:\+(?:(?P<factor>{_NUMBER})[*×·]?)?L(?:/(?P<divisor>{_NUMBER}))?)?\)?(?:[µμu]m)?"
)
_MICROMETRE = 1e-3  # mm


def mpe_formula(machine: Machine) -> str:
    """With L/K where K is whole, and else with a multiple of L/1000."""
    constant, per_metre = f"{machine.mpe_constant / _MICROMETRE:.6g}", 1e6 * machine.mpe_slope
    if not per_metre:
        return constant
    divisor = 1000 / per_metre
    if abs(divisor - round(divisor)) < 1e-9:
        return f"{constant} + L/{round(divisor)}"
    return f"{constant} + {per_metre:.6g} L/1000"


def with_mpe(machine: Machine, formula: str) -> Machine:
    """Takes “1.5 + L/333” or “2.5 + 4 L/1000”. Raises ValueError for what it cannot read."""
    has_split_number = re.search(r"[0-9.,]\s+[0-9]", formula)
    match = None if has_split_number else _FORMULA.fullmatch("".join(formula.split()))
    if match is None:
        raise ValueError(f"“{formula}” is not an MPE such as 1.5 + L/333 or 2.5 + 4 L/1000")
    has_length = "L" in match.string[match.end("constant") :]
    if has_length and not match["divisor"]:
        # Data sheets print “+ 3 L” with L in metres, and “+ 0.003 L” with L in mm.
        raise ValueError(f"“{formula}” does not show the unit of L: write L/K, for L in mm")
    if re.fullmatch(r"[0-9]+[.,]000", match["divisor"] or ""):
        raise ValueError(f"“{match['divisor']}” could be read two ways: leave out the separator")
    constant, factor, divisor = (
        float((match[part] or "1").replace(",", ".")) for part in ("constant", "factor", "divisor")
    )
    if not divisor:
        raise ValueError("K cannot be 0")
    machine = with_value(machine, ("mpe_constant",), constant * _MICROMETRE)
    return with_value(machine, ("mpe_slope",), has_length * factor / divisor * _MICROMETRE)

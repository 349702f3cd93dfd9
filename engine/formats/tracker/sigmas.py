"""Reading the σ that a table gives for each observation."""

import re

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.tables.block import Block
from engine.formats.tables.units import MM_PER, length_unit
from engine.formats.tracker.columns import SIGMAS, has_figures

_PER_TURN = {
    r"cc|dmgon": 4e6,
    r"mgon|milligon": 4e5,
    r"gons?": 400.0,
    r"deg(?:rees?)?|degr[eé]s?|°": 360.0,
    r"arc ?sec(?:onds?)?|sec|[\"″]": 1_296_000.0,
    r"rad(?:ians?)?": 2 * np.pi,
    r"mrad": 2e3 * np.pi,
    r"[µu]rad": 2e6 * np.pi,
}
_LARGEST = (0.02, 0.02, 100.0)  # rad and mm. Chosen as beyond any instrument, and so a wrong unit.


def read_sigmas(block: Block, roles: dict[str, int], notes: list[str]) -> Floats:
    """(rows, 3) in radians and mm, with NaN for a blank. Each column must state its own unit."""
    sigmas = np.full((len(block.lines), 3), np.nan)
    for index, role in enumerate(SIGMAS):
        if role not in roles or not has_figures(block, roles[role]):
            continue
        name, unit = block.column_name(roles[role]), (block.unit(roles[role]) or "").strip("()[] ")
        scales = [2 * np.pi / n for form, n in _PER_TURN.items() if re.fullmatch(form, unit, re.I)]
        if role == "sigma distance":
            scales = [MM_PER[known] for known in filter(None, [length_unit(unit)])]
        if not scales:
            usual = "mm" if role == "sigma distance" else "arcsec, cc or mgon"
            cause = f"{name} must give its unit in brackets, such as {usual}"
            raise InputError(cause, line=block.lines[0])
        sigmas[:, index] = scales[0] * block.numbers_or_blanks(roles[role])
        wrong = np.flatnonzero((sigmas[:, index] <= 0) | (sigmas[:, index] > _LARGEST[index]))
        if len(wrong):
            fault = "too large" if sigmas[wrong[0], index] > 0 else "not above 0"
            raise InputError(f"this σ in {name} is {fault}", line=block.lines[wrong[0]])
        notes.append(f"Each {role} was read in {unit}, and comes before the survey's own σ.")
    return sigmas

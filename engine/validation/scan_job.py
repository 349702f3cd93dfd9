"""Blades on scans that are filtered, spoilt or of damaged sections, from files to verdicts."""

from collections.abc import Iterator

import numpy as np

from engine.airfoil.batch import Batch
from engine.arrays import Floats
from engine.validation.blade_job import BLUNT, NOMINAL, sentenced
from engine.validation.case import Case, closed_form, figure_case, word_case

_SPACING, _NOISE = 0.02, 0.0007  # mm
_ISO_16610 = 0.4697  # α of the Gaussian weight exp(−π·(x/αλ)²) in ISO 16610-21


def _scanned(points: Floats, seed: int) -> Floats:
    return np.random.default_rng(seed).normal(points, _NOISE)


def _filtered(points: Floats, cut_off: float) -> Floats:
    """By the standard's own weighting function, along a closed outline."""
    steps = np.hypot(*(np.roll(points, -1, axis=0) - points).T)
    arc = steps.cumsum() - steps
    apart = (arc[:, None] - arc + steps.sum() / 2) % steps.sum() - steps.sum() / 2
    weights = np.exp(-np.pi * (apart / (_ISO_16610 * cut_off)) ** 2) * steps
    return np.asarray(weights @ points / weights.sum(axis=1, keepdims=True))


def _troubles(batch: Batch, blade: str) -> str:
    checklist = batch.by_blade[blade][0].checklist
    first = checklist.troubles[0].name if checklist.verdict == "review" else ""
    return f"{checklist.verdict}{': ' * bool(first)}{first}"


def scan_quality() -> Iterator[Case]:
    good, blunt = _scanned(NOMINAL.points(_SPACING), 1), _scanned(BLUNT.points(_SPACING), 2)
    tip = int(good[:, 0].argmin())
    stray, nicked = good.copy(), good.copy()
    stray[tip, 0] -= 0.03
    nicked[:, 1] -= 0.1 * np.exp(-(((good[:, 0] - 4) / 0.3) ** 2)) * (good[:, 1] > 0)
    gap = range(tip - 8, tip + 8)
    scans = {
        "raw": (good, "pass"),
        "filtered, and not stated": (_filtered(good, 0.25), "review: Filter"),
        "a stray point": (stray, "review: Stray points"),
        "a gap": (np.delete(good, gap, axis=0), "review: Spacing at the tip"),
        "nicked": (nicked, "review: Nick or dent"),
        "short": (
            _scanned(NOMINAL._replace(chord=39.5).points(_SPACING), 3),
            "review: Chord against damage",
        ),
        "blunt, with a stray point": (
            np.vstack([blunt[:tip], blunt[tip] - (0.03, 0), blunt[tip + 1 :]]),
            "fail",
        ),
    }
    source = closed_form("A section given by formula, and the fault that its scan was given")
    batch = sentenced({name: points for name, (points, _) in scans.items()})
    for name, (_, expected) in scans.items():
        yield word_case(f"Scan “{name}”", source, expected, _troubles(batch, name))
    nick = batch.by_blade["nicked"][0].checklist.troubles[:1]
    depth = nick[0].value if nick else None
    yield figure_case("Scan “nicked”: the nick's depth (mm)", source, 0.1, depth, 0.01)

    for cut_off, verdicts in ((0.25, ("pass", "fail")), (0.8, ("review: Filter",) * 2)):
        both = {"good": _filtered(good, cut_off), "blunt": _filtered(blunt, cut_off)}
        batch = sentenced(both, setup={"filter": cut_off})
        for name, expected in zip(both, verdicts, strict=True):
            title = f"Scan “{name}”, with a stated filter of {cut_off} mm"
            yield word_case(title, source, expected, _troubles(batch, name))


GROUPS = (scan_quality,)

"""How much of its nominal a scan covers, and so why a dimension cannot be measured on it.

Each reason is a clause that gives the cause, and then what to do.
"""

from typing import NamedTuple

import numpy as np

from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.scan.probe import jumps
from engine.arrays import Curve, Floats
from engine.geometry.curves import loop_steps
from engine.uncertainty.quantities import mm, phrase

MIRRORED = (
    "the scan is a mirror image of its nominal, so their poses cannot be compared: export both in "
    "the same axes, seen from the same side"
)
BEST_FITTED = (
    "the cloud is not in the datum frame, and had to be best-fitted: export it in that frame"
)
FEW_ON_TAIL = "too few points lie on the round trailing edge to find its tip: scan it more closely"
_LEAST = np.array([0.1, 0.04, 0.002])  # of the chord: any step, a gap, and a gap across an edge
_BY_CHANCE = 0.006  # of the chord: the longest gap across an edge that a cloud may have


class Coverage(NamedTuple):
    """What the scan lacks, if it covers less than its nominal does. Blank where it lacks none."""

    flanks: str
    edges: str


def coverage(points: Curve, outline: NominalOutline, is_random: bool = False) -> Coverage:
    """For points in the edge frame, whose origin is the leading edge.

    The longest of n random steps is over (ln n + 7) times their mean once in a thousand scans.
    """
    lengths = _steps_by_kind(points)
    allowed = np.maximum(
        1.5 * _steps_by_kind(outline.given[:-1]).max(axis=1), outline.chord * _LEAST
    )
    if is_random:
        longest = lengths[0].mean() * (np.log(len(points)) + 7)
        allowed[2] = max(allowed[2], min(longest, _BY_CHANCE * outline.chord))
    is_over = lengths.max(axis=1) > allowed

    def lack(kind: int) -> str:
        step = int(lengths[kind].argmax())
        ends = np.abs(points[[step, (step + 1) % len(points)]])
        size, place = mm(float(lengths[kind, step]), ".2f"), mm(float(ends.min()), ".1f")
        if lengths[2, step] and (
            ends.max() < 0.1 * outline.chord or ends.min() > 0.9 * outline.chord
        ):
            end = "trailing" if ends.min() > outline.chord / 2 else "leading"
            return phrase("the scan is open by {} at its {} edge: scan right round it", size, end)
        if lengths[1, step]:
            words = "the scan has a gap of {}, from {} behind the leading edge: scan that part too"
        else:
            words = "the scan has a step of {}, from {} behind the leading edge: scan more closely"
        return phrase(words, size, place)

    flanks = lack(int(is_over.argmax())) if is_over[:2].any() else ""
    return Coverage(flanks, lack(2) if is_over[2] else "")


def nose_only(reach: float, chord: float) -> str:
    words = "the scan covers only the first {} of a chord of {}: scan the whole section"
    return phrase(words, mm(reach, ".1f"), mm(chord, ".1f"))


def no_radius(end: str, is_nominal: bool) -> str:
    if is_nominal:
        return (
            f"the nominal's {end} edge is blunt or open, and has no radius: clear this tolerance, "
            "and set one on the thickness near that edge"
        )
    return (
        f"no radius fits the scan's {end} edge, which is blunt or has too few points: look at the "
        "edge, and scan it more closely"
    )


def no_thickness(is_nominal: bool) -> str:
    return (
        f"that distance does not fall between the {'nominal' if is_nominal else 'scan'}'s two "
        "flanks: choose one that is well within the chord"
    )


def _steps_by_kind(loop: Curve) -> Floats:
    """(3, points): each step's length; that of each gap, or 0; and of each gap across an edge."""
    steps = loop_steps(loop)
    lengths = np.abs(steps)
    before, after = np.roll(steps, 1), np.roll(steps, -1)
    gaps = lengths * jumps(lengths)
    crosses = (before * after.conj()).real < 0.5 * np.abs(before * after)
    return np.array([lengths, gaps, gaps * crosses])

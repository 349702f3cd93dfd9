"""Whether the section that was taken from a slab stands for all of the slab's points."""

from collections.abc import Iterator

import numpy as np

from engine.airfoil.whole.flaws import farthest_piece, widest_hole, worst_mark
from engine.airfoil.whole.slabs import Slab
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict

COVER, MARKS = "Cover of the section", "Marks near the section"
_WIDEST_GAP = 0.02  # of the chord


def slab_checks(slab: Slab, height: float, chord: float, nick: float) -> Iterator[Check]:
    """A mark of half the limit for a `nick` counts, and a hole that is four times as wide."""
    places, most = np.column_stack([slab.arcs, slab.heights]), _WIDEST_GAP * chord
    arcs = np.linspace(slab.arcs[0], slab.arcs[-1], len(places))
    probes = np.column_stack([arcs, np.full(len(arcs), height)])
    reason = ""
    if slab.gap > most:
        words = "No point lies near the nominal for {} of this section: look at it, and scan again."
        reason = phrase(words, mm(slab.gap, ".1f"))
    elif hole := widest_hole(places, probes, 2 * nick):
        words = "No point lies near the nominal in a patch {} across, {}: scan that again."
        reason = phrase(words, mm(hole.size, ".1f"), _where(hole.arc))
    yield Check("", COVER, Verdict.REVIEW if reason else Verdict.PASS, reason)
    if mark := farthest_piece(places, slab.far) or worst_mark(places, slab.offsets, nick / 2):
        words = "Some neighbouring points stand {} off the rest, {}. The section may not show that."
        yield Check(
            "", MARKS, Verdict.REVIEW, phrase(words, mm(abs(mark.size), ".2f"), _where(mark.arc))
        )
    else:
        yield Check("", MARKS, Verdict.PASS)


def _where(arc: float) -> str:
    return phrase("{} round from the leading edge", mm(abs(arc), ".1f"))

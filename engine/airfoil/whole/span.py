"""Sentencing a leading edge all along the span, in strips that touch; and finding its nicks."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.edge import judge_edge
from engine.airfoil.section import Section
from engine.airfoil.whole.flaws import farthest_piece, widest_hole
from engine.airfoil.whole.slabs import Slab
from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.curves import as_points
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import as_sentence, mm, phrase
from engine.uncertainty.verdict import Verdict, rank

SPAN, SPAN_NICK = "Edge along the span", "Nick along the span"
PLACES = np.linspace(0, 1, 41)  # of a strip's trace, from its pressure side to its suction side
_PROBES = 3000  # along the span, for holes
_CELL, _SMOOTHED, _WITNESSES = 0.15, 9, 3  # of h; strips; and the points that make a nick


class Strip(NamedTuple):
    height: float
    verdict: Verdict
    reason: str
    curvature: Floats  # × h, at PLACES; NaN where it was not measured


class Nick(NamedTuple):
    height: float
    depth: float  # negative into the metal
    is_hole: bool = False  # it has no points, and that figure is its width


def judged_strip(slab: Slab | None, height: float, nominal: NominalEdge, like: Section) -> Strip:
    """`like` says how the points were measured."""
    blank = np.full(len(PLACES), np.nan)
    if slab is None:
        return Strip(height, Verdict.REVIEW, "It has no points: scan that part too.", blank)
    try:
        found = judge_edge(replace(like, points=as_points(slab.points)), nominal)
    except InputError as error:
        return Strip(height, Verdict.REVIEW, as_sentence(error.cause), blank)
    trace = found.inspection.band_trace
    values = trace.values[trace.inside] * found.inspection.window.half_thickness / trace.scale
    curvature = np.interp(PLACES, trace.cvnal[trace.inside], values)
    return Strip(height, found.verdict, next(iter(found.reasons), ""), curvature)


def nicks(slabs: Sequence[Slab | None], half_thickness: float, limit: float) -> Iterator[Nick]:
    """Where several neighbouring points stand off the edge as it runs above and below them.

    The usual deviation at each place round the nose is the median over the nearest strips. A
    stray point has no neighbours that agree with it.
    """
    from scipy.ndimage import median_filter
    from scipy.spatial import cKDTree

    known = [slab for slab in slabs if slab]
    for slab in known:
        if piece := farthest_piece(np.column_stack([slab.arcs, slab.heights]), slab.far):
            yield Nick(piece.height, piece.size)
    reach = min((float(np.abs(slab.arcs).max()) for slab in known), default=0.0)
    stations = np.arange(-reach, reach, _CELL * half_thickness)
    if len(stations) < 2:
        return
    traces = [np.interp(stations, s.arcs, median_filter(s.deviations, 5)) for s in known]
    usual = median_filter(np.array(traces), (_SMOOTHED, 1), mode="mirror")
    off = np.concatenate(
        [
            s.deviations - np.interp(s.arcs, stations, row)
            for s, row in zip(known, usual, strict=True)
        ]
    )
    places = np.concatenate([np.column_stack([slab.arcs, slab.heights]) for slab in known])
    odd = np.flatnonzero(np.abs(off) > limit)
    if len(odd):
        around = off[cKDTree(places).query(places[odd], 2 * _WITNESSES)[1]] * np.sign(
            off[odd, None]
        )
        around = np.sort(np.minimum(around, np.abs(off[odd, None])), axis=1)
        for row, values in zip(odd.tolist(), around.tolist(), strict=True):
            # Its neighbours must be well off too, and a depth is one that two points have.
            if values[-_WITNESSES] > limit / 2 and values[-2] > 0.8 * limit:
                yield Nick(float(places[row, 1]), float(np.sign(off[row])) * max(values[-2], limit))


def holes(slabs: Sequence[Slab | None], half_thickness: float, limit: float) -> Iterator[Nick]:
    """The widest patch of the nose with no points. A scanner often cannot see into a nick."""
    known = [np.column_stack([slab.arcs, slab.heights]) for slab in slabs if slab]
    if known:
        places = np.concatenate(known)
        places = places[np.abs(places[:, 0]) < 3 * half_thickness]
        if len(places) > 2 * _WITNESSES:
            heights = np.linspace(places[:, 1].min(), places[:, 1].max(), _PROBES)[5:-5]
            arcs = half_thickness * np.linspace(-1.5, 1.5, 7)
            probes = np.stack(np.meshgrid(arcs, heights), axis=-1).reshape(-1, 2)
            if hole := widest_hole(places, probes, 2 * limit):
                yield Nick(hole.height, hole.size, True)


def span_checks(own: Sequence[Strip], found: Sequence[Nick], limit: float) -> Iterator[Check]:
    """For the part of the span that is nearest one section."""
    if own:
        worst = max(own, key=lambda strip: rank(strip.verdict))
        others = sum(strip.verdict is not Verdict.PASS for strip in own) - 1
        more = f", and in {others} more strip{'s' * (others > 1)}" * (others > 0)
        reason = phrase("At a height of {}{}: {}", mm(worst.height, ".1f"), more, worst.reason)
        yield Check("", SPAN, worst.verdict, reason if worst.verdict is not Verdict.PASS else "")
        nick = max(found, key=lambda n: abs(n.depth), default=None)
        if nick is None:
            yield Check("", SPAN_NICK, Verdict.PASS)
            return
        if nick.is_hole:
            words = "The edge has no points in a patch {} across, at a height of {}. Look at it."
            reason = phrase(words, mm(nick.depth, ".1f"), mm(nick.height, ".1f"))
            yield Check("", SPAN_NICK, Verdict.REVIEW, reason)
            return
        reason = phrase(
            "The edge has a {} of {} or more at a height of {}, and {} is allowed. Look at it.",
            *("bump" if nick.depth > 0 else "nick", mm(abs(nick.depth), ".2f")),
            *(mm(nick.height, ".1f"), mm(limit, ".3g")),
        )
        yield Check("", SPAN_NICK, Verdict.REVIEW, reason, abs(nick.depth), "mm", high=limit)

"""One edge worked out in full under any standard, with the other blades at its section."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from engine.airfoil.batch import NominalBlade
from engine.airfoil.edge import EdgeResult, judge_edge, sentence_edge
from engine.airfoil.inspection import Inspection
from engine.airfoil.nominal import NominalEdge
from engine.airfoil.section import section_key
from engine.airfoil.trace import Trace
from engine.errors import InputError
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch


class CloseUp(NamedTuple):
    edge: EdgeResult | None
    nominal: NominalEdge | None = None  # None where the section has none that can be used
    inspection: Inspection | None = None
    others: Sequence[tuple[Verdict, Trace]] = ()
    problem: InputError | None = None  # with the nominal or the standard


def close_up(
    blade: NominalBlade,
    section: str | None,
    edge: EdgeResult | None = None,
    others: Sequence[EdgeResult] = (),
    watch: Watch = UNWATCHED,
) -> CloseUp:
    """The edges are sentenced afresh, so they may come from a batch under another standard."""
    if section is None or section_key(section) not in blade.sections:
        return CloseUp(edge)
    try:
        nominal = blade.edge(section)
    except InputError as error:
        return CloseUp(edge if edge and not edge.figures else None, problem=error)
    inspection = None
    if edge and edge.scan:
        fresh = sentence_edge(edge.scan, nominal, edge.blade, edge.file)
        inspection = judge_edge(edge.scan, nominal).inspection if fresh.figures else None
        edge = replace(fresh, notes=edge.notes)
    traces = []
    for done, other in enumerate(others):
        watch.step(done, len(others))
        if other.scan and other.figures:
            try:
                found = judge_edge(other.scan, nominal)
            except InputError:
                continue
            traces.append((found.verdict, found.inspection.band_trace))
    return CloseUp(edge, nominal, inspection, traces)

"""One edge worked out in full under any standard, with the other blades at its section."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from engine.airfoil.batch import NominalBlade
from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.curvature.trace import Trace
from engine.airfoil.edge import EdgeResult, judge_edge, sentence_edge
from engine.airfoil.section import section_key
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch


class CloseUp(NamedTuple):
    edge: EdgeResult | None
    nominal: NominalEdge | None = None  # None where the section has none that can be used
    inspection: Inspection | None = None
    others: Sequence[tuple[Verdict, Trace]] = ()
    problem: InputError | None = None  # with the nominal or the standard
    is_trailing: bool = False


def close_up(
    blade: NominalBlade,
    section: str | None,
    edge: EdgeResult | None = None,
    others: Sequence[EdgeResult] = (),
    watch: Watch = UNWATCHED,
    is_current: bool = False,
    trailing: bool = False,
) -> CloseUp:
    """Unless `is_current`, the edge is from under another standard, and is sentenced afresh."""
    if section is None or section_key(section) not in blade.sections:
        return CloseUp(edge)
    try:
        whole = blade.edge(section)
        trailing = trailing and whole.criteria.trailing.applied
        nominal = whole.trailing if trailing else whole
    except InputError as error:
        return CloseUp(edge if edge and not edge.figures else None, problem=error)
    inspection = None
    if edge and edge.scan:
        if not is_current:
            edge = replace(sentence_edge(edge.scan, whole, edge.blade, edge.file), notes=edge.notes)
        if edge.scan and (edge.trailing if trailing else edge.figures):
            with faults_as_errors(edge.file):
                inspection = judge_edge(edge.scan, nominal).inspection
    traces = []
    for done, other in enumerate(others):
        watch.step(done, len(others))
        if other.scan and other.figures:
            try:
                with faults_as_errors():
                    judgement = judge_edge(other.scan, nominal)
            except InputError:
                continue
            traces.append((judgement.verdict, judgement.inspection.band_trace))
    return CloseUp(edge, nominal, inspection, traces, None, trailing)

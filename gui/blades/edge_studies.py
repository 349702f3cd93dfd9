"""The pages that look further into the chosen edge: its dimensions and its rework."""

from collections.abc import Callable
from typing import NamedTuple

from engine.airfoil.batch import NominalBlade
from engine.airfoil.dimensions.measurement import measure_section
from engine.airfoil.dimensions.scan_faults import in_full
from engine.airfoil.dimensions.systematic import as_measured
from engine.airfoil.edge import EdgeResult, judge_edge
from engine.airfoil.scan.excess import greatest_excess
from engine.airfoil.section import section_key
from engine.airfoil.studies.rework import plan_rework
from engine.reports.blades.dimension_findings import comparison_finding, section_finding
from engine.reports.blades.edge_advice import rework_finding
from engine.reports.render.finding import Finding
from engine.uncertainty.quantities import (
    joined,
)
from engine.uncertainty.verdict import Verdict
from engine.work import Watch


class Chosen(NamedTuple):
    blade: NominalBlade
    section: str
    edge: EdgeResult | None


def dimensions(chosen: Chosen, watch: Watch) -> Finding:
    blade, section, edge = chosen
    if edge and edge.scan and edge.figures:
        inspection = judge_edge(edge.scan, blade.edge(section)).inspection
        return comparison_finding(in_full(inspection, edge.scan, edge.dimensions), edge.item)
    criteria = blade.standard.criteria_for(section)
    shape = edge.scan if edge and edge.scan else blade.sections[section_key(section)]
    measured = measure_section(shape.points, criteria.window.leading_edge)
    if edge and edge.scan:
        excess = greatest_excess(edge.scan, criteria.setup.greatest_lean)
        measured = as_measured(measured, criteria.setup, excess)
    distances = dict.fromkeys(criteria.tolerances.from_leading + criteria.tolerances.from_trailing)
    whose = edge.blade if edge and edge.scan else "the nominal"
    return section_finding(f"{section} of {whose}", measured, list(distances))


def rework(chosen: Chosen, watch: Watch) -> Finding:
    blade, section, edge = chosen
    if not (edge and edge.scan and edge.figures):
        return Finding("Choose an edge that failed")
    nominal = blade.edge(section)
    if judge_edge(edge.scan, nominal).verdict is Verdict.PASS:
        return Finding(
            "Its leading edge's shape needs no rework",
            joined(" ", ["It meets every band and rule.", *edge.reasons[:1]]),
        )
    return rework_finding(plan_rework(edge.scan, nominal, watch), nominal)


# By the title of its page: the study, and what the status bar says if it takes a while.
STUDIES: dict[str, tuple[Callable[[Chosen, Watch], Finding], str]] = {
    "Dimensions": (dimensions, ""),
    "Rework": (rework, "Looking for a passing shape"),
}

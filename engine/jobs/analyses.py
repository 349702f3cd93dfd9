"""The finding of any of a study's analyses."""

from collections.abc import Sequence

from msgspec.structs import replace

from engine.airfoil.record.identity import Labels
from engine.cmm.analyses.batch import Batch
from engine.cmm.analyses.design import Experiment
from engine.cmm.analyses.experiment import run_experiment
from engine.cmm.model.machine import MACHINES, Machine
from engine.cmm.study import Analysis, Study
from engine.errors import InputError
from engine.fields import check_document
from engine.jobs.study import DecisionResult, Simulations, decide_batch, simulated_outcomes
from engine.reports.cmm.anova_findings import experiment_finding, physical_finding
from engine.reports.cmm.budget_findings import budget_finding, calibrated_finding
from engine.reports.cmm.decision_findings import batch_finding
from engine.reports.cmm.gauge_findings import gauge_finding
from engine.reports.render.finding import Finding
from engine.reports.render.identity import drawing_facts, each_stated, inspection_facts
from engine.uncertainty.budget import Budget
from engine.uncertainty.calibrated import CalibratedPart
from engine.uncertainty.gauge import GaugeStudy
from engine.uncertainty.physical import PhysicalExperiment
from engine.work import UNWATCHED, Watch


def analysis_finding(
    study: Study,
    item: Analysis,
    watch: Watch = UNWATCHED,
    machines: Sequence[Machine] = MACHINES,
    known: Simulations | None = None,
) -> Finding:
    """It simulates the study if it must, and keeps that in `known`. Raises InputError."""
    simulations = {} if known is None else known
    if isinstance(item, Batch):
        return decision_finding(decide_batch(study, item, watch, simulations))
    finding = _finding(study, item, watch, machines, simulations)
    return finding._replace(identity=drawing_facts(study.drawing))


def decision_finding(result: DecisionResult, labels: Labels | None = None) -> Finding:
    """Of `labels`, the operator, the machine and its date are used."""
    batch, drawing, labels = result.batch, result.study.drawing, labels or Labels()
    drawing = replace(drawing, part=batch.part_number or drawing.part)
    identity = [
        *drawing_facts(drawing, each_stated(batch.parts)),
        *inspection_facts(labels.equipment, labels.calibrated, labels.operator),
    ]
    return batch_finding(batch, result.decided, result.checklist)._replace(identity=identity)


def _finding(
    study: Study,
    item: Experiment | PhysicalExperiment | Budget | CalibratedPart | GaugeStudy,
    watch: Watch,
    machines: Sequence[Machine],
    simulations: Simulations,
) -> Finding:
    check_document(item, f"analysis {item.name}")
    if isinstance(item, Experiment):
        check_document(study.core, "study")
        return experiment_finding(study, item, run_experiment(study, item, watch, machines))
    if isinstance(item, PhysicalExperiment):
        return physical_finding(item)
    simulated = None
    if item.characteristic:
        simulated = simulated_outcomes(study, watch, simulations).get(item.characteristic)
        if simulated is None or simulated.spec.is_angle:
            raise InputError(f"{item.characteristic} is not a length that the study simulates")
    if isinstance(item, Budget):
        return budget_finding(study, item, simulated)
    if isinstance(item, CalibratedPart):
        return calibrated_finding(study, item, simulated)
    classes = {balloon.characteristic: balloon.criticality for balloon in study.balloons}
    criticality = item.criticality or classes.get(item.characteristic, "")
    return gauge_finding(replace(item, criticality=criticality), simulated)

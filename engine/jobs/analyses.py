"""The finding of any of a study's analyses."""

from collections.abc import Sequence

from engine.cmm.analyses.batch import Batch
from engine.cmm.analyses.design import Experiment
from engine.cmm.analyses.experiment import run_experiment
from engine.cmm.model.machine import MACHINES, Machine
from engine.cmm.study import Analysis, Study
from engine.errors import InputError
from engine.fields import check_document
from engine.jobs.study import Simulations, decide_batch, simulated_outcomes
from engine.reports.cmm.anova_findings import experiment_finding, physical_finding
from engine.reports.cmm.budget_findings import budget_finding, calibrated_finding
from engine.reports.cmm.decision_findings import batch_finding
from engine.reports.cmm.gauge_findings import gauge_finding
from engine.reports.render.finding import Finding
from engine.uncertainty.budget import Budget
from engine.uncertainty.calibrated import CalibratedPart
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
        result = decide_batch(study, item, watch, simulations)
        return batch_finding(item, result.decided, result.checklist)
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
    return gauge_finding(item, simulated)

"""The finding of any of a study's analyses."""

from collections.abc import Mapping, Sequence

from engine.cmm.analyses.batch import Batch
from engine.cmm.analyses.design import Experiment
from engine.cmm.analyses.experiment import run_experiment
from engine.cmm.analyses.sentencing import decide
from engine.cmm.model.machine import MACHINES, Machine
from engine.cmm.outcome import Outcome
from engine.cmm.setup import Setup
from engine.cmm.simulation import simulate
from engine.cmm.study import Analysis, Study
from engine.errors import InputError
from engine.reports.cmm.anova_findings import experiment_finding, gauge_finding, physical_finding
from engine.reports.cmm.budget_findings import budget_finding, calibrated_finding
from engine.reports.cmm.decision_findings import batch_finding
from engine.reports.render.finding import Finding
from engine.uncertainty.budget import Budget
from engine.uncertainty.calibrated import CalibratedPart
from engine.uncertainty.physical import PhysicalExperiment
from engine.work import UNWATCHED, Watch

Simulations = dict[Study, Mapping[str, Outcome]]


def analysis_finding(
    study: Study,
    item: Analysis,
    watch: Watch = UNWATCHED,
    machines: Sequence[Machine] = MACHINES,
    known: Simulations | None = None,
) -> Finding:
    """It simulates the study if it must, and keeps that in `known`. Raises InputError."""
    cache, core = {} if known is None else known, study.core

    def simulated() -> Mapping[str, Outcome]:
        if core not in cache:
            cache[core] = simulate(Setup(core), watch).outcomes
        return cache[core]

    if isinstance(item, Experiment):
        return experiment_finding(study, item, run_experiment(study, item, watch, machines))
    if isinstance(item, PhysicalExperiment):
        return physical_finding(item)
    if isinstance(item, Batch):
        return batch_finding(item, decide(study, item, simulated))
    beside = simulated().get(item.characteristic) if item.characteristic else None
    if item.characteristic and (beside is None or beside.spec.kind == "angle"):
        raise InputError(f"{item.characteristic} is not a length that the study simulates")
    if isinstance(item, Budget):
        return budget_finding(study, item, beside)
    if isinstance(item, CalibratedPart):
        return calibrated_finding(study, item, beside)
    return gauge_finding(item, beside)

"""A CMM study's two jobs: simulating its measurement, and deciding measured parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from engine.cmm.analyses.batch import Batch
from engine.cmm.analyses.batch_checks import batch_checklist
from engine.cmm.analyses.sentencing import Decided, decide
from engine.cmm.capability import study_checklist
from engine.cmm.causes import as_cause
from engine.cmm.outcome import Outcome
from engine.cmm.setup import Setup
from engine.cmm.simulation import Simulation, simulate
from engine.cmm.study import Study
from engine.errors import InputError
from engine.fields import check_document
from engine.formats.cmm.batches import read_batch
from engine.source import ReadOptions
from engine.uncertainty.checks import Checklist
from engine.work import UNWATCHED, Watch

Simulations = dict[Study, Mapping[str, Outcome]]  # by each study's core


@dataclass(frozen=True)
class StudyResult:
    setup: Setup
    simulation: Simulation

    @cached_property
    def checklist(self) -> Checklist:
        return study_checklist(self.setup, self.simulation.outcomes)


@dataclass(frozen=True)
class DecisionResult:
    batch: Batch
    decided: list[Decided]  # one for each of the batch's rows
    checklist: Checklist  # a check's item is the part, and its name the characteristic


def run_study(study: Study, watch: Watch = UNWATCHED) -> StudyResult:
    """Each characteristic's uncertainty, by Monte Carlo. Raises InputError if it cannot be run."""
    core = study.core
    check_document(core, "study")
    setup = Setup(core)
    if not setup.is_ready:
        faults = (problem.words for problem in setup.problems if problem.is_fatal)
        raise InputError(as_cause(faults))
    return StudyResult(setup, simulate(setup, watch))


def simulated_outcomes(study: Study, watch: Watch, known: Simulations) -> Mapping[str, Outcome]:
    """From `known`, or else simulated and kept there."""
    core = study.core
    if core not in known:
        known[core] = run_study(core, watch).simulation.outcomes
    return known[core]


def decide_files(
    study: Study,
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    watch: Watch = UNWATCHED,
) -> DecisionResult:
    """Decides measured values or raw points, with a guard band of the simulated U."""
    check_document(study.core, "study")
    return decide_batch(study, read_batch(paths, Setup(study.core), options, watch), watch)


def decide_batch(
    study: Study, batch: Batch, watch: Watch = UNWATCHED, known: Simulations | None = None
) -> DecisionResult:
    """By the batch's own rule and sources of U. The study is simulated only if one needs it."""
    check_document(batch, "batch")
    for budget in study.budgets:
        check_document(budget, f"budget {budget.name}")
    for part in study.calibrated_parts:
        check_document(part, f"calibrated part {part.name}")
    simulations = {} if known is None else known
    decided = decide(study, batch, lambda: simulated_outcomes(study, watch, simulations))
    return DecisionResult(batch, decided, batch_checklist(batch, decided, study))

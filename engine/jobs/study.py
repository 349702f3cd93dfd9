"""A CMM study's two jobs: simulating its measurement, and deciding measured parts."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from engine.cmm.analyses.batch import Batch, Toleranced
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
from engine.formats.documents import CMM_STUDY, open_document
from engine.formats.models import read_linked_models
from engine.formats.qif.study import QifPlan
from engine.geometry.mesh import Mesh
from engine.jobs.importing import import_study, is_step
from engine.jobs.importing import is_qif as is_qif
from engine.source import ReadOptions
from engine.traceability import Drawing
from engine.uncertainty.checks import Checklist
from engine.uncertainty.decisions import Rule
from engine.work import UNWATCHED, Watch

Simulations = dict[Study, Mapping[str, Outcome]]  # by each study's core


@dataclass(frozen=True)
class StudyResult:
    setup: Setup
    simulation: Simulation
    drawing: Drawing = field(default_factory=Drawing)

    @cached_property
    def checklist(self) -> Checklist:
        return study_checklist(self.setup, self.simulation.outcomes)


@dataclass(frozen=True)
class DecisionResult:
    batch: Batch
    decided: list[Decided]  # for each of the batch's rows, but a size that no part has
    checklist: Checklist  # a check's item is the part, and its name the characteristic
    study: Study = field(default_factory=Study)


def run_study(study: Study, watch: Watch = UNWATCHED) -> StudyResult:
    """Each characteristic's uncertainty, by Monte Carlo. Raises InputError if it cannot be run."""
    core = study.core
    check_document(core, "study")
    setup = Setup(core)
    if not setup.is_ready:
        faults = (problem.words for problem in setup.problems if problem.is_fatal)
        raise InputError(as_cause(faults))
    return StudyResult(setup, simulate(setup, watch), study.drawing)


def model_of(study: Study) -> Mesh | None:
    """For a picture. No figure depends on it, so one that has moved or changed is done without."""
    with suppress(InputError):
        return read_linked_models([study.model])[study.model] if study.model else None
    return None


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
    return decide_batch(study, read_measured(study, paths, options, watch), watch)


def open_study(path: Path, options: ReadOptions | None = None, watch: Watch = UNWATCHED) -> QifPlan:
    """A saved study, or a QIF or STEP file, with the limits that its inspection plan gives."""
    if is_step(path) or is_qif(path):
        found = import_study(path, None, options, watch)
        return QifPlan(found.study, found.rows)
    study = open_document(path, CMM_STUDY)
    return QifPlan(study, planned_rows(study))


def planned_rows(study: Study) -> list[Toleranced]:
    """The limits that its QIF results came with."""
    return [
        replace(row, values=(), reported=(), bonuses=())
        for batch in _imported_batches(study)
        for row in batch.rows
        if row.sides != "none"
    ]


def read_measured(
    study: Study,
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    watch: Watch = UNWATCHED,
    planned: Sequence[Toleranced] = (),
    asks: bool = True,
) -> Batch:
    """Without `asks`, a question about one file is that file's error, and the rest are read."""
    check_document(study.core, "study")
    planned = planned or planned_rows(study)
    return read_batch(paths, Setup(study.core), options, watch, planned, asks)


def own_batch(study: Study, name: str | None = None) -> Batch:
    """The one that is named, or the study's only one. Of a QIF file, results come before points."""
    names = [batch.name for batch in study.batches]
    if not names:
        raise InputError("it holds no measured parts: give a file of them too")
    is_plain = len(names) == 1 or len(_imported_batches(study)) == len(names)
    if name not in names and (name or not is_plain):
        raise InputError(f"choose one of its batches, {', '.join(names)}, with --batch")
    batch = study.batches[names.index(name) if name else 0]
    others = [other for other in names if other != batch.name]
    gaps = [f"Only the batch {batch.name} is decided, and not {', '.join(others)}."] * bool(others)
    return replace(batch, gaps=(*batch.gaps, *gaps))


def with_choices(
    batch: Batch, u: float | None = None, rule: Rule | None = None, u_angle: float | None = None
) -> Batch:
    """`u` (mm) and `u_angle` (rad) are expanded uncertainties at k = 2, in place of the batch's."""

    def with_u(row: Toleranced) -> Toleranced:
        if not row.is_angle:
            return row if u is None else replace(row, source="batch")
        if u_angle is not None:
            return replace(row, source="stated", stated_angle=u_angle, k=2.0)
        is_simulated = row.source == "batch" and batch.source == "study" and row.characteristic
        return replace(row, source="study") if is_simulated else row

    batch = replace(batch, rule=rule or batch.rule, rows=tuple(map(with_u, batch.rows)))
    return batch if u is None else replace(batch, source="stated", stated=u, k=2.0)


def _imported_batches(study: Study) -> list[Batch]:
    return [b for b in study.batches if "".join(b.notes[:1]).lower().endswith(".qif.")]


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
    return DecisionResult(batch, decided, batch_checklist(batch, decided, study), study)

"""Datumline from Python. Lengths are in mm, and angles in radians.

Whatever judges returns a result with a `checklist`: its `checks`, its `verdict`, which is that of
the worst check, and what was `not_checked`. Input that cannot be used raises `InputError`. Long
work takes a `Watch`, for progress and cancelling.

The examples use the files of `write_examples("demo")`.
"""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.airfoil.batch import Batch
from engine.airfoil.standards.standard import Standard
from engine.cmm.analyses.batch import Toleranced
from engine.cmm.study import Study
from engine.errors import Cancelled, InputError
from engine.examples import catalogue
from engine.fields import with_value
from engine.formats import documents
from engine.geometry.fitting import Fit, Method, fit_points
from engine.geometry.shapes import Shape
from engine.jobs import plan as plan_job
from engine.jobs import sentence as sentence_job
from engine.jobs import study as study_job
from engine.jobs import survey as survey_job
from engine.jobs.releases import check_replaceable
from engine.jobs.reporting import Reported, write_result
from engine.jobs.study import DecisionResult, StudyResult
from engine.reports.render.units import DisplayUnits
from engine.source import ReadOptions
from engine.tracker.plan import Plan
from engine.tracker.result import PlanResult
from engine.tracker.survey.document import Convention, Survey
from engine.tracker.survey.evaluated import Aligned, Evaluated
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.decisions import Rule
from engine.uncertainty.quantities import System
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch, usable_cores

__all__ = [
    "Cancelled",
    "Check",
    "Checklist",
    "Convention",
    "InputError",
    "Plan",
    "ReadOptions",
    "Standard",
    "Study",
    "Survey",
    "Verdict",
    "Watch",
    "adjust",
    "align",
    "decide",
    "fit",
    "open_document",
    "plan",
    "release",
    "save_document",
    "sentence",
    "simulate",
    "with_value",
    "write_examples",
    "write_report",
]

File = str | PathLike[str]
Files = File | Iterable[File]


def write_examples(folder: File) -> list[Path]:
    """Writes the built-in examples, whose data is simulated, and returns their documents.

    >>> write_examples("demo")[-1].name
    'blisk.datumline'
    """
    return [catalogue.write_example(name, Path(folder))[0] for name in catalogue.EXAMPLES]


def open_document(file: File) -> Any:
    """A saved `Plan`, `Survey`, `Study` or `Standard`. It is immutable: see `with_value`.

    >>> open_document("demo/dowel-shaft.datumline").settings.k
    2.0
    """
    name = documents.document_kind(Path(file))
    kind = next((kind for kind in documents.KINDS if kind.name == name), None)
    if kind is None:
        raise InputError(f"“{name}” is not a kind of document that Datumline knows", Path(file))
    return documents.open_document(Path(file), kind)


def save_document(document: Plan | Survey | Study | Standard, file: File) -> None:
    """Replaces the whole file, or leaves it as it was. A released standard is not replaced.

    >>> study = with_value(open_document("demo/dowel-shaft.datumline"), ("settings", "k"), 3)
    >>> save_document(study, "wider.datumline")
    >>> open_document("wider.datumline").settings.k
    3.0
    """
    kind = next(kind for kind in documents.KINDS if isinstance(document, kind.type))
    check_replaceable(Path(file), document)
    documents.save_document(Path(file), kind, document)


def plan(document: Plan | File, optimise: bool = False, watch: Watch = UNWATCHED) -> PlanResult:
    """A tracker plan's uncertainty by Monte Carlo, as its `budget`; None if it cannot be solved.

    With `optimise`, the result is of the best plan found, which is its `assessment.plan`.

    >>> result = plan("demo/engine-vector-bar.datumline")
    >>> round(result.budget.magnitude, 2), result.budget.k
    (0.44, 3.0)
    """
    return plan_job.run_plan(_document(document, documents.TRACKER_PLAN), watch, optimise)


def adjust(
    survey: Survey | File | None = None,
    observations: Files = (),
    options: ReadOptions | None = None,
    convention: Convention | None = None,
    watch: Watch = UNWATCHED,
) -> Evaluated:
    """A bundle adjustment, as the result's `adjusted`, and the checks on the survey's components.

    `observations` take the place of the survey's own files. `options` and `convention` settle what
    they leave open, such as their units.

    >>> result = adjust(observations="demo/engine-observations.csv")
    >>> len(result.adjusted.stations), result.adjusted.points.shape[1]
    (3, 3)
    """
    document, paths = _document(survey or Survey(), documents.SURVEY), _paths(observations)
    if paths:
        return survey_job.adjust_files(paths, document, options, convention, watch)
    return survey_job.evaluate(document, watch)


def align(
    nominal: File, measured: File, sigma: float = 0.0, options: ReadOptions | None = None
) -> Aligned:
    """A component's pose, from two tables of its targets.

    `sigma` is a target's standard uncertainty on each axis. With 0, the residuals give it.

    >>> result = align("demo/wing-nominal.csv", "demo/wing-measured.csv", sigma=0.25)
    >>> result.alignment.relative.matrix.shape, result.unmatched
    ((4, 4), [])
    """
    return survey_job.align_files(Path(nominal), Path(measured), sigma, options)


def simulate(study: Study | File, watch: Watch = UNWATCHED) -> StudyResult:
    """Each characteristic's task-specific uncertainty, in `simulation.outcomes` by name.

    A check's value is U, and its upper limit is the study's share of the tolerance.

    >>> checks = simulate("demo/dowel-shaft.datumline").checklist.checks
    >>> checks[0].item, checks[0].name, checks[0].unit
    ('Dowel 1 diameter', 'Capability', 'mm')
    """
    return study_job.run_study(_document(study, documents.CMM_STUDY), watch)


def decide(
    study: Study | File | None,
    measured: Files = (),
    options: ReadOptions | None = None,
    watch: Watch = UNWATCHED,
    u: float | None = None,
    rule: Rule | None = None,
) -> DecisionResult:
    """Decides measured parts by ISO 14253-1, with a guard band of the study's simulated U.

    The study may be a QIF file, whose own results are used if nothing is `measured`; or None, if
    the files have limits. `u` is an expanded uncertainty in mm, in place of the simulated one.
    `rule` is "guard_band", "probability", "simple" or "ilac_g8".

    A check's item is the part, and its name the characteristic.

    >>> _ = Path("parts.csv").write_text("serial,Dowel 1 diameter (mm)\\nA1,8.000\\nA2,8.100\\n")
    >>> parts = decide("demo/dowel-shaft.datumline", "parts.csv").checklist.by_item
    >>> {serial: str(checklist.verdict) for serial, checklist in parts.items()}
    {'A1': 'pass', 'A2': 'fail'}
    """
    planned: Sequence[Toleranced] = ()
    if isinstance(study, str | PathLike):
        study, planned = study_job.open_study(Path(study), options, watch)
    document, paths = study or Study(), _paths(measured)
    if paths:
        batch = study_job.read_measured(document, paths, options, watch, planned)
    else:
        batch = study_job.own_batch(document)
    return study_job.decide_batch(document, study_job.with_choices(batch, u, rule), watch)


def sentence(
    scans: Files,
    standard: Standard | File | None = None,
    nominal: File | None = None,
    options: ReadOptions | None = None,
    watch: Watch = UNWATCHED,
) -> Batch:
    """Sentences scans of blades, or folders of them. Each of its `edges` has its own checklist.

    Without a `nominal`, the standard's is used. A scan that cannot be used is an error in the
    batch, and the rest are still sentenced.

    >>> batch = sentence("demo/blisk-scans/simulated-01.csv", "demo/blisk.datumline")
    >>> str(batch.checklist.verdict), len(batch.edges), bool(batch.checklist.not_checked)
    ('pass', 6, True)
    """
    return sentence_job.sentence_files(
        _paths(scans),
        _document(standard or Standard(), documents.BLADE_STANDARD),
        None if nominal is None else Path(nominal),
        *(options, usable_cores(), watch),
    )


def release(standard: Standard | File, by: str, revision: str) -> Standard:
    """The standard, released. Its nominal must meet it, and its reference shapes must fail it.

    >>> release("demo/blisk.datumline", by="Quality", revision="A").is_released
    True
    """
    return sentence_job.release_standard(
        _document(standard, documents.BLADE_STANDARD), by, revision
    )


def fit(shape: Shape, points: ArrayLike, method: Method = "ls") -> Fit:
    """Fits a line, plane, circle, sphere, cylinder or cone to points of shape (n, 3).

    `method` is "ls" (least squares), "mz" (minimum zone), "mi" (maximum inscribed) or "mc"
    (minimum circumscribed).

    >>> round(fit("circle", [[5, 0, 0], [0, 5, 0], [-5, 0, 0], [0, -5, 0]]).diameter, 9)
    10.0
    """
    return fit_points(shape, np.asarray(points, np.float64), method)


def write_report(result: Reported, file: File, units: System = "mm") -> None:
    """Writes a result of `plan`, `adjust`, `simulate`, `decide` or `sentence`.

    The file's ending chooses the format: .pdf, .html, .json, .xlsx (not of a plan) or .csv (of
    blades). `units` may be "in" for all but JSON.

    >>> write_report(adjust("demo/wing-join.datumline"), "wing.html", units="in")
    >>> Path("wing.html").exists()
    True
    """
    if units not in ("mm", "in"):
        raise InputError(f"a report is in mm or in, and not in “{units}”")
    write_result(result, Path(file), DisplayUnits(units))


def _document(
    given: documents.Document | File, kind: documents.Kind[documents.Document]
) -> documents.Document:
    if isinstance(given, str | PathLike):
        return documents.open_document(Path(given), kind)
    return given


def _paths(files: Files) -> list[Path]:
    return [Path(files)] if isinstance(files, str | PathLike) else [*map(Path, files)]

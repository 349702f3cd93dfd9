"""A survey's files, and all that follows from them. The window and the commands both call these."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.errors import InputError, Problem
from engine.faults import faults_as_errors
from engine.fields import FARTHEST, check_document
from engine.formats.documents import SUFFIX, SURVEY, TRACKER_PLAN, open_document
from engine.formats.files import checksum, list_files, read_bytes
from engine.formats.models import read_linked_models
from engine.formats.points import PointFile
from engine.formats.reading import read_observations, read_points
from engine.formats.tracker.observations import ObservationFile
from engine.geometry.vectors import as_vector
from engine.source import LinkedFile, ReadOptions
from engine.tracker.assessment import Assessment, assess
from engine.tracker.plan import Plan
from engine.tracker.survey import problems as kinds
from engine.tracker.survey.adjustment import adjust
from engine.tracker.survey.copies import without_copies
from engine.tracker.survey.document import Component, Convention, NamedPoint, Source, Survey
from engine.tracker.survey.epochs import compared
from engine.tracker.survey.evaluated import Aligned, Evaluated, ReadFile
from engine.tracker.survey.file_notes import ASSUMED_MM, Omission, StationInCollection
from engine.tracker.survey.judgement import align, unconfirmed
from engine.tracker.survey.movement import paired
from engine.tracker.survey.network_checks import network_doubts
from engine.tracker.survey.problems import ADJUSTMENT, EARLIER, PLAN, REPEATS
from engine.tracker.survey.readings import Reading
from engine.tracker.survey.result import Adjusted
from engine.tracker.survey.with_plan import KeyMeasured, through_plan
from engine.tracker.survey.words import listed
from engine.uncertainty.quantities import as_sentence, phrase, quantity, with_stop
from engine.work import UNWATCHED, Watch

Explain = Callable[[InputError], str]


def _sentence(error: InputError) -> str:
    """A file's name keeps its case."""
    return (with_stop if error.file else as_sentence)(str(error))


def evaluate(survey: Survey, watch: Watch = UNWATCHED) -> Evaluated:
    """A file that cannot be read stops the adjustment: a survey without it would be another.

    Raises InputError only for a survey that was built out of bounds.
    """
    check_document(survey, "survey")
    files: dict[str, ReadFile] = {}
    problems: list[Problem] = []
    for source in survey.sources:
        with _attempt(problems, kinds.UnreadFile, source.name, Path(source.file.path)):
            files[source.name] = _observations(_unchanged(source.file), source.convention)
    return _evaluated(survey, files, problems, not problems, watch)


def adjust_files(
    paths: Iterable[Path],
    survey: Survey | None = None,
    options: ReadOptions | None = None,
    convention: Convention | None = None,
    watch: Watch = UNWATCHED,
    explain: Explain = _sentence,
) -> Evaluated:
    """Adjusts these files, or those in these folders, in the place of the survey's own sources.

    A file that cannot be read is an error of the result, in the words of `explain`, and the rest
    are adjusted.
    """
    survey = survey or Survey()
    check_document(survey, "survey")
    files: dict[str, ReadFile] = {}
    problems: list[Problem] = []
    for path in list_files(map(Path, paths)).files:
        with _attempt(problems, kinds.UnreadFile, path.name, path, explain):
            files[str(path)] = read_observations(
                path, options or ReadOptions(), convention or Convention()
            )
    if not files and not problems:
        problems.append(kinds.NoAdjustment(ADJUSTMENT, "There is no file of observations."))
    return _evaluated(survey, files, problems, True, watch)


def align_files(
    nominal: Path,
    measured: Path,
    sigma: float = 0.0,
    options: ReadOptions | None = None,
    fit: Component | None = None,
) -> Aligned:
    """Targets are paired by name, or in order if a file has none. Raises InputError for no pose.

    `sigma` is that of a target on each axis, in mm. With 0 it comes from the residuals. `fit` gives
    the targets to leave out, the weights, the locked axes and whether to fit a scale.
    """
    nominal, measured = Path(nominal), Path(measured)
    files, lists = [], []
    for path in (nominal, measured):
        with faults_as_errors(path):
            files.append(read_points(path, options or ReadOptions()))
            lists.append(named_points(files[-1]))
    is_in_order = not all(any(file.names) for file in files)
    if is_in_order:
        if len(lists[0]) != len(lists[1]):
            raise InputError(
                f"it has {len(lists[1])} points and the nominal {len(lists[0])}, with no names to "
                f"pair them by",
                measured,
            )
        names = [target.name for target in lists[0 if any(files[0].names) else 1]]
        lists = [
            tuple(map(NamedPoint, names, (target.position for target in targets)))
            for targets in lists
        ]
    given = {"name": nominal.stem, "nominal": lists[0], "measured": lists[1], "sigma": sigma}
    component = replace(fit or Component(name=""), **given)
    chosen = {*component.left_out, *(weight.name for weight in component.weights)}
    if unknown := sorted(chosen - {target.name for target in lists[0]}):
        raise InputError(f"it has no target called {listed(unknown)}", nominal)
    check_document(component, "component")
    try:
        with faults_as_errors():
            noted = tuple((file.path, point_notes(file, options)) for file in files)
            return Aligned(align(Survey(), component, None), is_in_order, noted)
    except InputError as error:
        raise error.at(measured) from None


def point_notes(file: PointFile, options: ReadOptions | None) -> tuple[str, ...]:
    """Any note on a list of points tells of something that was guessed or left out."""
    is_assumed = file.unit == "mm" and not (file.unit_stated or (options and options.has_unit))
    return (*map(Omission, file.notes), *[ASSUMED_MM] * is_assumed)


def _readings(files: list[ReadFile]) -> tuple[list[Reading], list[str]]:
    """Without any that are copies, and a sentence on each of those.

    Stations of one index in different SpatialAnalyzer collections get their full names.
    """
    titles = [
        {
            note.station: note.full_name
            for note in file.notes
            if isinstance(note, StationInCollection)
        }
        for file in files
    ]
    by_file: list[list[Reading]] = []
    for file, named in zip(files, titles, strict=True):
        renamed = {
            station: full_name
            for station, full_name in named.items()
            if any(other.get(station, full_name) != full_name for other in titles)
        }
        every = (*file.readings, *getattr(file, "partial", ()))
        by_file.append(
            [r._replace(station=renamed[r.station]) if r.station in renamed else r for r in every]
        )
    readings, copies = without_copies(by_file)
    originals: dict[str, list[str]] = {}
    for copy in copies:
        originals.setdefault(files[copy.file].path.name, []).append(copy.original)
    return readings, [
        f"{name} has a copy of the readings from {listed(stations)}, which were used once."
        for name, stations in originals.items()
    ]


def _evaluated(
    survey: Survey,
    files: dict[str, ReadFile],
    problems: list[Problem],
    may_adjust: bool,
    watch: Watch,
) -> Evaluated:
    adjusted, epochs, first, copies = None, None, None, list[str]()
    if files and may_adjust:
        with _attempt(problems, kinds.NoAdjustment, ADJUSTMENT):
            readings, copies = _readings(list(files.values()))
            adjusted = adjust(readings, survey, watch)
            problems += adjusted.problems
    if adjusted and adjusted.findings.disagreements and (survey.plan or survey.components):
        with suppress(InputError):  # the disagreement already needs review
            first = _judged(survey, files, adjust(readings, survey, watch, uses_first=True), [])
    if adjusted and survey.earlier:
        with _attempt(problems, kinds.NoComparison, EARLIER):
            epochs = compared(_earlier(survey, watch), adjusted, survey.earlier.stable)
    result = _judged(survey, files, adjusted, problems)
    return result._replace(epochs=epochs, first_visits=first, copies=copies)


def _earlier(survey: Survey, watch: Watch) -> Adjusted:
    """A file of observations is adjusted as this survey is, but for what names its points."""
    assert survey.earlier
    link = _unchanged(survey.earlier.file)
    path = Path(link.path)
    if path.suffix.lower() == SUFFIX:
        earlier = open_document(path, SURVEY)
    else:
        convention = next((source.convention for source in survey.sources), Convention())
        earlier = Survey(
            settings=replace(
                survey.settings, groups="", frame="inner", station="", has_scale=False
            ),
            instrument=survey.instrument,
            sources=(Source(name=path.name, file=link, convention=convention),),
        )
        if survey.offsets:  # their axes are in the frame
            ties = {name: getattr(survey, name) for name in ("offsets", "control", "control_use")}
            settings = replace(earlier.settings, frame=survey.settings.frame)
            earlier = replace(earlier, settings=settings, **ties)
    result = evaluate(
        replace(earlier, earlier=None, plan=None, components=(), requirements=()), watch
    )
    if result.adjusted is None or result.adjusted.is_noisy or network_doubts(result.adjusted):
        causes = (check.reason for check in result.checklist.troubles)
        raise InputError(next(causes, "it has no observations").removesuffix("."), path)
    return result.adjusted


def _judged(
    survey: Survey, files: dict[str, ReadFile], adjusted: Adjusted | None, problems: list[Problem]
) -> Evaluated:
    keys, alignments = list[KeyMeasured](), []
    if adjusted and survey.plan:
        with _attempt(problems, kinds.UnusablePlan, PLAN):
            keys = through_plan(adjusted, _planned(_unchanged(survey.plan)))
    elif survey.plan and not problems:
        words = "The plan's key measurements were not measured: import the observations."
        problems.append(kinds.UnusablePlan(PLAN, words, False))
    for component in survey.components:
        with _attempt(problems, kinds.NoPose, component.name, explain=_said_of(component.name)):
            alignments.append(align(survey, component, adjusted))
            problems += unconfirmed(survey, component, adjusted)
    with _attempt(problems, kinds.NoMovementTest, REPEATS, explain=_said_of("Repeated readings")):
        paired(survey.repeated_readings)
    problems += [
        kinds.TargetMisfit(alignment.component.name, alignment.doubt, False)
        for alignment in alignments
        if alignment.doubt
    ]
    names = {component.name for component in survey.components}
    problems += [
        Problem(requirement.name, f"{requirement.name}: choose its component.")
        for requirement in survey.requirements
        if requirement.component not in names and not requirement.not_set
    ]
    problems.sort(key=lambda problem: not problem.is_fatal)
    return Evaluated(survey, files, adjusted, keys, alignments, problems)


def _said_of(name: str) -> Explain:
    return lambda error: with_stop(f"{name}: " + str(error))


@contextmanager
def _attempt(
    problems: list[Problem],
    kind: type[Problem],
    item: str,
    file: Path | None = None,
    explain: Explain = _sentence,
) -> Iterator[None]:
    """Whatever goes wrong inside is this item's problem, and the rest go on."""
    try:
        with faults_as_errors(file):
            yield
    except InputError as error:
        problems.append(kind(item, explain(error)))


def _unchanged(link: LinkedFile) -> LinkedFile:
    if checksum(read_bytes(Path(link.path))) != link.sha256:
        raise InputError(
            "it has changed since it was added. If the change is meant, add it again",
            Path(link.path),
        )
    return link


@lru_cache(maxsize=64)
def _observations(link: LinkedFile, convention: Convention) -> ObservationFile:
    return read_observations(Path(link.path), link.options, convention)


@lru_cache(maxsize=2)
def _planned(link: LinkedFile) -> Assessment:
    plan = open_document(Path(link.path), TRACKER_PLAN)
    return assess(plan, read_linked_models(plan.model_files, UNWATCHED))


def linked_plan(path: Path) -> tuple[LinkedFile, Plan]:
    link = LinkedFile(str(path.absolute()), checksum(read_bytes(path)))
    return link, open_document(path, TRACKER_PLAN)


def named_points(file: PointFile) -> tuple[NamedPoint, ...]:
    """Unnamed points are numbered in order. A name may be used once, or once in each group."""
    names = [name or str(number) for number, name in enumerate(file.names, 1)]
    if len(set(names)) < len(names) and all(file.groups):
        names = [f"{group} {name}" for group, name in zip(file.groups, names, strict=True)]
    seen: set[str] = set()
    for name, line in zip(names, file.lines, strict=True):
        if name in seen:
            raise InputError(f"{name} is named twice", file.path, line)
        seen.add(name)
    return _points(names, file)


def repeated_readings(file: PointFile) -> tuple[NamedPoint, ...]:
    """For the movement test: of each target a first reading and a second, five times or more."""
    readings = _points(file.names, file)
    try:
        paired(readings)
    except InputError as error:
        raise error.at(file.path) from None
    return readings


def paired_readings(file: PointFile) -> dict[str, Floats]:
    """The same readings by target, each (2n, 3)."""
    return paired(repeated_readings(file))


def _points(names: Iterable[str], file: PointFile) -> tuple[NamedPoint, ...]:
    points = []
    for name, line, point in zip(names, file.lines, file.points, strict=True):
        if np.abs(point).max() > FARTHEST:
            cause = phrase("{} is over {} from the origin", name, quantity(FARTHEST, ",.0f", "m"))
            raise InputError(cause, file.path, line)
        points.append(NamedPoint(name, as_vector(point, 9)))
    return tuple(points)

"""A survey's linked files, and all that follows from them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, Problem
from engine.formats.documents import TRACKER_PLAN, open_document
from engine.formats.files import checksum, read_bytes
from engine.formats.models import read_linked_models
from engine.formats.points import PointFile
from engine.formats.tracker.observations import ObservationFile, read_observations
from engine.geometry.vectors import as_vector
from engine.source import LinkedFile
from engine.tracker.assessment import Assessment, assess
from engine.tracker.survey.adjustment import adjust
from engine.tracker.survey.document import Convention, NamedPoint, Survey
from engine.tracker.survey.judgement import Alignment, align
from engine.tracker.survey.result import Adjusted
from engine.tracker.survey.with_plan import KeyMeasured, through_plan
from engine.work import UNWATCHED, Watch

ADJUSTMENT, PLAN = "\tsettings", "\tplan"  # neither can be the name of an item


class Evaluated(NamedTuple):
    survey: Survey
    files: dict[str, ObservationFile]
    adjusted: Adjusted | None
    keys: list[KeyMeasured]
    alignments: list[Alignment]
    problems: list[Problem]


def evaluate(survey: Survey, watch: Watch = UNWATCHED) -> Evaluated:
    """A file that cannot be read stops the adjustment: a survey without it would be another."""
    found = Evaluated(survey, {}, None, [], [], [])

    @contextmanager
    def attempt(key: str, lead: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            words = f"{lead}{error}".rstrip(".")
            found.problems.append(
                Problem(key, f"{words if error.file or lead else words[0].upper() + words[1:]}.")
            )

    adjusted = None
    for source in survey.sources:
        with attempt(source.name):
            found.files[source.name] = _observations(_unchanged(source.file), source.convention)
    if found.files and not found.problems:
        with attempt(ADJUSTMENT):
            adjusted = adjust(
                [one for file in found.files.values() for one in file.readings], survey, watch
            )
            found.problems.extend(adjusted.problems)
    if adjusted and survey.plan:
        with attempt(PLAN):
            found.keys.extend(through_plan(adjusted, _planned(_unchanged(survey.plan))))
    for component in survey.components:
        with attempt(component.name, f"{component.name}: "):
            found.alignments.append(align(survey, component, adjusted))
    found.problems.extend(
        Problem(one.component.name, one.doubt, False) for one in found.alignments if one.doubt
    )
    names = {one.name for one in survey.components}
    found.problems.extend(
        Problem(one.name, f"{one.name}: choose its component.")
        for one in survey.requirements
        if one.component not in names
    )
    found.problems.sort(key=lambda problem: not problem.is_fatal)
    return found._replace(adjusted=adjusted)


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


def named_points(file: PointFile) -> tuple[NamedPoint, ...]:
    """Unnamed points are numbered in order. A name may be used once, or once in each group."""
    names = [name or str(number) for number, name in enumerate(file.names, 1)]
    if len(set(names)) < len(names) and all(file.groups):
        names = [f"{group} {name}" for group, name in zip(file.groups, names, strict=True)]
    seen: set[str] = set()
    for name, line, point in zip(names, file.lines, file.points, strict=True):
        if name in seen or np.abs(point).max() > 1e7:
            raise InputError(
                f"{name} is named twice"
                if name in seen
                else f"{name} is over 10 km from the origin",
                file.path,
                line,
            )
        seen.add(name)
    return tuple(
        NamedPoint(name, as_vector(point, 9))
        for name, point in zip(names, file.points, strict=True)
    )


def paired_readings(file: PointFile) -> dict[str, Floats]:
    """Each target's readings in order: a first and a second, five times or more."""
    pairs = {name: file.points[np.array(file.names) == name] for name in dict.fromkeys(file.names)}
    for name, readings in pairs.items():
        if len(readings) % 2 or len(readings) < 10:
            raise InputError(
                f"{name or 'it'} has {len(readings)} readings, and needs five whole pairs or more",
                file.path,
            )
    return pairs

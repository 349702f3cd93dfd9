"""The results of a whole survey, and of one alignment, with their checklists."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from engine.errors import InputError, Problem
from engine.tracker.survey import checks, coverage
from engine.tracker.survey.document import Survey
from engine.tracker.survey.epochs import Epochs
from engine.tracker.survey.file_notes import NotedFile, file_checks, not_covered
from engine.tracker.survey.judgement import Alignment
from engine.tracker.survey.movement import Movement, movements, paired
from engine.tracker.survey.network_checks import network_checks
from engine.tracker.survey.readings import Reading
from engine.tracker.survey.result import Adjusted
from engine.tracker.survey.with_plan import KeyMeasured
from engine.uncertainty.checks import Check, Checklist


class ReadFile(Protocol):
    """An observation file that has been read."""

    @property
    def path(self) -> Path: ...
    @property
    def sha256(self) -> str: ...
    @property
    def readings(self) -> Sequence[Reading]: ...
    @property
    def notes(self) -> Sequence[str]: ...


class Evaluated(NamedTuple):
    survey: Survey
    files: dict[str, ReadFile]
    adjusted: Adjusted | None
    keys: list[KeyMeasured]
    alignments: list[Alignment]
    problems: list[Problem]
    epochs: Epochs | None = None
    first_visits: "Evaluated | None" = None  # where repeats disagree: by the first of them
    copies: Sequence[str] = ()  # a sentence on each

    @property
    def movements(self) -> list[Movement]:
        try:
            return movements(paired(self.survey.repeated_readings))
        except InputError:  # it is among the problems
            return []

    @property
    def has_figures(self) -> bool:
        return bool(self.adjusted or self.alignments or self.movements)

    @property
    def awaits_requirements(self) -> bool:
        """It is set up to judge a component, and nothing about the part can be judged yet."""
        requirements = self.survey.requirements
        is_blank = all(requirement.not_set for requirement in requirements)
        return bool(requirements) and is_blank and not self.keys

    @property
    def _part_checks(self) -> list[Check]:
        made = list(checks.key_checks(self.keys, self.survey, self.adjusted))
        for alignment in self.alignments:
            made += checks.alignment_checks(alignment, self.survey, self.adjusted)
        return made

    @property
    def checklist(self) -> Checklist:
        survey, adjusted = self.survey, self.adjusted
        is_levelled = (
            adjusted.solution.verticals.levelled.any() if adjusted else survey.settings.levelled
        )
        of_part = Checklist.of(self._part_checks)
        noted = [(file.path, file.notes) for file in self.files.values()]
        made = [
            *checks.problem_checks(self.problems),
            *file_checks(noted, bool(is_levelled)),
            *(network_checks(adjusted) if adjusted else ()),
            *(checks.adjustment_checks(adjusted) if adjusted else ()),
            *of_part.checks,
            *checks.first_visit_checks(
                first._part_checks if (first := self.first_visits) else (), of_part
            ),
            *([self.epochs.check] if self.epochs else ()),
            *(movement.check for movement in self.movements),
        ]
        if self.awaits_requirements:
            # Sound observations alone must not put a tick beside a part that was not judged.
            made = list(Checklist.of(made).troubles)
        readings = (reading for file in self.files.values() for reading in file.readings)
        judged = {key.name for key in self.keys}
        judged |= {name for alignment in self.alignments for name in alignment.residuals}
        return Checklist.of(
            made,
            [
                *not_covered(noted),
                *self.copies,
                *coverage.of_epochs(self.epochs),
                *coverage.of_items(survey, self.alignments, self.problems),
                *coverage.of_keys(self.keys, survey),
                *(coverage.of_adjustment(adjusted, readings, judged) if adjusted else ()),
                *coverage.of_mirror(adjusted, self.alignments, self.keys),
                *coverage.of_targets(self.alignments),
            ],
        )


class Aligned(NamedTuple):
    """A component's pose from two lists of its targets."""

    alignment: Alignment
    is_paired_in_order: bool = False  # since a file has no names
    files: tuple[NotedFile, ...] = ()

    @property
    def unmatched(self) -> list[str]:
        component = self.alignment.component
        names = {target.name for target in (*component.nominal, *component.measured)}
        return sorted(names - self.alignment.residuals.keys() - set(component.left_out))

    @property
    def warnings(self) -> list[str]:
        alone = self.unmatched and f"In one file only: {', '.join(self.unmatched)}."
        return [words for words in (self.alignment.doubt, alone) if words]

    @property
    def checklist(self) -> Checklist:
        survey = Survey(components=(self.alignment.component,))
        in_order = "A file has no names, so the targets were paired in their order."
        return Checklist.of(
            checks.alignment_checks(self.alignment, survey, None),
            [
                *not_covered(self.files),
                *coverage.of_items(survey, [self.alignment], []),
                *coverage.of_targets([self.alignment]),
                *[in_order] * self.is_paired_in_order,
            ],
        )

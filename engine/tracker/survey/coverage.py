"""What a survey's result does not cover, as sentences that name the items."""

from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from engine.errors import Problem
from engine.tracker.survey.adjustment import LEAST_REDUNDANCY
from engine.tracker.survey.document import Survey
from engine.tracker.survey.judgement import Alignment
from engine.tracker.survey.problems import UnreadFile
from engine.tracker.survey.readings import Reading, matches
from engine.tracker.survey.result import Adjusted
from engine.tracker.survey.with_plan import KeyMeasured, PlanKeys

_MOST_NAMED = 12  # in one sentence; the tables have them all


def of_items(
    survey: Survey, alignments: Sequence[Alignment], problems: Sequence[Problem]
) -> Iterator[str]:
    """The document's items that took no part."""
    posed = {alignment.component.name for alignment in alignments}
    for requirement in survey.requirements:
        if requirement.not_set:
            yield f"{requirement.name} is not filled in ({requirement.not_set_words}): not judged."
        elif requirement.component not in posed:
            yield f"{requirement.name} is not judged, since it has no component with a pose."
    for bar in survey.bars:
        if not bar.is_filled_in:
            yield f"{bar.name} is not filled in (From, To), and was not used."
    required = {requirement.component for requirement in survey.requirements}
    yield from _naming(
        "Components with no requirement, whose pose is not judged",
        (component.name for component in survey.components if component.name not in required),
    )
    yield from _naming(
        "Files that could not be read",
        (problem.item for problem in problems if isinstance(problem, UnreadFile)),
    )


def of_keys(keys: list[KeyMeasured], survey: Survey) -> Iterator[str]:
    if isinstance(keys, PlanKeys):
        yield from _naming("The plan's key measurements that were not measured", keys.unmeasured)
        yield from _naming("Key measurements that are switched off in the plan", keys.disabled)
        yield from _naming("Key measurements that have no tolerance in the plan", keys.blank)
    elif survey.plan and not keys:
        yield "None of the plan's key measurements could be judged."
    elif not keys and not survey.components and not survey.requirements:
        yield "No point is compared with a nominal or a tolerance."


def of_adjustment(
    adjusted: Adjusted, readings: Iterable[Reading], judged: Collection[str]
) -> Iterator[str]:
    """The `judged` points are named first, since a verdict rests on them."""
    yield from _of_observations(adjusted, readings, judged)
    yield from _of_frame(adjusted)


def of_targets(alignments: Iterable[Alignment]) -> Iterator[str]:
    untested, tested = list[str](), list[str]()
    for alignment in alignments:
        component = alignment.component
        (untested if alignment.is_scaled_by_residuals else tested).append(component.name)
        for kind, targets in (("nominal", component.nominal), ("measured", component.measured)):
            yield from _naming(
                f"Targets of {component.name} that are among its {kind} points only, and not used",
                (target.name for target in targets if target.name not in alignment.residuals),
            )
    yield from _naming(
        "With no σ stated, a wrong, swapped or mirrored target is not tested for in", untested
    )
    yield from _naming("Targets are tested together, not one by one, in", tested)


def _of_observations(
    adjusted: Adjusted, readings: Iterable[Reading], judged: Collection[str]
) -> Iterator[str]:
    survey, settings = adjusted.survey, adjusted.survey.settings
    if adjusted.s0 is None:
        yield "There is no redundancy, so neither the observations nor their stated σ are tested."
    elif not settings.finds_blunders:
        yield "The blunder test is switched off."
    elif adjusted.redundancy < LEAST_REDUNDANCY:
        yield f"A redundancy of {adjusted.redundancy} is too little for the blunder test."
    counts = np.bincount(adjusted.solution.observed.point)
    seen_once = (adjusted.names[point] for point in np.flatnonzero(counts == 1))
    yield from _naming(
        "Points observed from one station only, where a blunder would not show",
        sorted(seen_once, key=lambda name: name not in judged),
    )
    yield from _naming("Stations that are not tied in, and were left out", adjusted.untied)
    observed = {observation[:2] for observation in adjusted.sights}
    for lead, names in (("taken out", survey.taken_out), ("put back untested", survey.put_back)):
        yield from _naming(
            f"Observations {lead} by the user",
            (
                f"{target} from {station}"
                for station, target in names
                if (station, target) in observed
            ),
        )
    yield from _naming(
        "Points with no observation left",
        (name for name in adjusted.sighted if name not in adjusted.numbers),
    )
    if settings.groups:
        groups = dict.fromkeys(reading.group for reading in readings)
        yield from _naming(
            "Groups left out",
            (group or "(no group)" for group in groups if not matches(group, settings.groups)),
        )
    if any(observation.readings > 1 for observation in adjusted.sights):
        yield "Repeated readings were averaged: two-face errors and drift are not tested."


def _of_frame(adjusted: Adjusted) -> Iterator[str]:
    """Errors that move or scale the whole survey, and so leave no residual."""
    survey = adjusted.survey
    yield from _naming(
        "Control points set the frame, but their fit is not tested, together or one by one",
        adjusted.control_misses,
    )
    yield from _naming(
        "Control points that were not used",
        (point.name for point in survey.control if point.name not in adjusted.control_misses),
    )
    yield from _naming(
        "Scale bars count in s0, but are not tested one by one",
        (bar.name for bar in survey.used_bars),
    )
    yield from _naming(
        "Nest offsets are applied as given, with no uncertainty",
        (offset.name for offset in survey.offsets),
    )
    scale = "" if survey.used_bars else ", or for a wrong scale or length unit"
    yield f"The survey is not tested for being mirrored by the wrong sense of azimuth{scale}."
    if survey.settings.cte:
        yield "A point's U leaves out the uncertainty of the part's temperature and CTE."
    if survey.settings.levelled:
        yield "Levelled stations are taken as parallel: the Earth's curvature is not allowed for."


def _naming(lead: str, items: Iterable[str]) -> Iterator[str]:
    """One sentence, or none if there are no items."""
    names = list(dict.fromkeys(items))
    more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
    if names:
        yield f"{lead}: {', '.join(names[:_MOST_NAMED])}{more}."

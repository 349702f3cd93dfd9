"""What a survey's result does not cover, as sentences that name the items."""

from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from engine.errors import Problem
from engine.tracker.survey.document import Survey
from engine.tracker.survey.epochs import Epochs
from engine.tracker.survey.judgement import Alignment
from engine.tracker.survey.network import LEAST_REDUNDANCY
from engine.tracker.survey.problems import UnreadFile
from engine.tracker.survey.readings import Reading, matches
from engine.tracker.survey.result import Adjusted
from engine.tracker.survey.with_plan import KeyMeasured, PlanKeys
from engine.tracker.survey.words import listed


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
    untested = list[str]()
    for alignment in alignments:
        component, name = alignment.component, alignment.component.name
        untested += [name] * alignment.is_scaled_by_residuals
        used = {*alignment.residuals, *component.left_out}
        for kind, targets in (("nominal", component.nominal), ("measured", component.measured)):
            yield from _naming(
                f"Targets of {name} that are among its {kind} points only, and not used",
                (target.name for target in targets if target.name not in used),
            )
        yield from _naming(f"Targets that the user left out of {name}", component.left_out)
        yield from _naming(f"Axes of {name} that are locked, and not measured", component.locked)
        if component.has_scale:
            yield f"The size of {name}: it was fitted with a scale of {alignment.scale:.6f}."
        if component.tolerance:
            measured = {deviation.name for deviation in alignment.deviations}
            points = (point.name for point in (*component.nominal, *component.interface))
            unmeasured = (point for point in points if point not in measured)
            yield from _naming(f"Points of {name} that were not measured", unmeasured)
    yield from _naming(
        "With no σ stated, targets are tested only against one another, in", untested
    )


def of_epochs(epochs: Epochs | None) -> Iterator[str]:
    yield from _naming("Points in only one of the two surveys", epochs.unmatched if epochs else ())


def of_mirror(
    adjusted: Adjusted | None, alignments: Sequence[Alignment], keys: list[KeyMeasured]
) -> Iterator[str]:
    """Errors that turn over or scale the whole survey, and so leave no residual."""
    if adjusted is None:
        return
    surveyed = [each.test for each in alignments if not each.component.measured]
    tests = [test for test in (adjusted.findings.control, *surveyed) if test]
    if keys or any(test.shows_mirror or test.is_mirrored for test in tests):
        return
    if adjusted.findings.control:
        yield "The control is in or near one plane, so a mirror shows only if it is upside down."
    else:
        scale = "" if adjusted.survey.used_bars or tests else ", or for a wrong scale"
        yield f"The survey is not tested for being mirrored by the wrong sense of azimuth{scale}."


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
    findings = adjusted.findings
    yield from _naming(
        "Sights that lack a distance or angles, and whose point nothing else fixes",
        findings.unfixed,
    )
    yield from _naming(
        "Sights on one face, whose station's two-face error is in their U but not corrected",
        (sight.target for sight in adjusted.sights if any(sight.particulars.face_error)),
    )
    yield from _naming(
        "Drift within the user's tolerance was averaged, and half of it is in the U, of",
        (each.target for each in findings.tolerated),
    )
    if findings.weights and not np.isfinite(np.fmax(*findings.weights[3:5])).all():
        stand_ins = (model for model in findings.models.values() if model.is_stand_in)
        for named, instrument in dict.fromkeys((m.named, m.instrument.name) for m in stand_ins):
            cause = f"“{named}” is not known" if named else "No file names its instrument"
            yield f"{cause}, so the σ are those of a {instrument}."


def _of_frame(adjusted: Adjusted) -> Iterator[str]:
    survey, left_out = adjusted.survey, adjusted.survey.control_use.left_out
    names = [point.name for point in survey.control]
    yield from _naming(
        "Control points that were not used", (n for n in names if n not in adjusted.control_misses)
    )
    yield from _naming("Control points that the user left out", (n for n in names if n in left_out))
    yield from _naming(
        "Nest offsets that match no point",
        (o.name for o in survey.offsets if not any(matches(n, o.targets) for n in adjusted.names)),
    )
    if survey.settings.has_scale and len(survey.used_bars) == 1:
        yield f"{survey.used_bars[0].name} alone gives the scale, and nothing tests it."
    if survey.settings.has_scale:
        yield f"The tracker's own scale: its lengths were multiplied by {adjusted.scale:.6f}."
    elif not survey.used_bars and adjusted.findings.weights:
        lacking = ["the part's CTE"] * (not survey.settings.cte)
        instruments = adjusted.findings.weights.instruments
        lacking += ["the instrument's scale error"] * (not any(i.scale_error for i in instruments))
        if lacking:
            yield f"No U allows for {' or '.join(lacking)}, since none is stated."


def _naming(lead: str, items: Iterable[str]) -> Iterator[str]:
    """One sentence, or none if there are no items."""
    if names := listed(items):
        yield f"{lead}: {names}."

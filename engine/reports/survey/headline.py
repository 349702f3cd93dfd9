"""A survey's answer, as the window, the terminal and the reports all begin."""

from collections.abc import Iterable

from engine.geometry.vectors import norm
from engine.reports.render.checks import verdict_words
from engine.reports.render.words import counted
from engine.tracker.survey.checks import s0_words
from engine.tracker.survey.evaluated import Evaluated
from engine.tracker.survey.judgement import Alignment
from engine.tracker.survey.result import Adjusted, sigmas_of
from engine.uncertainty.quantities import joined, mm, phrase
from engine.uncertainty.verdict import Verdict


def answer(found: Evaluated) -> tuple[str, str, Verdict | None]:
    """The headline, which names the worst check; the words under it; and the verdict."""
    checklist, summary = found.checklist, _summary(found)
    words = verdict_words(checklist, _untroubled(found) or summary or "No result yet")
    detail = [check.reason for check in checklist.troubles[:1]]
    if summary and words != summary:
        detail.append(summary + ".")
    if found.adjusted:
        detail.append(s0_words(found.adjusted))
    if not (detail or summary):
        detail.append("Import observations, or add a component.")
    return words, joined(" ", dict.fromkeys(detail)), checklist.verdict


def fitted_words(alignments: Iterable[Alignment]) -> str:
    return f"Fitted: {', '.join(alignment.component.name for alignment in alignments)}"


def _untroubled(result: Evaluated) -> str:
    """What there is to say of the part, if no check is against it."""
    if result.awaits_requirements:
        first, *others = result.survey.requirements
        subject = f"{first.name} and {len(others)} more are" if others else f"{first.name} is"
        return f"Not judged: {subject} not filled in"
    probabilities = [
        (alignment.probability, alignment.component.name)
        for alignment in result.alignments
        if alignment.probability is not None
    ]
    if not probabilities:
        return ""
    probability, name = min(probabilities)
    return f"{name} passes: probability of conformance {100 * probability:.1f} %"


def _summary(result: Evaluated) -> str:
    if result.adjusted:
        return _point_words(result.adjusted)
    if result.alignments:
        return fitted_words(result.alignments)
    targets = {movement.target for movement in result.movements}
    return f"Movement test of {counted(len(targets), 'target')}" if targets else ""


def _point_words(adjusted: Adjusted) -> str:
    k = adjusted.survey.settings.k
    largest = mm(k * float(norm(sigmas_of(adjusted.covariances)).max()), ".3f")
    words = phrase(
        "{} to {} or better (k = {:g})", counted(len(adjusted.names), "point"), largest, k
    )
    blunders = len(adjusted.outliers)
    return words + f", {counted(blunders, 'blunder')} left out" if blunders else words

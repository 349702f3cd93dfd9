"""A study's checks: whether each measurement is capable, and whether its set-up can be trusted."""

from collections.abc import Collection, Mapping

from engine.cmm.model.features import Assumed, NoForm
from engine.cmm.outcome import Outcome
from engine.cmm.setup import Setup
from engine.cmm.study import Study
from engine.uncertainty.checks import Check, Checklist, problem_check
from engine.uncertainty.verdict import Verdict

SET_UP, MONTE_CARLO = "Set-up", "Monte Carlo"
_MOST_NAMED = 9
NO_PART = "This judges the measurement, and no part."


def study_checklist(setup: Setup, outcomes: Mapping[str, Outcome]) -> Checklist:
    """`outcomes` may be the linear ones. Nothing passes while any waits for Monte Carlo.

    A set-up that cannot be solved has no checks, and names what it lacks.
    """
    study = setup.study
    if not setup.is_ready:
        faults = (problem.words for problem in setup.problems if problem.is_fatal and problem.item)
        return Checklist.of((), (*faults, *study.dropped))
    judged = [name for name, evaluator in setup.evaluators.items() if evaluator.spec.is_judged]
    checks = [outcomes[name].check for name in judged if name in outcomes]
    checks += [problem_check(problem, SET_UP) for problem in setup.problems]
    gaps = list(study.dropped)
    if waiting := ", ".join(name for name in judged if name not in outcomes):
        reason = f"The linear result does not cover {waiting}: run Monte Carlo."
        checks.append(Check("", MONTE_CARLO, Verdict.REVIEW, reason))
        gaps.append(f"Waiting for Monte Carlo: {waiting}.")
    if plain := ", ".join(name for name in setup.evaluators if name not in judged):
        gaps.append(f"Basic or reference, and so not judged: {plain}.")
    return Checklist.of(checks, (*gaps, *perfect_form_words(study, setup.evaluators), NO_PART))


def perfect_form_words(study: Study, characteristics: Collection[str]) -> list[str]:
    """Sentences on the features behind these characteristics whose form error is not known."""
    features = study.narrowed(characteristics).features
    names = ", ".join(feature.name for feature in features if isinstance(feature.form, NoForm))
    assumed = [feature.name for feature in features if isinstance(feature.form, Assumed)]
    which = ", ".join(assumed) if len(assumed) < _MOST_NAMED else f"{len(assumed)} features"
    return [
        *[f"Perfect form is assumed, so U leaves out the form error of {names}."] * bool(names),
        *[f"The form error of {which} is assumed, and has not been measured."] * bool(assumed),
    ]

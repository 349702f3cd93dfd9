"""The fewest probing points that meet a study's target, and what else would help."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import permutations
from typing import NamedTuple

from msgspec.structs import replace

from engine.cmm.capability import study_checklist
from engine.cmm.gdt.part import members
from engine.cmm.model.features import Assumed, Feature, Independent, NoForm
from engine.cmm.model.machine import Machine
from engine.cmm.outcome import Outcome
from engine.cmm.propagation import LinearPropagation
from engine.cmm.setup import Setup
from engine.cmm.simulation import simulate
from engine.cmm.study import DatumSystem, Study
from engine.errors import InputError
from engine.geometry.fitting import NEEDS
from engine.uncertainty.checks import Checklist
from engine.work import UNWATCHED, Watch

# Points a level. The larger ones are mostly prime, and so alias few orders of lobing.
_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 17, 19, 23, 29, 37, 47, 61, 89, 127)
_LEVELS = (1, 2, 3, 5)
_MOST_POINTS = 250  # on one feature
_MARGIN = 0.95  # of the target, so that another seed meets it too
_TRIALS, _MOST_SCHEMES = 1500, 30  # 1,500 trials fix a normal u to 1.8 %
_UNUSABLE = 1e9  # the U/T ratio of a set-up that cannot be solved, so that it ranks last


class Strategy(NamedTuple):
    study: Study
    before: dict[str, Outcome]
    after: dict[str, Outcome]  # by Monte Carlo, with a seed that the search did not use
    hopeless: dict[str, Outcome]  # those that the densest probing misses, as it would give them
    assumed_perfect: list[str]  # features whose probing rests on their having no form error


class Ranked(NamedTuple):
    name: str
    worst: Outcome | None  # None where it cannot be used
    study: Study


class Advice(NamedTuple):
    strategy: Strategy
    machines: list[Ranked]
    schemes: dict[str, list[Ranked]]
    datum_forms: dict[str, float | None]  # by frame: the largest σ, or None if none can be borne

    @property
    def checklist(self) -> Checklist:
        """That of the study with the proposed probing, as its confirming simulation gave it."""
        return study_checklist(Setup(self.strategy.study.core), self.strategy.after)


def advise(study: Study, machines: Sequence[Machine], watch: Watch = UNWATCHED) -> Advice:
    """Machines, datum schemes and datum form are all judged with the proposed probing."""
    strategy = fewest_points(study, watch)
    best = strategy.study
    known = {machine.name: machine for machine in (*machines, study.machine)}
    ranked = _ranked({name: replace(best, machine=m) for name, m in known.items()}, None, watch)
    schemes, forms = {}, {}
    for frame in study.frames:
        users = [spec.name for spec in study.characteristics if spec.datums == frame.name]
        if users:
            schemes[frame.name] = _ranked(dict(_schemes(best, frame)), users, watch)
            forms[frame.name] = bearable_form(best, frame, users, watch)
    usable = {name: [scheme for scheme in tried if scheme.worst] for name, tried in schemes.items()}
    return Advice(strategy, ranked, usable, forms)


def point_count(feature: Feature) -> int:
    plan, shape = feature.sampling, feature.shape
    if plan.points or shape == "point":
        return len(plan.points) or 1
    return plan.count * (1 if shape in ("line", "circle") else plan.levels) + (shape == "sphere")


def fewest_points(study: Study, watch: Watch = UNWATCHED) -> Strategy:
    """A greedy search: from the densest probing, each feature is thinned while the target holds.

    No step more than halves a feature until all have had their turn, so that a datum and the
    features that rest on it share the allowance. A characteristic that cannot meet the target is
    made no worse than it was. Features with the user's own points are left alone.

    The search sees only noisy or linear U/T ratios, so its answer is confirmed by Monte Carlo with
    a fresh seed. Where that misses, the allowance is cut and the search repeated, up to four times.
    The margins for that noise (1.05, 0.985 and 0.96) are this program's own choice.
    """
    study = _with_some_form(study)
    setup, target = Setup(study.core), study.settings.share / 100
    before = simulate(setup, watch).outcomes
    behind = {name: study.narrowed([name]) for name in before}
    used = {feature.name for needs in behind.values() for feature in needs.features}
    ladders = {f.name: _ladder(f) for f in study.features if f.name in used}
    densest = {name: ladder[-1] for name, ladder in ladders.items()}
    watched = Watch(lambda *_: None, watch.cancelled)

    def probed(base: Study, chosen: Mapping[str, Feature]) -> Study:
        return replace(base, features=tuple(chosen.get(f.name, f) for f in base.features))

    @cache
    def share(candidate: Study) -> float:
        outcome = _worst(candidate, watched)
        return outcome.share if outcome else _UNUSABLE

    dense = simulate(Setup(_with(probed(study.core, densest), trials=4000)), watch).outcomes
    hopeless = {name: outcome for name, outcome in dense.items() if outcome.share > target}
    aims = {
        n: max(before[n].share, 1.05 * dense[n].share) if n in hopeless else target for n in dense
    }
    allowed = {name: aim * (1 if name in hopeless else _MARGIN) for name, aim in aims.items()}

    def holds(chosen: Mapping[str, Feature], name: str) -> bool:
        users = (n for n, needs in behind.items() if needs.find(name))
        return all(share(probed(behind[user], chosen)) <= allowed[user] for user in users)

    for attempt in range(4):
        chosen = dict(densest)
        for least in (0.5, 0.5, 0.5, 0.5, 0, 0):
            for done, name in enumerate(sorted(ladders, key=lambda n: -point_count(chosen[n]))):
                watch.step(done, len(ladders))
                now = point_count(chosen[name])
                fewer = (rung for rung in ladders[name] if least * now <= point_count(rung) < now)
                chosen[name] = next(
                    (f for f in fewer if holds(chosen | {name: f}, name)), chosen[name]
                )
        fresh = _with(probed(study.core, chosen), seed=study.settings.seed + 1 + attempt)
        after = simulate(Setup(fresh), watch).outcomes
        missed = [n for n in after if n not in hopeless and after[n].share > 0.985 * target]
        if not missed:
            break
        for name in missed:
            allowed[name] *= 0.96 * target / after[name].share
    perfect = [
        n
        for n, feature in chosen.items()
        if isinstance(feature.form, NoForm) and len(ladders[n]) > 1
    ]
    return Strategy(probed(study, chosen), before, after, hopeless, perfect)


def _with_some_form(study: Study) -> Study:
    """Any few points would show a perfect form perfectly, so one that is toleranced is assumed."""
    specs = (
        spec for spec in study.characteristics if spec.is_zone and not spec.definition.is_smooth
    )
    recipe = study.recipe
    names = {
        own for spec in specs if spec.feature in recipe for own in members(recipe, spec.feature)
    }
    features = (
        replace(f, form=Assumed()) if f.name in names and isinstance(f.form, NoForm) else f
        for f in study.features
    )
    return replace(study, features=tuple(features))


def bearable_form(study: Study, frame: DatumSystem, users: list[str], watch: Watch) -> float | None:
    """The largest σ of independent form on every datum at once with which the target holds.

    By bisection of log σ, from 1 nm to 1 mm, to within 2 %.
    """
    narrowed = study.narrowed(users)
    datums = Setup(narrowed).features_behind(frame.features)

    def holds(sigma: float) -> bool:
        rough = (
            replace(f, form=Independent(sigma)) if f.name in datums else f
            for f in narrowed.features
        )
        worst = _worst(replace(narrowed, features=tuple(rough)), watch)
        return worst is not None and worst.share <= study.settings.share / 100

    low, high = 1e-6, 1.0
    if not holds(low):
        return None
    while high > 1.02 * low:
        middle = (low * high) ** 0.5
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _ladder(feature: Feature) -> list[Feature]:
    """Its patterns, fewest points first. Each has one to spare, so that a bad point shows."""
    if feature.sampling.points or feature.shape == "point":
        return [feature]
    is_curve = feature.shape in ("line", "circle")
    rungs = [
        replace(feature, sampling=replace(feature.sampling, count=count, levels=levels))
        for levels in ((feature.sampling.levels,) if is_curve else _LEVELS)
        for count in _COUNTS
        if levels > 1 or feature.shape not in ("cylinder", "cone")
        if count > (1 if feature.shape in ("plane", "line") else 2)
        and (is_curve or count >= levels)
    ]
    fewest, most = NEEDS[feature.fitted_as][0], len(feature.sites) or _MOST_POINTS
    return sorted((f for f in rungs if fewest < point_count(f) <= most), key=point_count)


def _with(study: Study, **settings: int) -> Study:
    return replace(study, settings=replace(study.settings, precision=0.0, **settings))


def _worst(study: Study, watch: Watch) -> Outcome | None:
    """Linearly where that applies, and otherwise from a short simulation."""
    setup = Setup(_with(study, trials=_TRIALS))
    watch.step(0, 0)
    if not setup.is_ready:
        return None
    outcomes = LinearPropagation(setup).outcomes()
    rest = [name for name in setup.evaluators if name not in outcomes]
    try:
        if rest:
            outcomes |= simulate(Setup(setup.study.narrowed(rest)), threads=1, split=False).outcomes
    except InputError:
        return None
    return max(outcomes.values(), key=lambda outcome: outcome.share)


def _ranked(studies: Mapping[str, Study], users: list[str] | None, watch: Watch) -> list[Ranked]:
    ranked = [
        Ranked(name, _worst(study.narrowed(users) if users else study.core, watch), study)
        for name, study in studies.items()
    ]
    return sorted(ranked, key=lambda entry: entry.worst.share if entry.worst else _UNUSABLE)


def _schemes(study: Study, frame: DatumSystem) -> Iterator[tuple[str, Study]]:
    """Its datums in every order, and each changed for a like feature that it does not judge."""
    shapes = {name: nominal.shape for name, nominal in Setup(study.core).nominals.items()}
    judged = {spec.feature for spec in study.characteristics if spec.datums == frame.name}
    datums = frame.features
    swaps = [
        (*datums[:place], other, *datums[place + 1 :])
        for place, name in enumerate(datums)
        for other, shape in shapes.items()
        if shape == shapes[name] and other not in (*datums, *judged)
    ]
    for names in [*permutations(datums), *swaps][:_MOST_SCHEMES]:
        new = replace(
            frame, **dict(zip(("primary", "secondary", "tertiary"), (*names, "", ""), strict=False))
        )
        frames = tuple(new if old.name == frame.name else old for old in study.frames)
        yield " | ".join(names), replace(study, frames=frames)

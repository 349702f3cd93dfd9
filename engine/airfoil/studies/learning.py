"""Bands and limits proposed from scored edges, as the thesis tuned them by hand (section 4.3).

Each limit is a knob, and each edge breaks it by some excess. Knobs are turned until every
rejected edge breaks one, at the least cost in accepted edges. The proposal is then sentenced.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.airfoil.batch import Batch, NominalBlade
from engine.airfoil.curvature.bands import Corridor
from engine.airfoil.curvature.inspection import Inspection, inspect
from engine.airfoil.curvature.rule_units.unit import Headroom
from engine.airfoil.curvature.rules import Rule
from engine.airfoil.edge import EdgeResult, judge_edge, sentence_edge
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Axis, Band, Bands, Criteria
from engine.airfoil.standards.standard import WORST_ACCEPTED, Standard
from engine.arrays import Floats, Mask
from engine.errors import InputError
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch

FOLDS = 5
# The factors δ that are tried for the upper and the lower bands. None leaves them as they are.
_FACTORS = list(product((None, 1.0, 1.3), (None, 1.0, 0.7)))
_ROOM = 0.04  # that the nominal keeps inside each limit, in curvature × h
_MOST_EASED = 0.6  # in curvature × h
_TUNINGS = tuple(dict.fromkeys(rule.unit.tuning for rule in Rule if rule.unit.tuning))
_BAND_KNOBS = 2 * len(Axis)
_KNOBS = _BAND_KNOBS + len(_TUNINGS)


class Scored(NamedTuple):
    edge: EdgeResult
    score: int

    @property
    def is_rejected(self) -> bool:
        return self.score > WORST_ACCEPTED


class Learned(NamedTuple):
    standard: Standard
    scored: Sequence[Scored]
    fitted: list[Verdict]  # of each scored edge, under the proposal
    held_out: list[Verdict]  # under a proposal that was learned without it

    @property
    def missed(self) -> int:
        """Rejected edges that the proposal does not fail."""
        pairs = zip(self.scored, self.fitted, strict=True)
        return sum(scored.is_rejected and verdict is not Verdict.FAIL for scored, verdict in pairs)

    @property
    def eased(self) -> int:
        """Edges that pass under the proposal, and did not before."""
        return sum(
            scored.edge.verdict is not Verdict.PASS and verdict is Verdict.PASS
            for scored, verdict in zip(self.scored, self.fitted, strict=True)
        )

    @property
    def checklist(self) -> Checklist:
        pairs = zip(self.scored, self.held_out, strict=True)
        escaped = sum(scored.is_rejected and verdict is Verdict.PASS for scored, verdict in pairs)
        counts = (
            (
                "Rejected edges that do not fail",
                self.missed,
                "Some rejected edges are too like the nominal for any limit to fail them.",
            ),
            (
                "Rejected edges that pass when held out",
                escaped,
                "Limits learned from the other edges let them through: score more edges.",
            ),
            (
                "Edges that pass by eased limits",
                self.eased,
                "Limits were eased to pass them: read the changes.",
            ),
        )
        checks = (
            Check("", name, Verdict.REVIEW, reason, count, high=0)
            if count
            else Check("", name, Verdict.PASS, "", count, high=0)
            for name, count, reason in counts
        )
        return Checklist.of(checks, ["Defects unlike those that were scored were not tried."])


class _Example(NamedTuple):
    scan: Section
    section: str
    is_rejected: bool
    excess: Floats  # (factors, knob), less what noise could add or take
    floor: Floats  # the same for the nominal, with its room


def scored_edges(batch: Batch, standard: Standard) -> list[Scored]:
    scores = {score.scan: score.score for score in standard.scores}
    edges = (edge for edge in batch.edges if edge.scan and edge.figures and scores)
    return [Scored(e, score) for e in edges if e.scan and (score := scores.get(e.scan.digest))]


def learn(blade: NominalBlade, scored: Sequence[Scored], watch: Watch = UNWATCHED) -> Learned:
    """Reference shapes count as rejected edges, and are never held out."""
    rejected = sum(example.is_rejected for example in scored)
    if min(rejected, len(scored) - rejected) < 2:
        raise InputError("score at least two edges 1 to 3, and two 4 or 5")
    given = [(example.edge.scan, example.edge.section, example.is_rejected) for example in scored]
    given += [(example.scan, example.section, True) for example in blade.standard.references]
    examples, total = [], len(given) + (FOLDS + 1) * rejected
    for done, (scan, section, is_rejected) in enumerate(given):
        watch.step(done, total)
        assert scan is not None and section is not None
        examples.append(
            _example(judge_edge(scan, blade.edge(section)).inspection, scan, is_rejected)
        )

    # Dealt out in turn, so that each fold has its share of every score.
    folds = np.full(len(examples), -1)
    folds[sorted(range(len(scored)), key=lambda i: scored[i].score)] = (
        np.arange(len(scored)) % FOLDS
    )
    held_out = [Verdict.ERROR] * len(scored)
    for fold in range(FOLDS):
        watch.step(len(given) + fold * rejected, total)
        trained = _trained(
            blade,
            [
                example
                for example, its_fold in zip(examples, folds, strict=True)
                if its_fold != fold
            ],
        )
        for index in np.flatnonzero(folds == fold):
            held_out[index] = _verdict(trained, examples[index])
    trained = _trained(blade, examples)
    fitted = [_verdict(trained, example) for example in examples[: len(scored)]]
    return Learned(trained.standard, scored, fitted, held_out)


def _verdict(blade: NominalBlade, example: _Example) -> Verdict:
    return sentence_edge(example.scan, blade.edge(example.section)).verdict


def _example(inspection: Inspection, scan: Section, is_rejected: bool) -> _Example:
    from scipy.special import ndtri

    nominal, criteria = inspection.nominal, inspection.nominal.criteria
    inspection = inspect(inspection.placement, nominal, infer=True)
    sigmas = float(ndtri(criteria.noise.confidence / 100)) * (-1.2 if is_rejected else 1.0)
    room = _ROOM * inspection.band_trace.scale / inspection.window.half_thickness
    doubt = sigmas * inspection.band_sigma[inspection.band_trace.inside]
    slack = 1.5 * inspection.noise / inspection.window.half_thickness
    excess, floor = np.full((2, len(_FACTORS), _KNOBS), -np.inf)
    for (row, factors), (column, axis) in product(enumerate(_FACTORS), enumerate(Axis)):
        if criteria.bands(axis).applied:
            corridor = Corridor(
                nominal.band_trace, axis, _moved(criteria.bands(axis), factors, (0, 0))
            )
            knobs = slice(2 * column, 2 * column + 2)
            excess[row, knobs] = [
                (doubt - margin).max() for margin in corridor.margins(inspection.band_trace, slack)
            ]
            floor[row, knobs] = [
                room - margin.min() for margin in corridor.margins(nominal.band_trace)
            ]

    peak = float(nominal.rule_trace.values[nominal.rule_trace.inside].max())
    for knob, tuning in enumerate(_TUNINGS, _BAND_KNOBS):
        rules = [rule for rule in Rule if rule.unit.tuning is tuning]
        limit = min(book.limits[rule] for book in nominal.rulebooks for rule in rules)
        floor[:, knob] = tuning.least_amount(criteria.limits, Headroom(room, peak, limit))
        for check in (c for sheet in inspection.rules if sheet.applied for c in sheet.checks):
            if check.rule in rules and check.value is not None:
                over = (check.value - check.limit) * (1 if check.rule.is_ceiling else -1)
                over += sigmas * (check.sigma or 0)
                over /= max(check.limit, 1e-6) if tuning.is_relative else 1
                excess[:, knob] = np.maximum(excess[:, knob], over)
    if not is_rejected:  # it passes only under limits that leave room for its noise
        needed = room * (110 * inspection.trace_noise / criteria.noise.trace_noise / _ROOM - 1)
        bands = slice(_BAND_KNOBS)
        excess[:, bands] = np.maximum(excess[:, bands], floor[:, bands] + needed)
        # One odd edge, such as a very noisy or a burred one, must not open the limits for the rest.
        if max(excess[0].max(), needed + room) > _MOST_EASED * room / _ROOM:
            excess[:] = -np.inf
    return _Example(scan, nominal.name, is_rejected, excess, floor)


def _trained(blade: NominalBlade, examples: Sequence[_Example]) -> NominalBlade:
    """A section with limits of its own learns from its own edges, and the rest from all theirs."""
    standard, scopes = blade.standard, dict[str | None, list[_Example]]()
    for example in examples:
        scopes.setdefault(
            example.section if standard.own_criteria(example.section) else None, []
        ).append(example)
    for section, members in scopes.items():
        criteria = standard.criteria_for(section) if section else standard.criteria
        excess = np.array([example.excess for example in members])
        rejected, floor = (
            np.array([example.is_rejected for example in members]),
            np.max([o.floor for o in members], 0),
        )
        # The straight-line allowance for noise can fall short, so the rejected edges are sentenced.
        for _ in range(4):
            tried = [_turns(excess[:, row], rejected, floor[row]) for row in range(len(_FACTORS))]
            # The factors change only if that saves an edge: each opens the bands somewhere.
            row = min(
                range(len(tried)), key=lambda row: (*tried[row][0][:2], row > 0, tried[row][0][2])
            )
            tuned = _tuned(criteria, _FACTORS[row], tried[row][1])
            changed = (
                standard.with_own_criteria(section, tuned)
                if section
                else replace(standard, criteria=tuned)
            )
            trained = NominalBlade(blade.file, changed)
            missed = [
                index
                for index in np.flatnonzero(rejected & (excess[:, row] > tried[row][1]).any(axis=1))
                if _verdict(trained, members[index]) is not Verdict.FAIL
            ]
            if not missed:
                break
            excess[missed] -= _ROOM
        standard = changed
    return NominalBlade(blade.file, standard)


def _turns(excess: Floats, rejected: Mask, floor: Floats) -> tuple[tuple[float, ...], Floats]:
    """The cost, and how far to ease each knob. An edge breaks a limit if its excess is greater."""
    good, bad = excess[~rejected], excess[rejected]
    caught = (bad > floor).any(axis=1)
    bad = bad[caught]
    loose = np.maximum(np.maximum(good.max(axis=0, initial=-np.inf) + _ROOM, floor), 0)

    def lost(turns: Floats) -> int:
        return int((good > turns).any(axis=1).sum())

    def covered(turns: Floats, barred: int = -1) -> Floats | None:
        """Deals first with the rejected edge that is dearest to catch."""
        while not (held := (bad > turns).any(axis=1)).all():
            wanted, free = bad[~held], ~(good > turns).any(axis=1)
            # Each accepted edge that is lost costs one, and nearness to the rest breaks ties.
            costs = (good[free, None] >= wanted).sum(axis=0) + np.tanh(
                np.minimum(good[free].max(axis=0, initial=-9), 9) - np.maximum(wanted, -9)
            ) / 2
            costs[(wanted <= floor) | (np.arange(len(turns)) == barred)] = np.inf
            edge = costs.min(axis=1).argmax()
            if np.isinf(costs[edge]).all():
                return None
            knob = costs[edge].argmin()
            turns = np.where(np.arange(len(turns)) == knob, wanted[edge] - 1e-9, turns)
        return turns

    turns = covered(loose)
    assert turns is not None
    for knob in [*range(len(turns))] * 2:
        other = covered(np.where(np.arange(len(turns)) == knob, loose, turns), knob)
        turns = other if other is not None and lost(other) < lost(turns) else turns
    # A limit that was tightened goes halfway to the nearest accepted edge, to catch the next one.
    nearest = np.where(good <= turns, good, -np.inf).max(axis=0, initial=-np.inf)
    gaps = np.where(turns < loose, turns - np.maximum(nearest, floor), 0)
    cost = (~caught).sum(), lost(turns), -round(float(gaps[turns < loose].min(initial=1)), 1)
    return cost, turns - gaps / 2


def _moved(bands: Bands, factors: Sequence[float | None], turns: Sequence[float]) -> Bands:
    def moved(band: Band, factor: float | None, by: float) -> Band:
        sides = band.pressure, band.suction
        return Band(
            *(replace(s, delta=factor or s.delta, psi_y=round(s.psi_y + by, 3)) for s in sides)
        )

    if not bands.applied:
        return bands
    upper, lower = (
        moved(bands.upper, factors[0], turns[0]),
        moved(bands.lower, factors[1], -turns[1]),
    )
    return replace(bands, upper=upper, lower=lower)


def _tuned(criteria: Criteria, factors: Sequence[float | None], turns: Floats) -> Criteria:
    """A stated limit and its eased counterpart move together, so whichever applies has moved."""
    old, for_bands = criteria.limits, turns[:_BAND_KNOBS].tolist()
    limits: dict[str, float] = {}
    for tuning, amount in zip(_TUNINGS, turns[_BAND_KNOBS:].tolist(), strict=True):
        limits |= tuning.settings(old, amount)
    return replace(
        criteria,
        cvnal_bands=_moved(criteria.cvnal_bands, factors, for_bands[:2]),
        cvntp_bands=_moved(criteria.cvntp_bands, factors, for_bands[2:]),
        limits=replace(old, **{name: round(float(value), 3) for name, value in limits.items()}),
    )

"""Proposing a plan.

The method is block coordinate descent. Each sweep improves one item at a time, in a seeded random
order: first by trying places all over the floor, since sights make the objective jump, and then by
scipy's Nelder-Mead from the best of them. Plans are compared by their `Score`.
"""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats, Indices, Mask
from engine.errors import Cancelled, InputError
from engine.geometry.datum_frames import DatumFrame
from engine.geometry.vectors import as_vector
from engine.tracker.editing import added, free_name
from engine.tracker.items import Station, Target
from engine.tracker.plan import Plan, in_use
from engine.tracker.scene import Models, Scene
from engine.tracker.search.moves import Move, moves
from engine.tracker.search.pruning import FEWEST_TARGETS, pruned
from engine.tracker.search.room import Room
from engine.tracker.search.score import Score, Scorer, clear_from
from engine.tracker.sights import Sight, Smrs, plan_smrs, sight_states
from engine.work import UNWATCHED, Watch

MOST_STATIONS = 10
# The rest are tuning, from no source. They bear on how good a plan is found, and not on its figure.
_PLACES = 500  # scattered over the floor once, for stations and again for targets
_FAR_TRIES, _NEAR_TRIES = 16, 22  # evaluations for an item in a sweep: scattered, then Nelder-Mead
_LATE_FAR, _LATE_NEAR = 0.6, 0.5  # shares of the evaluations, past which each stage narrows
_WIDE_SIMPLEX, _NARROW_SIMPLEX = 0.1, 0.03  # shares of a move's range
_STALL = 0.02  # of the objective, in one item's turn
_REFUSED = 1e9  # the cost of a place that is not allowed: above that of any `Score`


class Proposal(NamedTuple):
    plan: Plan
    before: float | None  # the objective; None where the plan could not be solved
    after: float | None
    is_robust: bool  # it survives its stations being off
    hidden: list[str]  # a sentence for each thing that no allowed place can see
    evaluations: int
    dropped: tuple[str, ...] = ()  # the stations and targets that added nothing


def optimise(
    plan: Plan,
    models: Models,
    watch: Watch = UNWATCHED,
    show: Callable[[Plan], None] = lambda plan: None,
) -> Proposal:
    """With the plan's own seed and search settings. `show` gets each better plan as it is found.

    If it is cancelled, it gives the best so far. It never gives a worse plan than it was given,
    unless that one breaks its rules on zones and spacing; and never one that sees less.
    """
    search = _Optimiser(plan, models, watch, show)
    with suppress(Cancelled, _Spent):
        search.run()
    scorer, best, evaluations = search.scorer, search.best, search.scorer.evaluations
    is_counted = len(in_use(plan.stations)) >= max(plan.search.stations, 1)
    if is_counted and best is not plan and scorer(best).faults and not scorer(plan).faults:
        best = plan
        search.hidden.append(
            "No plan was found that sees everything and keeps the rules on spacing and zones, so "
            "this one is unchanged: ease those rules, or allow more evaluations."
        )
    elif plan.search.may_drop and not watch.cancelled():
        best = pruned(best, scorer, search.ceiling)
    dropped = tuple(
        item.name for item in (*plan.stations, *plan.targets) if best.find(item.name) is None
    )
    values = (
        scorer.plain_value(tried) if in_use(tried.stations) else math.inf for tried in (plan, best)
    )
    before, after = (value if value < math.inf else None for value in values)
    return Proposal(
        best,
        before,
        after,
        after is not None and not scorer(best).frailties,
        search.hidden,
        evaluations,
        dropped,
    )


class _Spent(Exception):
    """The evaluations are used up."""


class _Optimiser:
    def __init__(
        self, plan: Plan, models: Models, watch: Watch, show: Callable[[Plan], None]
    ) -> None:
        self.scene, self._watch, self._show = Scene(plan, models), watch, show
        _check(plan, self.scene)
        self.room, self.scorer = Room(plan, self.scene), Scorer(self.scene)
        self._generator = np.random.default_rng(plan.settings.seed)
        self._instrument = (
            plan.instrument(plan.stations[-1]) if plan.stations else plan.instruments[0]
        )
        self._places = {
            group: self.room.scattered(self._generator, _PLACES, group == "stations")
            for group in ("stations", "targets")
        }
        if not len(self._places["stations"]):
            raise InputError(
                "there is no room for a station: widen the allowed area, or lessen the clearance"
            )
        self.plan = self.best = plan
        self._score = self._best_score = Score(10**6, 0, math.inf)
        self.ceiling = math.inf  # the given plan's objective, which a proposal must not exceed
        self.hidden: list[str] = []
        self._stalled: set[tuple[str, int]] = set()
        self._views: dict[bytes, Mask] = {}

    def run(self) -> None:
        given = self.plan
        self._find_hidden()
        if in_use(given.stations):
            score = self.scorer(given)
            if not self._misplaced(given) and len(in_use(given.stations)) >= given.search.stations:
                self._best_score = score
                self.ceiling = math.inf if score.faults else self.scorer.plain_value(given)
        self._restart(self._completed(given))
        for sweep in range(10**6):
            order = list(moves(self.plan, self.room))
            if not order:
                return
            for index in self._generator.permutation(len(order)):
                self._improve(order[index], sweep)
            if self._score.faults and not self.scorer.hopeless >= set(plan_smrs(self.plan).names):
                self._reinforce(sweep)

    def _try(self, plan: Plan | None) -> float:
        """One evaluation. It keeps the plan if that is better, and gives its cost."""
        if self.scorer.evaluations >= self.best.search.evaluations:
            raise _Spent
        self._watch.step(self.scorer.evaluations, self.best.search.evaluations)
        if plan is None:
            # A fifth of the refusals count, so that the search ends even in a full room.
            self.scorer.evaluations += self._generator.random() < 0.2
            return _REFUSED
        score = self.scorer(plan)
        if score < self._score:
            self.plan, self._score = plan, score
            if score < self._best_score and (
                self.ceiling == math.inf or self.scorer.plain_value(plan) <= self.ceiling
            ):
                self.best, self._best_score = plan, score
                self._show(plan)
        return score.cost

    def _restart(self, plan: Plan) -> None:
        self._score = Score(10**7, 0, math.inf)
        self._try(plan)

    def _improve(self, move: Move, sweep: int) -> None:
        from scipy.optimize import minimize

        spent = self.scorer.evaluations / self.plan.search.evaluations
        before, key = self._score.cost, (move.group, move.number)
        far = self._candidates(move, _FAR_TRIES if spent < _LATE_FAR else _FAR_TRIES // 4)
        costs = [self._try(move.write(self.plan, numbers)) for numbers in far]
        if self._score.faults or (sweep == 0 and move.group == "targets"):
            return
        base, (low, high) = self.plan, move.bounds
        # A station that gained nothing last time may be on the wrong side of an obstacle.
        is_stalled = key in self._stalled and move.group == "stations" and spent < _LATE_FAR
        start = (far[np.argmin(costs)] if is_stalled else move.read(base)).clip(low, high)
        steps = (
            (high - low)
            * (_WIDE_SIMPLEX if spent < _LATE_NEAR else _NARROW_SIMPLEX)
            * self._generator.choice((-1, 1), len(start))
        )
        steps = np.where((start + steps < low) | (start + steps > high), -steps, steps)
        options = {
            "initial_simplex": np.vstack([start, start + np.diag(steps)]),
            "maxfev": _NEAR_TRIES,
        }
        minimize(
            lambda numbers: self._try(move.write(base, numbers)),
            start,
            method="Nelder-Mead",
            bounds=move.bounds.T,
            options=options,
        )
        (self._stalled.add if self._score.cost > before - _STALL else self._stalled.discard)(key)

    def _candidates(self, move: Move, count: int) -> Floats:
        """Places that see what the other stations do not, or that the most stations see."""
        if move.group == "tools":
            return np.asarray(
                self._generator.uniform(
                    move.bounds[0], move.bounds[1], (count, move.bounds.shape[1])
                )
            )
        plan, places = self.plan, self._places[move.group]
        if not len(places):
            return places
        noise = self._generator.random(len(places))
        if move.group == "stations":
            moved = in_use(plan.stations).index(plan.stations[move.number])
            merit = self._gains(plan, moved) + noise
        else:
            stations = in_use(plan.stations)
            stands = Smrs(
                [],
                {},
                places,
                np.tile((0.0, 0, 1), (len(places), 1)),
                np.full(len(places), plan.targets[move.number].cone),
                noise > -1,
            )
            states = sight_states(
                plan,
                self.scene,
                np.array([station.position for station in stations]),
                [plan.instrument(station) for station in stations],
                stands,
            )[1]
            # Up to three stations count. The noise exceeds 1, so that two can outrank three.
            merit = np.minimum((states == Sight.CLEAR).sum(axis=0), 3) + 1.3 * noise
        is_spaced = self.room.spaced(plan, getattr(plan, move.group)[move.number], places)
        return places[np.argsort(-np.where(is_spaced, merit, -1))[:count]]

    def _gains(self, plan: Plan, without: int | None) -> Floats:
        """For each place: how many of the SMRs that the other stations miss it would be sure of."""
        smrs = plan_smrs(plan)
        missed = self.scorer.wanted(smrs)
        if in_use(plan.stations):
            sure = self.scorer.sights(plan)[2]
            missed &= ~np.delete(sure, [] if without is None else without, axis=0).any(axis=0)
        loose = (target for target in in_use(plan.targets) if not (target.locked or target.on_part))
        missed[[smrs.rows[target.name].start for target in loose]] = False
        return np.asarray(self._view(plan, smrs, np.flatnonzero(missed)).sum(axis=1), np.float64)

    def _view(self, plan: Plan, smrs: Smrs, rows: Indices) -> Mask:
        """(places, rows): what each place is sure to see."""
        places, columns = (
            self._places["stations"],
            [np.zeros((len(self._places["stations"]), 0), bool)],
        )
        for row in rows:
            key = smrs.positions[row].tobytes() + smrs.facing[row].tobytes()
            if key not in self._views:
                self._watch.step(self.scorer.evaluations, plan.search.evaluations)
                clear = clear_from(
                    plan,
                    self.scene,
                    places,
                    [self._instrument] * len(places),
                    smrs.some(np.array([row])),
                    plan.search.slack,
                )
                self._views[key] = np.asarray(clear.all(axis=0))
            columns.append(self._views[key])
        return np.hstack(columns)

    def _misplaced(self, plan: Plan) -> list[Move]:
        def is_misplaced(move: Move) -> bool:
            place = move.read(plan)
            if move.group == "stations" and self.room.zone_distance(*place[:2]) < 0:
                return True
            return not self.room.spaced(plan, getattr(plan, move.group)[move.number], place[None])

        return [m for m in moves(plan, self.room) if m.group != "tools" and is_misplaced(m)]

    def _completed(self, plan: Plan) -> Plan:
        """With enough stations and targets, and every free one somewhere that it may be."""
        while len(in_use(plan.stations)) < max(plan.search.stations, 1):
            plan = self._with_station(plan)
        plan = self._with_targets(plan)
        for move in moves(plan, self.room):
            if (
                move.write(plan, move.read(plan)) is None
                and move.group != "tools"
                and len(self._places[move.group])
            ):
                places = self._places[move.group]
                nearest = places[np.abs(places - move.read(plan)).sum(axis=1).argsort()]
                plan = next(filter(None, (move.write(plan, place) for place in nearest)), plan)
        return plan

    def _with_station(self, plan: Plan) -> Plan:
        places, name = self._places["stations"], free_name(plan, "S")
        station = Station(name=name, position=(0, 0, 0), instrument=self._instrument.name)
        merit = self._gains(plan, None) + self._generator.random(len(places))
        place = places[np.where(self.room.spaced(plan, station, places), merit, -1).argmax()]
        return added(plan, [replace(station, position=as_vector(place))])

    def _with_targets(self, plan: Plan, more: int = 0) -> Plan:
        stations, places = len(in_use(plan.stations)), self._places["targets"]
        wanted = max(FEWEST_TARGETS, stations + 2) * (stations > 1) - len(in_use(plan.targets))
        for _ in range(max(wanted, more, 0)):
            target = Target(name=free_name(plan, "R"), position=(0, 0, 0))
            for place in self._generator.permutation(
                places[self.room.spaced(plan, target, places)]
            )[:1]:
                plan = added(plan, [replace(target, position=as_vector(place))])
        return plan

    def _reinforce(self, sweep: int) -> None:
        """After whole sweeps that still leave faults, another station or another target."""
        plan, count = self.plan, len(in_use(self.plan.stations))
        if self._gains(plan, None).max() > 0:
            if not plan.search.stations and count < MOST_STATIONS and (sweep % 2 or count == 1):
                self._restart(self._with_targets(self._with_station(plan)))
        elif sweep % 2 and count > 1 and not self.hidden and len(plan.targets) < 4 * count:
            self._restart(self._with_targets(plan, 1))

    def _find_hidden(self) -> None:
        """What no allowed place sees, and no change to its tool would show."""
        plan, smrs = self.plan, plan_smrs(self.plan)
        places = np.vstack(
            [self._places["stations"], *(station.position for station in in_use(plan.stations))]
        )
        _, states, blockers, _ = sight_states(
            plan, self.scene, places, [self._instrument] * len(places), smrs
        )
        movable = {getattr(plan, move.group)[move.number].name for move in moves(plan, self.room)}
        hopeless = set()
        for name, rows in smrs.rows.items():
            hidden = [
                row for row in range(rows.start, rows.stop) if (states[:, row] != Sight.CLEAR).all()
            ]
            if hidden and name not in movable:
                hopeless |= {smrs.names[row] for row in hidden}
                causes = Counter(
                    f"blocked by {self.scene.solids[blocker].body.name}"
                    if blocker >= 0
                    else Sight(state).name.lower().replace("_", " ")
                    for state, blocker in zip(
                        states[:, hidden].ravel().tolist(),
                        blockers[:, hidden].ravel().tolist(),
                        strict=True,
                    )
                )
                which = ", ".join(smrs.names[row] for row in hidden)
                self.hidden.append(
                    f"No allowed place sees {which}: "
                    f"{'; else '.join(cause for cause, _ in causes.most_common(2))}."
                )
        self.scorer.hopeless = frozenset(hopeless)


def _check(plan: Plan, scene: Scene) -> None:
    if scene.missing:
        raise InputError(f"the model of {scene.missing[0].name} is not loaded")
    if not plan.instruments or not in_use(plan.points):
        raise InputError("the plan needs an instrument, and something to measure")
    if plan.search.objective == "keys" and not any(key.tolerance for key in plan.key_measurements):
        raise InputError(
            "the objective is the key measurements, and the plan has none with a tolerance"
        )
    nominal = {point.name: np.array(point.position) for point in in_use(plan.points)}
    for name in set(plan.effective_datum.points) - nominal.keys():
        raise InputError(f"the datum frame needs {name}, which is not in use")
    try:
        DatumFrame(plan.effective_datum, nominal, plan.part_frame.axes)
    except InputError as error:
        raise InputError("the datum frame is not defined: " + error.cause) from None

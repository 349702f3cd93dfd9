"""How good a plan is, as one number that an optimiser can lower."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Mask
from engine.errors import InputError
from engine.geometry.vectors import norm, unit
from engine.tracker.budget import magnitude
from engine.tracker.chain import Chain
from engine.tracker.fittings import free_beams, plan_fittings
from engine.tracker.instrument import Instrument
from engine.tracker.network import UntiedError
from engine.tracker.plan import Plan, in_use
from engine.tracker.propagation import Propagation
from engine.tracker.scene import Scene
from engine.tracker.sights import Sight, Smrs, plan_smrs, sight_states, sights_from

# (15, 3): the station itself, and 14 directions of misplacement: along each axis and each diagonal.
OFFSETS = unit(
    np.vstack([np.zeros(3), np.eye(3), -np.eye(3), 2 * np.indices((2, 2, 2)).reshape(3, -1).T - 1])
)


class Score(NamedTuple):
    """These sort from best to worst."""

    faults: int  # SMRs that nobody sees, and targets that a station lacks to be tied in
    frailties: int  # the same, counting only sights that survive the stations being off
    value: float  # of the objective; infinite where the plan cannot be solved

    @property
    def cost(self) -> float:
        """For Nelder-Mead: 1000·faults + 30·frailties + ln(value), with the logarithm clipped.

        The weights are chosen so that a fault outweighs 30 frailties, and a frailty any real gain.
        """
        return 1000 * self.faults + 30 * self.frailties + min(math.log(max(self.value, 1e-9)), 15)


def objective(linear: Propagation) -> float:
    """In mm at k; or for key measurements, the RMS of their U/T ratios."""
    plan = linear.chain.plan
    if plan.search.objective == "worst":
        keys = max(map(magnitude, linear.keys.values()), default=0.0)
        return max(linear.worst_on_part, plan.settings.k * keys)
    if plan.search.objective == "datum":
        return plan.settings.k * float(norm(linear.edge))
    tolerances = {key.name: key.tolerance for key in plan.key_measurements if key.tolerance}
    shares = [
        magnitude(u) / tolerances[name] for name, u in linear.keys.items() if name in tolerances
    ]
    return plan.settings.k * float(np.sqrt(np.mean(np.square(shares)))) if shares else math.inf


def clear_from(
    plan: Plan,
    scene: Scene,
    origins: Floats,
    instruments: list[Instrument],
    smrs: Smrs,
    slack: float,
) -> Mask:
    """(offsets, stations, SMRs), of the bodies alone. The first offset is none.

    The others stand for far more than the beam's clearance, so only the first is given it.
    """
    places = (origins + slack * OFFSETS[1:, None]).reshape(-1, 3)
    exact = sight_states(plan, scene, origins, instruments, smrs)[1]
    off = sight_states(plan, scene, places, instruments * (len(OFFSETS) - 1), smrs, True)[1]
    return np.asarray(np.vstack([exact, off]) == Sight.CLEAR).reshape(
        len(OFFSETS), len(origins), -1
    )


class Scorer:
    """It casts rays only for what has moved since the plan that it last scored."""

    def __init__(self, scene: Scene, hopeless: frozenset[str] = frozenset()) -> None:
        self.scene, self.hopeless, self.evaluations = scene, hopeless, 0
        self._last: tuple[Floats, Floats, Mask] | None = None

    def sights(self, plan: Plan) -> tuple[Smrs, Mask, Mask]:
        """The SMRs, the sights that are clear, and those that stay clear."""
        stations, smrs = in_use(plan.stations), plan_smrs(plan)
        origins, instruments = (
            np.reshape([station.position for station in stations], (-1, 3)),
            [plan.instrument(station) for station in stations],
        )
        ends, slack = np.hstack([smrs.positions, smrs.facing]), plan.search.slack
        if self._last and (self._last[0].shape, self._last[1].shape) == (origins.shape, ends.shape):
            clear = self._last[2]
            moved, shifted = (
                np.flatnonzero((a != b).any(axis=1))
                for a, b in zip(self._last[:2], (origins, ends), strict=True)
            )
            if len(moved):
                clear[:, moved] = clear_from(
                    plan, self.scene, origins[moved], [instruments[i] for i in moved], smrs, slack
                )
            if len(shifted):
                clear[:, :, shifted] = clear_from(
                    plan, self.scene, origins, instruments, smrs.some(shifted), slack
                )
        else:
            clear = clear_from(plan, self.scene, origins, instruments, smrs, slack)
        self._last = origins, ends, clear
        fittings, clearance = plan_fittings(plan, self.scene), plan.settings.beam_clearance
        free, sure = free_beams(fittings, origins, smrs.positions, clearance, slack)
        return smrs, clear[0] & free, np.asarray(clear.all(axis=0) & sure)

    def __call__(self, plan: Plan) -> Score:
        """A sound plan is valued on the sights that survive, so that a glimpse earns nothing."""
        self.evaluations += 1
        smrs, clear, sure = self.sights(plan)
        faults, frailties = self.lacks(smrs, clear), self.lacks(smrs, sure)
        if faults:
            return Score(faults, frailties, math.inf)
        value = math.inf if frailties else self._value(plan, smrs, sure)
        if value == math.inf:
            frailties, value = max(frailties, 1), self._value(plan, smrs, clear)
        return Score(int(value == math.inf), frailties, value)

    def plain_value(self, plan: Plan) -> float:
        """The objective as the plan itself reports it, on every clear sight."""
        smrs, clear, _ = self.sights(plan)
        return self._value(plan, smrs, clear)

    def wanted(self, smrs: Smrs) -> Mask:
        return np.array([name not in self.hopeless for name in smrs.names], bool)

    def lacks(self, smrs: Smrs, clear: Mask) -> int:
        """Unseen SMRs, plus what each station is short of the three shared targets that tie it."""
        ties = clear & smrs.stays_put
        shared = (ties & (ties.sum(axis=0) > 1)).sum(axis=1)
        loose = np.maximum(3 - shared, 0).sum() if len(clear) > 1 else 0
        return int((self.wanted(smrs) & ~clear.any(axis=0)).sum() + loose)

    def _value(self, plan: Plan, smrs: Smrs, clear: Mask) -> float:
        seen = np.asarray(clear.any(axis=0))
        needed = {tool.name for tool in in_use(plan.tools)} | set(plan.effective_datum.points)
        if not all(name in smrs.rows and seen[smrs.rows[name]].all() for name in needed):
            return math.inf
        try:
            return objective(Propagation(Chain(plan, self.scene, sights_from(plan, smrs, clear))))
        except (UntiedError, InputError, np.linalg.LinAlgError):
            return math.inf

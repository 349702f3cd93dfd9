"""Whether targets move, from pairs of readings in quick succession (Chen et al. 2013, 3.2)."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.tracker.survey.document import NamedPoint
from engine.tracker.survey.pose import TRUSTED_RATIO, movement_and_noise
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict

_FEWEST_PAIRS = 5  # chosen so that the 2 × 2 covariance of the pairs has some degrees of freedom


class Movement(NamedTuple):
    target: str
    axis: str
    pairs: int
    movement: float  # σd, in mm
    noise: float  # σm

    @property
    def check(self) -> Check:
        moves = self.movement**2 >= TRUSTED_RATIO * self.noise**2 and self.movement > 0
        reason = phrase(
            "{} moves in {} with a σ of {}, which no U here allows for: steady it.",
            self.target or "The target",
            self.axis,
            mm(self.movement, ".4f"),
        )
        return Check(
            self.target,
            f"Movement in {self.axis}",
            Verdict.REVIEW if moves else Verdict.PASS,
            reason if moves else "Too little to tell from noise.",
            self.movement,
            "mm",
            high=TRUSTED_RATIO**0.5 * self.noise,
        )


def paired(readings: Iterable[NamedPoint]) -> dict[str, Floats]:
    """Each target's readings in order, (2n, 3). Raises InputError unless they are whole pairs."""
    by_target: dict[str, list[tuple[float, ...]]] = {}
    for reading in readings:
        by_target.setdefault(reading.name, []).append(reading.position)
    for name, positions in by_target.items():
        if len(positions) % 2 or len(positions) < 2 * _FEWEST_PAIRS:
            raise InputError(
                f"{name or 'it'} has {len(positions)} readings, and needs five whole pairs or more"
            )
    return {name: np.array(positions) for name, positions in by_target.items()}


def movements(pairs: Mapping[str, Floats]) -> list[Movement]:
    return [
        Movement(target, axis, len(values) // 2, *movement_and_noise(values[::2], values[1::2]))
        for target, readings in pairs.items()
        for axis, values in zip("xyz", readings.T, strict=True)
    ]

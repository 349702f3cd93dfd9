"""The 21 rigid-body errors of a moving-bridge CMM, and the length test that bounds them.

Each axis has three translations and three rotations, which are smooth functions of its own travel;
there are three squareness errors besides. An error at any place is linear in their coefficients.
"""

from functools import cached_property, lru_cache

import numpy as np

from engine.arrays import Floats
from engine.cmm.model.machine import STATED_STYLUS, ConstrainedErrors, Machine
from engine.errors import InputError
from engine.geometry.vectors import rigid_motion, unit

# Before a machine is scaled, each kind of error's spread, as a share of the MPE over its travel.
# Only their ratios matter. They are assumptions, chosen so that scale errors lead, squareness and
# rotations follow, and waviness is least. A straightness error with a slope would be squareness.
_SLOPES = {"scale": 0.5, "straightness": 0.0, "rotation": 0.25}
_WAVES, _SQUARENESS = 0.12, 0.4
# The length test, after ISO 10360-2: five lengths on each line, read three times. Their shares of
# the line are chosen to run from a short gauge to most of the travel.
_LENGTHS, _REPEATS = np.array([0.04, 0.25, 0.5, 0.7, 0.9]), 3
_RAM_OFFSET = 150.0  # mm. Chosen so that a sideways stylus brings the ram's roll into the test.
# Shares of the MPE. A length's noise is √2 times a point's, so at 0.4 a short length would be out
# in one reading of 13. Noise is cut at 0.95, chosen so that room is always left for the machine.
_MOST_REPEATABILITY, _MOST_NOISE = 0.4, 0.95
# What an MPE leaves open: the half-waves along an axis with the power by which they fade, and the
# repeatability as a share of A. Chosen to run from a well-mapped machine to one that barely passes.
_MOST_WAVES = 16
_ROUGHNESS = ((3, 1.0), (8, 0.0), (12, 0.0), (_MOST_WAVES, 0.0))
_REPEATABILITIES = np.array([0.15, 0.35])
_SAMPLED_MACHINES = 12_000  # chosen to give each σ of their covariance to about 1 %


class RigidBody:
    """`waves` is how many half-waves the roughest term has along an axis."""

    def __init__(self, machine: Machine, waves: int = 3, fading: float = 1.0) -> None:
        self.machine, self.volume = machine, np.array(machine.volume)
        self._orders = np.arange(1, waves + 1)
        self._wave_sizes = _WAVES / self._orders**fading
        self.size = 18 * (waves + 1) + 3

    def effect(self, places: Floats, stylus: Floats) -> Floats:
        """(points, 3, coefficients), at the tip's places. `stylus` runs to the tip.

        The first-order rigid-body model: e = Σ (tᵢ + rᵢ × leverᵢ) over the three carriages. At the
        share s of its travel, each of a carriage's six errors is c₀·(s − ½) + Σ cₙ·sin(nπs + n),
        scaled as above. The phase n keeps the waves from all vanishing at the ends. A rotation is
        sized by what it does over half the volume. Squareness shears one axis along another.
        """
        ram = places - stylus
        # From each carriage to the tip: the bridge runs along the table, and the others at the top.
        levers = [
            places * (0, 1, 1) - self.volume * (0, 0.5, 0),
            places * (0, 0, 1) - self.volume * (0, 0, 1),
            0 * places,
        ]
        columns = []
        for axis, lever in enumerate(levers):
            lever = lever + stylus * ((1, 0, 0), (1, 1, 0), (1, 1, 1))[axis]
            travel = ram[:, axis, None] / self.volume[axis]
            allowed = self.machine.mpe_constant + self.machine.mpe_slope * self.volume[axis]
            waves = self._wave_sizes * np.sin(np.pi * self._orders * travel + self._orders)
            motion = rigid_motion(lever) * np.repeat([1, 2 / self.volume.mean()], 3)
            for error in range(6):
                kind = "rotation" if error > 2 else "scale" if error == axis else "straightness"
                shape = allowed * np.hstack([_SLOPES[kind] * (travel - 0.5), waves])
                columns.append(motion[:, :, error, None] * shape[:, None])
        shear = _SQUARENESS * (
            self.machine.mpe_constant / self.volume.mean() + self.machine.mpe_slope
        )
        for moved, by in ((0, 1), (0, 2), (1, 2)):
            columns.append(
                shear * np.outer(ram[:, by] - self.volume[by] / 2, np.eye(3)[moved])[..., None]
            )
        return np.concatenate(columns, axis=2)

    @cached_property
    def length_test(self) -> tuple[Floats, Floats]:
        """ISO 10360-2: each length's error by coefficient, and its MPE.

        Five lengths lie on each axis, on four diagonals, and on two with an offset stylus.
        """
        down = (0.0, 0.0, -STATED_STYLUS)
        lines = [(way, down) for way in (*np.eye(3), (1, 1, 1), (1, -1, 1), (-1, 1, 1), (1, 1, -1))]
        lines += [((1, 0, 1), (0.0, _RAM_OFFSET, 0.0)), ((0, 1, 1), (_RAM_OFFSET, 0.0, 0.0))]
        rows, lengths = [], []
        for way, stylus in lines:
            span = self.volume * way
            start = self.volume / 2 - _LENGTHS[-1] / 2 * span
            ends = self.effect(start + np.outer([0, *_LENGTHS], span), np.array(stylus))
            rows.append(unit(span) @ (ends[1:] - ends[0]))
            lengths.append(_LENGTHS * np.linalg.norm(span))
        return np.concatenate(
            rows
        ), self.machine.mpe_constant + self.machine.mpe_slope * np.concatenate(lengths)

    def tested(self, generator: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Machines, (coefficients, count), and the readings of the test that each just passed.

        The readings are (repeats, lengths, count). Standard normal coefficients are scaled by
        1/max(|error|/room), where a length's room is its MPE less its worst noise that way.
        """
        rows, allowed = self.length_test
        if self.machine.repeatability > _MOST_REPEATABILITY * allowed.min():
            raise InputError(
                f"with that repeatability, {self.machine.name} could hardly pass its own "
                f"length test"
            )
        coefficients = self._unscaled(generator, count)
        noise = (
            2**0.5
            * self.machine.repeatability
            * generator.standard_normal((_REPEATS, len(rows), count))
        )
        # A test that noise alone would fail is one that its owner would have run again.
        noise = noise.clip(-_MOST_NOISE * allowed[:, None], _MOST_NOISE * allowed[:, None])
        errors = rows @ coefficients
        room = allowed[:, None] - np.where(errors > 0, noise.max(axis=0), -noise.min(axis=0))
        scale = 1 / (np.abs(errors) / room).max(axis=0)
        return coefficients * scale, errors * scale + noise

    def _unscaled(self, generator: np.random.Generator, count: int) -> Floats:
        return generator.standard_normal((self.size, count))

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        return self.tested(generator, count)[0]

    @cached_property
    def root(self) -> Floats:
        """The Cholesky factor of the covariance of the machines that `draw` gives."""
        sample = self.draw(np.random.default_rng(10360), _SAMPLED_MACHINES)
        return np.linalg.cholesky(sample @ sample.T / sample.shape[1])

    @cached_property
    def typical(self) -> float:
        """The RMS error on one axis, over the volume, for standard normal coefficients."""
        places = self.volume * (np.indices((5, 5, 5)).reshape(3, -1).T + 0.5) / 5
        return float(np.sqrt((self.effect(places, np.zeros(3)) ** 2).sum(axis=2).mean()))


class AnyRoughness(RigidBody):
    """Each machine has one of `_ROUGHNESS`, all as likely."""

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine, _MOST_WAVES, 0.0)
        orders = self._orders
        sizes = [np.append(1, (orders <= waves) / orders**fading) for waves, fading in _ROUGHNESS]
        self._sizes = np.array([np.append(np.tile(own, 18), np.ones(3)) for own in sizes]).T

    def _unscaled(self, generator: np.random.Generator, count: int) -> Floats:
        kinds = generator.integers(len(_ROUGHNESS), size=count)
        return np.asarray(super()._unscaled(generator, count) * self._sizes[:, kinds])


@lru_cache(maxsize=16)
def drawn_body(machine: Machine) -> RigidBody:
    """With the roughness that is stated, or else with any."""
    roughness = getattr(machine.errors, "roughness", "smooth")
    if roughness == "unknown":
        return AnyRoughness(machine)
    return RigidBody(machine, _MOST_WAVES, 0.0) if roughness == "rough" else rigid_body(machine)


def _repeatabilities(machine: Machine) -> Floats:
    errors = machine.errors
    if isinstance(errors, ConstrainedErrors) and not errors.repeatability:
        return np.asarray(machine.mpe_constant * _REPEATABILITIES)
    return np.full(2, machine.repeatability)


def drawn_repeatability(machine: Machine, generator: np.random.Generator, count: int) -> Floats:
    low, high = _repeatabilities(machine)
    return generator.uniform(low, high, count) if high > low else np.full(count, low)


def rms_repeatability(machine: Machine) -> float:
    low, high = _repeatabilities(machine)
    return float(np.sqrt((low**2 + low * high + high**2) / 3))


@lru_cache(maxsize=16)
def rigid_body(machine: Machine) -> RigidBody:
    return RigidBody(machine)

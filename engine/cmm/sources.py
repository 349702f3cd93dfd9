"""What displaces the probed points, other than the part's own form."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.model.machine import (
    STATED_STYLUS,
    ConstrainedErrors,
    Expansion,
    MappedErrors,
    Temperature,
)
from engine.cmm.model.rigid_body import rigid_body
from engine.cmm.study import Study
from engine.errors import InputError
from engine.geometry.flats import spreads
from engine.geometry.vectors import rotation_matrix

Draw = Callable[[np.random.Generator, int], Floats]


class Source(NamedTuple):
    """A systematic error: all points move by `effect @ weights`, in the part's coordinates."""

    group: str  # "machine", "probe" or "temperature"
    effect: Floats  # (points, 3, weights)
    draw: Draw  # (weights, trials)
    mean: Floats  # (weights,)
    root: Floats  # a factor of the weights' covariance


def noise_sigmas(study: Study) -> dict[str, float]:
    """The standard deviation of each point along its normal, by group."""
    probe = study.probe
    return {
        "machine": study.machine.repeatability,
        "probe": probe.repeatability * probe.stylus / STATED_STYLUS,
    }


def systematic_sources(study: Study, points: Floats, normals: Floats) -> list[Source]:
    """Raises InputError where the part does not fit the machine."""
    machine, probe, turn = study.machine, study.probe, rotation_matrix(study.placement.turn)
    turned, volume = points @ turn.T, np.array(machine.volume)
    low, high = turned.min(axis=0), turned.max(axis=0)
    anchor = np.append((low + high)[:2] / 2, low[2])
    places = turned - anchor + volume * (0.5, 0.5, 0) + study.placement.offset
    beyond = np.maximum(-places, places - volume).max(axis=0)
    if beyond.max() > 1e-6:
        raise InputError(
            f"the part runs {beyond.max():.3g} mm out of the measuring volume, along "
            f"{'XYZ'[beyond.argmax()]}"
        )

    sources, errors = [], machine.errors
    if isinstance(errors, ConstrainedErrors | MappedErrors):
        body = rigid_body(machine)
        effect = turn.T @ body.effect(places, np.array([0, 0, -probe.stylus - probe.extension]))
        if isinstance(errors, ConstrainedErrors):
            sources.append(Source("machine", effect, body.draw, np.zeros(body.size), body.root))
        else:
            sources.append(_normal("machine", effect * errors.uncertainty / body.typical))
            known = (_mapped(errors, places) * (not errors.is_corrected) @ turn)[..., None]
            sources.append(
                Source(
                    "machine",
                    known,
                    lambda _, count: np.ones((1, count)),
                    np.ones(1),
                    np.zeros((1, 1)),
                )
            )

    facing = normals @ turn.T
    level = facing[:, 0] + 1j * facing[:, 1]
    lobes = (
        probe.pre_travel
        * probe.stylus
        / STATED_STYLUS
        * np.abs(level)
        * np.exp(3j * np.angle(level))
    )
    if probe.pre_travel:
        effect = normals[..., None] * np.column_stack([lobes.real, lobes.imag])[:, None]
        sources.append(Source("probe", effect, _any_phase, np.zeros(2), np.eye(2) / 2**0.5))
    if probe.tip:
        sources.append(_normal("probe", probe.tip * normals[..., None]))
    return [*sources, _thermal(study.temperature, points - points.mean(axis=0))]


def _normal(group: str, effect: Floats) -> Source:
    size = effect.shape[2]
    return Source(
        group,
        effect,
        lambda generator, count: generator.standard_normal((size, count)),
        np.zeros(size),
        np.eye(size),
    )


def _any_phase(generator: np.random.Generator, count: int) -> Floats:
    phase = generator.uniform(0, 2 * np.pi, count)
    return np.array([np.cos(phase), np.sin(phase)])


def _mapped(errors: MappedErrors, places: Floats) -> Floats:
    from scipy.interpolate import RBFInterpolator

    nodes = np.reshape(errors.nodes, (-1, 6))
    nodes = nodes[np.unique(nodes[:, :3], axis=0, return_index=True)[1]]
    if len(nodes) < 4 or spreads(nodes[:, :3])[2] < 1e-3:
        raise InputError("the machine's error map needs four places or more, not all in one plane")
    if (places < nodes[:, :3].min(axis=0) - 1e-6).any() or (
        places > nodes[:, :3].max(axis=0) + 1e-6
    ).any():
        raise InputError("the part runs outside the region that the error map covers")
    neighbours = 200 if len(nodes) > 1000 else None
    return np.asarray(RBFInterpolator(nodes[:, :3], nodes[:, 3:], neighbours)(places))


def _thermal(temperature: Temperature, arms: Floats) -> Source:
    """A warm part reads long, and warm scales read short."""
    bodies: tuple[tuple[int, Expansion], ...] = ((1, temperature.part), (-1, temperature.scales))
    stated = sum(sign * one.cte * (one.temperature - 20) for sign, one in bodies)
    mean = 0.0 if temperature.is_compensated else stated
    variance = 0.0
    for _, one in bodies:
        share, swing = (one.cte_range / 100) ** 2 / 3, one.temperature_range**2 / 3
        variance += one.cte**2 * (share * (one.temperature - 20) ** 2 + swing * (1 + share))

    def draw(generator: np.random.Generator, count: int) -> Floats:
        strain = np.full((1, count), mean - stated)
        for sign, one in bodies:
            first, second = generator.uniform(-1, 1, (2, count))
            strain += (
                sign
                * one.cte
                * (1 + one.cte_range / 100 * first)
                * (one.temperature - 20 + one.temperature_range * second)
            )
        return strain

    return Source(
        "temperature", arms[..., None], draw, np.array([mean]), np.array([[variance**0.5]])
    )

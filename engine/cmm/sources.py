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
    Probe,
    SimpleErrors,
    Temperature,
)
from engine.cmm.model.rigid_body import rigid_body
from engine.cmm.study import Study
from engine.errors import InputError
from engine.geometry.flats import spreads
from engine.geometry.vectors import rotation_matrix
from engine.uncertainty.quantities import mm, phrase

Draw = Callable[[np.random.Generator, int], Floats]
_REFERENCE_TEMPERATURE = 20  # °C, at which a drawing's dimensions hold
_ROUNDING = 1e-6  # mm by which a point may lie outside a volume
# Chosen so that a large map stays quick: above this many nodes, only the nearest are used.
_MANY_NODES, _NEAREST_NODES = 1000, 200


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
    """For (n, 3) points and normals. Raises InputError where the part does not fit the machine."""
    rotation = rotation_matrix(study.placement.turn)  # from the part's axes to the machine's
    return [
        *_machine_sources(study, _in_volume(study, points @ rotation.T), rotation),
        *_probe_sources(study.probe, normals, rotation),
        _thermal(study.temperature, points - points.mean(axis=0)),
    ]


def _in_volume(study: Study, rotated: Floats) -> Floats:
    """(n, 3): the points' places, from the corner of the measuring volume."""
    volume, low, high = np.array(study.machine.volume), rotated.min(axis=0), rotated.max(axis=0)
    anchor = np.append((low + high)[:2] / 2, low[2])
    places = rotated - anchor + volume * (0.5, 0.5, 0) + study.placement.offset
    beyond = np.maximum(-places, places - volume).max(axis=0)
    if beyond.max() > _ROUNDING:
        words = "the part runs {} out of the measuring volume, along {}"
        raise InputError(phrase(words, mm(beyond.max(), ".3g"), "XYZ"[beyond.argmax()]))
    return np.asarray(places)


def _machine_sources(study: Study, places: Floats, rotation: Floats) -> list[Source]:
    """A map's uncertainty is taken as rigid-body errors too, scaled to that RMS on each axis."""
    errors, probe = study.machine.errors, study.probe
    if isinstance(errors, SimpleErrors):
        return []
    body = rigid_body(study.machine)
    effect = rotation.T @ body.effect(places, np.array([0, 0, -probe.stylus - probe.extension]))
    if isinstance(errors, ConstrainedErrors):
        return [Source("machine", effect, body.draw, np.zeros(body.size), body.root)]
    if isinstance(errors, MappedErrors):
        known = (_mapped(errors, places) * (not errors.is_corrected) @ rotation)[..., None]
        return [
            _normal("machine", effect * errors.uncertainty / body.typical),
            Source("machine", known, _always_one, np.ones(1), np.zeros((1, 1))),
        ]
    raise InputError(f"{errors!r} is not an error model that Datumline knows")


def _probe_sources(probe: Probe, normals: Floats, rotation: Floats) -> list[Source]:
    """Both act along the normal. The tip's error is the same at every point.

    Pre-travel is p·h·cos(3α − φ), for a normal at azimuth α whose level part is h. Its three lobes
    are those of a kinematic probe's three seats. The weights are cos φ and sin φ, of variance ½.
    """
    sources = []
    if probe.pre_travel:
        facing = normals @ rotation.T
        level = facing[:, 0] + 1j * facing[:, 1]
        amplitude = probe.pre_travel * probe.stylus / STATED_STYLUS
        lobes = amplitude * np.abs(level) * np.exp(3j * np.angle(level))
        effect = normals[..., None] * np.column_stack([lobes.real, lobes.imag])[:, None]
        sources.append(Source("probe", effect, _any_phase, np.zeros(2), np.eye(2) / 2**0.5))
    if probe.tip:
        sources.append(_normal("probe", probe.tip * normals[..., None]))
    return sources


def _always_one(generator: np.random.Generator, count: int) -> Floats:
    return np.ones((1, count))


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
    """(n, 3): the map's errors at these places, by thin-plate splines. It is never extrapolated."""
    from scipy.interpolate import RBFInterpolator

    nodes = np.reshape(errors.nodes, (-1, 6))
    nodes = nodes[np.unique(nodes[:, :3], axis=0, return_index=True)[1]]
    if len(nodes) < 4 or spreads(nodes[:, :3])[2] < 1e-3:
        raise InputError("the machine's error map needs four places or more, not all in one plane")
    if (places < nodes[:, :3].min(axis=0) - _ROUNDING).any() or (
        places > nodes[:, :3].max(axis=0) + _ROUNDING
    ).any():
        raise InputError("the part runs outside the region that the error map covers")
    neighbours = _NEAREST_NODES if len(nodes) > _MANY_NODES else None
    return np.asarray(RBFInterpolator(nodes[:, :3], nodes[:, 3:], neighbours)(places))


def _thermal(temperature: Temperature, arms: Floats) -> Source:
    """A warm part reads long, and warm scales read short: each point moves by strain × its arm.

    The strain is α_p·Δ_p − α_s·Δ_s, with Δ from 20 °C, less its stated value if compensated.
    With α(1 ± r) and Δ ± δ rectangular, a term's variance is α²·(r²/3·Δ² + δ²/3·(1 + r²/3)).
    """
    bodies: tuple[tuple[int, Expansion], ...] = ((1, temperature.part), (-1, temperature.scales))

    def warmth(body: Expansion) -> float:
        return body.temperature - _REFERENCE_TEMPERATURE

    stated = sum(sign * body.cte * warmth(body) for sign, body in bodies)
    mean = 0.0 if temperature.is_compensated else stated
    variance = 0.0
    for _, body in bodies:
        of_cte, of_warmth = (body.cte_range / 100) ** 2 / 3, body.temperature_range**2 / 3
        variance += body.cte**2 * (of_cte * warmth(body) ** 2 + of_warmth * (1 + of_cte))

    def draw(generator: np.random.Generator, count: int) -> Floats:
        strain = np.full((1, count), mean - stated)
        for sign, body in bodies:
            in_cte, in_warmth = generator.uniform(-1, 1, (2, count))
            cte = body.cte * (1 + body.cte_range / 100 * in_cte)
            strain += sign * cte * (warmth(body) + body.temperature_range * in_warmth)
        return strain

    return Source(
        "temperature", arms[..., None], draw, np.array([mean]), np.array([[variance**0.5]])
    )

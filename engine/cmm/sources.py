"""What displaces the probed points, other than the part's own form."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.cmm.model.features import Stylus
from engine.cmm.model.filtering import cutoff_of
from engine.cmm.model.machine import (
    STATED_STYLUS,
    ConstrainedErrors,
    Expansion,
    MappedErrors,
    Probe,
    SimpleErrors,
    Temperature,
)
from engine.cmm.model.rigid_body import drawn_body, rms_repeatability
from engine.cmm.model.surface import Surface
from engine.cmm.study import Study
from engine.errors import InputError
from engine.geometry.flats import spreads
from engine.geometry.vectors import norm, rotation_matrix, square_pair, unit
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
        "machine": rms_repeatability(study.machine),
        "probe": probe.repeatability * probe.stylus / STATED_STYLUS,
    }


def probe_noise(study: Study, surfaces: Sequence[Surface]) -> Floats:
    """For each probed point, with its own stylus, and the noise of scanning if it is scanned."""
    probe, sigmas = study.probe, []
    for surface in surfaces:
        sigma = probe.repeatability * (surface.feature.stylus.reach or probe.stylus) / STATED_STYLUS
        sigma = np.hypot(sigma, probe.scan_noise * bool(cutoff_of(surface.feature)))
        sigmas += [sigma] * len(surface.probed.points)
    return np.array(sigmas)


class _Styli(NamedTuple):
    ways: Floats  # (styli, 3): towards the ball, on the machine's axes
    lengths: Floats
    of_point: Indices

    @classmethod
    def of(cls, probe: Probe, styli: Sequence[Stylus], rotation: Floats) -> "_Styli":
        ways = unit([stylus.direction for stylus in styli]) @ rotation.T
        ways[~ways.any(axis=1)] = 0, 0, -1
        sizes = [(stylus.reach or probe.stylus, stylus.ball or 0) for stylus in styli]
        table = np.column_stack([ways.round(4) + 0.0, sizes])
        rows, of_point = np.unique(table, axis=0, return_inverse=True)
        return cls(unit(rows[:, :3]), rows[:, 3], of_point.ravel())


def systematic_sources(
    study: Study, points: Floats, normals: Floats, styli: Sequence[Stylus] = ()
) -> list[Source]:
    """For (n, 3) points and normals. Raises InputError where the part does not fit the machine."""
    rotation = rotation_matrix(study.placement.turn)  # from the part's axes to the machine's
    used, arms = (
        _Styli.of(study.probe, styli or [Stylus()] * len(points), rotation),
        points - points.mean(axis=0),
    )
    return [
        *_machine_sources(study, _in_volume(study, points @ rotation.T), rotation, used),
        *_probe_sources(study.probe, normals, rotation, used),
        _thermal(study.temperature, arms),
        *_uneven_warmth(study.temperature, arms),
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


def _machine_sources(study: Study, places: Floats, rotation: Floats, styli: _Styli) -> list[Source]:
    """A map's uncertainty is taken as rigid-body errors too, scaled to that RMS on each axis."""
    errors, probe = study.machine.errors, study.probe
    if isinstance(errors, SimpleErrors):
        return []
    body = drawn_body(study.machine)
    offsets = styli.ways * (styli.lengths + probe.extension)[:, None]
    effect = rotation.T @ body.effect(places, offsets[styli.of_point])
    if isinstance(errors, ConstrainedErrors):
        return [Source("machine", effect, body.draw, np.zeros(body.size), body.root)]
    if isinstance(errors, MappedErrors):
        known = (_mapped(errors, places) * (not errors.is_corrected) @ rotation)[..., None]
        return [
            _normal("machine", effect * errors.uncertainty / body.typical),
            Source("machine", known, _always_one, np.ones(1), np.zeros((1, 1))),
        ]
    raise InputError(f"{errors!r} is not an error model that Datumline knows")


def _probe_sources(probe: Probe, normals: Floats, rotation: Floats, styli: _Styli) -> list[Source]:
    """Each stylus has its own. Pre-travel and the tip's radius act along the normal.

    Pre-travel is p·h·cos(3α − φ), for a normal at azimuth α about the stylus, whose part square to
    the stylus is h. Its three lobes are those of a kinematic probe's three seats. The weights are
    cos φ and sin φ, of variance ½. Where there are several styli, each ball's centre is in doubt.
    """
    sources = []
    for index, (way, length) in enumerate(zip(styli.ways, styli.lengths, strict=True)):
        is_own = (styli.of_point == index)[:, None, None]
        if probe.pre_travel:
            level = normals @ rotation.T @ np.array(square_pair(-way)).T @ (1, 1j)
            amplitude = probe.pre_travel * length / STATED_STYLUS
            lobes = amplitude * np.abs(level) * np.exp(3j * np.angle(level))
            effect = (
                is_own * normals[..., None] * np.column_stack([lobes.real, lobes.imag])[:, None]
            )
            sources.append(Source("probe", effect, _any_phase, np.zeros(2), np.eye(2) / 2**0.5))
        if probe.tip:
            sources.append(_normal("probe", probe.tip * is_own * normals[..., None]))
        if probe.qualification and len(styli.ways) > 1:
            sources.append(_normal("probe", probe.qualification * is_own * np.eye(3)))
    return sources


def _uneven_warmth(temperature: Temperature, arms: Floats) -> list[Source]:
    """A gradient g bends a free part by α·((g·r)·r − g·r²/2), with no stress.

    A drift d makes it grow by α·d·(τ − ½)·r, where τ is the share of the points already taken.
    """
    cte, effects = temperature.part.cte, []
    if temperature.gradient:
        bending = arms[:, :, None] * arms[:, None] - np.eye(3) * norm(arms)[:, None, None] ** 2 / 2
        effects.append(cte * temperature.gradient / 1000 * bending)
    if temperature.drift:
        times = np.linspace(-0.5, 0.5, len(arms))[:, None]
        effects.append(cte * temperature.drift * (times * arms)[..., None])
    if not effects:
        return []
    effect = np.concatenate(effects, axis=2)
    size = effect.shape[2]

    def draw(generator: np.random.Generator, count: int) -> Floats:
        return generator.uniform(-1, 1, (size, count))

    return [Source("temperature", effect, draw, np.zeros(size), np.eye(size) / 3**0.5)]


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

"""Form errors, as heights out of the material that are linear in a few drawn weights."""

from functools import cached_property, lru_cache

import numpy as np

from engine.arrays import Curve, Floats
from engine.cmm.model.features import (
    FULL,
    Assumed,
    Correlated,
    Feature,
    Fourier,
    Independent,
    Lobes,
    NoForm,
    Scan,
)
from engine.cmm.model.surface import MOST_HARMONICS, Spots, surface_of
from engine.cmm.model.undulations import undulations
from engine.errors import InputError

_LEAST_EIGENVALUE = 1e-9  # of the largest. Chosen so that no mode is kept which is mostly rounding.
_CAPTURE_TRIALS = 400  # chosen to give the share captured to a few per cent at once
# A wave is worth a warning above this share of the tallest, or of 0.01 µm. Chosen to spare a scan's
# many faint harmonics.
_NOTABLE, _FAINTEST = 0.2, 1e-5


class FormField:
    """Heights are `basis(spots) @ weights`. Random weights have mean 0, and unit covariance.

    A basis is (spots, weights), and weights are (weights, trials).

    - A wave ρ·cos(ωθ + φ) of random phase has the two weights √2·cos φ and √2·sin φ. Waves whose
      phases are known add up to one column, of weight 1.
    - A Gaussian process is a Karhunen–Loève expansion. With the correlation K = VΛVᵀ over the
      support (probed and dense points), the basis is σ·K(spots, support)·V·Λ^(−½) (Nyström).
    - Independent heights have one weight for each probed point.
    - An assumed form has one for each long wave, scaled so that its mean height is as stated.
    """

    def __init__(self, feature: Feature) -> None:
        self.surface, self.form = surface_of(feature), feature.form
        form, probed = self.form, self.surface.probed
        self.orders, self._waves = _harmonics(form)
        self.is_random = not isinstance(form, NoForm) and getattr(form, "is_random", True)
        if isinstance(form, Correlated):
            self._support = np.vstack([probed.points, self.surface.dense.points])
            values, vectors = np.linalg.eigh(self._correlation(self._support, form))
            kept = values > _LEAST_EIGENVALUE * values[-1]
            self._whitening = form.sigma * vectors[:, kept] / np.sqrt(values[kept])
        if isinstance(form, Assumed):
            surface, waves = self.surface, undulations(self.surface, self.surface.dense)
            drawn = waves @ np.random.default_rng(0).standard_normal((waves.shape[1], 400))
            height = np.ptp(surface.residual_of(surface.dense, drawn), axis=0).mean()
            self._scale = form.height / height if height > 1e-9 else 0.0
        self.probed = (
            form.sigma * np.eye(len(probed.points))
            if isinstance(form, Independent)
            else self.basis(probed)
        )

    def basis(self, spots: Spots) -> Floats:
        """Independent heights say nothing of any point that was not probed."""
        if isinstance(self.form, Correlated):
            return np.asarray(self._correlation(spots.points, self.form) @ self._whitening)
        if isinstance(self.form, Assumed):
            return np.asarray(self._scale * undulations(self.surface, spots))
        if isinstance(self.form, Independent):
            return np.zeros((len(spots.points), len(self.surface.probed.points)))
        waves = self._waves * np.exp(1j * np.outer(spots.angles, self.orders))
        # Angles are measured as a drawing does, so a lobe adds to the radius on either side.
        if not self.is_random:
            return np.asarray(self.surface.sign * waves.real.sum(axis=1, keepdims=True))
        return np.asarray(self.surface.sign * np.hstack([waves.real, -waves.imag]) / 2**0.5)

    @cached_property
    def dense(self) -> Floats:
        return self.basis(self.surface.dense)

    @cached_property
    def true_gain(self) -> Floats:
        """(parameters, weights): of the least-squares fit to the whole surface."""
        return self.surface.sensitivity(self.surface.dense) @ self.dense

    @property
    def is_always_alike(self) -> bool:
        """Whether every part's true fit is the same. Turning its lobes alters no circle's."""
        feature = self.surface.feature
        is_turned = (
            isinstance(self.form, Lobes) and self.form.order > 1 and feature.extent > FULL - 1e-6
        )
        return not self.is_random or (is_turned and feature.shape in ("circle", "cylinder", "cone"))

    @property
    def reference(self) -> Floats:
        """(weights, 1): those of the part whose phases are as stated."""
        if not self.is_random:
            return np.ones((1, 1))
        return np.asarray(2**0.5 * np.repeat([1.0, 0.0], len(self.orders))[:, None])

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        if not self.is_random:
            return np.ones((1, count))
        if isinstance(self.form, Independent | Correlated | Assumed):
            return generator.standard_normal((self.probed.shape[1], count))
        if isinstance(self.form, Scan):
            phases = np.outer(self.orders, generator.uniform(0, FULL, count))
        else:
            phases = generator.uniform(0, FULL, (len(self.orders), count))
        return np.asarray(2**0.5 * np.vstack([np.cos(phases), np.sin(phases)]))

    def whole(self, weights: Floats, generator: np.random.Generator) -> Floats:
        """Heights at the dense points."""
        if isinstance(self.form, Independent):
            return self.form.sigma * generator.standard_normal((len(self.dense), weights.shape[1]))
        return self.dense @ weights

    @cached_property
    def captured(self) -> float | None:
        return self.captured_in(np.random.default_rng(0))

    def captured_in(self, generator: np.random.Generator) -> float | None:
        """The mean share of the peak-to-valley form that the probing points would show."""
        surface, weights = self.surface, self.draw(generator, _CAPTURE_TRIALS)
        seen = np.ptp(surface.residual_of(surface.probed, self.probed @ weights), axis=0)
        whole = np.ptp(surface.residual_of(surface.dense, self.whole(weights, generator)), axis=0)
        return float(np.mean(seen / np.maximum(whole, seen))) if whole.min() > 1e-9 else None

    def _correlation(self, points: Floats, form: Correlated) -> Floats:
        """(points, support): exp(−d²/2λ²)."""
        squares = ((points[:, None] - self._support) ** 2).sum(axis=2)
        return np.asarray(np.exp(-squares / (2 * form.length**2)))


def _harmonics(form: object) -> tuple[Floats, Curve]:
    """Orders ω, and their complex amplitudes ρ·exp(iφ). A scan's are its Fourier transform's."""
    if isinstance(form, Lobes):
        return np.array([form.order]), np.array(
            [form.amplitude * np.exp(1j * form.phase * (not form.is_random))]
        )
    if isinstance(form, Fourier):
        phases = np.array([*form.phases, *[0.0] * len(form.amplitudes)][: len(form.amplitudes)])
        return 2.0 + np.arange(len(phases)), np.array(form.amplitudes) * np.exp(1j * phases)
    if isinstance(form, Scan):
        if len(form.heights) < 8:
            raise InputError("its form is to be a scan, and none has been imported")
        waves = (
            2
            * np.fft.rfft(form.heights)[1 : min(MOST_HARMONICS + 1, len(form.heights) // 2)]
            / len(form.heights)
        )
        return 1.0 + np.arange(len(waves)), waves
    if isinstance(form, NoForm | Independent | Correlated | Assumed):
        return np.zeros(0), np.zeros(0, complex)
    raise InputError(f"{form!r} is not a form error that Datumline knows")


@lru_cache(maxsize=1024)
def form_of(feature: Feature) -> FormField:
    return FormField(feature)


def aliasing(feature: Feature) -> str | None:
    """What evenly spaced points would mistake the stated lobes for.

    n points see order ω as its alias, the distance from ω to the nearest multiple of n. Alias 0 is
    a size, and 1 a shift of the centre. At n/2, the Nyquist limit, the phase decides what is seen.
    """
    plan = feature.sampling
    is_even = (
        not (plan.points or feature.sites)
        and min(plan.arc, feature.extent) >= FULL * (1 - 1 / plan.count) - 1e-6
    )
    if not (is_even and surface_of(feature).is_round):
        return None
    orders, waves = _harmonics(feature.form)
    is_notable = np.abs(waves) > _NOTABLE * np.abs(waves).max(initial=_FAINTEST)
    for order in orders[is_notable].astype(int).tolist():
        alias = min(order % plan.count, -order % plan.count)
        if order > 1 and (alias < 2 or 2 * alias == plan.count):
            effect = {0: "a change of size", 1: "a shift of the centre"}.get(
                alias, "too little form, or none"
            )
            better = next(
                n
                for n in range(plan.count + 1, 999)
                if all(1 < k % n < n - 1 and 2 * k % n for k in orders if k > 1)
            )
            return f"{plan.count} points read {order} lobes as {effect}; {better} points would not"
    return None

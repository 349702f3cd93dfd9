"""The linear result, after Forbes: instant, but only for least squares and smooth characteristics.

Every covariance is kept as a factor. A datum frame's constraints enter through the slopes of the
characteristic itself, which is Forbes's X = G + KH taken numerically.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import CENTRED, SMOOTH, Evaluator
from engine.cmm.gdt.part import Part
from engine.cmm.outcome import Outcome
from engine.cmm.setup import Setup
from engine.cmm.study import DatumSystem
from engine.geometry.vectors import norm
from engine.uncertainty.linear import jacobian

PARTS = ("form", "systematic", "random")
_SAMPLES = 3000  # through the linear model, for the spread of a distance


class Spread(NamedTuple):
    mean: Floats  # (m,)
    factors: dict[str, Floats]  # for each of PARTS, (m, any)

    def sigmas(self, part: str | None = None) -> Floats:
        return norm(self.factors[part] if part else np.hstack(list(self.factors.values())))


class FeatureSpread(NamedTuple):
    """Standard uncertainties, in mm."""

    in_machine: Floats  # its middle's x, y and z; NaN along an axis that it does not locate
    in_frame: Floats | None
    radius: float
    residual: float  # the RMS that its residuals are expected to have


class LinearPropagation:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._systematic = [
            np.einsum("pcw,pc->pw", source.effect, setup.normals) for source in setup.sources
        ]
        self._sigma = math.hypot(*setup.noise.values())
        generator = np.random.default_rng(0)
        self._weights = {
            name: field.draw(generator, _SAMPLES) for name, field in setup.forms.items()
        }
        self._normals = generator.standard_normal((16, _SAMPLES))

    def outcomes(self) -> dict[str, Outcome]:
        """For those characteristics to which it applies."""
        found = {
            name: self._outcome(evaluator) for name, evaluator in self.setup.evaluators.items()
        }
        return {name: outcome for name, outcome in found.items() if outcome}

    def feature(self, name: str, frame: DatumSystem | None) -> FeatureSpread | None:
        setup, datums = self.setup, frame.features if frame else ()
        if not self._is_least_squares([name]):
            return None
        own = self.spread(
            [name], lambda part: np.column_stack([part.fit(name).point, part.fit(name).radius])
        )[0].sigmas()
        in_frame = None
        if frame and self._is_least_squares(datums):
            alignment = setup.alignments[frame.name]

            def aligned(part: Part) -> Floats:
                return (
                    alignment.motion([part.fit(datum) for datum in datums])
                    .element(part.fit(name))
                    .point
                )

            in_frame = self.spread([name, *datums], aligned)[0].sigmas()
        unmeasured = np.where(own[:3] < 1e-12 * own.max(), np.nan, 0)
        own[:3] += unmeasured
        in_frame = None if in_frame is None else in_frame + unmeasured
        field, rows = setup.forms[name], setup.rows[name]
        shifts = [
            np.column_stack([e[rows] @ s.root, e[rows] @ s.mean])
            for e, s in zip(self._systematic, setup.sources, strict=True)
        ]
        left = field.surface.residual_of(field.surface.probed, np.hstack([field.probed, *shifts]))
        freedom = len(left) - len(field.surface.gain)
        return FeatureSpread(
            own[:3],
            in_frame,
            float(own[3]),
            float(((left**2).sum() + freedom * self._sigma**2) / len(left)) ** 0.5,
        )

    def spread(
        self, names: Sequence[str], values: Callable[[Part], Floats]
    ) -> tuple[Spread, Floats]:
        """The errors of any smooth values of these features, and samples of what form adds."""
        setup = self.setup
        fields = {name: setup.forms[name] for name in setup.features_behind(names)}
        cuts = np.cumsum([len(field.surface.gain) for field in fields.values()])

        def of_steps(steps: Floats) -> Floats:
            return values(
                setup.stepped(dict(zip(fields, np.split(steps, cuts[:-1], axis=1), strict=True)))
            )

        slopes = np.split(jacobian(of_steps, np.zeros(cuts[-1]), 1e-6), cuts[:-1], axis=1)
        count = len(slopes[0])
        by_point, mean = np.zeros((count, len(setup.points))), np.zeros(count)
        forms, samples = [np.zeros((count, 0))], np.zeros((count, _SAMPLES))
        for (name, field), slope in zip(fields.items(), slopes, strict=True):
            by_point[:, setup.rows[name]] = slope @ field.surface.gain
            effect = by_point[:, setup.rows[name]] @ field.probed - slope @ field.true_gain
            if field.is_random:
                forms.append(effect)
                samples += effect @ self._weights[name]
            else:
                mean += effect[:, 0]
        shifts = [by_point @ effect for effect in self._systematic]
        mean += sum(
            shift @ source.mean for shift, source in zip(shifts, setup.sources, strict=True)
        )
        systematic = np.hstack(
            [shift @ source.root for shift, source in zip(shifts, setup.sources, strict=True)]
        )
        return Spread(
            mean,
            dict(zip(PARTS, (np.hstack(forms), systematic, self._sigma * by_point), strict=True)),
        ), samples

    def _is_least_squares(self, names: Sequence[str]) -> bool:
        return all(
            self.setup.forms[name].surface.feature.method == "ls"
            for name in self.setup.features_behind(names)
        )

    def _outcome(self, evaluator: Evaluator) -> Outcome | None:
        spec, setup = evaluator.spec, self.setup
        names, settings = [spec.feature, spec.partner, *evaluator.datums], setup.study.settings
        nominal = nominal_value(setup, evaluator)
        # At a fold there is no slope: it moves the same way whichever way it is pushed.
        planes = [one.shape == "plane" for one in (evaluator.nominal, evaluator.partner) if one]
        folds = {"distance": [0.0], "angle": [0, np.pi / 2 if len(set(planes)) > 1 else np.pi]}
        is_folded = any(abs(nominal - fold) < 1e-3 for fold in folds.get(spec.kind, ()))
        if spec.kind not in SMOOTH or is_folded or not self._is_least_squares(names):
            return None
        spread, samples = self.spread(names, lambda part: evaluator.values(part, part))
        if spec.kind not in CENTRED:
            bias, u = float(spread.mean[0]), float(spread.sigmas()[0])
            sources = {part: settings.k * float(spread.sigmas(part)[0]) for part in PARTS}
            return Outcome(
                spec, settings, nominal, bias, u, (bias - 1.96 * u, bias + 1.96 * u), sources
            )

        def normal(part: str) -> Floats:
            root = np.linalg.qr(spread.factors[part].T)[1].T
            return np.asarray(root @ self._normals[8 * (part == "random") :][: root.shape[1]])

        drawn = {"form": samples, "systematic": normal("systematic"), "random": normal("random")}
        alone = {part: evaluator.error(values.T, 0 * spread.mean) for part, values in drawn.items()}
        offsets = np.sum(list(drawn.values()), axis=0).T + spread.mean
        errors = evaluator.error(offsets, 0 * spread.mean)
        low, high = np.quantile(errors, (0.025, 0.975)).tolist()
        sources = {
            part: settings.k * float(own.std()) + abs(float(own.mean()))
            for part, own in alone.items()
        }
        centres = offsets[:, :2] if len(evaluator.zone_axes) > 1 else None
        return Outcome(
            spec,
            settings,
            nominal,
            float(errors.mean()),
            float(errors.std()),
            (low, high),
            sources,
            None,
            centres,
        )


def nominal_value(setup: Setup, evaluator: Evaluator) -> float:
    value = float(evaluator.values(setup.ideal, setup.ideal)[0, 0])
    return 0.0 if evaluator.spec.kind in CENTRED else round(value, 9) + 0.0

"""Linear propagation: instant, but only for least squares and smooth characteristics.

After Forbes et al., on the form error of datum features. A feature's parameters a move with its
points by S = R₁⁻¹Q₁ᵀN, so V_a = S·V_points·Sᵀ. Every covariance is kept as a factor F: V = FFᵀ.
A datum reference frame's constraints enter through the Jacobian of the characteristic itself, which
is that paper's X = G + KH taken numerically.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.offsets import nearly
from engine.cmm.gdt.part import Part
from engine.cmm.outcome import Outcome
from engine.cmm.setup import Setup
from engine.cmm.study import DatumSystem
from engine.geometry.vectors import norm
from engine.uncertainty.linear import jacobian

PARTS = ("form", "systematic", "random")
# Through the linear model, for the spread of a distance. Chosen to give u to about 3 % (k = 2).
_SAMPLES = 3000
_MOST_VALUES = 9  # that are independent, in one centred characteristic
_STEP = 1e-6  # mm or rad. Chosen so that neither rounding nor curvature shows in the Jacobian.
_NEAR_FOLD = 1e-3  # mm or rad. Chosen as about the size of an error, which could cross the fold.
_NORMAL_95 = 1.96  # a normal distribution has 95 % within this many σ


class Spread(NamedTuple):
    mean: Floats  # (m,)
    factors: dict[str, Floats]  # for each of PARTS, (m, any)

    def sigmas(self, part: str | None = None) -> Floats:
        return norm(self.factors[part] if part else np.hstack(list(self.factors.values())))


class FeatureSpread(NamedTuple):
    """Standard uncertainties, in mm."""

    in_machine: Floats  # its centre's x, y and z; NaN along an axis that it does not locate
    in_frame: Floats | None
    radius: float
    residual: float  # the RMS that its residuals are expected to have


class LinearPropagation:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        # For each source, (points, weights): its effect along each point's normal.
        self._systematic = [
            np.einsum("pcw,pc->pw", source.effect, setup.normals) for source in setup.sources
        ]
        self._sigma = np.hypot(setup.noise["machine"], setup.probe_noise)  # of each point
        generator = np.random.default_rng(0)
        self._weights = {
            name: field.draw(generator, _SAMPLES) for name, field in setup.forms.items()
        }
        self._normals = generator.standard_normal((2 * _MOST_VALUES, _SAMPLES))

    def outcomes(self) -> dict[str, Outcome]:
        """For those characteristics to which it applies."""
        outcomes = {
            name: self._outcome(evaluator) for name, evaluator in self.setup.evaluators.items()
        }
        return {name: outcome for name, outcome in outcomes.items() if outcome}

    def feature(self, name: str, frame: DatumSystem | None) -> FeatureSpread | None:
        """None unless it is fitted by least squares."""
        setup, datums = self.setup, frame.features if frame else ()
        if not self._is_least_squares([name]) or setup.forms[name].surface.feature.normals:
            return None
        sigmas = self.spread(
            [name], lambda part: np.column_stack([part.fit(name).point, part.fit(name).radius])
        )[0].sigmas()
        in_frame = None
        if frame and self._is_least_squares(datums):
            built = setup.frames[frame.name]

            def aligned(part: Part) -> Floats:
                return nearly(built.twist(part)).element(part.fit(name)).point

            in_frame = self.spread([name, *datums], aligned)[0].sigmas()
        unmeasured = np.where(sigmas[:3] < 1e-12 * sigmas.max(), np.nan, 0)
        sigmas[:3] += unmeasured
        in_frame = None if in_frame is None else in_frame + unmeasured
        return FeatureSpread(sigmas[:3], in_frame, float(sigmas[3]), self._rms_residual(name))

    def _rms_residual(self, name: str) -> float:
        """√((‖(I − P)·F‖² + dof·σ²)/n), where P projects on to the fit.

        F, (points, any), is a factor of the second moment of form and systematic errors.
        """
        field, rows = self.setup.forms[name], self.setup.rows[name]
        systematic = [
            np.column_stack([effect[rows] @ source.root, effect[rows] @ source.mean])
            for effect, source in zip(self._systematic, self.setup.sources, strict=True)
        ]
        surface = field.surface
        residuals = surface.residual_of(surface.probed, np.hstack([field.probed, *systematic]))
        dof = len(residuals) - len(surface.gain)
        return float(
            (((residuals**2).sum() + dof * self._sigma[rows][0] ** 2) / len(residuals)) ** 0.5
        )

    def spread(
        self, names: Sequence[str], values: Callable[[Part], Floats]
    ) -> tuple[Spread, Floats]:
        """The errors of m smooth values of these features, and (m, samples) of what form adds.

        With J = ∂values/∂parameters, the sensitivity to the points is C = J·S, (m, points).
        The factors are then:
            form        C·B − J·S_true, for a basis B, since form moves the true value too
            systematic  C·E·R, for a source with effect E, whose weights have covariance RRᵀ
            random      σ·C
        """
        setup = self.setup
        fields = {name: setup.forms[name] for name in setup.features_behind(names)}
        cuts = np.cumsum([len(field.surface.gain) for field in fields.values()])

        def of_steps(steps: Floats) -> Floats:
            return values(
                setup.stepped(dict(zip(fields, np.split(steps, cuts[:-1], axis=1), strict=True)))
            )

        jacobians = np.split(jacobian(of_steps, np.zeros(cuts[-1]), _STEP), cuts[:-1], axis=1)
        count = len(jacobians[0])
        by_point, mean = np.zeros((count, len(setup.points))), np.zeros(count)
        forms, samples = [np.zeros((count, 0))], np.zeros((count, _SAMPLES))
        for (name, field), by_parameter in zip(fields.items(), jacobians, strict=True):
            by_point[:, setup.rows[name]] = by_parameter @ field.surface.gain
            effect = by_point[:, setup.rows[name]] @ field.probed - by_parameter @ field.true_gain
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
        spec, definition, setup = evaluator.spec, evaluator.definition, self.setup
        names, settings = evaluator.inputs, setup.study.settings
        joined = evaluator.requirement.members if evaluator.requirement else ()
        is_joint = evaluator.requirement and evaluator.requirement.free.size
        kinds = (own.definition.is_linear(own) for own in (joined if is_joint else [evaluator]))
        if not (all(kinds) and self._is_least_squares(names)):
            return None
        nominal = nominal_value(setup, evaluator)
        # At a fold there is no derivative: it moves the same way whichever way it is pushed.
        if any(abs(nominal - fold) < _NEAR_FOLD for fold in definition.folds(evaluator)):
            return None
        spread, samples = self.spread(names, lambda part: evaluator.values(part, part))
        if definition.is_centred:
            return self._sampled(evaluator, spread, samples)
        bias, u = float(spread.mean[0]), float(spread.sigmas()[0])
        sources = {part: settings.k * float(spread.sigmas(part)[0]) for part in PARTS}
        interval = (bias - _NORMAL_95 * u, bias + _NORMAL_95 * u)
        return Outcome(spec, settings, nominal, bias, u, interval, sources)

    def _sampled(self, evaluator: Evaluator, spread: Spread, form: Floats) -> Outcome:
        """A distance is not linear in its offsets, so they are sampled from their covariance."""
        settings = self.setup.study.settings

        def normal(part: str) -> Floats:
            """(m, samples). With F = UΣVᵀ, the small UΣ is a factor of the same covariance."""
            ways, sizes, _ = np.linalg.svd(spread.factors[part], full_matrices=False)
            root = (ways * sizes)[:, :_MOST_VALUES]
            return np.asarray(
                root @ self._normals[_MOST_VALUES * (part == "random") :][: root.shape[1]]
            )

        drawn = {"form": form, "systematic": normal("systematic"), "random": normal("random")}
        alone = {part: evaluator.error(values.T, 0 * spread.mean) for part, values in drawn.items()}
        offsets = np.sum(list(drawn.values()), axis=0).T + spread.mean
        errors = evaluator.error(offsets, 0 * spread.mean)
        low, high = np.quantile(errors, (0.025, 0.975)).tolist()
        sources = {
            part: settings.k * float(its_errors.std()) + abs(float(its_errors.mean()))
            for part, its_errors in alone.items()
        }
        centres = offsets[:, :2] if len(evaluator.zone_axes) > 1 else None
        return Outcome(
            evaluator.spec,
            settings,
            nominal_value(self.setup, evaluator),
            float(errors.mean()),
            float(errors.std()),
            (low, high),
            sources,
            None,
            centres,
        )


def nominal_value(setup: Setup, evaluator: Evaluator) -> float:
    """Its value on the ideal part, to 1e-9 so that rounding does not show, and never −0."""
    if evaluator.definition.is_zone:
        return 0.0
    return round(float(evaluator.values(setup.ideal, setup.ideal)[0, 0]), 9) + 0.0

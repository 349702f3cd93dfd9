"""Monte Carlo: it draws through the linear network, and refits all else in each trial."""

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.vectors import Frame, norm
from engine.tracker.budget import Budget, magnitude
from engine.tracker.chain import Chain
from engine.tracker.propagation import Propagation
from engine.uncertainty.monte_carlo import run_chunks
from engine.work import UNWATCHED, Watch

# Chosen so that a chunk's draws take about 7 MB. Each chunk has its own stream of random numbers,
# so a change here changes every seeded result.
_NUMBERS_PER_CHUNK = 900_000


def simulate(
    chain: Chain,
    trials: int | None = None,
    seed: int | None = None,
    watch: Watch = UNWATCHED,
    threads: int | None = None,
) -> Budget:
    """Each figure is k·√(Σ error²/trials), about the true value, so that any bias counts."""
    settings = chain.plan.settings
    trials = settings.trials if trials is None else trials
    seed = settings.seed if seed is None else seed
    chunk = min(max(_NUMBERS_PER_CHUNK // chain.size, 64), 4096)
    totals: dict[tuple[str, str], Floats] = {}
    for squares in run_chunks(_Trials(chain), trials, seed, chunk, watch, threads):
        totals = {name: totals.get(name, 0) + value for name, value in squares.items()}
    if not all(np.isfinite(total).all() for total in totals.values()):
        raise InputError(
            "some trials could not be fitted: an arc is too short, or the datum too weak"
        )

    def group(kind: str) -> dict[str, Floats]:
        return {
            name: settings.k * np.sqrt(total / trials)
            for (of_kind, name), total in totals.items()
            if of_kind == kind
        }

    worst = magnitude(group("part")["worst"])
    named = {"points": group("point"), "keys": group("key")}
    return Budget(settings.k, **named, trials=trials, worst=worst, **group("stage"))  # type: ignore[arg-type]


class _Trials:
    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.network_error = chain.of_network()
        self.motion = chain.motion(chain.positions)
        self.distances = chain.measured_distances
        ends = (name for span in self.distances for name in (span.start, span.end))
        fitted = (name for names, _ in chain.features.values() for name in names)
        self.wanted = dict.fromkeys([*chain.datum.datum.points, *ends, *fitted])
        self.key_rows = [chain.rows[name].start for name in chain.measured_points]
        linear = Propagation(chain)  # only to say where the trials are to be looked at
        self.worst, self.feature_places = linear.worst_place, linear.feature_places
        self.worst_error, self.edge_error = chain.of_place(self.worst), chain.of_edge()
        # The network's common sources and its best fit act on the SMRs in span product.
        self.shared = np.concatenate([chain.network.points.common, -self.motion], axis=2).reshape(
            chain.positions.size, -1
        )

    def __call__(self, generator: np.random.Generator, count: int) -> dict[tuple[str, str], Floats]:
        """Sums of squared errors. Trials are the last axis until the fits, for speed.

        `sources` is (sources, trials), the SMRs' `errors` are (SMRs, 3, trials), and each of the
        `points` and `samples` has a row for each trial.
        """
        chain, nominal = self.chain, self.chain.frame
        sources = generator.standard_normal((chain.size, count))
        fit = self.network_error @ sources
        errors = chain.network.points.own @ sources[: chain.positions.size].reshape(-1, 3, count)
        errors += (self.shared @ np.concatenate([sources[chain.common], fit])).reshape(errors.shape)
        scatter = (errors @ errors.transpose(0, 2, 1)).mean(axis=0)
        points = {name: self._measured(name, errors, sources) for name in self.wanted}
        frame = chain.datum.build(points)
        strain = chain.plan.thermal.strain * sources[-1][:, None]

        def in_frame(measured: Floats, true: Floats) -> Floats:
            local: Floats = np.einsum("tij,tj->ti", frame.axes, measured - frame.origin)
            return local - nominal.local(true[None])

        edge_error = self.edge_error @ sources - chain.motion(chain.edge) @ fit
        edge = in_frame(chain.edge + edge_error.T, chain.edge)
        motion = frame.motion_from(nominal)
        worst = self.worst + (self.worst_error @ sources - chain.motion(self.worst) @ fit).T
        samples = {
            ("part", "worst"): in_frame(worst, self.worst)
            + strain * nominal.local(self.worst[None]),
            ("stage", "datum_translation"): motion[:, :3] @ nominal.axes.T,
            ("stage", "datum_rotation"): motion[:, 3:] @ nominal.axes.T,
            ("stage", "edge"): edge,
            ("stage", "thermal"): strain * chain.edge_local,
            ("stage", "combined"): edge + strain * chain.edge_local,
        }
        for name in chain.datum.datum.points:
            samples["point", name] = (points[name] - chain.nominal[name]) @ nominal.axes.T
        for name, (names, feature) in chain.features.items():
            local = frame.local(np.stack([points[point] for point in names], axis=1))
            deviations = feature.deviations(nominal.world(local * (1 + strain[..., None])))
            deviation = deviations[:, self.feature_places[name]]
            samples["key", name] = (
                deviation if feature.kind == "plane" else deviation @ nominal.axes.T
            )
        for span in self.distances:
            length = norm(chain.nominal[span.end] - chain.nominal[span.start])
            samples["key", span.name] = (
                norm(points[span.end] - points[span.start])[:, None] * (1 + strain) - length
            )
        squares = {name: np.einsum("ti,ti->i", values, values) for name, values in samples.items()}
        squares["stage", "smr"] = (nominal.axes @ scatter @ nominal.axes.T).diagonal()
        return squares | self._key_squares(errors, frame, strain)

    def _key_squares(
        self, errors: Floats, frame: Frame, strain: Floats
    ) -> dict[tuple[str, str], Floats]:
        chain, true = self.chain, self.chain.positions[self.key_rows]
        measured = frame.local(true + errors[self.key_rows].transpose(2, 0, 1))
        misses = measured - (1 - strain[..., None]) * chain.frame.local(true)
        totals = np.einsum("tni,tni->ni", misses, misses)
        squares = {}
        for index, name in enumerate(chain.measured_points):
            squares["key", name] = totals[index]
            if name in chain.directions:
                along = misses[:, index] @ (chain.frame.axes @ chain.directions[name])
                squares["key", name] = np.array([along @ along])
        return squares

    def _measured(self, name: str, errors: Floats, sources: Floats) -> Floats:
        """(trials, 3): a point as read, or a tool's datum point as fitted to its readings."""
        rows = self.chain.rows[name]
        readings = self.chain.positions[rows, :, None] + errors[rows]
        if name not in self.chain.tools:
            return np.asarray(readings[0].T)
        tool = self.chain.tools[name]
        if len(tool.disturbances):
            readings += tool.disturbances.transpose(1, 2, 0) @ sources[tool.sources]
        return tool.tooling.locate(readings.transpose(2, 0, 1))

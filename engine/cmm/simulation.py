"""Monte Carlo: each trial draws a machine, a probe, a temperature and a part, and measures it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.part import Part
from engine.cmm.model.rigid_body import drawn_repeatability
from engine.cmm.outcome import Outcome
from engine.cmm.propagation import nominal_value
from engine.cmm.setup import Setup
from engine.errors import InputError
from engine.uncertainty.monte_carlo import run_chunks
from engine.work import UNWATCHED, Watch

SOURCES = ("machine", "probe", "temperature", "form and sampling", "datums")
# Trials in a chunk. Chosen so that its errors take about 12 MB, while numpy's overhead stays
# small. Each chunk has its own random stream, so a change here changes every seeded result.
_SMALLEST_CHUNK, _LARGEST_CHUNK, _POINTS_IN_CHUNK = 50, 2000, 500_000
# With fewer trials, the work for each feature is mostly overhead. So a chunk may take up to 30 MB.
_WORTHWHILE_CHUNK, _MOST_POINTS_IN_CHUNK = 1000, 1_250_000
_SPLIT_TRIALS = 2000  # chosen so that each source's u is good to 3 to 5 %, at k = 2
_CHECK_GROWTH = 1.2  # chosen so that checking the precision costs little, and stops a fifth late


class Simulation(NamedTuple):
    outcomes: dict[str, Outcome]
    trials: int
    precision: float  # the worst relative uncertainty of any u, at k = 2


class Draws:
    """One chunk's errors. Any of them can be put together into a measurement."""

    def __init__(self, setup: Setup, generator: np.random.Generator, count: int) -> None:
        self.setup, self._count = setup, count
        self._weights = [source.draw(generator, count) for source in setup.sources]
        forms = {name: field.draw(generator, count) for name, field in setup.forms.items()}
        self._heights = {
            "form": np.vstack(
                [setup.forms[name].probed @ weights for name, weights in forms.items()]
            )
        }
        sigmas = {
            "machine": drawn_repeatability(setup.study.machine, generator, count),
            "probe": setup.probe_noise[:, None],
        }
        for group, sigma in sigmas.items():
            if sigma.any():
                self._heights[f"{group} noise"] = sigma * generator.standard_normal(
                    (len(setup.points), count)
                )
        self.true = setup.true(forms, generator)

    def measured(self, kinds: Collection[str] | None = None) -> Part:
        """Each point moves by n·(form + noise) + Σ effect @ weights, which is (points, 3, trials).

        `kinds` keeps only these errors: "form", a source's group, or a group and " noise".
        """
        setup = self.setup
        heights = np.zeros((len(setup.points), self._count))
        for kind, along_normals in self._heights.items():
            if kinds is None or kind in kinds:
                heights += along_normals
        errors = setup.normals[..., None] * heights[:, None]
        pairs = zip(setup.sources, self._weights, strict=True)
        if acting := [(s.effect, w) for s, w in pairs if kinds is None or s.group in kinds]:
            effect = np.concatenate([effect for effect, _ in acting], axis=2)
            weights = np.vstack([weights for _, weights in acting])
            errors += (effect.reshape(-1, len(weights)) @ weights).reshape(errors.shape)
        return setup.measured(errors)


def chunk_size(setup: Setup) -> int:
    count = len(setup.points)
    least = max(min(_WORTHWHILE_CHUNK, _MOST_POINTS_IN_CHUNK // count), _SMALLEST_CHUNK)
    return min(_LARGEST_CHUNK, max(_POINTS_IN_CHUNK // count, least))


def simulate(
    setup: Setup, watch: Watch = UNWATCHED, threads: int | None = None, split: bool = True
) -> Simulation:
    """With the study's own trials, seed and precision. Raises InputError if it is not ready."""
    settings = setup.study.settings
    if not setup.is_ready:
        raise InputError(setup.problems[0].words)
    centres: dict[str, Floats] = {}

    def measure(generator: np.random.Generator, count: int) -> tuple[Floats, dict[str, Floats]]:
        draws = Draws(setup, generator, count)
        part, errors = draws.measured(), np.empty((len(setup.evaluators), count), np.float32)
        offsets: dict[str, Floats] = {}
        for row, (name, evaluator) in zip(errors, setup.evaluators.items(), strict=True):
            values, true = evaluator.values(part, part), evaluator.values(draws.true, draws.true)
            row[:] = evaluator.error(values, true)
            is_centre = evaluator.definition.is_centred and evaluator.definition.is_linear(
                evaluator
            )
            if is_centre and len(evaluator.zone_axes) > 1:
                offsets[name] = np.asarray(values - true)[:, :2]
        return errors, offsets

    chunks: list[Floats] = []
    chunk = chunk_size(setup)
    check_at = 2 * chunk
    for errors, offsets in run_chunks(
        measure, settings.trials, settings.seed, chunk, watch, threads
    ):
        chunks.append(errors)
        centres = centres or offsets
        if settings.precision and len(chunks) * chunk >= check_at:
            check_at = int(_CHECK_GROWTH * check_at)
            if _precision(np.hstack(chunks)) <= settings.precision / 100:
                break
    errors = np.hstack(chunks)  # (characteristics, trials)
    count = min(_SPLIT_TRIALS, settings.trials, max(chunk, 2 * _SMALLEST_CHUNK))
    sources = _by_source(setup, count) if split else {}
    outcomes = {}
    for row, (name, evaluator) in zip(errors, setup.evaluators.items(), strict=True):
        if not np.isfinite(row).all():
            raise InputError(f"{name} could not be evaluated in every trial: probe it more widely")
        low, high = np.quantile(row, (0.025, 0.975)).tolist()
        figures = (
            float(row.mean(dtype=np.float64)),
            float(row.std(ddof=1, dtype=np.float64)),
            (low, high),
        )
        outcomes[name] = Outcome(
            evaluator.spec,
            settings,
            nominal_value(setup, evaluator),
            *figures,
            sources.get(name, {}),
            row,
            centres.get(name),
        )
    return Simulation(outcomes, errors.shape[1], _precision(errors))


def _precision(errors: Floats) -> float:
    """Twice the relative standard uncertainty of a standard deviation, for the worst row.

    By the delta method, 2·u(s)/s = u(s²)/s² = √((kurtosis − 1)/n). A row with no spread has none.
    """
    worst = 0.0
    for row in errors:
        squares = (row - row.mean(dtype=np.float64)) ** 2
        if squares.mean() > 1e-20:
            worst = max(worst, float(squares.std() / squares.mean()) / len(row) ** 0.5)
    return worst


def _by_source(setup: Setup, count: int) -> dict[str, dict[str, float]]:
    """The U = k·u + |bias| that each source would give alone.

    A systematic error counts as the machine's, the probe's or temperature's, on the datums
    too. Whatever is local to the datum features counts as the datums'.
    """
    draws = Draws(setup, np.random.default_rng([setup.study.settings.seed, 1]), count)
    ideal, true = setup.ideal, draws.true

    def cases() -> Iterator[tuple[Part, Part, Part, Part]]:
        """For each source: the measured features and datums, and then the true ones."""
        for group in ("machine", "probe"):
            yield draws.measured([group, f"{group} noise"]), draws.measured([group]), ideal, ideal
        warm = draws.measured(["temperature"])
        yield warm, warm, ideal, ideal
        yield draws.measured(["form"]), ideal, true, ideal
        yield ideal, draws.measured(["form", "machine noise", "probe noise"]), ideal, true

    shares: dict[str, dict[str, float]] = {name: {} for name in setup.evaluators}
    for source, parts in zip(SOURCES, cases(), strict=True):
        for name, evaluator in setup.evaluators.items():
            errors = evaluator.error(evaluator.values(*parts[:2]), evaluator.values(*parts[2:]))
            shares[name][source] = setup.study.settings.k * float(errors.std()) + abs(
                float(errors.mean())
            )
    return shares

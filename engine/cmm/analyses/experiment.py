"""Running a full factorial experiment on a study (Lobato 2011, section 2.3)."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.cmm.analyses.design import Experiment, Response
from engine.cmm.analyses.factors import MACHINE, at_level, level_names
from engine.cmm.causes import as_cause
from engine.cmm.model.machine import MACHINES, Machine
from engine.cmm.setup import Setup
from engine.cmm.simulation import Draws, chunk_size
from engine.cmm.study import Study
from engine.errors import InputError
from engine.uncertainty.anova import Anova, analyse, design_of
from engine.work import UNWATCHED, Watch, map_over_cores, usable_cores

MOST_RUNS = 20_000


class Findings(NamedTuple):
    runs: list[tuple[str, ...]]  # the levels of each
    anovas: dict[str, Anova]  # by response, in mm, radians or as a share


def combinations(experiment: Experiment) -> list[tuple[str, ...]]:
    if not experiment.factors:
        raise InputError("add a factor")
    levels = [level_names(factor) for factor in experiment.factors]
    count = math.prod(map(len, levels)) * experiment.replicates
    if count > MOST_RUNS:
        raise InputError(f"it has {count:,} runs, and may have {MOST_RUNS:,}")
    return list(product(*levels))


def run_order(experiment: Experiment, seed: int) -> list[tuple[str, ...]]:
    """Every replicate of every combination, fully randomised."""
    runs = combinations(experiment) * experiment.replicates
    return [runs[index] for index in np.random.default_rng(seed).permutation(len(runs))]


def run_experiment(
    study: Study,
    experiment: Experiment,
    watch: Watch = UNWATCHED,
    machines: Sequence[Machine] = MACHINES,
) -> Findings:
    """Each run has its own seed, from the study's."""
    cells = combinations(experiment)
    if not experiment.responses:
        raise InputError("add a response")
    for response in experiment.responses:
        if response.characteristic not in {spec.name for spec in study.characteristics}:
            raise InputError(f"choose the characteristic of {response.name}")
    settings = [(name, f.setting) for f in experiment.factors for name in f.of or [""]]
    if len(set(settings)) < len(settings):
        raise InputError("two of its factors vary the same setting")

    task = partial(_run, study.core, experiment, tuple(machines))
    is_long = len(cells) * experiment.replicates * experiment.trials > 50_000
    workers = usable_cores() if is_long else 1
    numbered = [
        (index, cell, n) for index, cell in enumerate(cells) for n in range(experiment.replicates)
    ]
    values = np.array(map_over_cores(task, numbered, workers, watch))
    runs = [cell for cell in cells for _ in range(experiment.replicates)]
    names = (factor.name for factor in experiment.factors)
    design, anovas = design_of(dict(zip(names, zip(*runs, strict=True), strict=True))), {}
    for response, figures in zip(experiment.responses, values.T, strict=True):
        if not np.isfinite(figures).all() or (response.is_logged and figures.min() <= 0):
            wanted = "positive" if response.is_logged else "defined"
            raise InputError(f"{response.name} is not {wanted} in every run")
        anovas[response.name] = analyse(
            design, np.log(figures) if response.is_logged else figures, experiment.order
        )
    return Findings(runs, anovas)


@lru_cache(maxsize=4)
def _setup(
    study: Study, experiment: Experiment, machines: tuple[Machine, ...], cell: tuple[str, ...]
) -> Setup:
    pairs = list(zip(experiment.factors, cell, strict=True))
    for factor, level in sorted(pairs, key=lambda pair: pair[0].setting != MACHINE):
        study = at_level(study, factor, level, machines)
    wanted = {response.characteristic for response in experiment.responses}
    setup = Setup(
        replace(study, characteristics=tuple(c for c in study.characteristics if c.name in wanted))
    )
    if not setup.is_ready:
        where = ", ".join(f"{factor.name} {level}" for factor, level in pairs)
        raise InputError(f"at {where}: " + as_cause([setup.problems[0].words]))
    return setup


def _run(
    study: Study,
    experiment: Experiment,
    machines: tuple[Machine, ...],
    run: tuple[int, tuple[str, ...], int],
) -> list[float]:
    """Each response in one run. `run` is its combination's number, its levels and its replicate."""
    index, cell, replicate = run
    setup = _setup(study, experiment, machines, cell)
    generator = np.random.default_rng([study.settings.seed, index, replicate])
    # By characteristic. Each chunk is (2, trials): the readings, and their errors.
    chunks: dict[str, list[Floats]] = {name: [] for name in setup.evaluators}
    for start in range(0, experiment.trials, chunk_size(setup)):
        count = min(chunk_size(setup), experiment.trials - start)
        draws = Draws(setup, generator, count)
        part = draws.measured()
        for name, evaluator in setup.evaluators.items():
            values, true = evaluator.values(part, part), evaluator.values(draws.true, draws.true)
            chunks[name].append(
                np.array([evaluator.reading(values), evaluator.error(values, true)])
            )

    def figure(response: Response) -> float:
        if response.statistic == "captured":
            field = setup.forms.get(setup.evaluators[response.characteristic].spec.feature)
            share = field.captured_in(generator) if field else None
            return math.nan if share is None else share
        readings, errors = np.hstack(chunks[response.characteristic])
        bias, sd = float(errors.mean()), float(errors.std(ddof=1))
        expanded = setup.study.settings.k * sd + abs(bias)
        return {"mean": float(readings.mean()), "bias": bias, "sd": sd, "expanded": expanded}[
            response.statistic
        ]

    return [figure(response) for response in experiment.responses]

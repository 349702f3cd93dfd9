"""The factorial example: 243 runs of 1,000 trials, with three criteria."""

import timeit

import numpy as np
from scipy.optimize import linprog

from engine.cmm.analyses.experiment import run_experiment
from engine.examples.cmm_studies import lobed_circle_factorial


def main():
    study = lobed_circle_factorial()
    seconds = timeit.timeit(lambda: run_experiment(study, study.experiments[0]), number=1)
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=False)
    rows = np.column_stack([np.cos(angles), np.sin(angles), np.ones(9)])
    radii = 5 + 0.003 * np.random.default_rng(1).normal(size=9)
    one = (
        timeit.timeit(lambda: linprog([0, 0, -1], rows, radii, bounds=(None, None)), number=300)
        / 300
    )
    print(f"the experiment: {seconds:.1f} s")
    print(f"its inscribed and circumscribed circles alone, by linprog: {2 * 243_000 * one:.0f} s")


if __name__ == "__main__":
    main()

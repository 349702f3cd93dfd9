"""A simulated ring, from readings to every point's uncertainty, with the test for blunders."""

import resource
import timeit

import numpy as np

from engine.tracker.survey.adjustment import adjust
from tests.surveys import noisy, ring, survey


def main():
    adjust(ring(5, 12, 8)[0], survey())
    matrix = np.eye(210 * 6 + 370 * 3)
    print(
        f"inverting a dense matrix of the first size, once: "
        f"{timeit.timeit(lambda: np.linalg.inv(matrix), number=1):.2f} s"
    )
    for times in (1, 10):
        readings = noisy(ring(210 * times, 370 * times, 16)[0], np.random.default_rng(1))
        readings[77] = readings[77]._replace(beam=readings[77].beam * 1.0001)
        start = timeit.default_timer()
        found = adjust(readings, survey())
        seconds, memory = (
            timeit.default_timer() - start,
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000,
        )
        print(
            f"{len(found.stations)} stations, {len(readings)} observations: {seconds:.2f} s, "
            f"{memory:.0f} MB; s0 {found.s0:.3f}; {len(found.outliers)} of 1 blunder"
        )


if __name__ == "__main__":
    main()

"""The batched fits beside loops over other solvers, and a whole study."""

import resource
import timeit
from importlib.util import find_spec

import numpy as np
from msgspec.structs import replace
from scipy.optimize import least_squares as scipy_fit
from scipy.optimize import linprog

from engine.cmm.setup import Setup
from engine.cmm.simulation import simulate
from engine.examples.cmm_studies import artefact_b
from engine.fields import with_value
from engine.geometry.least_squares import least_squares
from engine.geometry.shapes import element
from engine.geometry.zones import zone_fit

TRIALS, LOOPED = 2000, 100
RNG = np.random.default_rng(1)


def each(work, count):
    return min(timeit.repeat(work, number=1, repeat=5)) / count


def lobed(count, levels):
    angle, height = (
        np.tile(np.arange(count) * 2 * np.pi / count, len(levels)),
        np.repeat(levels, count),
    )
    radius = (
        5
        + 0.021 * np.cos(3 * angle + RNG.uniform(0, 7, (TRIALS, 1)))
        + RNG.normal(0, 0.003, (TRIALS, len(angle)))
    )
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), height + 0 * radius], axis=-1)


def scipy_circle(points):
    return scipy_fit(lambda p: np.hypot(*(points[:, :2] - p[:2]).T) - p[2], [0, 0, 5]).x[2]


def scipy_cylinder(points):
    def residuals(p):
        return (
            np.linalg.norm(np.cross(points - (*p[:2], 0), (*p[2:4], 1)), axis=1)
            / np.hypot(1, np.hypot(*p[2:4]))
            - p[4]
        )

    return scipy_fit(residuals, [0, 0, 0, 0, 5]).x[4]


def linprog_inscribed(points):
    centre = np.zeros(2)
    for _ in range(2):  # the second programme takes out the error of linearising
        arms = points[:, :2] - centre
        reach = np.hypot(*arms.T)
        step = linprog(
            [0, 0, -1],
            np.column_stack([arms / reach[:, None], np.ones(len(arms))]),
            reach,
            bounds=(None, None),
        ).x
        centre += step[:2]
    return step[2]


def compare(name, points, ours, theirs):
    mine, other = (
        each(lambda: ours(points), TRIALS),
        each(lambda: list(map(theirs, points[:LOOPED])), LOOPED),
    )
    apart = np.abs(ours(points[:LOOPED]).radius - list(map(theirs, points[:LOOPED]))).max()
    print(
        f"{name}: {1e6 * mine:.2f} µs against {1e6 * other:.1f} µs, {other / mine:.1f} "
        f"times; radii within {apart:.0e} mm"
    )


def study_time(study, trials):
    return timeit.timeit(
        lambda: simulate(Setup(with_value(study, ("settings", "trials"), trials))), number=1
    )


def main():
    circles, near = lobed(17, [0.0]), element("circle", (0, 0, 0), radius=5)
    compare("circle, scipy", circles, lambda p: least_squares(p, near), scipy_circle)
    if find_spec("engeom"):
        from engeom.geom2 import Circle2

        compare(
            "circle, engeom",
            circles,
            lambda p: least_squares(p, near),
            lambda p: Circle2.from_fit(np.ascontiguousarray(p[:, :2])).r,
        )
    compare(
        "inscribed, linprog",
        circles,
        lambda p: zone_fit(p, least_squares(p, near), "mi"),
        linprog_inscribed,
    )
    compare(
        "cylinder, scipy",
        lobed(8, [-5.0, 0, 5]),
        lambda p: least_squares(p, near._replace(shape="cylinder")),
        scipy_cylinder,
    )
    dense = artefact_b(True)
    for trials in (25_000, 50_000, 100_000):
        print(f"artefact-b-dense, {trials:,} trials: {study_time(dense, trials):.2f} s")
    print(f"memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB at most")
    for factor in (2, 4):
        more = tuple(
            with_value(one, ("sampling", "count"), factor * one.sampling.count)
            for one in dense.features
        )
        print(
            f"{factor} times the points, 25,000 trials: "
            f"{study_time(replace(dense, features=more), 25_000):.2f} s"
        )


if __name__ == "__main__":
    main()

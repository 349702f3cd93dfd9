"""The tracker plan's linear update, and its Monte Carlo beside drawing its random numbers."""

import resource
import statistics
import timeit

import numpy as np
from msgspec.structs import replace

from engine.geometry.mesh import revolved
from engine.tracker.assessment import assess
from engine.tracker.editing import changed
from engine.tracker.items import Body, CadModel
from engine.tracker.simulation import simulate
from tests.plans import LINK, MODELS, engine_plan, open_plan


def median_time(work, repeats):
    return statistics.median(timeit.repeat(work, number=1, repeat=repeats))


def update_time(plan, models):
    """One step of a drag: sights, network, budget and shares."""
    station, steps = plan.stations[0], iter(range(1000))

    def step():
        moved = replace(
            station, position=(station.position[0] + next(steps), *station.position[1:])
        )
        assess(changed(plan, station.name, moved), models).linear.complete()

    step()
    return median_time(step, 30)


def large_plan():
    rng, heights = np.random.default_rng(1), np.linspace(0, 3000, 501)
    mesh = revolved(np.column_stack([heights, 1500 + 200 * np.sin(heights / 100)]), sides=1000)
    ring, scattered = np.exp(2j * np.pi * np.arange(10) / 10), np.exp(2j * np.pi * rng.random(200))
    stations = np.column_stack([6000 * ring.real, 6000 * ring.imag, np.full(10, 1500)])
    targets = np.column_stack(
        [2000 * scattered.real, 2000 * scattered.imag, rng.uniform(0, 3000, 200)]
    )
    return open_plan(
        stations, targets, bodies=(Body(name="Drum", role="part", shape=CadModel(LINK)),)
    ), {LINK: mesh}


def main():
    for name in ("engine-v-groove", "engine-vector-bar"):
        plan = engine_plan(name)
        chain = assess(plan, MODELS).linear.chain
        rng = np.random.default_rng(0)
        drawing = median_time(
            lambda c=chain, r=rng: [r.standard_normal((c.size, 2000)).size for _ in range(40)], 3
        )
        trials = median_time(lambda c=chain: simulate(c, 80_000), 3)
        print(f"{name}: update {1000 * update_time(plan, MODELS):.1f} ms")
        print(
            f"  80,000 trials {trials:.2f} s; their random numbers {drawing:.2f} s; ratio "
            f"{trials / drawing:.1f}"
        )
    simulate(assess(engine_plan("engine-v-groove"), MODELS).linear.chain, 1_000_000)
    print(
        f"a million trials: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} "
        f"MB at most"
    )
    print(
        f"10 stations, 200 targets, a million triangles: update "
        f"{1000 * update_time(*large_plan()):.1f} ms"
    )


if __name__ == "__main__":
    main()

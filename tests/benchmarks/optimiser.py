"""The optimiser on ten seeds, beside random search with as many evaluations."""

import time

import numpy as np

from engine.fields import with_value
from engine.tracker.scene import Scene
from engine.tracker.search.moves import moves
from engine.tracker.search.optimiser import optimise
from engine.tracker.search.room import Room
from engine.tracker.search.score import Scorer
from engine.work import map_over_cores, usable_cores
from tests.plans import MODELS, assessed, engine_plan

START = engine_plan("engine-poor-start")


def optimised(seed):
    began = time.perf_counter()
    proposal = optimise(with_value(START, ("settings", "seed"), seed), MODELS)
    is_sound = proposal.is_robust and not assessed(proposal.plan).problems
    return proposal.after, time.perf_counter() - began, is_sound


def random_search(seed):
    scene, rng = Scene(START, MODELS), np.random.default_rng(seed)
    room, scorer, best = Room(START, scene), Scorer(scene), np.inf
    places = {
        group: room.scattered(rng, 5000, group == "stations") for group in ("stations", "targets")
    }
    for _ in range(START.search.evaluations):
        plan = START
        for move in moves(START, room):
            plan = move.write(plan, rng.choice(places[move.group]))
        if not scorer(plan).faults:
            best = min(best, scorer.plain_value(plan))
    return best


def main():
    print(
        f"hand-placed: {np.linalg.norm(assessed(engine_plan()).linear.budget.edge):.3f} mm "
        f"before temperature"
    )
    values, seconds, sound = zip(*map_over_cores(optimised, range(10), usable_cores()), strict=True)
    print(
        f"optimised: {min(values):.3f} to {max(values):.3f} mm; {sum(sound)} of 10 sound; "
        f"at most {max(seconds):.1f} s"
    )
    print(
        f"random search, two seeds: "
        f"{min(map_over_cores(random_search, range(2), usable_cores())):.3f} mm at best"
    )


if __name__ == "__main__":
    main()

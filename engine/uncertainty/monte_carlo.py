"""The Monte Carlo runner: the same seed gives the same answer on any number of threads."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from engine.errors import InputError
from engine.work import UNWATCHED, Watch, usable_cores

Outcome = TypeVar("Outcome")
FEWEST_TRIALS, MOST_TRIALS = 100, 100_000_000


def run_chunks(
    draw: Callable[[np.random.Generator, int], Outcome],
    trials: int,
    seed: int,
    chunk: int,
    watch: Watch = UNWATCHED,
    threads: int | None = None,
) -> Iterator[Outcome]:
    """`draw(generator, count)` for each chunk of trials, in order. Each has its own seed.

    Chunk i draws from SeedSequence(seed, spawn_key=(i,)), so its numbers do not depend on which
    thread runs it. At most `threads` + 1 chunks are under way at once, which bounds the memory.
    """
    if not FEWEST_TRIALS <= trials <= MOST_TRIALS:
        raise InputError(f"the number of trials must be from {FEWEST_TRIALS} to {MOST_TRIALS:,}")
    if seed < 0:
        raise InputError("the seed must not be negative")
    threads = threads or usable_cores()
    running: deque[Future[Outcome]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for number, start in enumerate(range(0, trials, chunk)):
            watch.step(max(start - chunk * len(running), 0), trials)
            generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
            running.append(pool.submit(draw, generator, min(chunk, trials - start)))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    watch.step(trials, trials)


def precision(trials: int) -> float:
    """The relative standard uncertainty of a standard deviation from n normal trials: 1/√(2n)."""
    return 1 / math.sqrt(2 * trials)

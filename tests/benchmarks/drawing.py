"""All of NIST's CTC-03, beside drawing its random numbers. It needs ../shared/data."""

import resource
import time
from functools import partial
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from engine.cmm.editing import EDITING
from engine.cmm.setup import Setup
from engine.cmm.simulation import Draws, simulate
from engine.jobs.importing import import_study

MODEL = Path(__file__).parents[3] / "shared" / "data" / "cad" / "nist_ctc_03_asme1_ap242.stp"


class Counting:
    """A generator that counts what is drawn from it."""

    def __init__(self):
        self._generator, self.count = np.random.default_rng(0), 0

    def __getattr__(self, name):
        def draw(*arguments, **options):
            drawn = getattr(self._generator, name)(*arguments, **options)
            self.count += drawn.size
            return drawn

        return draw


def draw_only(count, times):
    generator = np.random.default_rng(0)
    for _ in range(times):
        generator.standard_normal(count)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def repeated(study, times):
    """The same drawing several times over, with its own features each time."""
    groups = {
        group: list(getattr(study, group))
        for group in ("features", "constructions", "frames", "characteristics")
    }
    for copy in range(1, times):
        own = study
        for item in study.items:
            own = EDITING.changed(
                own, item.name, replace(own.find(item.name), name=f"{item.name}/{copy}")
            )
        for group, items in groups.items():
            items += getattr(own, group)
    return replace(study, **{group: tuple(items) for group, items in groups.items()})


def main():
    if not MODEL.exists():
        print("skipped: the public data is not in ../shared/data")
        return
    start = time.perf_counter()
    study = import_study(MODEL).study
    print(f"import: {time.perf_counter() - start:.1f} s")
    for times in (1, 2, 4):
        setup, counting = Setup(repeated(study, times)), Counting()
        Draws(setup, counting, 100)
        trials = study.settings.trials
        drawing = seconds(partial(draw_only, counting.count, trials // 100))
        whole = seconds(partial(simulate, setup))
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(
            f"{len(setup.evaluators)} characteristics, {len(setup.points)} points, "
            f"{trials:,} trials: {whole:.1f} s, {whole / drawing:.0f} × drawing their random "
            f"numbers ({drawing:.2f} s), {memory:.2f} GB"
        )


if __name__ == "__main__":
    main()

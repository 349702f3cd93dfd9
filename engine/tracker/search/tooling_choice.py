"""Which tooling suits each datum point, and how each kind's uncertainty depends on its design."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.geometry.vectors import norm
from engine.tracker.editing import changed
from engine.tracker.plan import Plan, in_use
from engine.tracker.scene import Models, Scene
from engine.tracker.search.score import Scorer
from engine.tracker.tooling import Tooling, tooling
from engine.tracker.tools import DESIGNS, Design, Tool
from engine.work import UNWATCHED, Watch


class Option(NamedTuple):
    tool: str
    kind: str
    design: Design | None  # the best of its kind that can be seen
    value: float  # the plan's objective with it


def ranked_tooling(plan: Plan, models: Models, watch: Watch = UNWATCHED) -> list[Option]:
    """For each tool, from best to worst, with the plan's own stations and real sights."""
    scorer, tools, ranked = Scorer(Scene(plan, models)), in_use(plan.tools), []
    for done, tool in enumerate(tools):
        best: dict[str, Option] = {}
        for kind, design in _designs(tool):
            watch.step(done, len(tools))
            value = scorer.plain_value(changed(plan, tool.name, replace(tool, design=design)))
            if kind not in best or value < best[kind].value:
                best[kind] = Option(tool.name, kind, design if value < math.inf else None, value)
        ranked += sorted(best.values(), key=lambda option: option.value)
    return ranked


def _designs(tool: Tool) -> Iterator[tuple[str, Design]]:
    """A few sizes of each kind. An SMR that would be in the metal is hidden, and so drops out."""
    yield "As planned", tool.design
    for kind in DESIGNS:
        yield from kind.candidates(tool.design, tooling(tool).seat)


def factors(designs: list[Design], lugs: str = "one") -> Floats:
    """The datum point's uncertainty on its worst axis, and its RMS, as multiples of an SMR's."""
    base = Tool(name="", position=(0, 0, 0), gap=80.0)
    axes = np.array(
        [norm(Tooling(replace(base, design=design, lugs=lugs)).sensitivity) for design in designs]
    )
    return np.array([axes.max(axis=1), np.sqrt((axes**2).mean(axis=1))])

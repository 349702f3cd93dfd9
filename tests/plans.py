"""Plans for tests."""

import numpy as np
from msgspec.structs import replace

from engine.examples.aero_engine import PLANS, engine_mesh
from engine.source import LinkedFile
from engine.tracker.assessment import assess
from engine.tracker.instrument import PAPER_TRACKER, Accuracy
from engine.tracker.items import Station, Target
from engine.tracker.plan import Floor, Plan

LINK = LinkedFile("engine.stl", "")
MODELS = {LINK: engine_mesh()}


def engine_plan(name="engine-vector-bar", **changes):
    return replace(PLANS[name](LINK), **changes)


def assessed(plan):
    return assess(plan, MODELS)


def open_plan(stations, targets=(), instrument=PAPER_TRACKER, **more):
    """Stations and targets at the places given, with nothing in the way."""
    return Plan(
        floor=Floor(False),
        instruments=(instrument,),
        stations=tuple(
            Station(name=f"S{n}", position=tuple(p), instrument=instrument.name)
            for n, p in enumerate(np.array(stations, float).tolist(), 1)
        ),
        targets=tuple(
            Target(name=f"R{n}", position=tuple(p))
            for n, p in enumerate(np.array(targets, float).tolist(), 1)
        ),
        **more,
    )


EVEN = Accuracy(0.01, 0.0)
ISOTROPIC = replace(PAPER_TRACKER, coverage=1.0, along=EVEN, horizontal=EVEN, vertical=EVEN)

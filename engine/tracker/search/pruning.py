"""Dropping the stations and targets that a plan does as well without."""

import math

from engine.tracker.editing import removed
from engine.tracker.items import Station, Target
from engine.tracker.plan import Plan, in_use
from engine.tracker.search.score import Scorer

FEWEST_TARGETS = 5  # two more than tie a station, so that one or two can be hidden from it
_WORTHLESS = 0.01  # of the objective, for all that is dropped together


def pruned(plan: Plan, scorer: Scorer, ceiling: float = math.inf) -> Plan:
    """Nothing more may be hidden or loose, and the objective must stay under the `ceiling`."""
    if not in_use(plan.stations) or (score := scorer(plan)).value == math.inf:
        return plan
    most = min(ceiling, (1 + _WORTHLESS) * scorer.plain_value(plan))
    while True:
        tried = [removed(plan, [item.name]) for item in _spare(plan)]
        sound = [p for p in tried if scorer(p)[:2] <= score[:2] and scorer.plain_value(p) <= most]
        if not sound:
            return plan
        # A station is far more work than a target.
        plan = min(sound, key=lambda p: (len(p.stations), scorer.plain_value(p)))


def _spare(plan: Plan) -> list[Station | Target]:
    named = {end for span in plan.distances for end in (span.start, span.end)}
    named |= {*plan.effective_datum.points, *(name for f in plan.features for name in f.points)}
    stations, targets = in_use(plan.stations), in_use(plan.targets)
    items: list[Station | Target] = [*stations * (len(stations) > max(plan.search.stations, 1))]
    if len(targets) > FEWEST_TARGETS or len(stations) == 1:
        items += [target for target in targets if not target.on_part]
    return [item for item in items if not item.locked and item.name not in named]

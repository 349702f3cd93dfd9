"""What is wrong with a plan, said of the item concerned."""

from collections.abc import Iterator

import numpy as np

from engine.errors import Problem
from engine.geometry.flats import spreads
from engine.tracker.plan import Plan, in_use
from engine.tracker.sights import Sights

DATUM = "\tdatum"  # stands for the datum frame, and cannot be the name of an item
_LEAST_SPREAD = 0.01  # mm from a line, for shared targets to tie a station


def plan_problems(plan: Plan, sights: Sights) -> list[Problem]:
    """All that can be told without solving the network."""
    if not sights.stations:
        return [Problem("", "There is no station: put one on the floor.")]
    problems = [*_misplaced(plan), *_unseen(plan, sights), *_missing(plan, sights)]
    problems += _clashes(plan, sights)
    for station, sees in zip(sights.stations, sights.clear, strict=True):
        if not sees.any() and sights.smrs.names:
            problems.append(Problem(station.name, f"{station.name} sees nothing."))
    if not sights.smrs.names:
        return [Problem("", "There is nothing to measure: add tooling or targets.")]
    return problems


def _clashes(plan: Plan, sights: Sights) -> list[Problem]:
    """A tool's SMRs and its datum point are named after it, and exported by those names."""
    derived = {
        name: tool.name
        for tool in in_use(plan.tools)
        for name in (*sights.smrs.names[sights.smrs.rows[tool.name]], f"{tool.name}.datum")
        if name != tool.name
    }
    names = {*sights.smrs.rows, *(station.name for station in sights.stations)} if derived else ()
    return [
        Problem(name, f"{name} is also the name of a point of the tool {tool}: rename one.")
        for name, tool in derived.items()
        if name in names
    ]


def untied(sights: Sights) -> list[Problem]:
    """Which stations are outside the largest group that shared targets make rigid."""
    ties, positions = sights.used & sights.smrs.stays_put, sights.smrs.positions

    def group_of(first: int) -> list[int]:
        group = [first]
        for _ in ties:
            shared = ties & ties[group].any(axis=0)
            group += [
                other
                for other, common in enumerate(shared)
                if other not in group
                and common.sum() > 2
                and spreads(positions[common])[1] > _LEAST_SPREAD
            ]
        return group

    main = max(map(group_of, range(len(ties))), key=lambda g: (len(g), sights.used[g].sum()))
    others = ", ".join(sights.stations[index].name for index in sorted(main))
    problems = []
    for index, station in enumerate(sights.stations):
        if index not in main and sights.used[index].any():
            count = int((ties[index] & ties[main].any(axis=0)).sum())
            shares = (
                f"{count} "
                f"target{'' if count == 1 else 's'}{', all in a line,' if count > 2 else ''}"
            )
            words = (
                f"{station.name} shares {shares} with {others}: it needs three that are not "
                f"in a line."
            )
            problems.append(Problem(station.name, words))
    return problems


def _misplaced(plan: Plan) -> Iterator[Problem]:
    zones = in_use(plan.zones)
    for station in in_use(plan.stations):
        within = [zone for zone in zones if zone.clearance(*station.position[:2]) < 0]
        for zone in within:
            if zone.kind == "keep_out":
                yield Problem(station.name, f"{station.name} stands in {zone.name}.", False)
        if "allowed" in {zone.kind for zone in zones} - {zone.kind for zone in within}:
            yield Problem(station.name, f"{station.name} is outside the allowed areas.", False)


def _unseen(plan: Plan, sights: Sights) -> Iterator[Problem]:
    """A plan can do without a target or a key point, but not without a tool or a datum point."""
    needed = {tool.name for tool in plan.tools} | set(plan.effective_datum.points)
    seen, by_range = sights.seen.tolist(), np.argsort(sights.distance, axis=0)[:3].T
    for name in sights.unseen:
        rows = sights.smrs.rows[name]
        hidden = [row for row in range(rows.start, rows.stop) if not seen[row]]
        count = rows.stop - rows.start
        what = (
            f"{name} is"
            if len(hidden) == count
            else f"{len(hidden)} of the {count} SMR positions of {name} "
            f"{'is' if len(hidden) == 1 else 'are'}"
        )
        nearest = by_range[hidden[0]].tolist()
        why = "; ".join(
            f"from {sights.stations[i].name}, {sights.words(i, hidden[0])}" for i in nearest
        )
        yield Problem(name, f"{what} seen by no station: {why}.", name in needed)


def _missing(plan: Plan, sights: Sights) -> Iterator[Problem]:
    def lack(name: str) -> str:
        return f"{name}, which is {'not in use' if plan.find(name) else 'not in the plan'}"

    for name in plan.effective_datum.points:
        if name not in sights.smrs.rows:
            yield Problem(DATUM, f"The datum frame needs {lack(name)}.")
    for distance in in_use(plan.distances):
        for name in sorted({distance.start, distance.end} - sights.smrs.rows.keys()):
            yield Problem(distance.name, f"{distance.name} needs {lack(name)}.", False)
    for feature in in_use(plan.features):
        for name in sorted(set(feature.points) - sights.smrs.rows.keys()):
            yield Problem(feature.name, f"{feature.name} needs {lack(name)}.", False)

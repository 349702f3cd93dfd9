"""Control charts of recorded characteristics, and warnings of a drift towards a limit."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.airfoil.record.identity import folded
from engine.airfoil.record.trends_reading import (
    Process,
    Reading,
    Readings,
    comparable,
    newest,
    processes,
    readings,
)
from engine.errors import InputError
from engine.uncertainty.control_charts import (
    LEAST_READINGS,
    Capability,
    ControlLimits,
    Signal,
    capability,
    control_limits,
    has_excursion,
    signals,
    varies,
)
from engine.uncertainty.drift import WINDOWS, Watched, drifts
from engine.work import UNWATCHED, Watch

_MOST_WARNINGS = 3
# A probability is no measurement, and only follows the checks that it sums up.
_SUMMARIES = ("Probability of conformance", "Bands and rules together")


class ControlChart(NamedTuple):
    section: str
    name: str
    readings: list[Reading]  # one for each blade, the oldest first
    left_out: int  # blades whose reading was against another nominal, window or bands
    low: float | None  # the specification's limits in the latest sentencing
    high: float | None
    limits: ControlLimits | None  # None if the baseline has no variation
    signals: list[Signal]
    capability: Capability | None

    @property
    def unit(self) -> str | None:
        return self.readings[-1].unit

    @property
    def has_other_limits(self) -> bool:
        """Whether some blades were sentenced against other limits than these."""
        return any((r.low, r.high) != (self.low, self.high) for r in self.readings)


def process_named(record: Path, part: str | None = None, operation: str | None = None) -> Process:
    """The one part and operation of the record that fits. None fits any."""
    every = processes(record)
    fitting = [
        process
        for process in every
        if all(
            given is None or folded(given) == folded(name)
            for given, name in zip((part, operation), process, strict=True)
        )
    ]
    if len(fitting) != 1:
        known = "; ".join(", ".join(filter(None, process)) for process in every[:20]) or "none"
        raise InputError(f"choose one of its parts and operations ({known})", record)
    return fitting[0]


def control_charts(
    record: Path,
    part: str,
    operation: str = "",
    section: str = "",
    baseline: int = LEAST_READINGS,
    latest: int | None = None,
    watch: Watch = UNWATCHED,
) -> list[ControlChart]:
    """A chart of each characteristic that the record has for a part at one operation.

    Args:
        record: The record's file, which is only read.
        part: The part number.
        operation: The operation; empty for blades that were recorded without one.
        section: One section, or empty for all.
        baseline: How many of the first blades give the control limits.
        latest: Chart only so many of the latest blades.
        watch: For progress and cancelling.
    """
    if baseline < 2 or (latest is not None and latest < 1):
        raise InputError("a baseline needs two blades or more, and a chart at least one")
    series = readings(record, part, operation, section, latest, watch)
    return [control_chart(*key, values, baseline) for key, values in series.items()]


def control_chart(
    section: str, name: str, series: list[Reading], baseline: int = LEAST_READINGS
) -> ControlChart:
    kept, last = comparable(series), newest(series)
    values = np.array([reading.value for reading in kept])
    limits = control_limits(values, baseline) if varies(values[:baseline]) else None
    indices = None if name.endswith(_SUMMARIES) else capability(values, last.low, last.high)
    if indices and limits and has_excursion(values, limits):
        indices = indices._replace(is_stable=False)
    return ControlChart(
        *(section, name, kept, len(series) - len(kept), last.low, last.high, limits),
        signals(values, limits) if limits else [],
        indices,
    )


def drift_warnings(record: Path, part: str, operation: str) -> list[str]:
    """Sentences for an operator on what is heading for a limit, with the soonest first.

    Args:
        record: The record's file, which is only read.
        part: The part number.
        operation: The operation; empty for blades that were recorded without one.
    """
    return warnings_from(readings(record, part, operation, latest=WINDOWS[-1]))


def warnings_from(series: Readings) -> list[str]:
    """One sentence for each characteristic, which names the section that will be out first."""
    places, watched = [], []
    for place, every in series.items():
        last = newest(every)
        if (last.low is None and last.high is None) or place[1].endswith(_SUMMARIES):
            continue
        guard = last.expanded or 0.0  # passes end at U inside a limit
        low = None if last.low is None else last.low + guard
        high = None if last.high is None else last.high - guard
        places.append(place)
        watched.append(Watched(np.array([r.value for r in comparable(every)]), low, high))
    by_name: dict[str, list[tuple[str, float, float]]] = {}
    for drift in drifts(watched):
        section, name = places[drift.series]
        by_name.setdefault(name, []).append((section, drift.slope, drift.left))
    sentences = [_warning(name, sections) for name, sections in by_name.items()]
    if len(sentences) > _MOST_WARNINGS + 1:
        more = f"{len(sentences) - _MOST_WARNINGS} more characteristics are drifting too."
        return [*sentences[:_MOST_WARNINGS], more]
    return sentences


def _warning(name: str, sections: list[tuple[str, float, float]]) -> str:
    (section, slope, left), *others = sections
    way, side = ("rising", "upper") if slope > 0 else ("falling", "lower")
    parts = round(left)
    when = f"about {parts} more part{'s' * (parts > 1)} until its {side} limit"
    words = (
        f"{name} at section {section} is {way}: {when if parts else f'it is at its {side} limit'}."
    )
    if others:
        words += f" It is drifting at {', '.join(other[0] for other in others)} too."
    return words

"""A drawing's limits beside the nominal: those that cannot apply, and those that look mistaken."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress

from engine.airfoil.dimensions.measurement import Dimensions, measure_section
from engine.airfoil.dimensions.stacking import root_to_tip
from engine.airfoil.section import SectionFile, section_key
from engine.airfoil.standards.drawing import STACKING, SUBJECTS, Limit
from engine.airfoil.standards.limit_table import Column, Fault
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.uncertainty.quantities import mm, phrase

# No blade's tolerance is as wide as any of these.
_WIDE_LENGTH, _WIDE_ANGLE, _WIDE_SHARE = 5.0, math.radians(5), 0.75  # the last, of the nominal
_SIZES = {
    **dict.fromkeys(("chord", "caliper_chord", "nose_to_tail"), "chord"),
    **dict.fromkeys(("max_thickness", "two_point_thickness"), "max_thickness"),
    **{name: name for name in ("max_thickness_at", "le_radius", "te_radius")},
}


def why_unused(limit: Limit, heights: Mapping[str, float | None]) -> str:
    """Why no section of this nominal would be held to it; or else blank."""
    key = section_key(limit.section)
    if limit.section and key not in map(section_key, heights):
        return f"the nominal has no section “{limit.section}” (it has {', '.join(heights)})"
    if limit.subject not in STACKING:
        return ""
    names = root_to_tip(heights)[0]
    sections, where = {
        "displacement": (names[:1], "at the root section"),
        "lean": (names[1:][-1:], "at the tip section"),
        "bow": (names[1:-1], "between the root and the tip"),
        "relative": (names[1:], "above the root section"),
    }[limit.subject.partition("_")[0]]
    if any(key in ("", section_key(name)) for name in sections):
        return ""
    which = ", ".join(sections) or "this nominal has no such section"
    return f"{SUBJECTS[limit.subject].title.lower()} is measured only {where} ({which})"


def unused_limits(limits: Mapping[int, Limit], heights: Mapping[str, float | None]) -> list[Fault]:
    causes = {row: why_unused(limit, heights) for row, limit in limits.items()}
    return [Fault(row, Column.SECTION, cause) for row, cause in causes.items() if cause]


def doubtful_limits(
    limits: Mapping[int, Limit], standard: Standard, nominal: SectionFile | None
) -> Iterator[Fault]:
    """Those that look like values where deviations are meant, or the reverse. They may be right."""
    designs: dict[str, Dimensions] = {}
    has_sizes = any(limit.subject in _SIZES or limit.distance for limit in limits.values())
    for section in nominal.sections if nominal and has_sizes else ():
        end = standard.criteria_for(section.name).window.leading_edge
        points = section.points if section.design is None else section.design
        with suppress(InputError), faults_as_errors():  # sentencing will say what is wrong with it
            designs[section_key(section.name)] = measure_section(points, end)
    for row, limit in limits.items():
        if doubt := _doubt(limit, _least_nominal(limit, designs)):
            yield Fault(row, *doubt)


def _least_nominal(limit: Limit, designs: Mapping[str, Dimensions]) -> float | None:
    sizes = (
        design.thickness(limit.distance, limit.subject == "te_thickness")
        if limit.distance
        else getattr(design, _SIZES.get(limit.subject, ""), None)
        for key, design in designs.items()
        if section_key(limit.section) in ("", key)
    )
    return min((size.value for size in sizes if size and size.value), default=None)


def _doubt(limit: Limit, nominal: float | None) -> tuple[Column, str] | None:
    subject, (low, high) = SUBJECTS[limit.subject], limit.span
    if subject.is_absolute:
        column = Column.UPPER if high < 0 else Column.LOWER
        words = "it is negative, but this dimension's limits are on the value itself"
        return (column, words) if high < 0 or -math.inf < low < 0 else None
    advice = "limits are deviations from the nominal"
    for column, end in ((Column.LOWER, limit.low), (Column.UPPER, limit.high)):
        if end is not None and nominal and end > _WIDE_SHARE * nominal:
            words = "it looks like the size itself, whose nominal is {}, but {}"
            return column, phrase(words, mm(nominal, ".4g"), advice)
        if end is not None and abs(end) > (_WIDE_ANGLE if subject.is_angle else _WIDE_LENGTH):
            return column, f"it is so large that it looks like the value itself, but {advice}"
    if low > 0 or high < 0:
        return Column.LOWER if low > 0 else Column.UPPER, f"the nominal would fail, since {advice}"
    return None

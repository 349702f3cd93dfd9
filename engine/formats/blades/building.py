"""From the rows that any format gives to sections, each in its own plane."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from engine.airfoil.section import Section, SectionFile, section_key
from engine.arrays import Floats, Mask
from engine.errors import InputError
from engine.formats.file_format import InputSource
from engine.formats.tables.units import MM_PER
from engine.geometry.flatten import flatten

UNNAMED = "1"  # the name given to a file's only section, where it has none
LEAST_POINTS = 8  # that make a section
# As shares of the points' size: the least distance between two sections' planes, and the most that
# a section's heights may scatter. A CMM holds a plane to some µm, and sections are some mm apart.
_APART, _SCATTER = 0.005, 0.01


class Run(NamedTuple):
    """Consecutive rows of one section. Lengths are in mm, and arrays have a row for each point."""

    points: Floats  # (n, 2) or (n, 3)
    line: int
    section: str | None = None
    blade: str | None = None
    part: str | None = None
    normals: Floats | None = None  # (n, 3)
    design: Floats | None = None  # the nominal's points, where the file has them beside its own
    height: float | None = None  # where the file states it apart from the points
    probe_radius: float | None = None
    is_numbered: bool = False  # `section` is only its place in the file


def section_file(
    source: InputSource, runs: Iterable[Run], unit: str | None, notes: Iterable[str] = ()
) -> SectionFile:
    """`unit` is the one that the file states, if it does."""
    read_in = unit or source.options.units
    sections = sections_of(runs, source.options.section, read_in)
    return SectionFile(source.path, source.sha256, sections, read_in, bool(unit), tuple(notes))


def sections_of(runs: Iterable[Run], unnamed: str | None, unit: str) -> tuple[Section, ...]:
    groups: dict[tuple[str | None, str], list[Run]] = {}
    for run in runs:
        groups.setdefault((run.blade, section_key(run.section or "")), []).append(run)
    if not groups:
        raise InputError("it has no points")
    return tuple(s for group in groups.values() for s in _sections(_joined(group), unnamed, unit))


def _joined(runs: list[Run]) -> Run:
    first = runs[0]
    if len(runs) == 1:
        return first
    if len({run.points.shape[1] for run in runs}) > 1:
        raise InputError(
            "some of this section's points have a z, and some have none", line=first.line
        )
    if len({(run.probe_radius, run.part) for run in runs}) > 1:
        raise InputError("this section has two part numbers or probe radii", line=first.line)

    def whole(parts: list[Floats | None]) -> Floats | None:
        known = [part for part in parts if part is not None]
        return np.concatenate(known) if len(known) == len(parts) else None

    return first._replace(
        points=np.concatenate([run.points for run in runs]),
        normals=whole([run.normals for run in runs]),
        design=whole([run.design for run in runs]),
    )


def _sections(run: Run, unnamed: str | None, unit: str) -> Iterator[Section]:
    stack = _stacked(run.points)
    if stack is None:
        name = run.section or unnamed
        yield _section(run, name or UNNAMED, name is not None, run.is_numbered)
        return
    if run.section is not None:
        cause = f"section {run.section} lies in {len(stack[1])} planes, which cannot all be it"
        raise InputError(cause, line=run.line)
    axis, planes = stack
    for rows in planes:
        part = run._replace(
            points=run.points[rows],
            line=run.line + int(rows.argmax()),
            normals=None if run.normals is None else run.normals[rows],
            design=None if run.design is None else run.design[rows],
        )
        yield _section(part, _height_name(part.points[:, axis] / MM_PER[unit]), True, True)


def _stacked(points: Floats) -> tuple[int, list[Mask]] | None:
    """Where points lie in several planes square to one axis: that axis, and each plane's rows."""
    if points.shape[1] < 3:
        return None
    sizes = np.ptp(points, axis=0)
    size = sizes.max()
    for axis in (2, 0, 1) if sizes.min() > _APART * size else ():
        heights = np.sort(points[:, axis])
        bounds = heights[1:][np.diff(heights) > _APART * size]
        if not 0 < len(bounds) < len(points) / LEAST_POINTS:
            continue
        plane_of = np.searchsorted(bounds, points[:, axis], "right")
        planes = sorted((plane_of == n for n in range(len(bounds) + 1)), key=np.argmax)
        spans = np.array([np.ptp(points[rows], axis=0) for rows in planes])
        # The rounded heights of one warped section cut it into strips, of very unequal lengths.
        is_alike = spans.max(axis=1).min() > 0.15 * spans.max()
        is_flat = spans[:, axis].max() < _SCATTER * size
        if is_alike and is_flat and min(rows.sum() for rows in planes) >= LEAST_POINTS:
            return axis, planes
    return None


def _height_name(heights: Floats) -> str:
    """The shortest number that the heights scatter about."""
    middle, scatter = float(np.median(heights)), 3 * float(heights.std()) + 1e-10
    rounded = (round(middle, decimals) for decimals in range(10))
    return f"{next((h for h in rounded if abs(h - middle) <= scatter), middle):z.10g}"


def _section(run: Run, name: str, is_named: bool, is_stand_in: bool) -> Section:
    points, notes, is_handed, height = run.points[:, :2], tuple[str, ...](), True, run.height
    design, axes = run.design, list[int]()
    if run.points.shape[1] == 2:
        axes = [0, 1, 2]
    elif len(run.points) > 2:
        points, note, is_handed = flatten(run.points)
        notes, sizes = (note,), np.ptp(run.points, axis=0)
        design = None if design is None else flatten(design).points
        if sizes.min() < _SCATTER * sizes.max():
            square = int(sizes.argmin())
            axes = [*(axis for axis in range(3) if axis != square), square]
            height = float(np.median(run.points[:, square])) if height is None else height
    probed = None
    if axes and (run.normals is not None or run.points.shape[1] == 3):
        probed = np.full((len(points), 6), np.nan)
        probed[:, :2] = points
        probed[:, 2] = run.points[:, axes[2]] if run.points.shape[1] == 3 else np.nan
        probed[:, 3:] = np.nan if run.normals is None else run.normals[:, axes]
    elif len(points) > 2 and not axes:  # heights above its own plane tell whether it has one
        centred = run.points - run.points.mean(axis=0)
        rises = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 0]
        probed = np.column_stack([points, rises, np.full((len(points), 3), np.nan)])
    return Section(
        *(name, points, run.blade, run.line, notes, is_named, is_handed),
        part=run.part,
        height=height,
        is_stand_in=is_stand_in,
        probe_radius=run.probe_radius,
        probed=probed,
        design=design,
        axis=axes[2] if axes else None,
    )

"""The measured points of a block of rows, however its columns give them."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.blades.section_columns import ANGLES, NOMINALS, OFFSETS
from engine.formats.tables.block import Block
from engine.formats.tables.columns import unsettled
from engine.formats.tables.lengths import Lengths, read_lengths
from engine.formats.tables.units import MM_PER, length_unit
from engine.source import ReadOptions

_RADIANS_PER = {"deg": np.pi / 180, "°": np.pi / 180, "gon": np.pi / 200, "rad": 1.0}


class Coordinates(NamedTuple):
    lengths: Lengths  # of the measured points
    normals: Floats | None
    design: Floats | None
    notes: list[str]


def read_coordinates(block: Block, roles: dict[str, int], options: ReadOptions) -> Coordinates:
    def lengths_of(names: list[str]) -> Lengths:
        return read_lengths(
            block, [roles[name] for name in names], roles.get("unit"), None, options
        )

    normals = _normals(block, roles)
    if "r" in roles and roles.keys() & set(ANGLES):
        return _cylindrical(block, roles, options)
    plain, nominal = ([role for role in kind if role in roles] for kind in ("xyz", NOMINALS))
    names = plain if len(plain) > 1 else nominal
    axes, notes = [name[-1] for name in names], list[str]()
    if axes[:2] != ["x", "y"]:
        notes.append(f"The file's {axes[0]} and {axes[1]} are the section's x and y.")
    if names is plain and len(nominal) > 1:
        # A height that was not measured is the nominal's.
        axes = [axis for axis in "xyz" if axis in roles or f"nominal-{axis}" in roles]
        measured = [axis if axis in roles else f"nominal-{axis}" for axis in axes]
        design = [f"nominal-{axis}" if f"nominal-{axis}" in roles else axis for axis in axes]
        both = lengths_of(measured + design)
        points, designed = np.hsplit(both.values, 2)
        used = ", ".join(block.column_name(roles[name]).removeprefix("column ") for name in plain)
        notes.append(f"It has nominal and measured points. The measured are {used}.")
        return Coordinates(both._replace(values=points), normals, designed, notes)
    lengths = lengths_of(names)
    shifts = _shifts(block, roles, axes, normals, lengths.unit)
    if shifts is None:
        notes += ["Its columns are headed as nominal."] * (names is nominal)
        return Coordinates(lengths, normals, None, notes)
    if (
        names is plain
        and not options.columns
        and _is_measured(block, roles, lengths.values, shifts)
    ):
        notes.append("Its points are the measured ones, so its deviations were not added again.")
        return Coordinates(lengths, normals, lengths.values - shifts, notes)
    if "deviation" in roles and not options.columns:
        _check_outward(block, roles, lengths.values, shifts)
    notes.append("Its points are nominal ones, and its deviations were added to them.")
    return Coordinates(
        lengths._replace(values=lengths.values + shifts), normals, lengths.values, notes
    )


def beside(block: Block, column: int, unit: str) -> Floats:
    """A column of lengths in mm, whose unit is that of the coordinates unless it has its own."""
    spelling = block.unit(column)
    if spelling and not length_unit(spelling):
        cause = f"“{spelling}” in {block.column_name(column)} is not a known unit of length"
        raise unsettled(block, cause)
    return block.numbers(column) * MM_PER[length_unit(spelling or unit) or unit]


def _normals(block: Block, roles: dict[str, int]) -> Floats | None:
    if not {"i", "j"} <= roles.keys():
        return None
    blank = np.zeros(len(block.lines))
    normals = np.column_stack([block.numbers(roles[r]) if r in roles else blank for r in "ijk"])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    wrong = np.flatnonzero(np.abs(lengths - 1) > 0.02)
    if len(wrong) and "deviation" in roles:
        raise InputError(
            "its i, j and k are not a direction of length 1", line=block.lines[wrong[0]]
        )
    return None if len(wrong) else normals / lengths


def _shifts(
    block: Block, roles: dict[str, int], axes: list[str], normals: Floats | None, unit: str
) -> Floats | None:
    """From each nominal point to the measured one."""
    if len(roles.keys() & set(OFFSETS)) > 1:
        blank = np.zeros(len(block.lines))
        offsets = [beside(block, roles[f"d{a}"], unit) if f"d{a}" in roles else blank for a in axes]
        return np.column_stack(offsets)
    if "deviation" not in roles:
        return None
    if normals is None:
        raise unsettled(block, "a deviation needs the directions i, j and k")
    along = normals[:, ["xyz".index(axis) for axis in axes]]
    return beside(block, roles["deviation"], unit)[:, None] * along


def _is_measured(block: Block, roles: dict[str, int], points: Floats, shifts: Floats) -> bool:
    """Whether points beside deviations are the measured ones, since their headings do not say.

    The nominal is the smoother of the two. Fourth differences take out a smooth outline and leave
    the noise, and their median is not swayed by corners or by the step from section to section.
    """
    if any((heading.role or "").startswith("measured") for heading in block.headings):
        return True
    across = shifts / (np.linalg.norm(shifts, axis=1, keepdims=True) + 1e-300)
    given, less = (
        (
            float(np.median(np.abs((np.diff(own, 4, axis=0) * across[2:-2]).sum(axis=1))))
            for own in (points, points - shifts)
        )
        if len(points) > 8
        else (0.0, 0.0)
    )
    if shifts.any() and not max(given, less) > 3 * min(given, less):
        raise unsettled(
            block,
            "its points may be the nominal's, to which its deviations must be added, or the "
            "measured ones, whose deviations must be ignored",
        )
    return given > less


def _check_outward(block: Block, roles: dict[str, int], points: Floats, shifts: Floats) -> None:
    """A deviation is positive out of the metal. Along vectors that point in, it may be either."""
    if len(roles.keys() & set(OFFSETS)) > 1:
        return
    steps = np.linalg.norm(np.diff(points, axis=0, append=points[-1:]), axis=1)
    lengths = np.minimum(steps, 5 * np.median(steps))
    vectors = _normals(block, roles)
    assert vectors is not None
    # By the divergence theorem, the sum of r·n ds round an outline is twice its area.
    kept = [axis for axis in range(3) if {"xyz"[axis], NOMINALS[axis]} & roles.keys()]
    if (((points - points.mean(axis=0)) * vectors[:, kept]).sum(axis=1) @ lengths) <= 0:
        raise unsettled(
            block,
            "its i, j and k point into the metal, so the sign of its deviations is not clear. "
            "If you name the columns, each deviation is added along its own vector",
        )


def _cylindrical(block: Block, roles: dict[str, int], options: ReadOptions) -> Coordinates:
    angle = next(role for role in ANGLES if role in roles)
    axial = [axis for axis in "xyz" if axis in roles][:1]
    names = ["r", *axial, *["r-theta"] * (angle == "r-theta")]
    lengths = read_lengths(block, [roles[name] for name in names], roles.get("unit"), None, options)
    radii = lengths.values[:, 0]
    if radii.min() <= 0:
        raise InputError("a radius must be more than 0", line=block.lines[int(radii.argmin())])
    if angle == "r-theta":
        angles: Floats = lengths.values[:, -1] / radii
    else:
        spelling = (block.unit(roles[angle]) or "" if angle == "theta" else angle).casefold()
        scale = next((s for name, s in _RADIANS_PER.items() if spelling.startswith(name)), None)
        if scale is None:
            cause = f"{block.column_name(roles[angle])} may be in degrees or radians"
            raise unsettled(block, cause)
        angles = scale * block.numbers(roles[angle])
    across = [radii * np.sin(angles), radii * np.cos(angles)]
    points = np.column_stack([lengths.values[:, 1], *across] if axial else across[::-1])
    note = "Read as cylindrical coordinates." if axial else "Read as polar coordinates."
    return Coordinates(lengths._replace(values=points), None, None, [note])

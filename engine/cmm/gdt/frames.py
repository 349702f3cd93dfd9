"""A datum reference frame, as the movement that brings a part's datum features on to nominal.

Each datum takes those freedoms of the part that it can, of the ones that earlier datums left. It is
fitted by those alone, and so keeps its nominal orientation to the earlier ones (ISO 5459).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.constructions import PARALLEL, is_surface
from engine.cmm.gdt.offsets import (
    Offsets,
    about,
    exactly,
    extremities,
    fitted_offsets,
    located_along,
)
from engine.cmm.gdt.part import Heights, Part, members
from engine.cmm.gdt.sizes import Sized, sized
from engine.cmm.model.features import Feature
from engine.errors import InputError
from engine.geometry.minimax import Bound, least_worst
from engine.geometry.vectors import dot, unit

# The RMS by which a unit twist must move a datum's surface for the datum to feel it. Chosen above
# the misalignment of a model's coaxial faces, and below the width of a long thin one.
_FELT = 3e-4
SETTLED, MOST_ROUNDS = 1e-9, 30  # mm; and the times that a real part is moved to get there


class Boundary(NamedTuple):
    """A datum feature at MMB or LMB."""

    name: str
    size: Sized
    limit: float  # the boundary's own size
    side: int  # 1 where the boundary is outside the material, and −1 inside it

    def clearance(self, part: Part) -> Floats:
        """(trials,): by how much its axis or centre plane may be off that of the boundary."""
        outward = -1 if self.size.is_internal else 1
        room = self.side * outward * (self.limit - self.size.measured(part)) / 2
        return room - self.size.peaks(part, self.side) if part.is_real else room

    def offsets(self, part: Part) -> Offsets:
        places = extremities(part.recipe, part.nominals, self.name)
        return fitted_offsets(
            part, self.name, places, located_along(part.nominals[self.name], True)
        )


class _Datum:
    """`free` are the twists that are left to it, as columns. `left` are those that it leaves."""

    def __init__(
        self, ideal: Part, name: str, free: Floats, is_asme: bool, only_turns: bool
    ) -> None:
        recipe, nominals = ideal.recipe, ideal.nominals
        self.members = members(recipe, name)
        self._sizes = [sized(recipe, nominals, member) for member in self.members]
        self._names = [
            wall
            for member, size in zip(self.members, self._sizes, strict=True)
            for wall in (size.walls if size else (member,))
        ]
        probed = [item for own in self._names if isinstance(item := recipe[own], Feature)]
        self._method = next((f.method for f in probed if f.method != "ls"), "ls")
        self._is_sized = all(self._sizes)
        is_hole = bool(self._sizes[0] and self._sizes[0].is_internal)
        self._side = -1 if self._method == ("mc" if is_hole else "mi") else 1
        # By ASME Y14.5, a feature of size also keeps its basic distance from earlier datums.
        self._may_shift = only_turns or not (is_asme and self._is_sized)

        offsets = Offsets.of(*self._heights(ideal))
        self.units = about(offsets.places)
        slopes = offsets.slopes[:, 0] @ self.units / len(offsets.places) ** 0.5
        slopes[:, :3] *= not only_turns
        _, sizes, ways = np.linalg.svd(slopes, full_matrices=False)
        own = np.linalg.qr(np.linalg.solve(self.units, free))[0]
        _, cosines, ways = np.linalg.svd(ways[sizes > _FELT] @ own)
        count = int((cosines > PARALLEL).sum())
        self.taken, self.left = np.hsplit(self.units @ own @ ways.T, [count])
        design = self._design(ideal, offsets, True)
        self.gauge = np.linalg.pinv(design)[:count] @ offsets.slopes[:, 0]  # what moves its fit

    def step(self, part: Part, twist: Floats) -> Floats:
        """(trials, 6): the further twist that seats it."""
        count = self.taken.shape[1]
        if not count:
            return np.zeros((1, 6))
        offsets = Offsets.of(*self._heights(part))
        heights = offsets.after(twist)
        is_gauged = self._is_sized and self._method not in ("ls", "mz")
        design = self._design(part, offsets, not is_gauged)
        if self._method == "ls":
            return np.asarray(-heights[..., 0] @ np.linalg.pinv(design)[:count].T @ self.taken.T)
        slopes = design[:, None]
        if is_gauged:  # the gauge grows, or closes, until it is stopped
            bounds = [Bound(self._side * heights, self._side * slopes, is_signed=True)]
        elif self._method == "mz":
            bounds = [Bound(heights, slopes)]
        else:  # outside the material, and as near to its lowest point as it can be
            bounds = [Bound(heights, slopes, 0, 0, True), Bound(-heights, -slopes, is_signed=True)]
        return np.asarray(least_worst(bounds).step[:, :count] @ self.taken.T)

    def _heights(self, part: Part) -> list[Heights]:
        found = []
        for name in self._names:
            if isinstance(part.recipe[name], Feature):
                found.append(part.heights(name, self._method == "ls"))
                continue
            places = extremities(part.recipe, part.nominals, name)
            ways = located_along(part.nominals[name], False)
            _, axes, values = fitted_offsets(part, name, places, ways)
            rows = places.repeat(len(ways), axis=0), axes.reshape(-1, 3)
            found.append(Heights(*rows, values.reshape(len(values), -1)))
        return found

    def _design(self, part: Part, offsets: Offsets, with_sizes: bool) -> Floats:
        """(points, columns): what it takes, and then what else its fit is free in."""
        normals, design = offsets.axes[:, 0], offsets.slopes[:, 0] @ self.taken
        owners = np.repeat(self._names, [len(own.places) for own in self._heights(part)])
        others = list(normals.T) * self._may_shift
        for member, size in zip(self.members, self._sizes, strict=True):
            nominal = part.nominals[member]
            is_own = np.isin(owners, size.walls if size else member) * 1.0
            if size and with_sizes:
                others.append(is_own)
            elif nominal.shape == "cone":
                levels = dot(offsets.places - nominal.point, nominal.direction) * is_own
                others += [is_own, levels / np.abs(levels).max()]
        # Whatever its own freedoms can already do is left to them.
        for column in others:
            rest = column - design @ np.linalg.lstsq(design, column)[0]
            if np.linalg.norm(rest) > PARALLEL * max(
                np.linalg.norm(column), len(column) ** 0.5 / 9
            ):
                design = np.column_stack([design, column])
        return np.asarray(design)


class DatumFrame:
    """Raises InputError where the datums make no frame.

    In Forbes's frame of a plane, a line and a circle, the line gives only a direction.
    """

    def __init__(
        self,
        ideal: Part,
        names: Sequence[str],
        modifiers: Sequence[tuple[str, float | None]] = (),
        is_asme: bool = False,
    ) -> None:
        self.names, nominals = tuple(names), [ideal.nominals[name] for name in names]
        shapes = [nominal.shape for nominal in nominals]
        if shapes[0] in ("circle", "point") and len(members(ideal.recipe, names[0])) == 1:
            raise InputError(
                "its primary datum must be a plane or an axis; for two circles, construct "
                "the line through their centres"
            )
        self._datums: list[_Datum] = []
        self.free = np.eye(6)  # twists that no datum feels, as columns
        for index, name in enumerate(names):
            only_turns = index == 1 and shapes == ["plane", "line", "circle"]
            self._datums.append(_Datum(ideal, name, self.free, is_asme, only_turns))
            self.free = self._datums[-1].left
        self.boundaries: list[Boundary] = []
        gauges = [np.zeros((0, 6))]
        for datum, (modifier, limit) in zip(self._datums, modifiers, strict=False):
            if modifier == "none":
                gauges.append(datum.gauge)
            else:
                self.boundaries += [_boundary(ideal, own, modifier, limit) for own in datum.members]
        self.shifting = self.free  # and those that only a boundary stops
        if self.boundaries:
            held = np.vstack(gauges)
            self.shifting = np.linalg.svd(unit(held))[2][len(held) :].T if len(held) else np.eye(6)
        self._nominals = nominals

    @property
    def origin(self) -> Floats:
        """Where the datums meet, or as near to the primary's centre as they allow."""
        origin, taken = self._nominals[0].point[0], np.zeros((0, 3))
        for nominal in self._nominals:
            for way in located_along(nominal, is_surface(nominal)):
                free = way - taken.T @ (taken @ way)
                if np.linalg.norm(free) > PARALLEL:
                    origin = origin + (nominal.point[0] - origin) @ way / (free @ way) * free
                    taken = np.vstack([taken, unit(free)])
        return np.asarray(origin)

    def twist(self, part: Part) -> Floats:
        """(trials, 6), to first order."""
        if self not in part.worked_out:
            twist = np.zeros((1, 6))
            for datum in self._datums:
                twist = twist + datum.step(part, twist)
            part.worked_out[self] = twist
        return np.asarray(part.worked_out[self])

    def seated(self, part: Part) -> Part:
        """A real part, moved until each datum in turn lies on its nominal."""
        if (self, "seated") not in part.worked_out:
            motion, moved = None, part
            for datum in self._datums:
                for _ in range(MOST_ROUNDS):
                    step = datum.step(moved, np.zeros((1, 6)))[0]
                    motion = exactly(step, motion)
                    moved = part.moved(motion)
                    if np.abs(np.linalg.solve(datum.units, step)).max() < SETTLED:
                        break
            part.worked_out[self, "seated"], part.worked_out[self, "motion"] = moved, motion
        seated: Part = part.worked_out[self, "seated"]
        return seated

    def turn(self, part: Part) -> Floats:
        """(3, 3): the rotation by which a real part is seated, for row vectors."""
        self.seated(part)
        return np.asarray(part.worked_out[self, "motion"].turn[0])


def _boundary(ideal: Part, name: str, modifier: str, limit: float | None) -> Boundary:
    size = sized(ideal.recipe, ideal.nominals, name)
    if size is None:
        raise InputError(f"a modifier needs a feature of size, and {name} is none")
    if limit is None:
        raise InputError(f"the size of the boundary of {name} is not set")
    return Boundary(name, size, limit, 1 if modifier == "maximum" else -1)

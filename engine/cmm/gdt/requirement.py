"""Characteristics that are fitted to their zones as one, by the freedoms that datums leave."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.alignment import Motion
from engine.cmm.gdt.frames import MOST_ROUNDS, Boundary, DatumFrame
from engine.cmm.gdt.offsets import Offsets, about, exactly, spread
from engine.cmm.gdt.part import Part
from engine.errors import InputError
from engine.geometry.minimax import Bound, least_worst, moving_basis
from engine.geometry.vectors import unit

if TYPE_CHECKING:
    from engine.cmm.gdt.characteristics import Evaluator

_STILL, _SLACK = 1e-8, 1e-7  # mm
_TOUCHING = 0.002  # mm by which a datum may seem to foul its boundary. Chosen as a CMM's noise.
_NARROWING = 0.4
_SHIFTS = np.eye(6)[:, :3]


class Requirement:
    """A real part is moved until the least margin of any member is greatest, and then the next.

    A simulated part is near nominal, where every clearance is unused and no one point is the worst.
    So its error is that which a part at the limit would have: datums do not shift, and their
    clearance counts as a bonus does. Its freedoms are taken out by least squares, which leaves no
    less than the best fit would; but a surface alone is fitted as a real one is.
    """

    def __init__(self, members: Sequence["Evaluator"], ideal: Part) -> None:
        self.members, first = members, members[0]
        self.frame: DatumFrame | None = first.frame
        offsets = self._offsets(ideal)
        units = about(np.vstack([own.places for own in offsets]))
        # With no datum, one feature's position is on the machine's own axes.
        is_located = first.definition.is_centred and len(members) == 1
        loose = np.zeros((6, 0)) if is_located else np.eye(6)

        def scaled(twists: Floats) -> Floats:
            return np.asarray(units @ np.linalg.qr(np.linalg.solve(units, twists))[0])

        self._units, self._shifting = units, scaled(self.frame.shifting if self.frame else loose)
        slides = first.definition.is_free_to_turn or first.spec.is_composite
        self._slides = _SHIFTS[:, : 3 * slides]
        free = np.hstack([scaled(self.frame.free if self.frame else loose), self._slides])
        slopes = np.vstack([own.slopes.reshape(-1, 6) for own in offsets])
        self.free = free @ moving_basis(slopes @ free)  # those that make any difference
        self.is_mobile = bool(self.free.size or self.boundaries)
        self.left = np.eye(len(slopes)) if len(slopes) < 13 else None  # of the offsets, by the fit
        if self.left is not None and self.free.size:
            self.left -= slopes @ self.free @ np.linalg.pinv(slopes @ self.free)
        self._levers = self._leverage(ideal, slopes)

    @property
    def boundaries(self) -> Sequence[Boundary]:
        return self.frame.boundaries if self.frame else ()

    def placed(self, part: Part, datums: Part) -> tuple[Part, Floats]:
        """A real part, moved; or a simulated one, and the twist that moves it."""
        if part is not datums:
            return self._placed(part, datums)
        if self not in part.worked_out:
            # The part is not kept in itself, so that it is freed at once.
            moved, twist = self._placed(part, part)
            part.worked_out[self] = moved if part.is_real else None, twist
        moved, twist = part.worked_out[self]
        return moved or part, twist

    def play(self, datums: Part) -> Floats:
        """(trials,): about how much wider the datums' clearances make a zone."""
        floor = 0.0 if datums.is_real else -np.inf
        pairs = zip(self._levers, self.boundaries, strict=True)
        return sum(
            (2 * lever * np.maximum(own.clearance(datums), floor) for lever, own in pairs),
            np.zeros(1),
        )

    def _leverage(self, ideal: Part, slopes: Floats) -> list[float]:
        """The most that a member moves, for a unit shift of each datum in its clearance."""
        held = [own.offsets(ideal).slopes @ self._shifting for own in self.boundaries]
        if not held:
            return []
        rows = np.vstack([own.reshape(-1, own.shape[2]) for own in held])
        gains = slopes @ self._shifting @ np.linalg.pinv(rows, 1e-6)
        cuts = np.cumsum([own.shape[0] * own.shape[1] for own in held])[:-1]
        by_datum = (
            gain.reshape(len(gain), *own.shape[:2]).sum(axis=1)
            for gain, own in zip(np.hsplit(gains, cuts), held, strict=True)
        )
        return [float(np.linalg.norm(gain, axis=1).max()) for gain in by_datum]

    def _offsets(self, part: Part) -> list[Offsets]:
        return [member.definition.offsets(member, part) for member in self.members]

    def _placed(self, part: Part, datums: Part) -> tuple[Part, Floats]:
        if part.is_real:
            seated = self.frame.seated(part) if self.frame else part
            return (self._best(seated) if self.is_mobile else seated), np.zeros((1, 6))
        twist = self.frame.twist(datums) if self.frame else np.zeros((1, 6))
        if not self.free.size:
            return part, twist
        offsets = self._offsets(part)
        if len(offsets) == 1 and not (
            self.members[0].definition.is_centred or self.members[0].is_derived
        ):
            bound = Bound(offsets[0].after(twist), offsets[0].slopes @ self.free)
            return part, twist + least_worst([bound]).step @ self.free.T
        slopes = [own.slopes.reshape(-1, 6) @ self.free for own in offsets]
        normal = sum(own.T @ own / len(own) for own in slopes)
        pull = sum(
            (moved := own.after(twist)).reshape(len(moved), -1) @ slope / len(slope)
            for own, slope in zip(offsets, slopes, strict=True)
        )
        return part, twist - pull @ np.linalg.pinv(normal) @ self.free.T

    def _best(self, seated: Part) -> Part:
        """Raises InputError if its datum features do not all clear their boundaries at once."""
        best = self._fitted(seated, _SLACK) or self._fitted(seated, _TOUCHING)
        if best is None and self.boundaries:
            names = " and ".join(boundary.name for boundary in self.boundaries)
            raise InputError(f"the part would not go on the gauge of datum {names}")
        return best or seated

    def _fitted(self, seated: Part, slack: float) -> Part | None:
        """The zones' own slide is kept apart, since it does not move the datums in their gauges."""
        twists, stops = self._shifting, self.boundaries
        rooms = [(m.spec.stated_tolerance + m.bonus(seated)) / 2 for m in self.members]
        rooms = [room - min(rooms) for room in rooms]
        clearances = [stop.clearance(seated) + slack for stop in stops]
        if any(clearance[0] < 0 for clearance in clearances):
            return None
        of_zones, of_gauges = (np.hstack([twists, share * self._slides]) for share in (1, 0))
        slopes = [own.slopes.reshape(-1, 6) @ of_zones for own in self._offsets(seated)]
        slopes += [stop.offsets(seated).slopes.reshape(-1, 6) @ of_gauges for stop in stops]
        useful = unit(moving_basis(np.vstack(slopes)).T).T
        of_zones, of_gauges = of_zones @ useful, of_gauges @ useful
        motion, slide, held, moved = exactly(np.zeros(6)), np.zeros(3), seated, seated
        readings, region = np.full(len(rooms), np.inf), list[Bound]()
        for _ in range(MOST_ROUNDS if useful.size else 0):
            offsets = self._offsets(moved)
            readings, before = np.concatenate([spread(own.values) for own in offsets]), readings
            if np.abs(readings - before).max() < _STILL:
                break
            zones = [
                Bound(o.values, o.slopes @ of_zones, r) for o, r in zip(offsets, rooms, strict=True)
            ]
            gauges = [
                Bound(own.values, own.slopes @ of_gauges, room, 0)
                for own, room in zip((s.offsets(held) for s in stops), clearances, strict=True)
            ]
            step = _in_turn(zones, [*gauges, *region])
            if step is None:
                return None
            # Where the best pose is not unique, a step could otherwise wander round a curved face.
            reach = _NARROWING * np.abs(step).max() + _SLACK
            region = [Bound(np.zeros((1, len(step), 1)), np.eye(len(step))[:, None], reach, 0)]
            motion, slide = (
                exactly(of_gauges @ step, motion),
                slide + ((of_zones - of_gauges) @ step)[:3],
            )
            held, moved = (
                seated.moved(motion),
                seated.moved(Motion(motion.turn, motion.shift + slide)),
            )
        return moved


def _in_turn(zones: list[Bound], gauges: list[Bound]) -> Floats | None:
    """The worst zones are held to what they reached, while the rest are made least."""
    step = None
    for _ in range(zones[0].slopes.shape[2] + 1):
        optimum = least_worst([*zones, *gauges])
        if not optimum.is_feasible[0]:
            break
        step, is_binding = optimum.step[0], optimum.binding[0]
        held = [zone for zone, binds in zip(zones, is_binding, strict=False) if binds]
        zones = [zone for zone, binds in zip(zones, is_binding, strict=False) if not binds]
        if not (held and zones):
            break
        reached = optimum.worst + _SLACK
        gauges = [*gauges, *(zone._replace(room=zone.room + reached, share=0) for zone in held)]
    return step

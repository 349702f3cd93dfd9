"""What every design of tool must say about itself.

Offsets run along the bore's axis from the face that the tool sits on. On a pair of lugs they run
outwards from each inner face, so the second lug's tool mirrors the first's.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats, Indices
from engine.fields import Value, described, number
from engine.geometry.bores import Bore
from engine.geometry.mesh import Mesh, ball, rod
from engine.geometry.vectors import square_pair

SMR_RADIUS = 19.05  # mm: the usual 1.5 inch ball
SHAFT_RADIUS = 7.0  # mm


class Seat(NamedTuple):
    """Where a tool sits."""

    point: Floats  # the datum point
    axis: Floats  # a unit vector along the bore
    half_gap: float  # from the datum point to each face
    sides: tuple[float, ...]  # for each lug, its way out along the axis: (1,) or (1, -1)

    def across(self, bearing: Floats | float) -> Floats:
        """Square to the axis, at this angle from straight up; from +x if the axis is vertical."""
        first, second = square_pair(self.axis)
        return np.asarray(np.cos(bearing) * first + np.sin(bearing) * second)

    def on_each_lug(self, offsets: Floats, radial: Floats | None = None) -> "Layout":
        """From one lug's SMRs: (m,) offsets from its face, and (m, 3) from the axis."""
        radial = np.zeros((len(offsets), 3)) if radial is None else radial
        return Layout(
            np.outer(self.sides, self.half_gap + offsets).ravel(),
            np.tile(radial, (len(self.sides), 1)),
        )

    def by_lug(self, readings: Floats) -> Iterator[tuple[float, Floats]]:
        """Each lug's side, and its (trials, m, 3) share of the readings."""
        return zip(self.sides, np.split(readings, len(self.sides), axis=1), strict=True)


class Layout(NamedTuple):
    """The n SMR positions are point + offsets·axis + radial."""

    offsets: Floats  # (n,)
    radial: Floats  # (n, 3)


class Handling(NamedTuple):
    """How the tool's own errors reach its n SMR positions."""

    fittings: Indices  # (n,): those with one number share one seating error
    faces: Floats  # (n,): the side of the face that each is measured from
    lengths: Sequence[Floats]  # for each calibrated length, its (n,) multiples in the offsets


class Sweep(NamedTuple):
    """Curves of the datum point's uncertainty against one dimension of a design."""

    source: str  # the figure that it follows
    title: str
    x_label: str
    x: Floats
    curves: Mapping[str, Sequence["ToolDesign"]]  # by label, a design for each x
    lugs: Literal["one", "pair"] = "one"
    is_rms: bool = False  # over x, y and z; otherwise the worst of them


class Freedom(Value, frozen=True):
    """What the optimiser may set: a bar's offsets, an arc's centre, or a nest's direction."""

    is_free: Annotated[bool, described("May be adjusted", "Within the limits below.")] = False
    least_offset: Annotated[
        float, number("Offsets from", -5000, 5000, "For both SMRs of a bar.", "mm")
    ] = 40.0
    most_offset: Annotated[
        float, number("Offsets to", -5000, 5000, "For both SMRs of a bar.", "mm")
    ] = 400.0
    least_bearing: Annotated[
        float, number("Arc centre from", -360, 360, "For a V-groove.", "°")
    ] = -math.pi
    most_bearing: Annotated[float, number("Arc centre to", -360, 360, "For a V-groove.", "°")] = (
        math.pi
    )
    most_tilt: Annotated[float, number("Tilt up to", 1, 180, "For a nest.", "°")] = math.pi / 2

    def __post_init__(self) -> None:
        if self.least_offset >= self.most_offset or self.least_bearing >= self.most_bearing:
            raise ValueError("Each pair of limits must run from low to high")


class ToolDesign(Value, frozen=True):
    """A design has a tag, fields with defaults, `title`, `stays_put`, `layout` and `locate`.

    `locate` is the only reduction: Monte Carlo and a real survey call it, and linear propagation
    and the budget by hand use its Jacobian. The other members are for a design that needs them.
    """

    title: ClassVar[str]
    stays_put: ClassVar[bool]  # whether a second station would find its SMRs where the first did
    freedom_fields: ClassVar[tuple[str, ...]] = ()  # those of `Freedom` that `limits` reads

    def layout(self, seat: Seat) -> Layout:
        raise NotImplementedError(f"{type(self).__name__} does not say where its SMRs are")

    def locate(self, readings: Floats, seat: Seat) -> Floats:
        """The datum point, (trials, 3), from SMR centres of shape (trials, n, 3)."""
        raise NotImplementedError(f"{type(self).__name__} does not say how it finds its point")

    def facing(self, layout: Layout, seat: Seat) -> Floats:
        """(n, 3): the axis of each SMR's acceptance cone. Here, away from the datum point."""
        return np.outer(np.where(layout.offsets < 0, -1, 1), seat.axis)

    def handling(self, count: int, seat: Seat) -> Handling:
        """Each lug has a tool of its own. One tool on both would cancel its own error."""
        fittings = np.arange(count) // (count // len(seat.sides))
        faces = np.array(seat.sides)[fittings]
        lengths = [faces * (fittings == lug) for lug in range(len(seat.sides))]
        return Handling(fittings, faces, lengths)

    def deformations(self, seat: Seat) -> Iterator[Floats]:
        """Errors that only this design has: (n, 3) for one standard uncertainty of each."""
        return iter(())

    def omissions(self, seat: Seat) -> Iterator[str]:
        """Sentences on what the budget leaves out, or takes on trust, with this design."""
        return iter(())

    def turned(self, angle: float) -> Self:
        """About the bore's axis. It matters only to a design that has a `bearing`."""
        if "bearing" not in self.__struct_fields__:
            return self
        bearing = math.remainder(getattr(self, "bearing") + angle, math.tau)  # noqa: B009
        return replace(self, bearing=round(bearing, 12))

    def remedy(self) -> str:
        """What to do where it contributes the most."""
        return "calibrate it and seat it better, or use reversal"

    @classmethod
    def for_bore(cls, bore: Bore | None) -> Self:
        """One whose SMRs are clear of the metal round the bore."""
        return cls()

    @classmethod
    def candidates(cls, planned: "ToolDesign", seat: Seat) -> Iterator[tuple[str, Self]]:
        """For the tooling explorer to try, each with the name that it is ranked under."""
        yield cls.title, cls()

    @classmethod
    def sweeps(cls) -> Iterator[Sweep]:
        return iter(())

    def limits(self, freedom: Freedom) -> dict[str, tuple[float, float]]:
        """The fields that the optimiser may set, each with its lower and upper limit."""
        return {}

    def adjusted(self, numbers: Floats, freedom: Freedom) -> Self | None:
        """With those fields set, to three decimals. None where it could not be built."""
        limits = self.limits(freedom)
        rounded = numbers.round(3).clip(*np.array(list(limits.values())).T)
        return replace(self, **dict(zip(limits, rounded.tolist(), strict=True)))

    def meshes(self, layout: Layout, seat: Seat) -> list[Mesh]:
        """For the 3D view. Here, a shaft and a ball at each SMR position."""
        reach = min(layout.offsets.min(), 0), max(layout.offsets.max(), 0)
        start, end = seat.point + np.outer(reach, seat.axis)
        centres = seat.point + np.outer(layout.offsets, seat.axis) + layout.radial
        return [
            rod(start, end, SHAFT_RADIUS),
            *(ball(centre, SMR_RADIUS, 8) for centre in centres),
        ]


def lug_thickness(bore: Bore | None) -> float:
    """On a pair of lugs, the metal between an inner face and the open air."""
    return round(bore.length) if bore and bore.gap is not None else 0.0

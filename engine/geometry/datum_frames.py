"""Datum frames built from named points, for any number of trials at once."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from engine.arrays import Floats
from engine.errors import InputError
from engine.fields import Value
from engine.geometry.flats import fit_line, fit_motion, fit_plane, spreads
from engine.geometry.vectors import Frame, along, cross, dot, norm, unit
from engine.uncertainty.quantities import mm, phrase

PlaneName = Literal["XY", "XZ", "YZ"]
Points = Mapping[str, Floats]  # each (trials, 3)
NORMAL_AXIS = {"YZ": 0, "XZ": 1, "XY": 2}
_LEAST = 1e-3  # mm: points closer than this to one another, or to a line, define nothing


class DatumPlane(Value, frozen=True):
    """One step. It passes through its points, or as near them as it can, and may touch a sphere."""

    name: PlaneName
    through: tuple[str, ...] = ()
    sphere_centre: str | None = None
    sphere_radius: Annotated[float, Meta(ge=0, le=1e6)] = 0.0

    @property
    def points(self) -> tuple[str, ...]:
        return (*self.through, *([self.sphere_centre] if self.sphere_centre else []))


class Datum(Value, frozen=True):
    """With "planes", each is square to those before it, and the origin is where they meet.

    With "plane_line_point", the second step gives only a direction, and the origin is the third
    step's point, brought onto the first plane. A best fit has its origin at its points' centroid.
    """

    method: Literal["best_fit", "planes", "plane_line_point"] = "best_fit"
    fitted: tuple[str, ...] = ()
    planes: tuple[DatumPlane, DatumPlane, DatumPlane] = (
        DatumPlane("XY"),
        DatumPlane("XZ"),
        DatumPlane("YZ"),
    )

    def __post_init__(self) -> None:
        if len({plane.name for plane in self.planes}) < 3:
            raise ValueError("The datum frame needs one each of the XY, XZ and YZ planes")

    @property
    def points(self) -> tuple[str, ...]:
        stepped = (name for plane in self.planes for name in plane.points)
        return tuple(dict.fromkeys(self.fitted if self.method == "best_fit" else stepped))


class DatumFrame:
    """A datum set up on its nominal points. Raises InputError where they cannot define it.

    `part` has the part's own axes as its rows. The frame's are those, or the nearest to them.
    """

    def __init__(
        self, datum: Datum, nominal: Mapping[str, Floats], part: Floats | None = None
    ) -> None:
        part = np.eye(3) if part is None else part
        self.datum = datum
        self._nominal = {name: nominal[name][None] for name in datum.points}
        self._normals: Floats = part[[NORMAL_AXIS[plane.name] for plane in datum.planes]]
        if datum.method == "best_fit":
            _need_plane(datum.points, self._nominal, "a best fit")
            self.nominal = Frame(_stack(self._nominal, datum.points)[0].mean(axis=0), part)
            return
        self._check_steps()
        origin, axes = self.build(self._nominal)
        self.nominal = Frame(origin[0], axes[0])
        self._normals = self.nominal.axes[[NORMAL_AXIS[plane.name] for plane in datum.planes]]

    def build(self, points: Points) -> Frame:
        """The frame in each trial: origins (trials, 3) and axes (trials, 3, 3).

        The primary plane gives the normal n₁, the secondary n₂ square to it, and their cross
        product the third. The origin is Σ (cᵢ·nᵢ)·nᵢ, where cᵢ is the centroid of the points that
        locate plane i.
        """
        if self.datum.method == "best_fit":
            nominal = self.nominal.local(_stack(self._nominal, self.datum.points)[0])
            return fit_motion(nominal, _stack(points, self.datum.points))
        primary, secondary, tertiary = self.datum.planes
        first = _nearest(self._first_normals(points), self._normals[0])
        second = _nearest(self._second_normals(points, first), self._normals[1])
        axes = np.empty((len(first), 3, 3))
        i, j, k = (NORMAL_AXIS[plane.name] for plane in self.datum.planes)
        axes[:, i], axes[:, j] = first, second
        axes[:, k] = cross(axes[:, (k + 1) % 3], axes[:, (k + 2) % 3])
        located = (
            primary,
            tertiary if self.datum.method == "plane_line_point" else secondary,
            tertiary,
        )
        origin = sum(
            dot(_stack(points, plane.through).mean(axis=1), axes[:, axis])[:, None] * axes[:, axis]
            for plane, axis in zip(located, (i, j, k), strict=True)
        )
        return Frame(np.asarray(origin), axes)

    def _first_normals(self, points: Points) -> list[Floats]:
        plane = self.datum.planes[0]
        through = _stack(points, plane.through)
        if not plane.sphere_centre:
            return [fit_plane(through).direction]
        hinge = unit(through[:, 1] - through[:, 0])
        return _tangents(plane, hinge, points[plane.sphere_centre] - through[:, 0])

    def _second_normals(self, points: Points, first: Floats) -> list[Floats]:
        plane = self.datum.planes[1]
        through = _stack(points, plane.through)
        if plane.sphere_centre:
            return _tangents(plane, first, points[plane.sphere_centre] - through[:, 0])
        return [unit(cross(first, fit_line(_flattened(through, first[:, None])).direction))]

    def _check_steps(self) -> None:
        primary, secondary, tertiary = self.datum.planes
        points = self._nominal
        for plane, count in ((primary, 2), (secondary, 1)):
            if plane.sphere_centre and len(plane.through) != count:
                needed = "two points" if count == 2 else "one point"
                raise InputError(
                    f"to touch a sphere, the {plane.name} plane must pass through {needed}"
                )
        _need_plane(primary.points, points, f"the {primary.name} plane")
        _need_one_nearer(primary, self._first_normals(points), self._normals[0])
        first = _nearest(self._first_normals(points), self._normals[0])
        if len(secondary.points) < 2:
            raise InputError(f"the {secondary.name} plane needs two points or more")
        if spreads(_flattened(_stack(points, secondary.points)[0], first))[0] < _LEAST:
            raise InputError(
                f"{', '.join(secondary.points)} lie one above another on the {primary.name} "
                f"plane, so they give the {secondary.name} plane no direction"
            )
        _need_one_nearer(secondary, self._second_normals(points, first), self._normals[1])
        if tertiary.sphere_centre or not tertiary.through:
            raise InputError(
                f"the {tertiary.name} plane needs one point or more, and cannot touch a sphere"
            )


def _stack(points: Points, names: tuple[str, ...]) -> Floats:
    return np.stack([points[name] for name in names], axis=1)


def _flattened(vectors: Floats, normal: Floats) -> Floats:
    return vectors - dot(vectors, normal)[..., None] * normal


def _tangents(plane: DatumPlane, hinge: Floats, to_centre: Floats) -> list[Floats]:
    """The normals of the two planes that contain a line and touch a sphere.

    With d the perpendicular from the line to the centre, u = d/|d|, and sin φ = radius/|d|:

        n = sin φ·u ± cos φ·(hinge × u), each (trials, 3)
    """
    perpendicular = _flattened(to_centre, hinge)
    sine = plane.sphere_radius / np.maximum(norm(perpendicular), 1e-300)[:, None]
    if (sine > 1 - 1e-9).any():
        raise InputError(
            phrase(
                "the {} plane cannot touch the sphere about {}: its radius of {} reaches {}, "
                "which can be {} away",
                plane.name,
                plane.sphere_centre,
                mm(plane.sphere_radius),
                " and ".join(plane.through),
                mm(norm(perpendicular).min(), ".6g"),
            )
        )
    sideways = np.sqrt(1 - sine**2) * cross(hinge, unit(perpendicular))
    return [sine * unit(perpendicular) + sideways, sine * unit(perpendicular) - sideways]


def _nearest(normals: list[Floats], nominal: Floats) -> Floats:
    first, last = normals[0], normals[-1]
    is_nearer = np.abs(dot(first, nominal)) >= np.abs(dot(last, nominal))
    return along(np.where(is_nearer[:, None], first, last), nominal)


def _need_one_nearer(plane: DatumPlane, normals: list[Floats], nominal: Floats) -> None:
    nearness = [abs(float(normal[0] @ nominal)) for normal in normals]
    if len(normals) == 2 and plane.sphere_radius > 0 and abs(nearness[0] - nearness[1]) < 1e-6:
        raise InputError(
            f"two planes touch the sphere about {plane.sphere_centre}, and neither is nearer than "
            f"the other to the part's {plane.name} plane"
        )


def _need_plane(names: tuple[str, ...], points: Points, what: str) -> None:
    if len(set(names)) < 3:
        raise InputError(f"{what} needs three points or more, and has {len(set(names))}")
    if spreads(_stack(points, names)[0])[1] < _LEAST:
        raise InputError(f"{', '.join(names)} lie in a line, so {what} is free to turn about it")

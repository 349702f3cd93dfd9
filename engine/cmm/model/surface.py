"""A feature's nominal surface: its probing points, and a dense set that stands for all of it."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.model.features import FULL, Feature, Fourier, Lobes, Scan
from engine.errors import InputError
from engine.geometry.fitting import METHOD_NAMES, METHODS, check_points
from engine.geometry.shapes import distances, element, linearised
from engine.geometry.vectors import Frame, cross, dot, norm, square_pair, unit
from engine.uncertainty.quantities import mm, phrase

_INSET = 0.9  # probing keeps this share of a length, to stay off the edges
_PER_WAVE = 36  # dense points, which find a lobe's height to 0.4 %
MOST_HARMONICS = 60
# Dense points on a curve at most, and on each row of a surface at least. Chosen to bound the cost
# of a true fit in every trial, and to leave the finest harmonic twelve points on a curve.
_MOST_DENSE, _FEWEST_IN_ROW = 720, 48
# The user's points may be this far from the surface: in mm, or as a share of its diameter. Chosen
# to allow for a ball's radius, and to refuse the points of another feature.
_FARTHEST, _FARTHEST_SHARE = 3.0, 0.1


class Spots(NamedTuple):
    points: Floats  # (n, 3)
    normals: Floats  # out of the material
    angles: Floats  # θ, for form errors


class Surface:
    """Raises InputError where the probing points would not define the feature."""

    def __init__(self, feature: Feature) -> None:
        self.feature, shape, self.is_round = feature, feature.fitted_as, feature.is_round
        direction = unit(feature.direction)
        across = np.array(feature.across) - np.dot(feature.across, direction) * direction
        if norm(across) < 1e-6 and shape == "line":
            raise InputError(
                "its reference direction is its surface normal, and must not lie along it"
            )
        across = unit(across) if norm(across) >= 1e-6 else square_pair(direction)[0]
        self.frame = Frame(
            np.array(feature.position), np.array([across, cross(direction, across), direction])
        )
        # Distances grow away from an axis, and so into the material round a hole.
        self.sign = -1.0 if self.is_round and feature.side == "hole" else 1.0
        self.half_angle = feature.angle / 2 if shape == "cone" else 0.0
        radius = feature.diameter / 2 * np.cos(self.half_angle) * self.is_round
        self.nominal = element(shape, feature.position, direction, radius, self.half_angle, across)
        if feature.method not in METHODS[shape]:
            raise InputError(f"a {shape} has no {METHOD_NAMES[feature.method]} fit")
        if feature.length * np.tan(self.half_angle) > feature.diameter * 1.001:
            raise InputError("it is so long that it runs past its apex")
        ball = feature.stylus.ball or 0
        if self.sign < 0 and ball >= feature.diameter and shape != "cone":
            raise InputError(phrase("a ball of {} does not fit in it", mm(ball)))
        self.probed = self._probed()
        check_points(shape, self.probed.points)
        self.gain = self.sensitivity(self.probed)

    def sensitivity(self, spots: Spots) -> Floats:
        """(parameters, points): of the least-squares fit to errors along the normals.

        It is S = R₁⁻¹Q₁ᵀN of Forbes et al., where the Jacobian of the distances is J = Q₁R₁ (their
        equation 2), and N is ±1 here. J's columns are first scaled to unit length, so that a small
        diagonal of R₁ means dependent parameters, whatever their units.
        """
        jacobian = linearised(self.nominal, spots.points[None])[1][0]  # (parameters, points)
        scales = norm(jacobian)[:, None] + 1e-300
        q, r = np.linalg.qr((jacobian / scales).T)
        if np.abs(r.diagonal()).min() < 1e-7 or norm(jacobian).min() < 1e-9:
            raise InputError(
                f"its probing points do not define a {self.feature.shape}: spread them out"
            )
        return np.asarray(-self.sign * np.linalg.solve(r, q.T) / scales)

    @cached_property
    def moves(self) -> Floats:
        """(parameters, points): how far each parameter of a fit moves it out of the material."""
        return np.asarray(-self.sign * linearised(self.nominal, self.probed.points[None])[1][0])

    def residual_of(self, spots: Spots, errors: Floats) -> Floats:
        """(I − Q₁Q₁ᵀ)·errors: what is left of them, (points, m), after the least-squares fit."""
        jacobian = linearised(self.nominal, spots.points[None])[1][0]
        return np.asarray(errors + self.sign * jacobian.T @ (self.sensitivity(spots) @ errors))

    @cached_property
    def dense(self) -> Spots:
        """A grid over all of it. A sphere is a hemisphere, in rows of about equal area."""
        feature, form = self.feature, self.feature.form
        waves = (
            form.order
            if isinstance(form, Lobes)
            else len(form.amplitudes) + 1
            if isinstance(form, Fourier)
            else 3
        )
        count = min(
            _PER_WAVE * (MOST_HARMONICS if isinstance(form, Scan) else max(waves, 3)), _MOST_DENSE
        )
        is_curve = feature.shape in ("line", "circle")
        rows = 1 if is_curve else 9 if feature.shape == "plane" else 5
        count = count if is_curve else max(count // 2 // waves * waves, _FEWEST_IN_ROW)
        if feature.shape == "point":
            return self.probed
        if feature.sites:
            return self.nearest(np.array(feature.sites))
        along = np.linspace(-0.5, 0.5, rows) if rows > 1 else np.zeros(1)
        if self._has_rings:
            return self._rings(count, along)
        if not self.is_round:
            return self.at(*np.meshgrid(np.linspace(-0.5, 0.5, count + 1), along))
        angles = _even_angles(count, feature.extent)
        return self.at(
            *np.meshgrid(
                angles,
                np.arcsin(np.arange(rows) / (rows - 0.9)) if feature.shape == "sphere" else along,
            )
        )

    def _probed(self) -> Spots:
        feature, plan = self.feature, self.feature.sampling
        if plan.points:
            return self._projected(np.array(plan.points))
        if feature.shape == "point":
            return self.at(np.zeros(1), np.zeros(1))
        levels = 1 if feature.shape in ("line", "circle") else plan.levels
        if feature.sites:
            if plan.count * levels > len(feature.sites):
                raise InputError(f"its face has only {len(feature.sites)} places to probe")
            return self.nearest(np.array(feature.sites[: plan.count * levels]))
        inset = self._inset(feature.width if feature.shape == "plane" else feature.length)
        rows = inset * np.linspace(-0.5, 0.5, levels) if levels > 1 else np.zeros(1)
        if self._has_rings:
            return self._rings(plan.count, rows)
        if not self.is_round:
            steps = (
                self._inset(feature.length) * np.linspace(-0.5, 0.5, plan.count)
                if plan.count > 1
                else np.zeros(1)
            )
            u, v = np.meshgrid(steps, rows)
            if feature.shape == "plane" and levels == 1:  # a zigzag, since one row would be a line
                v = inset * (np.arange(plan.count) % 2 - 0.5)[None]
            return self.at(u, v)
        arc = min(plan.arc, feature.extent)
        if feature.extent < FULL - 1e-6 and not -1e-6 <= plan.start <= feature.extent - arc + 1e-6:
            raise InputError(
                "its probing points run off the end of it: lessen their arc or start angle"
            )
        angles = plan.start + _even_angles(plan.count, arc)
        if feature.shape != "sphere":
            return self.at(*np.meshgrid(angles, rows))
        u, v = np.meshgrid(angles, np.pi / 2 * np.arange(levels) / levels)
        return self.at(np.append(u, 0), np.append(v, np.pi / 2))

    def _inset(self, size: float) -> float:
        margin = self.feature.sampling.margin
        if margin is not None and 2 * margin >= size:
            raise InputError("its margin leaves nothing to probe")
        return _INSET if margin is None else 1 - 2 * margin / size

    @property
    def _has_rings(self) -> bool:
        return self.feature.shape == "plane" and self.feature.sampling.has_rings

    def _rings(self, count: int, shares: Floats) -> Spots:
        outer, inner = self.feature.length, self.feature.width
        angles, diameters = np.meshgrid(
            _even_angles(count, FULL), (outer + inner) / 2 + shares * (outer - inner)
        )
        return self.at(
            diameters * np.cos(angles) / (2 * outer), diameters * np.sin(angles) / (2 * inner)
        )

    def at(self, u: Floats, v: Floats) -> Spots:
        """u is an angle or a share of the length; v a latitude, or a share of its other size.

        Shares run from −½ to ½. In the feature's own frame, z is its direction and x is `across`.
        """
        u, v, feature = u.ravel(), v.ravel(), self.feature
        zero, one = 0 * u, 0 * u + 1
        run = u * feature.length
        if feature.shape == "line":
            local, normals = [zero, zero, run], [one, zero, zero]
        elif feature.shape in ("plane", "point"):
            local, normals = [run, v * feature.width, zero], [zero, zero, one]
        elif feature.shape == "sphere":
            normals = _radial(u, v)
            local = [feature.diameter / 2 * part for part in normals]
        elif feature.shape in ("circle", "cylinder", "cone"):
            normals = _radial(u, -self.half_angle * one)
            radius = feature.diameter / 2 + v * feature.length * np.tan(self.half_angle)
            local = [radius * np.cos(u), radius * np.sin(u), v * feature.length]
        else:
            raise InputError(f"a {feature.shape} has no surface to probe")
        angles = u if self.is_round else FULL * (u + 0.5)
        outward = self.sign * np.column_stack(normals) @ self.frame.axes
        return Spots(self.frame.world(np.column_stack(local)), outward, angles)

    def _projected(self, points: Floats) -> Spots:
        """The user's points, each brought on to the surface."""
        feature = self.feature
        away = np.abs(self.heights(points[None])[0])
        if away.max() > max(_FARTHEST, _FARTHEST_SHARE * feature.diameter * self.is_round):
            raise InputError(
                phrase(
                    "its own point {} is {} from its surface",
                    away.argmax() + 1,
                    mm(away.max(), ".3g"),
                )
            )
        return self.nearest(points)

    def heights(self, points: Floats) -> Floats:
        """(trials, n): of points above it, out of the material."""
        if self.feature.shape != "freeform":
            return self.sign * distances(self.nominal, points)
        sites, normals, _ = self.nearest(points[0])
        return dot(points - sites, normals)

    def nearest(self, points: Floats) -> Spots:
        """The place on it that each of these stands over. On a free-form face, the nearest site."""
        feature = self.feature
        if feature.shape == "freeform":
            sites = np.array(feature.sites)
            rows = norm(points[:, None] - sites).argmin(axis=1)
            run = self.frame.local(sites[rows])[:, 0] / feature.length
            return Spots(sites[rows], unit(feature.normals)[rows], FULL * (run + 0.5))
        x, y, z = self.frame.local(points).T
        if not self.is_round:
            return self.at(
                (z if feature.shape == "line" else x) / feature.length, y / feature.width
            )
        v = (
            np.arctan2(z, np.hypot(x, y))
            if feature.shape == "sphere"
            else z / feature.length * (feature.shape != "circle")
        )
        return self.at(np.arctan2(y, x), v)


def _radial(azimuth: Floats, elevation: Floats) -> list[Floats]:
    level = np.cos(elevation)
    return [np.cos(azimuth) * level, np.sin(azimuth) * level, np.sin(elevation)]


def _even_angles(count: int, arc: float) -> Floats:
    """From end to end of an arc. A full turn stops a step short, so as not to repeat its first."""
    return np.linspace(0, min(arc, FULL * (1 - 1 / count)), count)


@lru_cache(maxsize=1024)
def surface_of(feature: Feature) -> Surface:
    return Surface(feature)

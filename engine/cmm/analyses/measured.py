"""A study's characteristics, worked out from the points of a real part."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.cmm.analyses.batch import Toleranced, with_limits
from engine.cmm.gdt.part import Part
from engine.cmm.propagation import nominal_value
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic
from engine.errors import InputError
from engine.geometry.fitting import Method, check_points, fit_points
from engine.geometry.least_squares import least_squares
from engine.geometry.shapes import Element, distances, grown
from engine.geometry.vectors import along, cross, norm, unit
from engine.geometry.zones import best_zone_fit

_FARTHEST = 3.0  # mm from its nominal surface
_NEGLIGIBLE = 1e-5  # mm
_TWO_SIDED = ("size", "radius", "width", "distance", "angle", "coordinate", "point_profile")


class Probed(NamedTuple):
    points: Floats  # (n, 3), in the part's coordinates
    radius: float = 0.0  # of the ball, if these are its centres


def study_rows(setup: Setup) -> list[Toleranced]:
    """Limits are even about the nominal. A bonus comes from the feature's size."""
    rows: dict[str, Toleranced] = {}
    for name, evaluator in setup.evaluators.items():
        spec = evaluator.spec
        if spec.kind in _TWO_SIDED:
            middle, half = nominal_value(setup, evaluator), spec.width / 2
            row = with_limits(name, middle - half, middle + half, spec.kind == "angle")
        else:
            row = with_limits(name, None, spec.tolerance, False)
        rows[name] = replace(row, characteristic=name)
    for name, evaluator in setup.evaluators.items():
        spec, feature = evaluator.spec, evaluator.feature
        if spec.has_bonus and feature:
            size, limit = _size_name(setup, spec), spec.size_tolerance
            rows.setdefault(
                size, with_limits(size, feature.diameter - limit, feature.diameter + limit, False)
            )
            grows = (feature.side == "hole") == (spec.modifier == "maximum")
            rows[name] = replace(rows[name], size=size, bonus="above" if grows else "below")
    return list(rows.values())


def measure(setup: Setup, probed: Mapping[str, Probed]) -> tuple[dict[str, float], list[str]]:
    """The values that these points allow, by the names of `study_rows`, and why others are not."""
    part, values, problems = _part(setup, probed), {}, []
    for name, evaluator in setup.evaluators.items():
        spec = evaluator.spec
        try:
            values[name] = float(evaluator.reading(evaluator.values(part, part))[0])
        except InputError as error:
            problems.append(error.cause)
            continue
        if spec.has_bonus:
            values[_size_name(setup, spec)] = float(2 * part.fit(spec.feature).radius[0])
    return values, list(dict.fromkeys(problems))


def attempted(setup: Setup, probed: Mapping[str, Probed]) -> dict[str, float | None]:
    """A blank for each characteristic whose feature has points. If they are refused, it stays."""
    return {name: None for name, one in setup.evaluators.items() if one.spec.feature in probed}


def _size_name(setup: Setup, position: Characteristic) -> str:
    sizes = (one.spec for one in setup.evaluators.values() if one.spec.kind == "size")
    own = (one.name for one in sizes if one.feature == position.feature)
    return next(own, f"{position.name}: its size")


def _part(setup: Setup, probed: Mapping[str, Probed], turn: Floats | None = None) -> Part:
    """`turn` is the part's, which its first datum frame gives."""
    if turn is None:
        turn = _tilt(setup, _part(setup, probed, np.eye(3)))

    def sink(name: str) -> float:
        return -setup.forms[name].surface.sign * probed[name].radius

    @cache
    def centres(name: str, method: Method) -> Element:
        """The fit to the balls' centres."""
        if name not in probed:
            raise InputError(f"{name} has no points")
        nominal, points = setup.nominals[name], probed[name].points
        try:
            check_points(nominal.shape, points)
            away = np.abs(distances(nominal, points[None]) + sink(name)).max()
            if away > _FARTHEST:
                raise InputError(f"a point is {away:.3g} mm from its nominal surface")
            if nominal.shape in ("cylinder", "sphere", "cone", "plane"):
                fit_points(nominal.shape, points, axis=nominal.direction[0])  # refuses a loose fit
        except InputError as error:
            raise InputError(f"{name}: {error.cause}") from None
        if nominal.shape == "circle":
            points = _projected(points, nominal, turn)
        if method == "ls":
            return least_squares(points[None], nominal)
        found = best_zone_fit(points, centres(name, "ls"), "mz" if method == "contact" else method)
        found = found._replace(direction=along(found.direction, nominal.direction))
        return grown(found, distances(found, points[None]).max(axis=1) * (method == "contact"))

    def surface(name: str) -> Floats:
        found, points = centres(name, "ls"), probed[name].points[None]
        slopes = [
            distances(found, points + d) - distances(found, points - d) for d in 1e-4 * np.eye(3)
        ]
        return np.asarray(points + sink(name) * unit(np.stack(slopes, axis=2)))

    def form(name: str) -> Floats:
        return np.asarray(np.ptp(distances(centres(name, "mz"), probed[name].points[None]), axis=1))

    def fit(name: str, method: Method) -> Element:
        return grown(centres(name, method), np.array([sink(name)]))

    return Part(setup.recipe, setup.nominals, surface, fit, form)


def _projected(points: Floats, circle: Element, turn: Floats) -> Floats:
    """Along the nominal axis, unless the part's tilt makes a difference."""
    offsets, turned = points - points.mean(axis=0), circle.direction @ turn
    tilt = float(norm(cross(turned, circle.direction))[0])
    matters = tilt * (np.ptp(offsets @ circle.direction.T) + tilt * circle.radius[0]) > _NEGLIGIBLE
    axis = turned if matters else circle.direction
    return np.asarray(points - offsets @ axis.T * axis)


def _tilt(setup: Setup, part: Part) -> Floats:
    for frame in setup.study.frames:
        try:
            turn = setup.alignments[frame.name].motion([*map(part.fit, frame.features)]).turn[0].T
        except (InputError, KeyError):
            continue
        return np.asarray(turn)
    return np.eye(3)

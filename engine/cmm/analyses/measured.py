"""A study's characteristics, worked out from the points of a real part."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.cmm.analyses.batch import Toleranced, with_limits
from engine.cmm.analyses.evidence import check_evidence
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.part import Part
from engine.cmm.model.filtering import filtered
from engine.cmm.model.free_form import touched
from engine.cmm.propagation import nominal_value
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic
from engine.errors import InputError
from engine.geometry.fitting import Method, check_points, fit_points
from engine.geometry.least_squares import least_squares
from engine.geometry.shapes import Element, distances, grown
from engine.geometry.vectors import along, cross, norm, unit
from engine.geometry.zones import best_zone_fit
from engine.uncertainty.quantities import mm, phrase

# From its nominal surface, in mm. Chosen as beyond any machining error: such a point is of another
# feature, or in other coordinates.
_FARTHEST = 3.0
_NEGLIGIBLE = 1e-5  # mm. Chosen as a hundredth of a good CMM's error.
_STEP = 1e-4  # mm, for a surface's normal by central differences


class Probed(NamedTuple):
    points: Floats  # (n, 3), in the part's coordinates
    radius: float = 0.0  # of the ball, if these are its centres


def study_rows(setup: Setup) -> list[Toleranced]:
    """A bonus comes from the feature's size."""
    rows: dict[str, Toleranced] = {}
    for name, evaluator in setup.evaluators.items():
        spec = evaluator.spec
        if not spec.is_judged:
            continue
        low, high = _limits(setup, evaluator)
        row = with_limits(name, None if spec.is_zone else low, high, spec.is_angle)
        rows[name] = replace(row, characteristic=name)
    for name, evaluator in setup.evaluators.items():
        spec = evaluator.spec
        if spec.has_bonus and evaluator.size:
            size, limit = _size_name(setup, evaluator), spec.nominal_bonus
            middle = evaluator.size.nominal + spec.size_offset
            rows.setdefault(size, with_limits(size, middle - limit, middle + limit, False))
            grows = evaluator.bonus_grows_with_size
            rows[name] = replace(rows[name], size=size, bonus="above" if grows else "below")
    for spec in _refused(setup):
        rows[spec.name] = with_limits(spec.name, None, None, spec.is_angle)
    return list(rows.values())


def _refused(setup: Setup) -> list[Characteristic]:
    specs = setup.study.characteristics
    return [spec for spec in specs if spec.is_judged and spec.name not in setup.evaluators]


def _limits(setup: Setup, evaluator: Evaluator) -> tuple[float, float]:
    spec = evaluator.spec
    if spec.is_zone:
        return 0.0, spec.stated_tolerance
    middle = nominal_value(setup, evaluator) + spec.middle
    return middle - spec.width / 2, middle + spec.width / 2


def measure(setup: Setup, probed: Mapping[str, Probed]) -> tuple[dict[str, float], list[str]]:
    """The values that these points allow, by the names of `study_rows`, and why others are not."""
    part, values, problems = _part(setup, probed), {}, []
    for name, evaluator in setup.evaluators.items():
        spec = evaluator.spec
        if not spec.is_judged:
            continue
        try:
            value = float(evaluator.reading(evaluator.values(part, part))[0])
            check_evidence(evaluator, part, value, _limits(setup, evaluator))
            values[name] = max(value, 0.0) if spec.is_zone else value
        except InputError as error:
            is_named = error.cause.startswith(tuple(setup.forms))
            problems.append(error.cause if is_named else phrase("{}: {}", name, error.cause))
            continue
        if spec.has_bonus and evaluator.size:
            values[_size_name(setup, evaluator)] = float(evaluator.size.measured(part)[0])
    refused = attempted(setup, probed).keys() - setup.evaluators.keys()
    problems += (p.words.removesuffix(".") for p in setup.problems if p.item in refused)
    return values, list(dict.fromkeys(problems))


def attempted(setup: Setup, probed: Mapping[str, Probed]) -> dict[str, float | None]:
    """A blank for each characteristic whose feature has points. If they are refused, it stays."""
    return {
        spec.name: None
        for spec in setup.study.characteristics
        if spec.is_judged and spec.feature in setup.recipe
        if probed.keys() & setup.features_behind([spec.feature])
    }


def _size_name(setup: Setup, modified: Evaluator) -> str:
    walls = set(modified.size.walls if modified.size else ())
    specs = (e.spec for e in setup.evaluators.values() if e.definition.gives_bonus)
    sizes = (s.name for s in specs if s.is_judged and {s.feature, s.partner} - {""} == walls)
    return next(sizes, f"{modified.spec.name}: its size")


def _part(setup: Setup, probed: Mapping[str, Probed], rotation: Floats | None = None) -> Part:
    """The real part, as a batch of one. `rotation` is the part's, from its first datum frame.

    Each feature is fitted to the balls' centres, and then offset by the ball's radius into the
    material. That is exact for these shapes, and needs no nominal normal.
    """
    if rotation is None:
        probed = {
            name: own._replace(points=filtered(setup.forms[name].surface, own.points))
            for name, own in probed.items()
            if name in setup.forms
        }
        rotation = _rotation(setup, _part(setup, probed, np.eye(3)))

    def compensation(name: str) -> float:
        return -setup.forms[name].surface.sign * probed[name].radius

    @cache
    def centres(name: str, method: Method) -> Element:
        """The fit to the balls' centres."""
        if name not in probed:
            raise InputError(f"{name} has no points")
        nominal, points = setup.nominals[name], probed[name].points
        try:
            check_points(nominal.shape, points)
            away = np.abs(distances(nominal, points[None]) + compensation(name)).max()
            if away > _FARTHEST:
                raise InputError(phrase("a point is {} from its nominal surface", mm(away, ".3g")))
            if nominal.shape in ("cylinder", "sphere", "cone", "plane"):
                fit_points(nominal.shape, points, axis=nominal.direction[0])  # refuses a loose fit
        except InputError as error:
            raise InputError(phrase("{}: {}", name, error.cause)) from None
        if nominal.shape == "circle":
            points = _projected(points, nominal, rotation)
        if method == "ls":
            return least_squares(points[None], nominal)
        zone = best_zone_fit(points, centres(name, "ls"), "mz" if method == "contact" else method)
        zone = zone._replace(direction=along(zone.direction, nominal.direction))
        return grown(zone, distances(zone, points[None]).max(axis=1) * (method == "contact"))

    def surface(name: str) -> Floats:
        """(1, points, 3): where the ball touched, along the gradient of distance from the fit."""
        if name in probed and setup.forms[name].surface.feature.shape == "freeform":
            return touched(setup.forms[name].surface, *probed[name])[None]
        fitted, points = centres(name, "ls"), probed[name].points[None]
        gradient = [
            distances(fitted, points + step) - distances(fitted, points - step)
            for step in _STEP * np.eye(3)
        ]
        return np.asarray(points + compensation(name) * unit(np.stack(gradient, axis=2)))

    def form(name: str) -> Floats:
        return np.asarray(np.ptp(distances(centres(name, "mz"), probed[name].points[None]), axis=1))

    def fit(name: str, method: Method) -> Element:
        return grown(centres(name, method), np.array([compensation(name)]))

    return Part(setup.recipe, setup.nominals, surface, fit, form, is_real=True)


def _projected(points: Floats, circle: Element, rotation: Floats) -> Floats:
    """On to one plane: along the nominal axis, unless the part's tilt α makes a difference.

    Over a height h it would shear the points by α·h, and foreshorten a radius r by about α²·r.
    """
    offsets, rotated = points - points.mean(axis=0), circle.direction @ rotation
    tilt = float(norm(cross(rotated, circle.direction))[0])
    matters = tilt * (np.ptp(offsets @ circle.direction.T) + tilt * circle.radius[0]) > _NEGLIGIBLE
    axis = rotated if matters else circle.direction
    return np.asarray(points - offsets @ axis.T * axis)


def _rotation(setup: Setup, part: Part) -> Floats:
    for frame in setup.frames.values():
        with suppress(InputError):
            return frame.turn(part).T
    return np.eye(3)

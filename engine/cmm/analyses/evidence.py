"""Whether a real part's points can bear the figure that they give. Each raises InputError."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.part import Part, probed_names
from engine.cmm.gdt.sections import polar, sections
from engine.cmm.model.features import FULL, Feature
from engine.cmm.model.surface import surface_of
from engine.errors import InputError
from engine.geometry.fitting import NEEDS
from engine.geometry.shapes import distances
from engine.geometry.vectors import norm
from engine.uncertainty.quantities import mm, phrase

# These are this program's choices.
_LEAST_SHARE = 0.4  # of the study's own probing, that real points must span each way
_SPARE = 2  # points beyond those that a fit needs, for it to show any form
_NOISE = 0.004  # mm by which the extreme of many points may be off, and mean nothing
_OPPOSED = 0.1  # of the radius: how near a point must be to lie opposite another


def check_evidence(on: Evaluator, part: Part, value: float, limits: tuple[float, float]) -> None:
    """The feature is covered; and a pass does not rest on what a least-squares size hides."""
    for name in probed_names(part.recipe, [on.spec.feature]):
        feature = part.recipe[name]
        assert isinstance(feature, Feature)
        if feature.shape not in ("point", "freeform"):
            is_form = on.spec.is_zone and on.definition.datums == "none" and not on.is_group
            _check_cover(feature, part.points(name)[0], is_form)
    low, high = limits
    if on.definition.gives_bonus and on.feature and low <= value <= high:
        local = _local_sizes(on, part)
        worst = float(local[np.abs(local - (low + high) / 2).argmax()]) if len(local) else value
        if not low - _NOISE <= worst <= high + _NOISE:
            words = "its fit is within its limits, but in one place it is {}"
            raise InputError(phrase(words, mm(worst, ".4f")))
    if on.spec.has_bonus and on.size:
        hidden = 2 * float(on.size.peaks(part, 1 if on.spec.modifier == "maximum" else -1)[0])
        bonus = float(on.bonus(part)[0])
        if high + max(bonus - hidden + _NOISE, 0) < value <= high + bonus:
            fit = "inscribed" if on.bonus_grows_with_size else "circumscribed"
            words = "it needs a bonus that its form takes {} from: judge it by its {} size"
            raise InputError(phrase(words, mm(hidden, ".3f"), fit))


def _check_cover(feature: Feature, points: Floats, is_form: bool) -> None:
    fewest = NEEDS[feature.fitted_as][0] + _SPARE
    if is_form and len(np.unique(points.round(2), axis=0)) < fewest:
        raise InputError(f"it takes {fewest} points or more to show the form of {feature.name}")
    planned = surface_of(feature).probed.points
    if (_spans(feature, points) < _LEAST_SHARE * _spans(feature, planned) - 0.01).any():
        raise InputError(f"the points of {feature.name} cover too little of what the study probes")


def _spans(feature: Feature, points: Floats) -> Floats:
    frame = surface_of(feature).frame
    spans = np.ptp(frame.local(points), axis=0)
    if feature.shape == "sphere":
        return np.array([norm(points - points.mean(axis=0)).max()])
    if not feature.is_round:
        return np.asarray(spans[:2] if feature.shape == "plane" else spans[2:])
    angles = np.sort(polar(points, frame.origin, frame.axes[2])[1])
    arc = FULL - np.diff(angles, prepend=angles[-1] - FULL).max()
    return np.array([arc, spans[2] * (feature.shape != "circle")])


def _local_sizes(on: Evaluator, part: Part) -> Floats:
    """A slot's, from each point to the other side; a diameter's, by opposed points and sections."""
    name, other = on.spec.feature, on.spec.partner
    if other:
        if {getattr(part.recipe[own], "shape", "") for own in (name, other)} != {"plane"}:
            return np.zeros(0)
        sides = ((name, other), (other, name))
        widths = [distances(part.fit(a), part.points(b))[0] for a, b in sides]
        return np.asarray(np.abs(np.hstack(widths)))
    fit, points = part.fit(name, "ls"), part.points(name)
    if not on.feature or on.feature.method != "ls" or fit.shape == "sphere":
        return np.zeros(0)
    from scipy.spatial import KDTree

    radii = fit.radius[0] + distances(fit, points)[0]
    _, angles, levels = polar(points[0], fit.point[0], fit.direction[0])
    places = np.column_stack([np.cos(angles), np.sin(angles), levels / fit.radius[0]])
    gaps, opposite = KDTree(places).query(places * (-1, -1, 1))
    rings = [2 * radii[rows].mean() for rows in sections(levels.round(1), 3, "circles", False)]
    return np.append((radii + radii[opposite])[gaps < _OPPOSED], rings)

"""A batch of parts as points on each feature, fitted when a characteristic asks."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.alignment import Motion
from engine.cmm.gdt.constructions import AXES, construct
from engine.cmm.model.features import Construction, Feature
from engine.cmm.model.surface import surface_of
from engine.geometry.fitting import Method
from engine.geometry.least_squares import least_squares
from engine.geometry.shapes import Element, distances, grown, slid_to
from engine.geometry.zones import zone_fit

_WITHIN = 1e-7  # of a feature's size: a nanometre in 10 mm is enough for a trial
Recipe = Mapping[str, Feature | Construction]


class Heights(NamedTuple):
    """A surface as it departs from nominal."""

    places: Floats  # (n, 3)
    normals: Floats  # out of the material
    values: Floats  # (trials, n)


def probed_names(recipe: Recipe, names: Iterable[str]) -> list[str]:
    """The probed features that these are, or are constructed from."""
    probed: list[str] = []
    for name in filter(None, names):
        item = recipe[name]
        probed += probed_names(recipe, item.of) if isinstance(item, Construction) else [name]
    return list(dict.fromkeys(probed))


def members(recipe: Recipe, name: str) -> list[str]:
    """Of a group; or else the feature alone."""
    item = recipe[name]
    if isinstance(item, Construction) and item.kind == "group":
        return [member for own in item.of for member in members(recipe, own)]
    return [name]


class Part:
    """`ready`, `known_form` and `known_heights` may give what is known without the points.

    A real part may lie far enough from nominal that it must be moved, and worked out again. A
    simulated one is so near that every movement is linear.
    """

    def __init__(
        self,
        recipe: Recipe,
        nominals: Mapping[str, Element],
        points: Callable[[str], Floats],
        ready: Callable[[str, Method], Element | None] = lambda name, method: None,
        known_form: Callable[[str], Floats | None] = lambda name: None,
        known_heights: Callable[[str, bool], Heights] | None = None,
        is_real: bool | None = None,
        is_ideal: bool = False,
    ) -> None:
        self._known_heights, self._is_real, self.is_ideal = known_heights, is_real, is_ideal
        self.worked_out: dict[Any, Any] = {}  # by frames and zones, which several may share
        self.recipe, self.nominals, self._points_of, self._ready = recipe, nominals, points, ready
        self._known_form = known_form
        self._points: dict[str, Floats] = {}
        self._fits: dict[tuple[str, Method], Element] = {}

    @cached_property
    def is_real(self) -> bool:
        """Unless it is told, a part of which only one set of points is known is a real one."""
        if self._is_real is None and not self._known_heights:
            return len(self.points(next(iter(self.recipe)))) == 1
        return bool(self._is_real)

    def points(self, name: str) -> Floats:
        if name not in self._points:
            self._points[name] = self._points_of(name)
        return self._points[name]

    def fit(self, name: str, method: Method | None = None) -> Element:
        """By the feature's own method, unless another is named."""
        item = self.recipe[name]
        method = method or (item.method if isinstance(item, Feature) else "ls")
        if (name, method) not in self._fits:
            if isinstance(item, Construction):
                fitted = construct(
                    item.kind, [self.fit(parent) for parent in item.of], self.nominals[name]
                )
            else:
                # Its point is put at the feature's centre, wherever the probing points were.
                fitted = slid_to(
                    self._ready(name, method) or self._fitted(name, method),
                    self.nominals[name].point,
                )
            self._fits[name, method] = fitted
        return self._fits[name, method]

    def heights(self, name: str, may_smooth: bool = False) -> Heights:
        """With `may_smooth`, those of its least-squares fit will do."""
        if (name, may_smooth) not in self.worked_out:
            feature = self.recipe[name]
            assert isinstance(feature, Feature)
            if self._known_heights:
                found = self._known_heights(name, may_smooth)
            else:
                surface, points = surface_of(feature), self.points(name)
                normals, values = surface.nearest(points[0]).normals, surface.heights(points)
                found = Heights(points[0] - values[0, :, None] * normals, normals, values)
            self.worked_out[name, may_smooth] = found
        heights: Heights = self.worked_out[name, may_smooth]
        return heights

    def is_axial(self, name: str) -> bool:
        """Whether it is an axis, or a group of them."""
        return all(self.nominals[own].shape in AXES for own in members(self.recipe, name))

    def moved(self, motion: Motion) -> "Part":
        return Part(
            self.recipe,
            self.nominals,
            lambda name: motion.points(self.points(name)),
            lambda name, method: motion.element(self.fit(name, method)),
            self.form,
            is_real=self.is_real,
        )

    def form(self, name: str) -> Floats:
        """The width of the minimum zone."""
        known = self._known_form(name)
        if known is not None:
            return known
        return np.asarray(np.ptp(distances(self.fit(name, "mz"), self.points(name)), axis=1))

    def _fitted(self, name: str, method: Method) -> Element:
        points = self.points(name)
        if method == "ls":
            nominal = self.nominals[name]
            is_trial = len(points) > 1
            return (
                least_squares(points, nominal, _WITHIN)
                if is_trial
                else least_squares(points, nominal)
            )
        if method == "contact":
            return grown(self.fit(name, "mz"), self.form(name) / 2)
        return zone_fit(points, self.fit(name, "ls"), method, _WITHIN)

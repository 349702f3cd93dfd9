"""A batch of parts as points on each feature, fitted when a characteristic asks."""

from collections.abc import Callable, Mapping

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.constructions import construct
from engine.cmm.model.features import Construction, Feature
from engine.geometry.fitting import Method
from engine.geometry.least_squares import least_squares
from engine.geometry.shapes import Element, distances, grown, slid_to
from engine.geometry.zones import zone_fit

_WITHIN = 1e-7  # of a feature's size: a nanometre in 10 mm is enough for a trial
Recipe = Mapping[str, Feature | Construction]


class Part:
    """`ready(name, method)` and `known_form(name)` may give what is known without the points."""

    def __init__(
        self,
        recipe: Recipe,
        nominals: Mapping[str, Element],
        points: Callable[[str], Floats],
        ready: Callable[[str, Method], Element | None] = lambda name, method: None,
        known_form: Callable[[str], Floats | None] = lambda name: None,
    ) -> None:
        self.recipe, self.nominals, self._points_of, self._ready = recipe, nominals, points, ready
        self._known_form = known_form
        self._points: dict[str, Floats] = {}
        self._fits: dict[tuple[str, Method], Element] = {}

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

    def form(self, name: str) -> Floats:
        """The width of the minimum zone."""
        known = self._known_form(name)
        if known is not None:
            return known
        return np.asarray(np.ptp(distances(self.fit(name, "mz"), self.points(name)), axis=1))

    def _fitted(self, name: str, method: Method) -> Element:
        points = self.points(name)
        if method == "ls":
            return least_squares(points, self.nominals[name])
        if method == "contact":
            return grown(self.fit(name, "mz"), self.form(name) / 2)
        return zone_fit(points, self.fit(name, "ls"), method, _WITHIN)

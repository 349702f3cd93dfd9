"""Measuring between two markers, or points on a surface."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import norm
from engine.uncertainty.quantities import mm, phrase
from gui.scene.drawing import Hint
from gui.scene.view import Errand, SceneView, Under
from gui.theme import action

_ADVICE = "Measure between two markers, or points on a surface"


class Measuring(Errand):
    def __init__(self, view: SceneView, say: Callable[[str], None]) -> None:
        self._view, self._say = view, say
        self._ends: list[Floats] = []
        self.action = action(view, "&Measure", self._switch, ["Ctrl+M"], "mdi6.ruler", _ADVICE)
        self.action.setCheckable(True)

    def _switch(self) -> None:
        self._view.begin(self if self.action.isChecked() else None)
        if self.action.isChecked():
            self._view.setFocus()
            self._say(f"{_ADVICE}. Esc stops.")

    def _place(self, under: Under) -> Floats | None:
        return self._view.surface_at(under.ray) if under.place is None else under.place

    def click(self, under: Under) -> None:
        place = self._place(under)
        if place is not None:
            self._ends = [*self._ends, place] if len(self._ends) == 1 else [place]
            self._view.show_hint(hint := self._hint(self._ends))
            self._say(hint.words)

    def hover(self, under: Under) -> None:
        place = self._place(under) if len(self._ends) < 2 else None
        if place is not None:
            self._view.show_hint(self._hint([*self._ends, place]))

    def end(self) -> None:
        self._ends = []
        self.action.setChecked(False)

    def _hint(self, ends: list[Floats]) -> Hint:
        own = self._view.drawing.frame.local(np.array(ends))
        if len(ends) == 1:
            return Hint(ends[0], phrase("At {}", mm(own[0], "z.2f")))
        span = own[1] - own[0]
        words = phrase("{}; in x, y, z: {}", mm(float(norm(span)), ".2f"), mm(span, "z.2f"))
        return Hint(ends[1], words, np.array([ends]))

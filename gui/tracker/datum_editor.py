"""Building a datum frame from steps."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QFormLayout, QGroupBox, QVBoxLayout, QWidget

from engine.fields import Field, FieldPath, with_value
from engine.geometry.datum_frames import NORMAL_AXIS, Datum
from gui.scene.pick_box import PickBox
from gui.widgets.editors import ChoiceBox, NumberBox
from gui.widgets.text import plain_label

_METHODS = {
    "best_fit": "Best fit to points",
    "planes": "Three planes (3-2-1)",
    "plane_line_point": "Plane, line and point",
}
_STEPS = {
    "planes": (
        "1. Plane: three points or more",
        "2. Square to it: two or more",
        "3. Square to both: their centroid",
    ),
    "plane_line_point": (
        "1. Plane: three points or more",
        "2. Line through two or more",
        "3. Origin at the centroid of",
    ),
}
_RADIUS = Field("radius", float, "Radius", "", "mm", 0, 1e6, {})


class _Step(QGroupBox):
    def __init__(
        self, picker: Callable[..., PickBox], may_touch: bool, edit: Callable[[str, object], None]
    ) -> None:
        super().__init__()
        self.plane, self.through = (
            ChoiceBox({name: name for name in sorted(NORMAL_AXIS)}),
            picker(),
        )
        self.sphere = picker("no sphere", True)
        self.sphere.setToolTip("A plane that is tangent to a sphere passes through one point fewer")
        self.radius = NumberBox(_RADIUS)
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(4, 4, 4, 4)
        for label, name, editor in (
            ("Plane", "name", self.plane),
            ("Points", "through", self.through),
            ("Tangent to a\nsphere about", "sphere_centre", self.sphere),
            ("Radius", "sphere_radius", self.radius),
        )[: 4 if may_touch else 2]:
            self.rows.addRow(label, editor)
            editor.edited.connect(partial(edit, name))


class DatumEditor(QWidget):
    def __init__(self, picker: Callable[..., PickBox], apply: Callable[[Datum], None]) -> None:
        super().__init__()
        self._datum, self._apply = Datum(), apply
        self.method, self.fitted = ChoiceBox(_METHODS), picker("all the tooling")
        self._hint = plain_label(
            "With none chosen it fits the tooling, and with under three tools, the targets too."
        )
        self.steps = [_Step(picker, step < 2, partial(self._edit_step, step)) for step in range(3)]
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 2, 0)
        for widget in (self.method, self.fitted, self._hint, *self.steps):
            layout.addWidget(widget)
        self.method.edited.connect(partial(self._edit, ("method",)))
        self.fitted.edited.connect(partial(self._edit, ("fitted",)))

    def show_value(self, datum: Datum) -> None:
        self._datum, is_fit = datum, datum.method == "best_fit"
        self.method.show_value(datum.method)
        self.fitted.show_value(datum.fitted)
        self.fitted.setVisible(is_fit)
        self._hint.setVisible(is_fit)
        for step, plane, title in zip(
            self.steps, datum.planes, _STEPS.get(datum.method, ("",) * 3), strict=True
        ):
            step.setVisible(not is_fit)
            step.setTitle(title)
            step.plane.show_value(plane.name)
            step.through.show_value(plane.through)
            step.sphere.show_value((plane.sphere_centre,) if plane.sphere_centre else ())
            step.radius.show_value(plane.sphere_radius)
            step.radius.setEnabled(plane.sphere_centre is not None)

    def _edit(self, path: FieldPath, value: object) -> None:
        self._apply(with_value(self._datum, path, value))

    def _edit_step(self, step: int, name: str, value: object) -> None:
        if name == "sphere_centre" and isinstance(value, tuple):
            value = value[0] if value else None
        if name != "name":
            self._edit(("planes", step, name), value)
            return
        planes = self._datum.planes
        other = next(plane.name for plane in planes if plane.name == value)
        swap = {other: planes[step].name, planes[step].name: other}
        self._edit(
            ("planes",),
            tuple(replace(plane, name=swap.get(plane.name, plane.name)) for plane in planes),
        )

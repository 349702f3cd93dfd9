"""Asking how a model is to be brought into a plan."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, get_args

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.fields import Value, choice, number
from engine.formats.models import Model
from engine.formats.tables.units import MM_PER
from engine.geometry.vectors import rotation_matrix
from engine.source import LengthUnit, ReadOptions
from engine.tracker.editing import UP_TURNS
from engine.uncertainty.quantities import mm, phrase
from gui.display import DISPLAY
from gui.widgets.form_dialog import FormDialog
from gui.widgets.text import plain_label

_UNITS = {unit: unit for unit in get_args(LengthUnit)}
_UPS = {up: up.replace("-", "−") for up in UP_TURNS}
Up = Annotated[str, choice("Up axis", "The model's axis that points to the ceiling.", **_UPS)]
Beside = choice("Up axis", "Or it keeps its place by the part.", part="as the part", **_UPS)


class Asked(Value, frozen=True):
    unit: Annotated[LengthUnit, choice("Unit", "This kind of file states none.", **_UNITS)] = "mm"
    scale: Annotated[float, number("Scale", 1e-4, 1e4, "Its lengths are multiplied by it.")] = 1.0
    up: Up = "+z"


class AskedBesidePart(Asked, frozen=True):
    up: Annotated[str, Beside] = "part"


class ModelDialog(FormDialog[Asked]):
    """`then` is given the model in its unit, its scale and its up axis."""

    def __init__(
        self,
        parent: QWidget,
        model: Model,
        is_part: bool,
        has_part: bool,
        then: Callable[[Model, float, str], None],
    ) -> None:
        def use(asked: Asked) -> None:
            sized = model if model.states_unit else model.in_unit(ReadOptions(asked.unit))
            then(sized, asked.scale, asked.up)

        hidden = ["unit"] * model.states_unit + ["up"] * (is_part and has_part)
        role = "a part" if is_part else "an obstacle"
        advice = f"{Path(model.link.path).name}, as {role}."
        advice += " This kind of file does not state its unit." * (not model.states_unit)
        asked = AskedBesidePart() if has_part else Asked()
        super().__init__(parent, "Import", advice, asked, use, hidden)
        self._model, self.size_label = model, plain_label(bold=True)
        layout = self.layout()
        assert isinstance(layout, QVBoxLayout)
        layout.insertWidget(2, self.size_label)
        self.form.edited.connect(self._show_size)
        self._show_size()

    def _show_size(self) -> None:
        asked, model = self.value, self._model
        factor = asked.scale * (1 if model.states_unit else MM_PER[asked.unit])
        size = factor * np.ptp(model.mesh.bounds, axis=0)
        if asked.up == "part":
            words = phrase("It is {}, in the part's coordinates.", mm(size, ".5g", " × "))
        else:
            size = np.abs(rotation_matrix(UP_TURNS[asked.up])) @ size
            spans = mm(size[:2], ".5g", " × "), mm(size[2], ".5g")
            words = phrase("It stands on the floor: {} across, and {} high.", *spans)
        self.size_label.setText(DISPLAY.units.text(words))

"""The plan's tree, and the properties of whatever is chosen in it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QPushButton, QWidget

from engine.errors import InputError
from engine.fields import with_value
from engine.formats.documents import INSTRUMENT_LIBRARY
from engine.tracker.editing import EDITING, design_for
from engine.tracker.instrument import PRESETS, Instrument
from engine.tracker.items import Body, CadModel, Item, KeyPoint
from engine.tracker.plan import GROUPS, Plan
from engine.tracker.problems import DATUM
from engine.tracker.tools import DESIGNS, Design, Tool
from engine.uncertainty.quantities import joined
from engine.uncertainty.thermal import MATERIALS
from gui.library import Library
from gui.scene.tab import SceneTab
from gui.tracker.controller import PlanController
from gui.tracker.datum_editor import DatumEditor
from gui.widgets.editors import ChoiceBox
from gui.widgets.item_tree import Node

# A key that no item's name can be, then the field that it edits, its title and its icon.
_PARTS = {
    "\tsettings": ("settings", "Settings", "mdi6.cog-outline"),
    "\tdrawing": ("drawing", "Part and drawing", "mdi6.file-document-outline"),
    "\tthermal": ("thermal", "Material and temperature", "mdi6.thermometer"),
    "\tfloor": ("floor", "Floor", "mdi6.grid"),
    "\tsearch": ("search", "Optimiser", "mdi6.auto-fix"),
    DATUM: ("datum", "Datum frame", "mdi6.axis-arrow"),
}
_GROUPS = {
    "bodies": ("Part and obstacles", "Body", "mdi6.cube-outline"),
    "stations": ("Stations", "Station", "mdi6.triangle"),
    "tools": ("Tooling", "Tool", "mdi6.rhombus"),
    "targets": ("Reference targets", "Reference target", "mdi6.circle"),
    "key_points": ("Key points", "Key point", "mdi6.square"),
    "distances": ("Key distances", "Key distance", "mdi6.ruler"),
    "zones": ("Zones", "Zone", "mdi6.cancel"),
    "instruments": ("Instruments", "Instrument", "mdi6.laser-pointer"),
}


class ItemPanel(QObject):
    def __init__(
        self, tab: SceneTab[Plan], controller: PlanController, relink: Callable[[], None]
    ) -> None:
        super().__init__(tab)
        self._tab, self._controller, self._relink = tab, controller, relink
        self.tree, self.properties = tab.tree, tab.properties
        self.library = Library(INSTRUMENT_LIBRARY, PRESETS)
        for signal in (controller.document.changed, controller.assessed, controller.selected):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        controller, plan = self._controller, self._controller.plan
        problems = controller.found.problems if controller.found else []
        nodes = [Node(key, title, icon) for key, (_, title, icon) in _PARTS.items()]
        for group, (title, _, icon) in _GROUPS.items():
            children = [
                Node(i.name, i.name, icon, getattr(i, "enabled", True))
                for i in getattr(plan, group)
            ]
            nodes += [Node(None, title, children=children)] if children else []
        self.tree.show_nodes(nodes, problems)
        self.tree.follow(controller.chosen)

        key, item = controller.chosen, plan.find(controller.chosen)
        note = joined(" ", (problem.words for problem in problems if problem.item == key))
        if key in _PARTS:
            self.properties.say(_PARTS[key][1], note)
            self._show_part(_PARTS[key][0])
        elif item:
            if isinstance(item, Body) and isinstance(item.shape, CadModel):
                note = f"{Path(item.shape.file.path).name}. " + note
            self.properties.say(_GROUPS[GROUPS[type(item)]][1], note)
            self._show_item(item)
        else:
            self.properties.show_nothing()

    def _set(self, path: tuple[str, ...], value: object, description: str = "change") -> None:
        self._controller.document.edit(with_value(self._controller.plan, path, value), description)

    def _show_part(self, field: str) -> None:
        plan, panel = self._controller.plan, self.properties
        value: Struct = getattr(plan, field)
        if field == "datum":
            names = tuple(point.name for point in plan.points)
            apply = partial(self._set, ("datum",), description="change of datum frame")
            panel.show_widgets((field, names), lambda: [DatumEditor(names, apply)])
            panel.show_in_first(value)
        elif field == "thermal":
            panel.show_value(
                field, value, partial(self._set, (field,)), extras=lambda: [self._material_box()]
            )
            panel.show_in_first(plan.thermal.cte)
        else:
            panel.show_value(field, value, partial(self._set, (field,)))

    def _material_box(self) -> QWidget:
        box = ChoiceBox({cte: name for name, cte in MATERIALS.items()})
        box.setPlaceholderText("Another material")
        box.edited.connect(partial(self._set, ("thermal", "cte"), description="choice of material"))
        return box

    def _show_item(self, item: Item | Instrument) -> None:
        plan = self._controller.plan
        points = {point.name: point.name for point in plan.points} if hasattr(item, "start") else {}
        choices = {
            "instrument": {tracker.name: tracker.name for tracker in plan.instruments},
            "start": points,
            "end": points,
        }
        hidden = {"locked"} if isinstance(item, KeyPoint) else getattr(item, "unused", set())
        self.properties.show_value(
            item.name, item, self._apply, choices, partial(self._extras, item), hidden
        )
        if isinstance(item, Tool):
            self.properties.show_in_first(type(item.design))

    def _extras(self, item: Item | Instrument) -> list[QWidget]:
        if isinstance(item, Tool):
            box = ChoiceBox(DESIGNS)
            box.edited.connect(self._redesign)
            return [box]
        is_model = isinstance(item, Body) and isinstance(item.shape, CadModel)
        if not (is_model or isinstance(item, Instrument)):
            return []
        button = QPushButton("Choose its file again…" if is_model else "Keep in my library")
        button.clicked.connect(self._relink if is_model else self._keep_instrument)
        return [button]

    def _apply(self, item: Item | Instrument, description: str) -> None:
        self._controller.replace_chosen(EDITING, item, description)

    def _redesign(self, kind: type[Design]) -> None:
        tool = self._controller.plan.find(self._controller.chosen)
        if isinstance(tool, Tool):
            self._apply(replace(tool, design=design_for(kind, None)), "change of tooling")

    def _keep_instrument(self) -> None:
        instrument = self._controller.plan.find(self._controller.chosen)
        if isinstance(instrument, Instrument):
            try:
                self.library.keep(instrument)
            except InputError as error:
                self._tab.banner.show_error(error)
            else:
                self._tab.said.emit(f"{instrument.name} is in your library, under Add.")

"""The plan's tree, and the properties of whatever is chosen in it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QPushButton, QWidget

from engine.errors import InputError
from engine.fields import with_value
from engine.formats.documents import INSTRUMENT_LIBRARY
from engine.geometry.mesh import Piece
from engine.remembered import by_identity
from engine.tracker.editing import EDITING, design_for
from engine.tracker.instrument import PRESETS, Instrument
from engine.tracker.items import Body, CadModel, Item, KeyDistance, KeyFeature
from engine.tracker.part import is_point_on_part
from engine.tracker.plan import GROUPS, Plan
from engine.tracker.problems import DATUM
from engine.tracker.tools import DESIGNS, Design, Tool
from engine.uncertainty.quantities import joined
from engine.uncertainty.thermal import MATERIALS
from gui.library import Library
from gui.scene.many import Many
from gui.scene.pick_box import PickBox
from gui.scene.tab import SceneTab
from gui.tracker.assembly import AssemblyTree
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
    "features": ("Key features", "Key feature", "mdi6.shape-outline"),
    "zones": ("Zones", "Zone", "mdi6.cancel"),
    "instruments": ("Instruments", "Instrument", "mdi6.laser-pointer"),
}


def _nodes(icon: str, items: Sequence[Item]) -> list[Node]:
    return [Node(item.name, item.name, icon, getattr(item, "enabled", True)) for item in items]


_NODES = {group: by_identity(partial(_nodes, icon)) for group, (_, _, icon) in _GROUPS.items()}


class ItemPanel(QObject):
    def __init__(
        self, tab: SceneTab[Plan], controller: PlanController, relink: Callable[[], None]
    ) -> None:
        super().__init__(tab)
        self._tab, self._controller, self._relink = tab, controller, relink
        self.tree, self.properties = tab.tree, tab.properties
        self.library = Library(INSTRUMENT_LIBRARY, PRESETS)
        self.many = Many(controller, tab.properties, EDITING)
        self.many.choices = self._choices
        self._picker = partial(PickBox, tab.scene.view, self._point_names)
        for signal in (controller.document.changed, controller.assessed, controller.selected):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        controller, plan = self._controller, self._controller.plan
        problems = controller.found.problems if controller.found else []
        nodes = [Node(key, title, icon) for key, (_, title, icon) in _PARTS.items()]
        for group, (title, _, _) in _GROUPS.items():
            children = _NODES[group](getattr(plan, group))
            nodes += [Node(None, title, children=children)] if children else []
        self.tree.show_nodes(nodes, problems)
        self.tree.follow(controller.selection)
        if self.many.show():
            return

        key, item = controller.chosen, plan.find(controller.chosen)
        note = joined(" ", (problem.words for problem in problems if problem.item == key))
        if key in _PARTS:
            self.properties.say(_PARTS[key][1], note)
            self._show_part(_PARTS[key][0])
        elif item:
            if isinstance(item, Body) and isinstance(item.shape, CadModel):
                note = f"{Path(item.shape.file.path).name}. " + note
            elif is_point_on_part(item) and plan.part:
                note = f"In the coordinates of {plan.part.name}. " + note
            elif isinstance(item, Instrument):
                note = f"{item.source or 'No source is given.'} " + note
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
            apply = partial(self._set, ("datum",), description="change of datum frame")
            panel.show_widgets(field, lambda: [DatumEditor(self._picker, apply)])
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

    def _point_names(self) -> list[str]:
        return [point.name for point in self._controller.plan.points]

    def _choices(self) -> dict[str, dict[str, str]]:
        return {"instrument": {i.name: i.name for i in self._controller.plan.instruments}}

    def _pieces(self, item: object) -> tuple[Piece, ...]:
        shape = getattr(item, "shape", None)
        mesh = (
            self._controller.models.meshes.get(shape.file) if isinstance(shape, CadModel) else None
        )
        return mesh.pieces if mesh and len(mesh.pieces) > 1 else ()

    def _show_item(self, item: Item | Instrument) -> None:
        plan, panel, pieces = self._controller.plan, self.properties, self._pieces(item)
        hidden = {"start", "end"} if isinstance(item, KeyDistance) else getattr(item, "unused", ())
        # A form is kept from one item to the next of its kind, unless it has widgets of its own.
        key = item.name if isinstance(item, Body | KeyDistance | KeyFeature) else None, len(pieces)
        shown, extras = EDITING.shown(plan, item), partial(self._extras, item)
        panel.show_value(key, shown, self._apply_shown, self._choices(), extras, hidden)
        if isinstance(item, Tool):
            panel.show_in_first(type(item.design))
        elif isinstance(item, KeyDistance):
            panel.show_in_first((item.start, item.end))
        elif isinstance(item, KeyFeature):
            panel.show_in_first(item.points)
        elif isinstance(item, Body) and pieces:
            panel.show_in_first(item.shape)

    def _extras(self, item: Item | Instrument) -> list[QWidget]:
        if isinstance(item, Tool):
            box = ChoiceBox(DESIGNS)
            box.edited.connect(self._redesign)
            return [box]
        if isinstance(item, KeyDistance | KeyFeature):
            points = self._picker("its points")
            points.edited.connect(self._name_points)
            return [points]
        is_model = isinstance(item, Body) and isinstance(item.shape, CadModel)
        if not (is_model or isinstance(item, Instrument)):
            return []
        button = QPushButton("Choose its file again…" if is_model else "Keep in my library")
        button.clicked.connect(self._relink if is_model else self._keep_instrument)
        if pieces := self._pieces(item):
            tree = AssemblyTree(pieces)
            tree.edited.connect(lambda shape: self._change("change of assembly", shape=shape))
            return [tree, button]
        return [button]

    def _name_points(self, names: tuple[str, ...]) -> None:
        """A distance takes the last two."""
        if isinstance(self._controller.plan.find(self._controller.chosen), KeyFeature):
            self._change("change of points", points=names)
        elif len(names) > 1:
            self._change("change of points", start=names[-2], end=names[-1])
        self._refresh()

    def _change(self, description: str, **fields: object) -> None:
        if item := self._controller.plan.find(self._controller.chosen):
            self._apply(replace(item, **fields), description)

    def _apply_shown(self, item: Item | Instrument, description: str) -> None:
        plan = self._controller.plan
        old = plan.find(self._controller.chosen)
        self._apply(EDITING.stored(plan, old, item), description)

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

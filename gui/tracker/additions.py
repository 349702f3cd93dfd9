"""Adding, copying and removing a plan's items, other than by clicking in the scene."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QMenu

from engine.errors import InputError
from engine.formats.models import SUFFIXES, Model
from engine.formats.points import PointFile
from engine.formats.tracker.plan_points import with_points
from engine.tracker.editing import EDITING, added, changed, duplicate, free_name, with_model_upright
from engine.tracker.instrument import Instrument
from engine.tracker.items import (
    Body,
    CadModel,
    FeatureKind,
    Item,
    KeyDistance,
    KeyFeature,
    KeyPoint,
    Target,
)
from engine.tracker.plan import Plan
from gui.importing import MODEL_PATTERNS, patterns_for, take_points
from gui.library import Library
from gui.live import these
from gui.scene.tab import SceneTab
from gui.theme import action
from gui.tracker.controller import PlanController
from gui.tracker.model_dialog import ModelDialog

_MOST_DUPLICATED = 200
_FEATURES: dict[FeatureKind, str] = {
    "plane": "plane",
    "bore_centre": "bore centre",
    "bore_axis": "bore axis",
}


class Additions(QObject):
    def __init__(
        self, tab: SceneTab[Plan], controller: PlanController, library: Library[Instrument]
    ) -> None:
        super().__init__(tab)
        self._tab, self._controller, self._library = tab, controller, library
        self.part = action(
            tab,
            "Import &part…",
            partial(self._ask_for_model, True),
            ["Ctrl+I"],
            "mdi6.cube-outline",
            "Import a STEP, IGES, STL, OBJ or PLY model",
        )
        self.imports = [
            self.part,
            action(tab, "Import o&bstacle…", partial(self._ask_for_model, False)),
            action(tab, "Import &targets…", partial(self._ask_for_points, Target)),
            action(tab, "Import &key points…", partial(self._ask_for_points, KeyPoint)),
        ]
        self.distance = action(tab, "Key distance", self._add_distance)
        self.features = {
            kind: action(tab, f"Key {words}", partial(self._add_feature, kind))
            for kind, words in _FEATURES.items()
        }
        self.menu = QMenu("Add", tab)
        self.menu.addActions([*self.imports, self.distance, *self.features.values()])
        self.instruments = self.menu.addMenu("Instrument from the library")
        self.instruments.aboutToShow.connect(self._list_instruments)
        self.duplicate = action(tab, "&Duplicate", self._duplicate, ["Ctrl+D"])
        self.disable = action(tab, "In use, or &not", self._toggle, ["Ctrl+E"])
        self.delete = action(tab, "De&lete", self._delete, ["Del"])
        self.delete.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)

    def take_files(self, paths: Sequence[Path]) -> None:
        """The first model is the part, and any later one an obstacle. A table is of targets."""
        for path in paths:
            if path.suffix.lower() in SUFFIXES:
                self._controller.models.read(path, partial(self._ask_how, None))
            else:
                take_points(self._tab, path, partial(self._add_points, Target))

    def relink(self) -> None:
        name = self._controller.chosen

        def use(model: Model) -> None:
            body = self._controller.plan.find(name)
            if isinstance(body, Body) and isinstance(body.shape, CadModel):
                shape = replace(body.shape, file=model.link)
                self._controller.edit(
                    lambda plan: changed(plan, body.name, replace(body, shape=shape)),
                    "change of model",
                )
                self._controller.refresh()

        path = self._tab.places.file("Choose the model", MODEL_PATTERNS)
        if path:
            self._controller.models.take(path, use)

    def _add(self, item: Item | Instrument) -> None:
        if self._controller.edit(lambda plan: added(plan, [item]), f"adding {item.name}"):
            self._controller.choose(item.name)

    def _ask_for_model(self, is_part: bool) -> None:
        path = self._tab.places.file(
            "Import a part" if is_part else "Import an obstacle", MODEL_PATTERNS
        )
        if path:
            self._controller.models.read(path, partial(self._ask_how, is_part))

    def _ask_how(self, is_part: bool | None, model: Model) -> None:
        has_part = self._controller.plan.part is not None
        is_part = not has_part if is_part is None else is_part
        ModelDialog(self._tab, model, is_part, has_part, partial(self._add_model, is_part))

    def _add_model(self, is_part: bool, model: Model, scale: float, up: str) -> None:
        self._controller.models.keep(model)
        self._tab.fit_next()
        shape = CadModel(model.link, scale)
        self._controller.edit(
            lambda plan: with_model_upright(plan, shape, model.mesh, is_part, up),
            "import of a model",
        )

    def _ask_for_points(self, kind: type[Target]) -> None:
        path = self._tab.places.file("Import points", patterns_for("points"))
        if path:
            take_points(self._tab, path, partial(self._add_points, kind))

    def _add_points(self, kind: type[Target], file: PointFile) -> None:
        self._tab.fit_next()
        self._controller.edit(lambda plan: with_points(plan, file, kind), "import of points")

    def _add_distance(self) -> None:
        plan = self._controller.plan
        names = self._chosen_points()
        if len(names) != 2:
            names = [point.name for point in (*plan.key_points, *plan.tools, *plan.targets)]
        if len(names) < 2:
            self._tab.banner.show_error(
                InputError("a distance needs two key points, tools or targets")
            )
        else:
            name = free_name(plan, "D")
            self._add(KeyDistance(name=name, start=names[0], end=names[1], tolerance=None))

    def _chosen_points(self) -> list[str]:
        points = {point.name for point in self._controller.plan.points}
        return [name for name in self._controller.selection if name in points]

    def _add_feature(self, kind: FeatureKind) -> None:
        name = free_name(self._controller.plan, "Plane " if kind == "plane" else "Bore ")
        self._add(KeyFeature(name=name, kind=kind, points=tuple(self._chosen_points())))

    def _list_instruments(self) -> None:
        self._library.fill(self.instruments, self._add_instrument, self._tab.banner.show_error)

    def _add_instrument(self, instrument: Instrument) -> None:
        plan = self._controller.plan
        self._add(
            replace(instrument, name=free_name(plan, f"{instrument.name} no. "))
            if plan.find(instrument.name)
            else instrument
        )

    def _duplicate(self) -> None:
        controller = self._controller
        plan, names = controller.plan, []
        for item in EDITING.named(plan, controller.selection)[: _MOST_DUPLICATED + 1]:
            names.append((copy := duplicate(plan, item)).name)
            plan = added(plan, [copy])
        if len(names) > _MOST_DUPLICATED:
            self._tab.said.emit(f"Use a pattern to copy more than {_MOST_DUPLICATED} items.")
        elif names and controller.edit(lambda _: plan, f"adding {these(names)}"):
            controller.select(names)

    def _toggle(self) -> None:
        """If any is in use, none is."""
        controller = self._controller
        items = [
            i for i in EDITING.named(controller.plan, controller.selection) if isinstance(i, Item)
        ]
        is_used = not any(item.enabled for item in items)
        new = [replace(item, enabled=is_used) for item in items]
        controller.edit(
            lambda plan: EDITING.changed_each(plan, new), f"use of {these([i.name for i in items])}"
        )

    def _delete(self) -> None:
        self._controller.delete_selection(EDITING)

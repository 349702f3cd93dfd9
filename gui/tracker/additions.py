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
from engine.tracker.editing import added, changed, duplicate, free_name, removed, with_model
from engine.tracker.instrument import Instrument
from engine.tracker.items import Body, CadModel, Item, KeyDistance, KeyPoint, Target
from engine.tracker.plan import Plan
from gui.importing import MODEL_PATTERNS, patterns_for, take_points
from gui.library import Library
from gui.scene.tab import SceneTab
from gui.theme import action
from gui.tracker.controller import PlanController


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
        self.menu = QMenu("Add", tab)
        self.menu.addActions([*self.imports, self.distance])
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
                self._controller.models.take(path, partial(self._add_model, None))
            else:
                take_points(self._tab, path, partial(self._add_points, Target))

    def relink(self) -> None:
        name = self._controller.chosen

        def use(model: Model) -> None:
            body = self._controller.plan.find(name)
            if isinstance(body, Body):
                self._controller.edit(
                    lambda plan: changed(
                        plan, body.name, replace(body, shape=CadModel(model.link))
                    ),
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
            self._controller.models.take(path, partial(self._add_model, is_part))

    def _add_model(self, is_part: bool | None, model: Model) -> None:
        self._tab.fit_next()
        self._controller.edit(
            lambda plan: with_model(plan, model.link, model.mesh, is_part), "import of a model"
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
        names = [point.name for point in (*plan.key_points, *plan.tools, *plan.targets)]
        if len(names) < 2:
            self._tab.banner.show_error(
                InputError("a distance needs two key points, tools or targets")
            )
        else:
            name = free_name(plan, "D")
            self._add(KeyDistance(name=name, start=names[0], end=names[1], tolerance=None))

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
        item = self._controller.plan.find(self._controller.chosen)
        if item:
            self._add(duplicate(self._controller.plan, item))

    def _toggle(self) -> None:
        item = self._controller.plan.find(self._controller.chosen)
        if isinstance(item, Item):
            self._controller.edit(
                lambda plan: changed(plan, item.name, replace(item, enabled=not item.enabled)),
                f"use of {item.name}",
            )

    def _delete(self) -> None:
        item = self._controller.plan.find(self._controller.chosen)
        if item:
            self._controller.edit(lambda plan: removed(plan, [item.name]), f"deleting {item.name}")

"""Adding, importing, copying and removing a study's items."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QMenu

from engine.arrays import Floats
from engine.cmm import editing
from engine.cmm.editing import EDITING
from engine.cmm.model.features import Construction, Feature
from engine.cmm.model.machine import MACHINES, Machine, MappedErrors
from engine.cmm.planning.listing import Import
from engine.cmm.planning.picking import with_callout
from engine.cmm.study import ANALYSES, KINDS, Analysis, DatumSystem, Entry, Study
from engine.errors import InputError
from engine.fields import check_document, with_value
from engine.formats.cmm.error_map import read_error_map
from engine.formats.documents import MACHINE_LIBRARY
from engine.formats.models import SUFFIXES, Model
from engine.formats.points import PointFile
from engine.formats.tables.table import errors_in
from engine.geometry.fitting import METHODS
from engine.geometry.shapes import Shape
from engine.jobs.importing import import_study, is_step
from engine.reports.cmm.import_report import import_answer
from engine.uncertainty.quantities import capitalised
from engine.work import Watch
from gui.cmm.controller import StudyController
from gui.cmm.picking import Picking
from gui.importing import MODEL_PATTERNS, TABLE_PATTERNS, take_points
from gui.library import Library
from gui.scene.tab import SceneTab
from gui.theme import action

_PICK_ADVICE = "Click a face of the model to make a feature of it."


class Additions(QObject):
    def __init__(self, tab: SceneTab[Study], controller: StudyController) -> None:
        super().__init__(tab)
        self._tab, self._controller = tab, controller
        self._library = Library(MACHINE_LIBRARY, MACHINES)
        self.model = action(
            tab, "Import &model…", self._ask_for_model, ["Ctrl+I"], "mdi6.cube-outline"
        )
        self.picking = Picking(tab, controller)
        self.pick = self.picking.action
        self.features = QMenu("Feature", tab)
        self.typed = {
            shape: action(tab, shape.title(), partial(self._add_shape, shape)) for shape in METHODS
        }
        self.fitted = {
            shape: action(tab, f"{shape.title()}…", partial(self._ask_to_fit, shape))
            for shape in METHODS
            if shape != "point"
        }
        self.features.addActions(list(self.typed.values()))
        self.features.addMenu("Fitted to a file of points").addActions(list(self.fitted.values()))
        self.construction = action(
            tab,
            "Construction",
            partial(self._add_blank, Construction, "Built "),
            (),
            "mdi6.vector-line",
        )
        self.frame = action(
            tab,
            "Datum reference frame",
            partial(self._add_blank, DatumSystem, "Frame "),
            (),
            "mdi6.axis-arrow",
        )
        self.frame.setIconText("Datum frame")  # the toolbar has no room for more
        self.characteristic = action(
            tab,
            "Characteristic",
            self._add_characteristic,
            (),
            "mdi6.ruler",
            "Add the usual characteristic to each chosen feature, or pick its kind",
        )
        self.kinds = {
            kind: action(tab, capitalised(title), partial(self._add_characteristic, kind))
            for kind, title in KINDS.items()
        }
        kinds = QMenu(tab)
        kinds.addActions(list(self.kinds.values()))
        self.characteristic.setMenu(kinds)
        self.duplicate = action(tab, "&Duplicate", self._duplicate, ["Ctrl+D"])
        self.delete = action(tab, "De&lete", self._delete, ["Del"])
        self.delete.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.machines = QMenu(tab)
        self.machines.aboutToShow.connect(self._list_machines)

    @property
    def _study(self) -> Study:
        return self._controller.document.value

    def take_files(self, paths: Sequence[Path]) -> None:
        for path in paths:
            if is_step(path) and not self._study.items:
                self.take_toleranced(path)
            elif path.suffix.lower() in SUFFIXES:
                self._controller.models.take(path, self._use_model)
            else:
                self._tab.banner.show_error(
                    InputError("choose what it is under Feature or Analyse", path)
                )

    def take_toleranced(self, path: Path) -> None:
        """Its callouts make the study. If it has none, it is a model to pick faces from."""
        tab, now = self._tab, self._study

        def use(found: Import) -> None:
            study = found.study if found.callouts else replace(now, model=found.study.model)
            tab.fit_next()
            tab.document.edit(
                replace(study, **{g: getattr(now, g) for g in ANALYSES.values()}),
                "import of a model",
            )
            self.pick.setChecked(not found.callouts)
            tab.said.emit(import_answer(found) + "." if found.callouts else _PICK_ADVICE)

        work = partial(import_study, path, self._controller.shop, None)
        tab.jobs.start((self, path), work, use, tab.banner.show_error, "Reading the model")

    def ask_for_own_points(self) -> None:
        self._ask_to_change("Open the probing points", editing.with_own_points)

    def ask_for_scan(self) -> None:
        self._ask_to_change("Open a dense scan of the feature", editing.with_scan)

    def ask_for_map(self) -> None:
        path = self._tab.places.file("Open the error map: x, y, z, dx, dy, dz", TABLE_PATTERNS)
        if path:

            def use(errors: MappedErrors) -> None:
                self._controller.edit(
                    lambda study: with_value(study, ("machine", "errors"), errors),
                    "import of a map",
                )

            self._tab.jobs.start(
                self,
                lambda watch: MappedErrors(read_error_map(path)),
                use,
                self._tab.banner.show_error,
            )

    def keep_machine(self) -> None:
        try:
            self._library.keep(self._study.machine)
        except InputError as error:
            self._tab.banner.show_error(error)
        else:
            self._tab.said.emit(f"{self._study.machine.name} is in your library.")

    def _list_machines(self) -> None:
        self._library.fill(self.machines, self._use_machine, self._tab.banner.show_error)

    def _use_machine(self, machine: Machine) -> None:
        self._controller.edit(lambda study: replace(study, machine=machine), "choice of machine")

    def _add(self, item: Entry | Analysis) -> None:
        try:
            check_document(item, "new item")  # a face or a fit may be larger than a study allows
        except InputError as error:
            self._tab.banner.show_error(error)
            return
        if isinstance(item, Feature) and not self._study.model:
            self._tab.fit_next()
        if self._controller.edit(lambda study: EDITING.added(study, [item]), f"adding {item.name}"):
            self._controller.choose(item.name)

    def _add_shape(self, shape: Shape) -> None:
        self._add(editing.new_feature(self._study, shape))

    def _add_blank(self, kind: type[Construction | DatumSystem], stem: str) -> None:
        """It starts from the features that are chosen, if there are several."""
        item = kind(name=EDITING.free_name(self._study, stem))
        names = tuple(name for name in self._controller.selection if name in self._study.recipe)
        if isinstance(item, Construction) and len(names) > 1:
            item = replace(item, kind="group", of=names)
        self._add(item)

    def _add_characteristic(self, kind: str = "") -> None:
        study, controller = self._study, self._controller
        names = [name for name in controller.selection if name in study.recipe]
        names = names or [feature.name for feature in study.features[-1:]] or [""]
        if controller.edit(lambda now: with_callout(now, names, kind), "adding a callout"):
            controller.select(s.name for s in self._study.characteristics[-len(names) :])

    def _ask_for_model(self) -> None:
        path = self._tab.places.file("Import a model", MODEL_PATTERNS)
        if path:
            self.take_files([path])

    def _use_model(self, model: Model) -> None:
        self._tab.fit_next()
        self._controller.edit(lambda study: replace(study, model=model.link), "import of a model")
        self._controller.refresh()
        self.pick.setChecked(model.mesh.face_of is not None)
        if self.pick.isChecked():
            self._tab.said.emit(_PICK_ADVICE)

    def _ask_for_points(
        self, title: str, make: Callable[[Floats], Feature], use: Callable[[Feature], None]
    ) -> None:
        def work(file: PointFile, watch: Watch) -> Feature:
            with errors_in(file.path, file.sha256):
                return make(file.points)

        tab = self._tab
        path = tab.places.file(title, TABLE_PATTERNS)
        if path:
            take_points(
                tab,
                path,
                lambda file: tab.jobs.start(self, partial(work, file), use, tab.banner.show_error),
            )

    def _ask_to_fit(self, shape: Shape) -> None:
        self._ask_for_points(
            f"Open the points of a {shape}",
            partial(editing.from_points, self._study, shape),
            self._add,
        )

    def _ask_to_change(self, title: str, change: Callable[[Feature, Floats], Feature]) -> None:
        def use(new: Feature) -> None:
            self._controller.edit(
                lambda study: EDITING.changed(study, new.name, new), "import of points"
            )

        feature = self._study.find(self._controller.chosen)
        if isinstance(feature, Feature):
            self._ask_for_points(title, partial(change, feature), use)

    def _duplicate(self) -> None:
        item = self._study.find(self._controller.chosen)
        if item:
            self._add(replace(item, name=EDITING.copy_name(self._study, item.name)))

    def _delete(self) -> None:
        self._controller.delete_selection(EDITING)

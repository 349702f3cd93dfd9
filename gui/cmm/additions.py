"""Adding, importing, copying and removing a study's items."""

import math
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
from engine.cmm.study import KINDS, Analysis, DatumSystem, Entry, Study
from engine.errors import InputError
from engine.fields import check_document, with_value
from engine.formats.cmm.error_map import read_error_map
from engine.formats.documents import MACHINE_LIBRARY
from engine.formats.models import SUFFIXES, Model
from engine.formats.points import PointFile
from engine.formats.tables.table import errors_in
from engine.geometry.bores import wall_around
from engine.geometry.creases import creases_of, face_outline
from engine.geometry.faces import patch_at
from engine.geometry.fitting import METHODS
from engine.geometry.mesh import Mesh
from engine.geometry.shapes import Shape
from engine.uncertainty.quantities import capitalised
from engine.work import Watch
from gui.cmm.controller import StudyController
from gui.importing import MODEL_PATTERNS, TABLE_PATTERNS, take_points
from gui.library import Library
from gui.scene.camera import Ray
from gui.scene.drawing import Hint
from gui.scene.tab import SceneTab
from gui.scene.view import Under
from gui.theme import action


class Additions(QObject):
    def __init__(self, tab: SceneTab[Study], controller: StudyController) -> None:
        super().__init__(tab)
        self._tab, self._controller = tab, controller
        self._library = Library(MACHINE_LIBRARY, MACHINES)
        self.model = action(
            tab, "Import &model…", self._ask_for_model, ["Ctrl+I"], "mdi6.cube-outline"
        )
        self.pick = action(
            tab,
            "Pick faces",
            lambda: None,
            (),
            "mdi6.cursor-default-click",
            "Click a STEP model's faces to make features of them",
        )
        self.pick.setCheckable(True)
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
            "Add the usual characteristic for the chosen feature, or pick its kind",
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
        view = tab.scene.view
        view.clicked.connect(self._click)
        view.hovered.connect(self._hover)
        view.surface_at = self._surface_at

    @property
    def _study(self) -> Study:
        return self._controller.document.value

    def take_files(self, paths: Sequence[Path]) -> None:
        for path in paths:
            if path.suffix.lower() in SUFFIXES:
                self._controller.models.take(path, self._use_model)
            else:
                self._tab.banner.show_error(
                    InputError("choose what it is under Feature or Analyse", path)
                )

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
        self._add(kind(name=EDITING.free_name(self._study, stem)))

    def _add_characteristic(self, kind: str = "") -> None:
        self._add(editing.blank_characteristic(self._study, self._controller.chosen, kind))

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
            self._tab.said.emit("Click a face of the model to make a feature of it.")

    def _click(self, key: str | None, ray: Ray) -> None:
        mesh = self._controller.model
        if not (mesh and self.pick.isChecked()):
            self._controller.choose(key)
            return
        hit = _face_hit(mesh, ray)
        patch = patch_at(mesh, *hit) if hit else None
        if patch:
            self._add(editing.from_patch(self._study, patch))
        else:
            self._tab.said.emit("Click a plane, cylinder, cone or sphere of a STEP model.")

    def _surface_at(self, ray: Ray) -> Floats | None:
        mesh = self._controller.model
        distance = (
            mesh.rays.first_hits(ray.origin[None], ray.direction[None])[0][0] if mesh else math.inf
        )
        return ray.origin + distance * ray.direction if distance < math.inf else None

    def _hover(self, under: Under | None) -> None:
        mesh, hint = self._controller.model, None
        hit = _face_hit(mesh, under.ray) if mesh and under and self.pick.isChecked() else None
        if mesh and hit and mesh.face_of is not None:
            kind = mesh.faces[mesh.face_of[hit[0]]].kind.replace("other", "free-form face")
            outline = face_outline(mesh, int(creases_of(mesh).face_of[hit[0]]))
            hint = Hint(hit[1], kind.capitalize(), outline)
        self._tab.scene.view.show_hint(hint)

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


def _face_hit(mesh: Mesh, ray: Ray) -> tuple[int, Floats, Floats] | None:
    """The triangle, the point on it, and where it is seen from. A hole's wall comes first."""
    distance, triangle = mesh.rays.first_hits(ray.origin[None], ray.direction[None])
    hit = wall_around(mesh, ray.origin, ray.direction)
    if hit is None and triangle[0] >= 0:
        return triangle[0], ray.origin + distance[0] * ray.direction, ray.origin
    return hit

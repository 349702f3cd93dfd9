"""The study's tree, and the properties of whatever is chosen in it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QLabel, QWidget

from engine.cmm.editing import EDITING, renamed_to_suit
from engine.cmm.model.features import FORMS, Construction, Feature, Form, Scan
from engine.cmm.model.machine import ERROR_MODELS, Errors, MappedErrors
from engine.cmm.model.mpe import mpe_formula, with_mpe
from engine.cmm.model.probe_test import with_test_figures
from engine.cmm.setup import MACHINE
from engine.cmm.study import Characteristic, DatumSystem, Entry, Study
from engine.errors import InputError
from engine.fields import FieldPath, with_value
from engine.geometry.fitting import METHOD_NAMES, METHODS
from engine.uncertainty.quantities import joined
from engine.uncertainty.thermal import MATERIALS
from gui.cmm.additions import Additions
from gui.cmm.analysis_controller import AnalysisController
from gui.cmm.analysis_panel import AnalysisPanel, analysis_nodes
from gui.cmm.controller import StudyController
from gui.cmm.flags import characteristic_node
from gui.scene.many import Many
from gui.scene.tab import SceneTab
from gui.widgets.editors import ChoiceBox, TextBox, button
from gui.widgets.item_tree import Node

# A key that no item's name can be, then the field that it edits, its title and its icon.
_PARTS = {
    "\tsettings": ("settings", "Settings", "mdi6.cog-outline"),
    MACHINE: ("machine", "Machine", "mdi6.axis-arrow"),
    "\tprobe": ("probe", "Probe", "mdi6.map-marker-outline"),
    "\ttemperature": ("temperature", "Temperature", "mdi6.thermometer"),
    "\tplacement": ("placement", "Placement", "mdi6.grid"),
}
_GROUPS = {
    "characteristics": ("Characteristics", "mdi6.ruler"),
    "features": ("Features", "mdi6.shape-outline"),
    "constructions": ("Constructions", "mdi6.vector-line"),
    "frames": ("Datum reference frames", "mdi6.axis-arrow"),
}
_TITLES = {
    Construction: "Construction",
    DatumSystem: "Datum reference frame",
    Characteristic: "Characteristic",
}


class ItemPanel(QObject):
    def __init__(
        self,
        tab: SceneTab[Study],
        controller: StudyController,
        additions: Additions,
        analysis_controller: AnalysisController,
    ) -> None:
        super().__init__(tab)
        self._analysis_controller = analysis_controller
        self.analyses = AnalysisPanel(tab.properties, controller, analysis_controller)
        additions.delete.triggered.connect(self.analyses.delete_row)
        self._controller, self._additions = controller, additions
        self._tree, self._panel, self._banner = tab.tree, tab.properties, tab.banner
        self.mpe: TextBox | None = None  # while the machine is shown
        self.many = Many(controller, tab.properties, EDITING, (Construction, DatumSystem))
        self.many.choices = self._shared_choices
        self.probe_test: TextBox | None = None
        for signal in (analysis_controller.changed, controller.assessed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        controller, study, panel = self._controller, self._controller.document.value, self._panel
        problems = controller.found.setup.problems if controller.found else []
        nodes = [Node(key, title, icon) for key, (_, title, icon) in _PARTS.items()]
        nodes += analysis_nodes(study)
        for group, (title, icon) in _GROUPS.items():
            children = [Node(item.name, item.name, icon) for item in getattr(study, group)]
            if group == "characteristics":
                setup = controller.found.setup if controller.found else None
                children = [
                    characteristic_node(setup, s, controller.outcomes)
                    for s in study.characteristics
                ]
            nodes += [Node(None, title, children=children)] if children else []
        self._tree.show_nodes(nodes, problems)
        key, item = controller.chosen, study.find(controller.chosen)
        self._tree.follow(controller.selection)
        if self.many.show():
            return
        note = joined(" ", (problem.words for problem in problems if problem.item == key))
        if self._analysis_controller.finding:
            self.analyses.show()
        elif key == MACHINE:
            errors = study.machine.errors
            mapped = (
                f"The map has {len(errors.nodes)} places. "
                if isinstance(errors, MappedErrors)
                else ""
            )
            panel.say("Machine", mapped + note)
            panel.show_value(
                key, study.machine, partial(self._set, ("machine",)), extras=self._machine_extras
            )
            panel.show_in_first(type(errors))
            if self.mpe and not self.mpe.isModified():
                self.mpe.show_value(mpe_formula(study.machine))
        elif key in _PARTS:
            field, title, _ = _PARTS[key]
            panel.say(title, note)
            extras = {"probe": self._probe_extras, "temperature": self._materials}.get(field, list)
            panel.show_value(
                key, getattr(study, field), partial(self._set, (field,)), extras=extras
            )
            if field == "temperature":
                panel.show_in_first(study.temperature.part.cte)
        elif isinstance(item, Entry):
            panel.say(
                item.shape.title() if isinstance(item, Feature) else _TITLES[type(item)], note
            )
            self._show_item(study, item)
        else:
            panel.show_nothing()

    def _shared_choices(self) -> dict[str, dict[str, str]]:
        study = self._controller.document.value
        names = [f.name for f in study.features] + [c.name for c in study.constructions]
        shapes = {name: name for name in names}
        frames = {"": "none: the machine's"} | {frame.name: frame.name for frame in study.frames}
        methods = {str(method): name for method, name in METHOD_NAMES.items()}
        return {
            "feature": shapes,
            "other": {"": "none"} | shapes,
            "frame": frames,
            "method": methods,
        }

    def _set(self, path: FieldPath, value: object, description: str) -> None:
        document = self._controller.document
        document.edit(with_value(document.value, path, value), description)

    def _machine_extras(self) -> list[QWidget]:
        additions, model = self._additions, ChoiceBox(ERROR_MODELS)
        model.edited.connect(self._choose_errors)
        self.mpe, title = TextBox(), "E₀,MPE = A + L/K (µm, with L in mm)"
        self.mpe.setAccessibleName(title)
        self.mpe.setToolTip("As the data sheet prints it: 1.5 + L/333, or 2.5 + 4 L/1000")
        self.mpe.edited.connect(self._type_mpe)
        return [
            model,
            button("From the library", additions.machines),
            button("Keep in my library", additions.keep_machine),
            QLabel(title),
            self.mpe,
        ]

    def _probe_extras(self) -> list[QWidget]:
        self.probe_test, title = TextBox(), "ISO 10360-5 figures (µm)"
        self.probe_test.setAccessibleName(title)
        self.probe_test.setPlaceholderText("PFTU = 1.9; PSTU = 1.2")
        self.probe_test.setToolTip("As the data sheet prints them. They set the fields below")
        self.probe_test.edited.connect(self._type_probe_test)
        return [QLabel(title), self.probe_test]

    def _type_probe_test(self, text: str) -> None:
        self._panel.edit_begun.emit()
        if text.strip():
            self._controller.edit(
                lambda study: replace(study, probe=with_test_figures(study.probe, text)),
                "change of probe",
            )

    def _materials(self) -> list[QWidget]:
        box = ChoiceBox({cte: name for name, cte in MATERIALS.items()})
        box.setPlaceholderText("Another material")
        box.setAccessibleName("The part's material")
        box.edited.connect(
            lambda cte: self._set(("temperature", "part", "cte"), cte, "choice of material")
        )
        return [box]

    def _type_mpe(self, formula: str) -> None:
        self._panel.edit_begun.emit()
        machine = self._controller.document.value.machine
        try:
            self._set(("machine",), with_mpe(machine, formula), "change of MPE")
        except ValueError as error:
            self._banner.show_error(InputError(error.args[0]))
        self._refresh()

    def _choose_errors(self, kind: type[Errors]) -> None:
        if kind is MappedErrors:
            self._additions.ask_for_map()
        else:
            self._set(("machine", "errors"), kind(), "change of error model")
        self._refresh()

    def _show_item(self, study: Study, item: Entry) -> None:
        def names(items: Any, none: str = "") -> dict[str, str]:
            return ({"": none} if none else {}) | {
                other.name: other.name for other in items if other is not item
            }

        shapes = (*study.features, *study.constructions)
        choices: dict[str, dict[Any, str]] = {}
        extras: Callable[[], list[QWidget]] = list
        if isinstance(item, Feature):
            choices, extras = (
                {"method": {method: METHOD_NAMES[method] for method in METHODS[item.fitted_as]}},
                partial(self._feature_extras, item),
            )
        elif isinstance(item, Construction):
            choices = {"of": names(shapes[: shapes.index(item)])}
        elif isinstance(item, DatumSystem):
            choices = {
                "primary": names(shapes),
                "secondary": names(shapes, "none"),
                "tertiary": names(shapes, "none"),
            }
        else:
            choices = {
                "feature": names(shapes),
                "other": names(shapes, "none"),
                "frame": names(study.frames, "none: the machine's"),
            }
        self._panel.show_value(
            item.name, item, self._apply, choices, extras, getattr(item, "unused", ())
        )
        if isinstance(item, Feature):
            self._panel.show_in_first(type(item.form))

    def _feature_extras(self, feature: Feature) -> list[QWidget]:
        form, count = (
            ChoiceBox(
                {kind: f"Form: {words.removesuffix(' form')}" for kind, words in FORMS.items()}
            ),
            len(feature.sampling.points),
        )
        form.setToolTip("The kind of its form error")
        form.edited.connect(self._choose_form)
        if count:
            return [form, button(f"Forget my {count} points", self._forget_points)]
        return [form, button("Probe at my own points…", self._additions.ask_for_own_points)]

    def _choose_form(self, kind: type[Form]) -> None:
        feature = self._controller.document.value.find(self._controller.chosen)
        if kind is Scan:
            self._additions.ask_for_scan()
        elif isinstance(feature, Feature):
            self._apply(replace(feature, form=kind()), "change of form")
        self._refresh()

    def _forget_points(self) -> None:
        feature = self._controller.document.value.find(self._controller.chosen)
        if isinstance(feature, Feature):
            self._apply(with_value(feature, ("sampling", "points"), ()), "change of probing")

    def _apply(self, item: Entry, description: str) -> None:
        before = self._controller.document.value.find(self._controller.chosen)
        item = renamed_to_suit(
            self._controller.document.value, before, EDITING.settled(before, item)
        )
        self._controller.replace_chosen(EDITING, item, description)

"""The analyses in the study's tree, and the properties of the chosen one or of its row."""

from functools import partial
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.cmm.analyses.batch import Batch
from engine.cmm.analyses.design import Experiment, Factor, Response
from engine.cmm.analyses.editing import ROWS
from engine.cmm.analyses.factors import setting_titles
from engine.cmm.editing import EDITING
from engine.cmm.study import Analysis, Settings, Study
from engine.named_items import Named
from engine.reports.cmm.anova_findings import run_sheet
from engine.uncertainty.budget import Budget, Contribution, Correlation
from engine.uncertainty.calibrated import CalibratedPart
from engine.uncertainty.gauge import GaugeStudy
from engine.uncertainty.physical import PhysicalExperiment
from gui.cmm.analysis_controller import ADVISOR, NOTES, AnalysisController, row_key
from gui.cmm.controller import StudyController
from gui.reporting import ask_for_csv
from gui.widgets.editors import button
from gui.widgets.item_tree import Node
from gui.widgets.properties import Properties

_LOOKS: dict[type, tuple[str, str]] = {
    Experiment: ("Simulated experiment", "mdi6.flask-outline"),
    PhysicalExperiment: ("Physical experiment", "mdi6.table"),
    Budget: ("Budget", "mdi6.sigma"),
    CalibratedPart: ("Calibrated part", "mdi6.certificate-outline"),
    GaugeStudy: ("Gauge R&R", "mdi6.account-multiple-outline"),
    Batch: ("Batch of parts", "mdi6.scale-balance"),
}
_ROW_ICONS: dict[type, str] = {
    Factor: "mdi6.tune",
    Response: "mdi6.chart-line",
    Correlation: "mdi6.link",
}
_NEW_ROWS: dict[type, tuple[Any, ...]] = {
    Experiment: (Factor, Response),
    Budget: (Contribution, Correlation),
}


def analysis_nodes(study: Study) -> list[Node]:
    nodes = [Node(NOTES, "Import notes", "mdi6.note-alert-outline")] * bool(study.import_notes)
    for item in study.analyses:
        rows = [
            Node(row_key(item.name, row.name), row.name, _ROW_ICONS.get(type(row), ""))
            for row in _rows(item)
        ]
        nodes.append(Node(item.name, item.name, _LOOKS[type(item)][1], children=rows))
    return [Node(ADVISOR, "Advisor", "mdi6.auto-fix"), *nodes]


def _rows(item: Analysis) -> list[Any]:
    groups = ROWS[type(item)].groups.values() if type(item) in ROWS else ()
    return [row for group in groups for row in getattr(item, group)]


class AnalysisPanel:
    def __init__(
        self,
        panel: Properties,
        controller: StudyController,
        analysis_controller: AnalysisController,
    ) -> None:
        self._panel, self._controller, self._analysis_controller = (
            panel,
            controller,
            analysis_controller,
        )

    def show(self) -> None:
        study, item, panel = (
            self._analysis_controller.study,
            self._analysis_controller.item,
            self._panel,
        )
        row = (
            next((row for row in _rows(item) if row.name == self._analysis_controller.row), None)
            if item
            else None
        )
        if item and row:
            panel.say(row.name if isinstance(item, Batch) else type(row).__name__)
            panel.show_value(
                (item.name, row.name),
                row,
                self._change_row,
                self._choices(item, row),
                self._buttons,
                getattr(row, "unused", ()),
            )
        elif item:
            panel.say(_LOOKS[type(item)][0])
            apply = partial(self._controller.replace_chosen, EDITING)
            panel.show_value(
                item.name,
                item,
                apply,
                self._choices(item, item),
                self._buttons,
                getattr(item, "unused", ()),
            )
        elif self._controller.chosen == ADVISOR:
            panel.say(
                "Advisor",
                "It finds the fewest points that meet the target, for the form errors "
                "that you have stated.",
            )
            hidden = set(Settings.__struct_fields__) - {"share"}
            panel.show_value(
                ADVISOR, study.settings, self._change_settings, None, self._advisor_buttons, hidden
            )
            panel.widgets[1].setEnabled(self._analysis_controller.advice is not None)
        else:
            panel.say("Import notes")
            panel.show_widgets(None)

    def delete_row(self) -> None:
        item, row = self._analysis_controller.item, self._analysis_controller.row
        if item and row:
            self._replace(ROWS[type(item)].removed(item, [row]), f"deleting {row}")
            self._controller.choose(item.name)

    def _advisor_buttons(self) -> list[QWidget]:
        return [
            button("Run", self._analysis_controller.run),
            button("Use this probing", self._analysis_controller.apply_advice),
        ]

    def _buttons(self) -> list[QWidget]:
        item = self._analysis_controller.item
        made: list[QWidget] = [
            button(f"Add a {kind.__name__.lower()}", partial(self._add_row, kind))
            for kind in _NEW_ROWS.get(type(item), ())
        ]
        if isinstance(item, Experiment):
            made = [
                button("Run", self._analysis_controller.run),
                *made,
                button("Save a random run sheet…", self._save_run_sheet),
            ]
        return made

    def _choices(self, item: Analysis, value: object) -> dict[str, dict[Any, str]]:
        def names(items: Any, none: str = "") -> dict[str, str]:
            return ({"": none} if none else {}) | {
                other.name: other.name for other in items if other is not value
            }

        study = self._analysis_controller.study
        choices = {
            "characteristic": names(study.characteristics, "none"),
            "budget": names((*study.budgets, *study.calibrated_parts)),
        }
        if isinstance(value, Factor):
            choices |= {
                "of": names((*study.features, *study.frames)),
                "setting": setting_titles(study, value.of),
            }
        elif isinstance(item, Budget):
            choices |= dict.fromkeys(("first", "second"), names(item.contributions))
        elif isinstance(item, Batch):
            choices["size"] = names(
                (row for row in item.rows if row.sides == "both" and not row.is_angle), "none"
            )
        elif isinstance(item, PhysicalExperiment | GaugeStudy):
            choices |= dict.fromkeys(
                ("factors", "response", "part", "operator", "readings"), names(item.runs.columns)
            )
            choices["reference"] = names(item.runs.columns, "none")
        return choices

    def _add_row(self, kind: Any) -> None:
        item = self._analysis_controller.item
        if item:
            row = kind(name=ROWS[type(item)].free_name(item, f"{kind.__name__} "))
            self._replace(ROWS[type(item)].added(item, [row]), f"adding {row.name}")
            self._controller.choose(row_key(item.name, row.name))

    def _change_row(self, row: Named, description: str) -> None:
        item = self._analysis_controller.item
        if item:
            changed = ROWS[type(item)].changed(item, self._analysis_controller.row, row)
            self._controller.chosen = row_key(item.name, row.name)
            self._replace(changed, description)

    def _change_settings(self, settings: Settings, description: str) -> None:
        self._controller.edit(lambda study: replace(study, settings=settings), description)

    def _replace(self, item: Analysis, description: str) -> None:
        self._controller.edit(lambda study: EDITING.changed(study, item.name, item), description)

    def _save_run_sheet(self) -> None:
        study, item = self._analysis_controller.study, self._analysis_controller.item
        if isinstance(item, Experiment):
            ask_for_csv(self._controller.tab, "run-sheet", lambda: run_sheet(study, item))

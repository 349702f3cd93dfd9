"""The survey's tree, and the properties of whatever is chosen in it."""

from functools import partial
from pathlib import Path

from msgspec import Struct
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from engine.reports.render.words import counted
from engine.tracker.survey.document import (
    EDITING,
    GROUPS,
    Component,
    Entry,
    Requirement,
    ScaleBar,
    Source,
    Survey,
)
from engine.tracker.survey.evaluated import Evaluated
from engine.tracker.survey.problems import ADJUSTMENT, PLAN, REPEATS
from engine.uncertainty.quantities import joined
from gui.scene.many import Many
from gui.scene.tab import SceneTab
from gui.survey.additions import Additions
from gui.survey.controller import SurveyController
from gui.survey.requirement_draft import draft_of, with_draft
from gui.widgets.editors import button
from gui.widgets.item_tree import Node

_PARTS = {
    ADJUSTMENT: ("settings", "Adjustment", "mdi6.cog-outline"),
    "\tinstrument": ("instrument", "Instrument", "mdi6.laser-pointer"),
    "\tjudging": ("judging", "Judging", "mdi6.gavel"),
    "\tdrawing": ("drawing", "Part and drawing", "mdi6.file-document-outline"),
}
_REPEATS = "Repeated readings"
_GROUPS = {
    "sources": ("Observations", "Observations", "mdi6.file-table-outline"),
    "bars": ("Scale bars", "Scale bar", "mdi6.ruler"),
    "offsets": ("Nest offsets", "Nest offset", "mdi6.arrow-collapse-down"),
    "components": ("Components", "Component", "mdi6.airplane"),
    "requirements": ("Requirements", "Requirement", "mdi6.arrow-collapse-horizontal"),
    "grades": ("Score table", "Grade", "mdi6.star-outline"),
}


class ItemPanel(QObject):
    def __init__(
        self, tab: SceneTab[Survey], controller: SurveyController, additions: Additions
    ) -> None:
        super().__init__(tab)
        self._controller, self._additions = controller, additions
        self._tree, self._panel = tab.tree, tab.properties
        self.many = Many(controller, tab.properties, EDITING, (Requirement,))
        for signal in (controller.document.changed, controller.assessed, controller.selected):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        survey, key, found = self._survey, self._controller.chosen, self._controller.found
        result = found.result if found else None
        problems = result.problems if result else []
        self._tree.show_nodes(_nodes(survey), problems)
        self._tree.follow(self._controller.selection)
        if self.many.show():
            return
        note = joined(" ", (problem.words for problem in problems if problem.item == key))
        if key in _PARTS:
            self._show_part(key, note, result)
        elif key == PLAN and survey.plan:
            self._panel.say("Tracker plan", f"{Path(survey.plan.path).name}. " + note)
            forget = partial(self._additions.set_part, "plan", None)
            self._panel.show_widgets(key, lambda: [button("Do without it", forget)])
        elif key == REPEATS and survey.repeated_readings:
            self._panel.say(
                _REPEATS, f"{counted(len(survey.repeated_readings), 'reading')}. " + note
            )
            self._panel.show_widgets(
                key, lambda: [button("Do without them", self._additions.forget_repeats)]
            )
        elif item := survey.find(key):
            self._show_item(item, note, result)
        elif key and key not in (PLAN, REPEATS):
            self._panel.say(key, note or "Its figures are under Points and Observations.")
            self._panel.show_widgets(None)
        else:
            self._panel.show_nothing()

    @property
    def _survey(self) -> Survey:
        return self._controller.document.value

    def _show_part(self, key: str, note: str, result: Evaluated | None) -> None:
        field, title, _ = _PARTS[key]
        if result and key == ADJUSTMENT:
            readings = (reading for file in result.files.values() for reading in file.readings)
            groups = list(dict.fromkeys(reading.group for reading in readings if reading.group))
            if groups:
                note += f" Groups: {', '.join(groups[:8])}{', …' * (len(groups) > 8)}"
        self._panel.say(title, note)
        stations = sorted(result.adjusted.stations) if result and result.adjusted else []
        library = partial(button, "From the library", self._additions.instruments)
        self._panel.show_value(
            key,
            getattr(self._survey, field),
            lambda value, _: self._additions.set_part(field, value),
            {"station": {"": "the first"} | {name: name for name in stations}},
            lambda: [library()] if field == "instrument" else [],
        )

    def _show_item(self, item: Entry, note: str, result: Evaluated | None) -> None:
        if isinstance(item, Source) and result and item.name in result.files:
            file = result.files[item.name]
            note = joined(" ", [f"{counted(len(file.readings), 'reading')}.", *file.notes])
        elif isinstance(item, Requirement) and item.not_set:
            note = f"It is not judged until these are filled in: {item.not_set_words}."
        elif isinstance(item, ScaleBar) and not item.is_filled_in:
            note = "It is not used until both of its ends are chosen."
        self._panel.say(_GROUPS[GROUPS[type(item)]][1], note)
        adjusted = result.adjusted if result and isinstance(item, ScaleBar) else None
        points = {name: name for name in adjusted.names} if adjusted else {}
        others = {part.name: part.name for part in self._survey.components if part is not item}
        choices = {"start": points, "end": points, "component": others}
        choices["base"] = {"": "the survey"} | others
        lists = (len(item.measured), len(item.interface)) if isinstance(item, Component) else ()
        self._panel.show_value(
            (item.name, lists),
            draft_of(item) if isinstance(item, Requirement) else item,
            partial(self._apply_draft, item) if isinstance(item, Requirement) else self._apply,
            choices,
            partial(self._extras, item),
            getattr(item, "unused", ()),
        )

    def _extras(self, item: Entry) -> list[QWidget]:
        if not isinstance(item, Component):
            return []
        ask, count = self._additions.ask_for_list, len(item.measured)
        interface = (
            f"Interface: {counted(len(item.interface), 'point')}…"
            if item.interface
            else "Open its interface's points…"
        )
        measured = (
            button(f"Forget its {count} measured points", self._forget)
            if count
            else button("Open its measured points…", partial(ask, "measured"))
        )
        measured.setToolTip("With none of its own, its targets are taken from the adjustment")
        return [measured, button(interface, partial(ask, "interface"))]

    def _forget(self) -> None:
        item = self._controller.document.value.find(self._controller.chosen)
        if isinstance(item, Component):
            self._additions.set_list(item, "measured", ())

    def _apply_draft(self, requirement: Requirement, draft: Struct, description: str) -> None:
        self._apply(with_draft(requirement, draft), description)

    def _apply(self, item: Entry, description: str) -> None:
        self._controller.replace_chosen(EDITING, item, description)


def _nodes(survey: Survey) -> list[Node]:
    nodes = [Node(key, title, icon) for key, (_, title, icon) in _PARTS.items()]
    nodes += [Node(PLAN, "Tracker plan", "mdi6.floor-plan")] if survey.plan else []
    nodes += [Node(REPEATS, _REPEATS, "mdi6.repeat")] if survey.repeated_readings else []
    for group, (title, _, icon) in _GROUPS.items():
        children = [Node(item.name, item.name, icon) for item in getattr(survey, group)]
        if children and (group != "grades" or survey.requirements):
            nodes.append(Node(None, title, children=children))
    return nodes

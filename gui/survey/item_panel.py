"""The survey's tree, and the properties of whatever is chosen in it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from engine.jobs.survey import ADJUSTMENT, PLAN
from engine.reports.render.words import counted
from engine.tracker.survey.document import EDITING, GROUPS, Component, Entry, Source, Survey
from gui.scene.tab import SceneTab
from gui.survey.additions import Additions
from gui.survey.surveying import Surveying
from gui.widgets.editors import button
from gui.widgets.item_tree import Node

_PARTS = {
    ADJUSTMENT: ("settings", "Adjustment", "mdi6.cog-outline"),
    "\tinstrument": ("instrument", "Instrument", "mdi6.laser-pointer"),
    "\tjudging": ("judging", "Judging", "mdi6.gavel"),
}
_GROUPS = {
    "sources": ("Observations", "Observations", "mdi6.file-table-outline"),
    "bars": ("Scale bars", "Scale bar", "mdi6.ruler"),
    "offsets": ("Nest offsets", "Nest offset", "mdi6.arrow-collapse-down"),
    "components": ("Components", "Component", "mdi6.airplane"),
    "requirements": ("Requirements", "Requirement", "mdi6.arrow-collapse-horizontal"),
    "grades": ("Score table", "Grade", "mdi6.star-outline"),
}


class ItemPanel(QObject):
    def __init__(self, tab: SceneTab[Survey], surveying: Surveying, additions: Additions) -> None:
        super().__init__(tab)
        self._surveying, self._additions, self._tree, self._panel = (
            surveying,
            additions,
            tab.tree,
            tab.properties,
        )
        for signal in (surveying.document.changed, surveying.assessed, surveying.selected):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        surveying, survey, panel, additions = (
            self._surveying,
            self._surveying.document.value,
            self._panel,
            self._additions,
        )
        result = surveying.found.result if surveying.found else None
        problems, adjusted = result.problems if result else [], result.adjusted if result else None
        nodes = [Node(key, title, icon) for key, (_, title, icon) in _PARTS.items()]
        nodes += [Node(PLAN, "Tracker plan", "mdi6.floor-plan")] if survey.plan else []
        for group, (title, _, icon) in _GROUPS.items():
            own = [Node(item.name, item.name, icon) for item in getattr(survey, group)]
            nodes += (
                [Node(None, title, children=own)]
                if own and (group != "grades" or survey.requirements)
                else []
            )
        self._tree.show_nodes(nodes, problems)
        key, item = surveying.chosen, survey.find(surveying.chosen)
        self._tree.follow(key)
        note = " ".join(problem.words for problem in problems if problem.item == key)
        if key in _PARTS:
            field, title, _ = _PARTS[key]
            groups = dict.fromkeys(
                one.group
                for file in (result.files.values() if result else ())
                for one in file.readings
                if one.group
            )
            panel.say(
                title,
                f"{note} Groups: {', '.join(list(groups)[:8])}{', …' * (len(groups) > 8)}"
                if groups and key == ADJUSTMENT
                else note,
            )
            stations = {"": "the first"} | {
                name: name for name in sorted(adjusted.stations if adjusted else ())
            }
            extras = (
                (lambda: [button("From the library", additions.instruments)])
                if field == "instrument"
                else list
            )
            panel.show_value(
                key,
                getattr(survey, field),
                lambda value, _: additions.set_part(field, value),
                {"station": stations},
                extras,
            )
        elif key == PLAN and survey.plan:
            panel.say("Tracker plan", f"{Path(survey.plan.path).name}. {note}")
            panel.show_widgets(
                key, lambda: [button("Do without it", partial(additions.set_part, "plan", None))]
            )
        elif item:
            if isinstance(item, Source) and result and item.name in result.files:
                note = " ".join(
                    [
                        f"{counted(len(result.files[item.name].readings), 'reading')}.",
                        *result.files[item.name].notes,
                    ]
                )
            panel.say(_GROUPS[GROUPS[type(item)]][1], note)
            points = (
                {name: name for name in adjusted.names}
                if adjusted and hasattr(item, "start")
                else {}
            )
            others = {one.name: one.name for one in survey.components if one is not item}
            choices = {
                "start": points,
                "end": points,
                "component": others,
                "base": {"": "the survey"} | others,
            }
            lists = (
                tuple(map(len, (item.measured, item.interface)))
                if isinstance(item, Component)
                else ()
            )
            panel.show_value(
                (item.name, lists),
                item,
                self._apply,
                choices,
                partial(self._extras, item),
                getattr(item, "unused", ()),
            )
        elif key:
            panel.say(key, note or "Its figures are under Points and Sights.")
            panel.show_widgets(None)
        else:
            panel.show_nothing()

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
        item = self._surveying.document.value.find(self._surveying.chosen)
        if isinstance(item, Component):
            self._additions.set_list(item, "measured", ())

    def _apply(self, item: Entry, description: str) -> None:
        self._surveying.replace_chosen(EDITING, item, description)

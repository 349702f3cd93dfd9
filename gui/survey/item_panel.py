"""The survey's tree, and the properties of whatever is chosen in it."""

import glob
from functools import partial
from pathlib import Path

from msgspec import Struct
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from engine.fields import with_value
from engine.reports.render.words import counted
from engine.tracker.survey.document import (
    AXES,
    EDITING,
    GROUPS,
    Component,
    Entry,
    Requirement,
    ScaleBar,
    Source,
    Stations,
    Survey,
)
from engine.tracker.survey.evaluated import Evaluated
from engine.tracker.survey.problems import ADJUSTMENT, CONTROL_USE, EARLIER, PLAN, REPEATS
from engine.tracker.survey.readings import matches
from engine.tracker.survey.words import listed
from engine.uncertainty.quantities import joined
from gui.scene.many import Many
from gui.scene.tab import SceneTab
from gui.survey.additions import Additions
from gui.survey.controller import SurveyController
from gui.survey.picking import Picking
from gui.survey.point_use import PointUse, unused_fields, use_of, with_use
from gui.survey.requirement_draft import draft_of, with_draft
from gui.widgets.editors import NamesBox, button
from gui.widgets.item_tree import Node

_PARTS = {
    ADJUSTMENT: ("settings", "Adjustment", "mdi6.cog-outline"),
    "\tinstrument": ("instrument", "Instrument", "mdi6.laser-pointer"),
    CONTROL_USE: ("control_use", "Control", "mdi6.map-marker-check-outline"),
    EARLIER: ("earlier", "Earlier survey", "mdi6.history"),
    "\tjudging": ("judging", "Judging", "mdi6.gavel"),
    "\tdrawing": ("drawing", "Part and drawing", "mdi6.file-document-outline"),
}
_NONE = {"": "none"}
_REPEATS = "Repeated readings"
_GROUPS = {
    "sources": ("Observations", "Observations", "mdi6.file-table-outline"),
    "setups": ("Station set-ups", "Station set-up", "mdi6.triangle-outline"),
    "bars": ("Scale bars", "Scale bar", "mdi6.ruler"),
    "offsets": ("Nest offsets", "Nest offset", "mdi6.arrow-collapse-down"),
    "components": ("Components", "Component", "mdi6.airplane"),
    "requirements": ("Requirements", "Requirement", "mdi6.arrow-collapse-horizontal"),
    "grades": ("Score table", "Grade", "mdi6.star-outline"),
}


class ItemPanel(QObject):
    def __init__(
        self,
        tab: SceneTab[Survey],
        controller: SurveyController,
        additions: Additions,
        picking: Picking,
    ) -> None:
        super().__init__(tab)
        self._controller, self._additions = controller, additions
        self._picking = picking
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
        if key in _PARTS and getattr(survey, _PARTS[key][0]):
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
        elif key and not key.startswith("\t"):
            self._panel.say(key, note or "Its figures are in the tables under the view.")
            apply, unused = partial(self._apply_use, key), unused_fields(survey, key)
            self._panel.show_value(key, use_of(survey, key), apply, hidden=unused)
        else:
            self._panel.show_nothing()

    @property
    def _survey(self) -> Survey:
        return self._controller.document.value

    def _show_part(self, key: str, note: str, result: Evaluated | None) -> None:
        survey, (field, title, _) = self._survey, _PARTS[key]
        readings = [r for file in result.files.values() for r in file.readings] if result else []
        groups = tuple(dict.fromkeys(r.group for r in readings if r.group)) * (key == ADJUSTMENT)
        if key == EARLIER and survey.earlier:
            note = f"{Path(survey.earlier.file.path).name}. " + note
        self._panel.say(title, note)
        adjusted = result.adjusted.stations if result and result.adjusted else []
        stations = sorted({*adjusted, *(reading.station for reading in readings)})
        choices = {
            "station": {"": "the first"} | {name: name for name in stations},
            "left_out": _NONE | {point.name: point.name for point in survey.control},
        }
        self._panel.show_value(
            (key, groups),
            getattr(survey, field),
            lambda value, _: self._additions.set_part(field, value),
            choices,
            partial(self._part_extras, field, groups),
            ()
            if survey.settings.cte or field != "settings"
            else ("cte_range", "temperature_range"),
        )
        if groups:
            patterns = survey.settings.groups
            self._panel.show_in_first(tuple(g for g in groups if patterns and matches(g, patterns)))

    def _part_extras(self, field: str, groups: tuple[str, ...]) -> list[QWidget]:
        additions = self._additions
        if groups:
            box = NamesBox(groups, "Choose the groups to use…")
            box.edited.connect(self._use_groups)
            return [box]
        if field == "instrument":
            keep = button("Keep what this survey achieved", additions.keep_achieved)
            keep.setToolTip("Its estimated σ, as an instrument in your library")
            return [button("From the library", additions.instruments), keep]
        if field == "earlier":
            return [button("Do without it", lambda: additions.set_part(field, None))]
        return []

    def _use_groups(self, groups: tuple[str, ...]) -> None:
        patterns = "; ".join(glob.escape(group).replace(";", "?") for group in groups)
        self._controller.edit(
            lambda survey: with_value(survey, ("settings", "groups"), patterns), "choice of groups"
        )

    def _show_item(self, item: Entry, note: str, result: Evaluated | None) -> None:
        if isinstance(item, Source) and result and item.name in result.files:
            file = result.files[item.name]
            note = joined(" ", [f"{counted(len(file.readings), 'reading')}.", *file.notes])
        elif isinstance(item, Requirement) and item.not_set:
            note = f"It is not judged until these are filled in: {item.not_set_words}."
        elif isinstance(item, ScaleBar) and not item.is_filled_in:
            note = "It is not used until both of its ends are chosen."
        elif isinstance(item, Stations):
            own = item.instrument.name if item.instrument else "that of the survey"
            known = result.adjusted.stations if result and result.adjusted else []
            chosen = listed(name for name in known if matches(name, item.stations)) or "no station"
            note = f"It is said of {chosen}. Its instrument is {own}."
        self._panel.say(_GROUPS[GROUPS[type(item)]][1], note)
        adjusted = result.adjusted if result and isinstance(item, ScaleBar) else None
        points = {name: name for name in adjusted.names} if adjusted else {}
        others = {part.name: part.name for part in self._survey.components if part is not item}
        choices = {"start": points, "end": points, "component": others}
        choices["base"] = {"": "the survey"} | others
        lists: tuple[object, ...] = (getattr(item, "instrument", None), getattr(item, "kind", None))
        if isinstance(item, Component):
            lists = len(item.measured), len(item.interface), item.model
            choices["left_out"] = _NONE | {point.name: point.name for point in item.nominal}
            choices["locked"] = _NONE | {axis: axis for axis in AXES}
        self._panel.show_value(
            (item.name, lists),
            draft_of(item) if isinstance(item, Requirement) else item,
            partial(self._apply_draft, item) if isinstance(item, Requirement) else self._apply,
            choices,
            partial(self._extras, item),
            getattr(item, "unused", ()),
        )

    def _extras(self, item: Entry) -> list[QWidget]:
        change = partial(self._additions.change_item, item.name)
        if isinstance(item, Stations):
            forget = (
                [button("Use the survey's instrument", lambda: change(instrument=None))]
                if item.instrument
                else []
            )
            return [button("Its own instrument", self._additions.instruments), *forget]
        if isinstance(item, Requirement) and item.kind != "angle":
            pick = partial(self._picking.begin, item.name)
            return [
                button("Pick its point", lambda: pick("point")),
                button("Pick what it mates with", lambda: pick("mate")),
            ]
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
        model = (
            button("Do without its model", lambda: change(model=None))
            if item.model
            else button("Open its model…", partial(self._additions.ask_for_model, item.name))
        )
        return [measured, button(interface, partial(ask, "interface")), model]

    def _apply_use(self, name: str, use: PointUse, description: str) -> None:
        self._controller.edit(lambda survey: with_use(survey, name, use), description)

    def _forget(self) -> None:
        item = self._controller.document.value.find(self._controller.chosen)
        if isinstance(item, Component):
            self._additions.set_list(item, "measured", ())

    def _apply_draft(self, requirement: Requirement, draft: Struct, description: str) -> None:
        self._apply(with_draft(requirement, draft), description)

    def _apply(self, item: Entry, description: str) -> None:
        self._controller.replace_chosen(EDITING, item, description)


def _nodes(survey: Survey) -> list[Node]:
    absent = {CONTROL_USE: not survey.control, EARLIER: not survey.earlier}
    nodes = [Node(key, *words[1:]) for key, words in _PARTS.items() if not absent.get(key)]
    nodes += [Node(PLAN, "Tracker plan", "mdi6.floor-plan")] if survey.plan else []
    nodes += [Node(REPEATS, _REPEATS, "mdi6.repeat")] if survey.repeated_readings else []
    for group, (title, _, icon) in _GROUPS.items():
        children = [Node(item.name, item.name, icon) for item in getattr(survey, group)]
        if children and (group != "grades" or survey.requirements):
            nodes.append(Node(None, title, children=children))
    return nodes

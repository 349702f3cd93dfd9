"""Importing a survey's files, and adding and removing its items."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from msgspec import UNSET
from msgspec.structs import replace
from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QMenu

from engine.errors import InputError
from engine.fields import with_value
from engine.formats.documents import INSTRUMENT_LIBRARY, SUFFIX
from engine.formats.files import checksum, read_bytes
from engine.formats.models import Model
from engine.formats.points import PointFile
from engine.formats.preview import preview_observations
from engine.formats.profiles.applying import Settled
from engine.formats.reading import read_observations
from engine.formats.tracker import observations
from engine.jobs.survey import linked_plan, named_points, repeated_readings
from engine.source import LinkedFile
from engine.tracker.instrument import PRESETS, Instrument
from engine.tracker.plan import Plan
from engine.tracker.survey.achieved import achieved_instrument
from engine.tracker.survey.document import (
    EDITING,
    TO_FILL_IN,
    Component,
    Convention,
    Entry,
    Epoch,
    Grade,
    NamedPoint,
    Offset,
    Requirement,
    ScaleBar,
    Source,
    Stations,
    Survey,
)
from engine.tracker.survey.editing import with_plan
from gui.importing import MODEL_PATTERNS, patterns_for, read_with_preview, take_points
from gui.library import Library
from gui.scene.tab import SceneTab
from gui.survey.controller import SurveyController
from gui.theme import action

Blank = Requirement | Stations | ScaleBar | Offset | Grade
Points = tuple[NamedPoint, ...]


class Additions(QObject):
    def __init__(
        self, tab: SceneTab[Survey], controller: SurveyController, show_movement: Callable[[], None]
    ) -> None:
        super().__init__(tab)
        self._tab, self._controller, self._show_movement = tab, controller, show_movement
        self.observations = action(
            tab, "Import o&bservations…", self._ask_for_observations, ["Ctrl+I"], "mdi6.import"
        )
        self.component = action(
            tab,
            "Add a &component…",
            self._ask_for_component,
            (),
            "mdi6.airplane",
            "From a table of its nominal targets",
        )
        self.control = action(tab, "Control points…", self._ask_for_control)
        self.plan = action(tab, "Tracker plan…", self._ask_for_plan)
        self.earlier = action(tab, "Earlier survey, to compare with…", self._ask_for_earlier)
        self.movement = action(
            tab, "Movement or noise, from repeated readings…", self._ask_for_pairs
        )
        kinds: dict[type[Blank], str] = {
            Requirement: "Requirement",
            Stations: "Station set-up",
            ScaleBar: "Scale bar",
            Offset: "Nest offset",
            Grade: "Grade",
        }
        self.blanks = {
            kind: action(tab, title, partial(self._add_blank, kind, title))
            for kind, title in kinds.items()
        }
        self.menu = QMenu("Add", tab)
        self.menu.addActions(
            [*self.blanks.values(), self.control, self.plan, self.earlier, self.movement]
        )
        self.delete = action(tab, "De&lete", self._delete, ["Del"])
        self.delete.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.instruments, library = QMenu(tab), Library(INSTRUMENT_LIBRARY, PRESETS)
        self._library = library
        self.instruments.aboutToShow.connect(
            lambda: library.fill(self.instruments, self._use_instrument, tab.banner.show_error)
        )

    @property
    def _survey(self) -> Survey:
        return self._controller.document.value

    def take_files(self, paths: Sequence[Path]) -> None:
        for path in paths:
            self._take(path)

    def set_part(self, field: str, value: object) -> None:
        self._controller.edit(
            lambda survey: with_value(survey, (field,), value), f"change of {field}"
        )

    def ask_for_list(self, field: str) -> None:
        """The chosen component's measured targets, or its interface."""
        item = self._survey.find(self._controller.chosen)
        if isinstance(item, Component):
            self._ask_for_points(
                f"Open the {field} points of {item.name}",
                lambda _, points: self.set_list(item, field, points),
            )

    def set_list(self, item: Component, field: str, points: Points) -> None:
        self._tab.fit_next()
        self._controller.edit(
            lambda survey: EDITING.changed(survey, item.name, replace(item, **{field: points})),
            f"change of {field} points",
        )

    def _take(self, path: Path) -> None:
        """The survey keeps the answers themselves, even those from an import profile."""

        def use(file: observations.ObservationFile, settled: Settled) -> None:
            link = LinkedFile(str(path.absolute()), file.sha256, settled.options)
            survey, convention = self._survey, settled.convention
            known = {Path(source.file.path).resolve(): source for source in survey.sources}
            old = known.get(path.resolve())
            self._tab.fit_next()
            if old:
                convention = old.convention if convention == Convention() else convention
                source = replace(old, file=link, convention=convention)
                self._controller.edit(
                    lambda now: EDITING.changed(now, old.name, source), "import of observations"
                )
            else:
                name = EDITING.copy_name(survey, path.name) if survey.find(path.name) else path.name
                self._add(Source(name=name, file=link, convention=convention))

        read_with_preview(
            *(self._tab, path, read_observations, preview_observations, observations.ROLES),
            then=use,
            content="observations",
        )

    def _add(self, item: Entry) -> None:
        if self._controller.edit(
            lambda survey: EDITING.added(survey, [item]), f"adding {item.name}"
        ):
            self._controller.choose(item.name)

    def _add_blank(self, kind: type[Blank], title: str) -> None:
        item = kind(name=EDITING.free_name(self._survey, f"{title} "))
        if isinstance(item, Requirement):
            components = self._survey.components
            component = components[-1].name if components else ""
            item = replace(item, component=component, blanks=TO_FILL_IN)
        self._add(item)

    def _ask_for_observations(self) -> None:
        self.take_files(self._tab.places.files("Import observations", patterns_for("observations")))

    def _ask_for_file(self, title: str, use: Callable[[PointFile], None]) -> None:
        def guarded(file: PointFile) -> None:
            try:
                use(file)
            except InputError as error:
                self._tab.banner.show_error(error)

        path = self._tab.places.file(title, patterns_for("points"))
        if path:
            take_points(self._tab, path, guarded)

    def _ask_for_points(self, title: str, use: Callable[[str, Points], None]) -> None:
        self._ask_for_file(title, lambda file: use(file.path.stem, named_points(file)))

    def _ask_for_component(self) -> None:
        def use(stem: str, points: Points) -> None:
            self._tab.fit_next()
            self._add(
                Component(
                    name=EDITING.copy_name(self._survey, stem) if self._survey.find(stem) else stem,
                    nominal=points,
                )
            )

        self._ask_for_points("Open the component's nominal targets", use)

    def _ask_for_control(self) -> None:
        def use(_: str, points: Points) -> None:
            self._tab.fit_next()
            self._controller.edit(
                lambda s: with_value(replace(s, control=points), ("settings", "frame"), "control"),
                "import of control",
            )

        self._ask_for_points("Open the control points", use)

    def _ask_for_pairs(self) -> None:
        def use(file: PointFile) -> None:
            self.set_part("repeats", repeated_readings(file))
            self._show_movement()

        self._ask_for_file("Open repeated readings: name, x, y, z, in pairs", use)

    def forget_repeats(self) -> None:
        self._controller.edit(lambda survey: replace(survey, repeats=UNSET), "removing readings")

    def _ask_for_plan(self) -> None:
        tab = self._tab
        path = tab.places.file("Open the tracker plan", f"Datumline documents (*{SUFFIX})")
        if path:
            tab.jobs.start(
                self, lambda watch: linked_plan(path), self._use_plan, tab.banner.show_error
            )

    def _use_plan(self, linked: tuple[LinkedFile, Plan]) -> None:
        self._tab.fit_next()
        self._controller.edit(lambda survey: with_plan(survey, *linked), "adding a plan")

    def _ask_for_earlier(self) -> None:
        tab = self._tab
        path = tab.places.file("Open the earlier survey, or its observations", "All files (*)")

        def use(file: observations.ObservationFile, settled: Settled) -> None:
            link = LinkedFile(str(file.path.absolute()), file.sha256, settled.options)
            self.set_part("earlier", Epoch(link))

        if path and path.suffix.lower() == SUFFIX:
            tab.jobs.start(
                self,
                lambda watch: Epoch(LinkedFile(str(path.absolute()), checksum(read_bytes(path)))),
                partial(self.set_part, "earlier"),
                tab.banner.show_error,
            )
        elif path:
            read_with_preview(
                *(tab, path, read_observations, preview_observations, observations.ROLES),
                then=use,
                content="observations",
            )

    def change_item(self, name: str, **fields: object) -> None:
        def changed(survey: Survey) -> Survey:
            item = survey.find(name)
            return EDITING.changed(survey, name, replace(item, **fields)) if item else survey

        self._controller.edit(changed, f"change of {name}")

    def ask_for_model(self, component: str) -> None:
        def use(model: Model) -> None:
            self._tab.fit_next()
            self.change_item(component, model=model.link)

        if path := self._tab.places.file(f"Open the model of {component}", MODEL_PATTERNS):
            self._controller.models.take(path, use)

    def keep_achieved(self) -> None:
        found = self._controller.found
        try:
            if not (found and found.result.adjusted):
                raise InputError("adjust some observations first")
            instrument = achieved_instrument(found.result.adjusted)
            self._library.keep(instrument)
        except InputError as error:
            self._tab.banner.show_error(error)
        else:
            self._tab.said.emit(f"“{instrument.name}” is now in your library of instruments.")

    def _use_instrument(self, instrument: Instrument) -> None:
        item = self._survey.find(self._controller.chosen)
        if isinstance(item, Stations):
            self.change_item(item.name, instrument=instrument)
        else:
            self.set_part("instrument", instrument)

    def _delete(self) -> None:
        self._controller.delete_selection(EDITING)

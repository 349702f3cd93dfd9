"""The pages in the middle of the tab. Only the one in front follows the chosen edge."""

from PySide6.QtWidgets import QTabWidget, QWidget

from engine.airfoil.batch import Batch, NominalBlade
from engine.airfoil.edge import EdgeResult
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.closeup import CloseUp, close_up
from engine.reports.blades.batch_summary import nominal_notes, release_words
from engine.reports.render.finding import Finding
from gui.blades.capability_page import CapabilityPage
from gui.blades.edge_details import EdgeDetails
from gui.blades.edge_plots import EdgePlots
from gui.blades.edge_studies import STUDIES, Chosen
from gui.blades.learning_page import LearningPage
from gui.blades.record_page import RecordPage
from gui.blades.sentencing import Sentencing
from gui.blades.shop_floor import ShopFloor
from gui.display import DISPLAY
from gui.tab import DocumentTab
from gui.widgets.bench import DOWN, splitter
from gui.widgets.finding_page import FindingPage


class Views(QTabWidget):
    def __init__(self, tab: DocumentTab[Standard], sentencing: Sentencing, shop: ShopFloor) -> None:
        super().__init__(documentMode=True)
        self._tab, self._sentencing = tab, sentencing
        self._edge: EdgeResult | None = None
        self._section: str | None = None
        self._studied: tuple[object, ...] = ()  # what the study in front is of
        self._framed: tuple[object, ...] = ()  # what the plots were last fitted to
        self._added: list[QWidget] = []
        self.plots, self.details = EdgePlots(tab.places), EdgeDetails()
        self.learning, self.record = LearningPage(tab, sentencing), RecordPage(tab, shop)
        self._studies = {title: FindingPage(tab, title) for title in STUDIES}
        edge = splitter("middle", DOWN, {self.plots: 350, self.details: 262}, self.plots)
        pages = {"Edge": edge, **self._studies, "Learn": self.learning, "Record": self.record}
        for title, page in pages.items():
            self.addTab(page, title)
        self.capability = CapabilityPage(tab, sentencing)
        self.add_page("Capability", self.capability)
        self.currentChanged.connect(self._enter)
        self.plots.view_changed.connect(self._refresh)
        DISPLAY.changed.connect(self._refresh)
        for view in (self.plots.outline, self.plots.curvature):
            view.failed.connect(tab.banner.show_error)

    def add_page(self, title: str, page: QWidget) -> None:
        """A page that keeps itself up to date, and does not follow the chosen edge."""
        self._added.append(page)
        self.insertTab(self.indexOf(self.learning), page, title)

    def show_edge(self, edge: EdgeResult | None, section: str | None) -> None:
        self._edge, self._section = edge, section
        self._refresh()

    def _enter(self) -> None:
        self._studied = ()
        for page in self._studies.values():
            self._tab.jobs.drop(page)
        if self.currentWidget() is self.record:
            self.record.refresh()
        elif self.currentWidget() is self.learning:
            self.learning.setFocus()
        self._refresh()

    def _refresh(self) -> None:
        """Worked out under the standard as it now is, without waiting for the whole batch."""
        if self.currentWidget() in self._added:
            return
        state, page, edge, section = (
            self._sentencing,
            self.currentWidget(),
            self._edge,
            self._section,
        )
        nominal, batch, standard = state.nominal, state.batch, state.standard
        others = [other for other in batch.edges if other.section == section] if batch else []
        is_current = batch is not None and batch.standard == standard

        def blade() -> NominalBlade:
            assert nominal is not None
            return batch.nominal if batch and is_current else NominalBlade(nominal, standard)

        if isinstance(page, FindingPage):
            study, doing = STUDIES[self.tabText(self.currentIndex())]
            before = self._studied
            self._studied = nominal, standard, section, batch, edge
            page.remark = (
                f"{edge.blade if edge else 'Nominal'}, section {section}. {standard.name} "
                f"({release_words(standard, standard.is_released)})."
            )
            if nominal is None or section is None:
                page.show_finding(Finding("Choose a section of the nominal"))
            elif before != self._studied:
                if before[:2] != self._studied[:2]:  # its verdict is from under another standard
                    page.show_finding(Finding("Working…"))
                page.work_out(lambda watch: study(Chosen(blade(), section, edge), watch), doing)
        elif nominal is None:
            self._tab.jobs.drop(self)
            self._show_close_up(CloseUp(None))
        else:
            shown = others if self.plots.wants_all_blades else []
            trailing = self.plots.trailing.isChecked() and page is not self.learning
            self._tab.jobs.start(
                self,
                lambda watch: close_up(blade(), section, edge, shown, watch, is_current, trailing),
                self._show_close_up,
                self._lose_close_up,
            )

    def _lose_close_up(self, error: Exception) -> None:
        self._show_close_up(CloseUp(None))
        self._tab.banner.show_error(error)

    def _show_close_up(self, shown: CloseUp) -> None:
        if self.currentWidget() is self.learning:
            self.learning.show_edge(shown.edge, shown.inspection)
            return
        criteria = self._sentencing.standard.criteria_for(self._section or "")
        window = criteria.window, shown.is_trailing and criteria.trailing
        self.plots.trailing.setVisible(criteria.trailing.applied)
        scan = shown.edge.scan if shown.edge else None
        place = (shown.edge.blade, scan and scan.line) if shown.edge else None
        framed = (place, self._section, window, self.plots.wants_all_blades, bool(shown.inspection))
        self.plots.show_edge(shown.nominal, shown.inspection, shown.others, framed == self._framed)
        self._framed = framed if shown.nominal else ()
        notes = _file_notes(self._sentencing.current, shown.edge)
        self.details.show_edge(shown.edge, notes, shown.is_trailing)
        if shown.problem:
            self._tab.banner.show_error(shown.problem)


def _file_notes(batch: Batch | None, edge: EdgeResult | None) -> list[str]:
    if not batch or not edge:
        return []
    notes = [note for file in batch.inputs if file.path == edge.file for note in file.notes]
    return [*notes, *("Nominal: " + note for note in nominal_notes(batch))]

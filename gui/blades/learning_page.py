"""Scoring edges in a gallery, and learning the standard from the scores."""

from functools import partial

from msgspec.structs import replace
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QHBoxLayout, QMenu, QStackedWidget, QVBoxLayout, QWidget

from engine.airfoil.batch import Batch
from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.edge import EdgeResult
from engine.airfoil.standards.criteria import Axis
from engine.airfoil.standards.standard import Reference, Score, Standard
from engine.airfoil.studies.learning import Learned, learn, scored_edges
from engine.formats.blades.scores import read_scores
from engine.reports.blades.edge_charts import curvature_chart, outline_chart
from engine.reports.blades.learning_findings import DISAGREE, learned_finding
from engine.reports.render.words import counted
from engine.work import Watch
from gui.blades.sentencing import Sentencing
from gui.importing import TABLE_PATTERNS, read_asking
from gui.tab import DocumentTab
from gui.widgets.bench import row_of
from gui.widgets.chart_view import ChartView
from gui.widgets.editors import button
from gui.widgets.finding_page import FindingPage
from gui.widgets.headline import Headline

_SCORES = ("excellent", "good", "acceptable", "poor", "very poor")
# What would tell the scorer the present standard's opinion.
_VERDICT_MARKS = (
    "Outside the bands",
    "Rule not met",
    "Bands",
    "Tip zone",
    "For the rules",
    "Peak",
    "Valley",
)


class LearningPage(QWidget):
    edge_wanted = Signal(str, str)

    def __init__(self, tab: DocumentTab[Standard], sentencing: Sentencing) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.StrongFocus)
        self._tab, self._sentencing = tab, sentencing
        self._edge: EdgeResult | None = None  # the one that the gallery shows
        self._learned: tuple[Learned, Batch] | None = None
        self.headline, self.result = Headline(1.2), FindingPage(tab, "Learned standard")
        self.outline, self.curvature = ChartView(tab.places), ChartView(tab.places)
        self.scores = [
            button(f"{n} {words}", partial(self.score, n)) for n, words in enumerate(_SCORES, 1)
        ]
        self.skip = button("Skip", self._advance)
        self.take = button("Import scores…", self._import)
        self.take.setToolTip("A table with the columns blade, section and score")
        self.references = QMenu(self)
        self.references.aboutToShow.connect(self._list_references)
        self.learn = button("Propose limits", self._learn)
        self.apply = button("Use these limits", self._apply)
        self.result.top.addWidget(self.apply)
        self.result.top.addWidget(button("Back to scoring", lambda: self._pages.setCurrentIndex(0)))
        self.result.view.row_opened.connect(self._open_row)

        top, keys = QHBoxLayout(), QHBoxLayout()
        top.addWidget(self.headline, 1)
        for widget in (self.take, button("Reference shapes", self.references), self.learn):
            top.addWidget(widget)
        for number, widget in enumerate((*self.scores, self.skip), 1):
            keys.addWidget(widget)
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            if widget is not self.skip:
                widget.setCheckable(True)
                widget.setToolTip(
                    f"Key {number}. Scores 1 to 3 accept an edge, and 4 or 5 rejects it."
                )
                QShortcut(QKeySequence(str(number)), widget, widget.click)
        gallery = QWidget()
        column = QVBoxLayout(gallery)
        column.setContentsMargins(0, 2, 0, 0)
        column.addLayout(top)
        column.addWidget(row_of({self.outline: 1, self.curvature: 1}), 1)
        column.addLayout(keys)
        self._pages = QStackedWidget()
        self._pages.addWidget(gallery)
        self._pages.addWidget(self.result)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._pages)
        sentencing.changed.connect(self._refresh)

    def show_edge(self, edge: EdgeResult | None, found: Inspection | None) -> None:
        self._edge = edge if found else None
        charts = (
            (outline_chart(found, deviation=False), curvature_chart(found, Axis.CVNAL))
            if found
            else (None, None)
        )
        for view, chart in zip((self.outline, self.curvature), charts, strict=True):
            plain = (
                tuple(one for one in chart.series if one.label not in _VERDICT_MARKS)
                if chart
                else ()
            )
            view.show_chart(chart._replace(series=plain) if chart else None)
        self._refresh()

    def score(self, score: int) -> None:
        edge, document = self._edge, self._tab.document
        if edge and edge.scan:
            given = Score(edge.blade, edge.section or "", edge.scan.digest, score)
            document.edit(document.value.with_scores([given]), f"score of {edge.blade}")
            self._advance()
        self._refresh()

    def _refresh(self) -> None:
        standard, edge, batch = self._tab.document.value, self._edge, self._sentencing.current
        scores = {score.scan: score.score for score in standard.scores}
        given = scores.get(edge.scan.digest) if edge and edge.scan else None
        for number, widget in enumerate(self.scores, 1):
            widget.setChecked(number == given)
            widget.setEnabled(edge is not None)
        for widget in (self.take, self.learn, self.skip):
            widget.setEnabled(batch is not None)
        kept = (
            f"{counted(len(scores), 'score')} and "
            f"{counted(len(standard.references), 'reference shape')} so far."
        )
        self.headline.say(
            f"Score {edge.blade}, {edge.section}" if edge else "No edge to score", kept
        )
        if self._learned and self._learned[1] is not batch:
            self._learned = None
            outdated = "The standard or the scans have changed since this was proposed."
            self.result.show_finding(
                self.result.view.finding._replace(detail=outdated, verdict=None)
            )
        self.apply.setEnabled(self._learned is not None)

    def _advance(self) -> None:
        """To the next edge that has no score."""
        batch, edge = self._sentencing.batch, self._edge
        edges = [one for one in batch.by_place.values() if one.figures] if batch else []
        edges.sort(key=lambda one: one.section or "")
        places = [(one.blade, one.section) for one in edges]
        start = (
            places.index((edge.blade, edge.section)) + 1
            if edge and (edge.blade, edge.section) in places
            else 0
        )
        scored = {one.scan for one in self._tab.document.value.scores}
        for one in edges[start:] + edges[: max(start - 1, 0)]:
            if one.scan and one.scan.digest not in scored:
                self._edge = None  # a quick second key must not score the last edge again
                self.edge_wanted.emit(one.blade, one.section)
                return
        self._tab.said.emit("Every other edge has a score")

    def _import(self) -> None:
        batch, document = self._sentencing.current, self._tab.document
        path = self._tab.places.file("Import scores", TABLE_PATTERNS)
        if path and batch:
            read_asking(
                self._tab,
                lambda options, watch: read_scores(path, batch, options),
                lambda scores: document.edit(
                    document.value.with_scores(scores), "import of scores"
                ),
            )

    def _list_references(self) -> None:
        document, edge = self._tab.document, self._edge

        def keep(references: tuple[Reference, ...]) -> None:
            document.edit(
                replace(document.value, references=references), "change of reference shapes"
            )

        self.references.clear()
        known = document.value.references
        if edge and edge.scan:
            new = Reference.of(f"{edge.blade} {edge.section}", edge.section or "", edge.scan)
            adding = self.references.addAction("Keep this edge as a shape that must always fail")
            adding.triggered.connect(lambda: keep((*known, new)))
            adding.setEnabled(new not in known)
        for one in known:
            others = tuple(other for other in known if other is not one)
            self.references.addAction(
                f"Remove {one.name}".replace("&", "&&"), partial(keep, others)
            )
        if self.references.isEmpty():
            self.references.addAction("Choose an edge first").setEnabled(False)

    def _learn(self) -> None:
        batch, standard = self._sentencing.current, self._tab.document.value
        if batch is None:
            return

        def work(watch: Watch) -> Learned:
            return learn(batch.nominal, scored_edges(batch, standard), watch)

        def show(learned: Learned) -> None:
            self._learned = learned, batch
            self.result.show_finding(learned_finding(learned, standard))
            self._pages.setCurrentIndex(1)
            self._refresh()

        self._tab.jobs.start(self, work, show, self._tab.banner.show_error, "Learning")

    def _apply(self) -> None:
        if self._learned:
            document, new = self._tab.document, self._learned[0].standard
            document.edit(
                replace(document.value, criteria=new.criteria, sections=new.sections),
                "learned limits",
            )

    def _open_row(self, table: str, row: int) -> None:
        if table == DISAGREE:
            self._pages.setCurrentIndex(0)
            self.edge_wanted.emit(*self.result.view.finding.tables[table].rows[row][:2])

"""A finding under its answer, worked out in the background."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from engine.errors import Cancelled
from engine.reports.render.finding import Finding
from engine.uncertainty.quantities import joined
from engine.uncertainty.verdict import Verdict
from engine.work import Watch
from gui.reporting import ask_for_finding
from gui.tab import DocumentTab
from gui.widgets.banner import error_words
from gui.widgets.editors import button
from gui.widgets.finding_view import FindingView
from gui.widgets.headline import Headline


class FindingPage(QWidget):
    def __init__(self, tab: DocumentTab[Any], title: str) -> None:
        super().__init__()
        self._tab, self._title, self.remark = tab, title, ""  # the remark leads its report
        self.headline, self.view = Headline(1.2), FindingView(tab.places)
        self.view.failed.connect(tab.banner.show_error)
        self.save = button("Save…", self._save)
        self.save.setToolTip("As PDF, HTML or XLSX")
        self.top = QHBoxLayout()
        self.top.addWidget(self.headline, 1)
        self.top.addWidget(self.save)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.addLayout(self.top)
        layout.addWidget(self.view, 1)

    def show_finding(self, finding: Finding) -> None:
        self._tab.jobs.drop(self)
        self.headline.say(finding.answer, finding.detail, finding.verdict, finding.not_checked)
        self.view.show_finding(finding)
        self.save.setEnabled(bool(finding.tables or finding.plots))

    def work_out(self, work: Callable[[Watch], Finding], title: str = "") -> None:
        if title:
            self.show_finding(Finding(f"{title}…"))
        self._tab.jobs.start(self, work, self.show_finding, self.show_failure, title)

    def show_failure(self, error: Exception) -> None:
        stopped = isinstance(error, Cancelled)
        self.show_finding(
            Finding("Stopped")
            if stopped
            else Finding("No result", error_words(error), Verdict.ERROR)
        )

    def _save(self) -> None:
        finding = self.view.finding
        detail = joined(" ", filter(None, (self.remark, finding.detail)))
        ask_for_finding(self._tab, self._title, finding._replace(detail=detail))

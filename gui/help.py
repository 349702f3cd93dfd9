"""The Help menu's windows: the manual, and validation."""

import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import (
    QDialog,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from engine.reports.render.finding import Finding
from engine.work import Watch
from gui.tab import DocumentTab
from gui.widgets.finding_page import FindingPage

_PICTURE_WIDTH = 720


def manual_folder() -> Path:
    """An installed copy has it among its resources, and a checkout in docs."""
    resources = Path(str(files("resources")))
    return resources / "manual" if (resources / "manual").is_dir() else resources.parent / "docs"


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Datumline manual")
        self.resize(1080, 660)
        self.contents, self.text = QListWidget(), QTextBrowser(openLinks=False)
        self.contents.setFixedWidth(250)
        self.text.document().setDocumentMargin(14)
        self.search = QLineEdit(placeholderText="Find; Enter for the next", clearButtonEnabled=True)
        self.search.setFixedWidth(250)
        self._pages: list[str] = []
        layout = QGridLayout(self)
        layout.addWidget(self.search, 0, 0)
        layout.addWidget(self.contents, 1, 0)
        layout.addWidget(self.text, 0, 1, 2, 1)
        self.contents.currentRowChanged.connect(self._load)
        self.text.anchorClicked.connect(lambda url: self.show_page(url.fileName(), url.fragment()))
        self.search.returnPressed.connect(self._find)

    def show_page(self, name: str, heading: str = "") -> None:
        if not self._pages:
            listed = re.findall(r"^\| \[(.+?)\]\((.+?)\)", self._source("README.md"), re.MULTILINE)
            self._pages = ["README.md", *(page for _, page in listed)]
            self.contents.addItems(["Contents", *(title for title, _ in listed)])
        if name in self._pages:
            self.contents.setCurrentRow(self._pages.index(name))
        self.show()
        self.raise_()
        block = self.text.document().begin()
        while heading and block.isValid():
            slug = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and slug == heading:
                top = self.text.document().documentLayout().blockBoundingRect(block).top()
                self.text.verticalScrollBar().setValue(int(top))
            block = block.next()

    def _source(self, name: str) -> str:
        return (manual_folder() / name).read_text(encoding="utf-8")

    def _load(self, row: int) -> None:
        source, document = self._source(self._pages[row]), self.text.document()
        self.text.setMarkdown(source)
        for name in re.findall(r"!\[.*?\]\((.+?)\)", source):
            picture = QImage(manual_folder() / name).scaledToWidth(
                _PICTURE_WIDTH, Qt.TransformationMode.SmoothTransformation
            )
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), picture)
        document.markContentsDirty(0, document.characterCount())

    def _find(self) -> None:
        """On this page, and then on each that follows."""
        words, row = self.search.text().strip(), self.contents.currentRow()
        if not words or self.text.find(words):
            return
        for step in range(1, len(self._pages) + 1):
            other = (row + step) % len(self._pages)
            if words.casefold() in self._source(self._pages[other]).casefold():
                self.contents.setCurrentRow(other)
                self.text.moveCursor(QTextCursor.MoveOperation.Start)
                self.text.find(words)
                return


class ValidationDialog(QDialog):
    def __init__(self, tab: DocumentTab[Any]) -> None:
        super().__init__(tab)
        self.setWindowTitle("Validate this copy of Datumline")
        self.resize(1100, 600)
        self.page = FindingPage(tab, "Validation report")
        # Every row counts, since the longest names of cases are far down the table.
        self.page.view.table.horizontalHeader().setResizeContentsPrecision(-1)
        QVBoxLayout(self).addWidget(self.page)
        self.finished.connect(lambda: tab.jobs.drop(self.page))
        self.finished.connect(self.deleteLater)
        self.page.work_out(_validated, "Validating")
        self.open()


def _validated(watch: Watch) -> Finding:
    from engine.validation.suite import validate, validation_finding

    return validation_finding(validate(watch))

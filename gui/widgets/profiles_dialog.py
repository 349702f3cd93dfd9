"""Listing, renaming and deleting the saved import profiles."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QMessageBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from engine.errors import InputError
from engine.formats.profiles.library import remove_profile, rename_profile, saved_profiles
from engine.formats.profiles.words import HEADER, profile_row
from gui.widgets.banner import error_words
from gui.widgets.editors import button
from gui.widgets.text import plain_label


class ProfilesDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import profiles")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(900, 380)
        self._names: list[str] = []
        self.words, self.table = plain_label(), QTableWidget(0, len(HEADER))
        self.table.setHorizontalHeaderLabels(HEADER)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setStretchLastSection(True)
        for column, width in enumerate((160, 100, 300)):
            self.table.setColumnWidth(column, width)
        self.new_name = QLineEdit(placeholderText="New name")
        self.rename, self.delete = button("Rename", self._rename), button("Delete", self._delete)
        foot, layout = QHBoxLayout(), QVBoxLayout(self)
        for widget in (self.new_name, self.rename, self.delete, button("Close", self.accept)):
            foot.addWidget(widget)
        layout.addWidget(self.words)
        layout.addWidget(self.table)
        layout.addLayout(foot)
        self._show_after(lambda: None)

    def _rename(self) -> None:
        name = self._names[self.table.currentRow()]
        self._show_after(lambda: rename_profile(name, self.new_name.text()))

    def _delete(self) -> None:
        name, answers = self._names[self.table.currentRow()], QMessageBox.StandardButton
        words = "Delete this profile? Files of its layout will be asked about again."
        answer = QMessageBox.warning(self, "Datumline", words, answers.Yes | answers.Cancel)
        if answer == answers.Yes:
            self._show_after(lambda: remove_profile(name))

    def _show_after(self, change: Callable[[], None]) -> None:
        try:
            change()
            rows = [profile_row(profile) for profile in saved_profiles()]
        except InputError as error:
            self.words.setText(error_words(error))
        else:
            self.words.setText(
                "Each is applied to files of its layout."
                if rows
                else "There are none yet. To save one, give it a name in a file's preview."
            )
            self._names = [row[0] for row in rows]
            self.table.setRowCount(len(rows))
            for place, row in enumerate(rows):
                for column, text in enumerate(row):
                    self.table.setItem(place, column, QTableWidgetItem(text))
            self.table.resizeRowsToContents()
            self.table.selectRow(0)
            self.new_name.clear()
        for widget in (self.new_name, self.rename, self.delete):
            widget.setEnabled(bool(self._names))

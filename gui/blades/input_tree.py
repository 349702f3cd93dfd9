"""What is being studied: the nominal with its sections, and the scans."""

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from engine.airfoil.section import SectionFile
from engine.reports.render.words import counted
from gui.blades.sentencing import Scans
from gui.theme import icon
from gui.widgets.text import tooltip

_ITEM = Qt.ItemDataRole.UserRole


class InputTree(QTreeWidget):
    section_chosen = Signal(str)
    file_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setUniformRowHeights(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setMinimumHeight(44)
        self._shown: tuple[object, ...] = ()
        self.nominal_item, self.scans_item = QTreeWidgetItem(self), QTreeWidgetItem(self)
        self.nominal_item.setIcon(0, icon("mdi6.vector-curve"))
        self.scans_item.setIcon(0, icon("mdi6.folder-multiple-outline"))
        self.currentItemChanged.connect(self._choose)

    def show_inputs(self, nominal: SectionFile | None, scans: Scans) -> None:
        if (nominal, scans) == self._shown:
            return
        self._shown = nominal, scans
        with QSignalBlocker(self):
            self.nominal_item.takeChildren()
            self.scans_item.takeChildren()
            self._show_nominal(nominal)
            self._show_scans(scans)

    def follow(self, file: Path | None, section: str | None) -> None:
        """Mark the chosen edge's section and file."""
        with QSignalBlocker(self):
            for parent, wanted in ((self.nominal_item, section), (self.scans_item, str(file))):
                for index in range(parent.childCount()):
                    child = parent.child(index)
                    if child:
                        child.setSelected(child.data(0, _ITEM) == wanted and wanted is not None)

    def _show_nominal(self, nominal: SectionFile | None) -> None:
        item = self.nominal_item
        if nominal is None:
            item.setText(0, "Nominal: none")
            item.setToolTip(0, "")
            return
        unit = nominal.unit if nominal.unit_stated else f"read as {nominal.unit}"
        item.setText(0, f"Nominal: {nominal.path.name} ({unit})")
        item.setToolTip(0, tooltip(str(nominal.path), *nominal.notes))
        for section in nominal.sections:
            words = f"Section {section.name}: {counted(len(section.points), 'point')}"
            _child(item, words, section.name, words, *section.notes)

    def _show_scans(self, scans: Scans) -> None:
        others = f", {len(scans.passed_over)} passed over" if scans.passed_over else ""
        self.scans_item.setText(0, f"Scans: {counted(len(scans.files), 'file')}{others}")
        for path in scans.files:
            _child(self.scans_item, path.name, str(path), str(path))
        for path in scans.passed_over:
            why = "Subfolders, documents, pictures and the nominal are not read as scans."
            _child(self.scans_item, f"{path.name} (passed over)", None, why).setDisabled(True)

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        value = item.data(0, _ITEM) if item else None
        if item and value and item.parent() is self.nominal_item:
            self.section_chosen.emit(value)
        elif value:
            self.file_chosen.emit(Path(value))


def _child(parent: QTreeWidgetItem, text: str, value: str | None, *tip: str) -> QTreeWidgetItem:
    item = QTreeWidgetItem(parent, [text])
    item.setData(0, _ITEM, value)
    item.setToolTip(0, tooltip(*tip))
    return item

"""The units in which the window shows lengths, and exports them."""

from PySide6.QtCore import QObject, Signal

from engine.reports.render.units import METRIC, DisplayUnits
from engine.uncertainty.quantities import System


class Display(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.units = METRIC
        self.sheet_units = METRIC  # of XLSX and CSV, which other programs may read

    def show_in(self, system: System) -> None:
        if system != self.units.system:
            self.units = DisplayUnits(system)
            self.changed.emit()


DISPLAY = Display()

"""The unit in which the window shows lengths."""

from collections.abc import Iterable

from PySide6.QtCore import QObject, Signal

from engine.reports.display import Unit, Units


class Display(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.units = Units()

    def show_in(self, unit: Unit) -> None:
        self._set(self.units._replace(unit=unit))

    def protect(self, names: Iterable[str]) -> None:
        self._set(
            self.units._replace(
                names=tuple(sorted(set(names), key=lambda name: (-len(name), name)))
            )
        )

    def _set(self, units: Units) -> None:
        if units != self.units:
            self.units = units
            self.changed.emit()


DISPLAY = Display()

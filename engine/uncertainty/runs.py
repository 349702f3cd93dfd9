"""An imported table of runs, as a document keeps it."""

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.fields import Value


class Column(Value, frozen=True):
    name: str
    cells: tuple[str, ...]  # numbers have a decimal point
    unit: str = ""
    scale: float = 0.0  # mm in that unit, or 0 if it is no length


class Runs(Value, frozen=True):
    file: str = ""
    lines: tuple[int, ...] = ()
    columns: tuple[Column, ...] = ()

    def __post_init__(self) -> None:
        if any(len(column.cells) != len(self.lines) for column in self.columns):
            raise ValueError("Its columns differ in length")

    def column(self, name: str, role: str) -> Column:
        column = next((column for column in self.columns if column.name == name), None)
        if column is None:
            names = ", ".join(other.name for other in self.columns)
            raise InputError(f"choose the column of its {role}, from {names}")
        return column

    def labels(self, name: str, role: str) -> list[str]:
        cells = self.column(name, role).cells
        if "" in cells:
            raise self.fault(cells.index(""), f"column “{name}” is empty")
        return list(cells)

    def numbers(self, name: str, role: str) -> Floats:
        """NaN where a cell is empty."""
        values = np.full(len(self.lines), np.nan)
        for row, cell in enumerate(self.column(name, role).cells):
            try:
                values[row] = float(cell) if cell else np.nan
            except ValueError:
                values[row] = np.inf
            if cell and not (abs(values[row]) < 1e15 and "_" not in cell):
                raise self.fault(row, f"“{cell[:40]}” in column “{name}” is not a number")
        return values

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.file}, line {self.lines[row]}: {cause}")

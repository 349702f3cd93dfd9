"""The chosen edge's verdict, reasons and figures."""

from collections.abc import Sequence

from PySide6.QtWidgets import QGridLayout, QPlainTextEdit, QPushButton, QTabWidget, QWidget

from engine.airfoil.edge import EdgeResult
from engine.reports.blades.edge_figures import figure_facts, rule_grid
from engine.reports.render.checks import check_grid
from engine.reports.render.pages import Grid, verdict_cell
from engine.reports.render.words import chance_words
from engine.uncertainty.checks import Checklist
from engine.uncertainty.quantities import (
    joined,
)
from gui.display import DISPLAY
from gui.widgets.bench import row_of
from gui.widgets.grid_view import GridView
from gui.widgets.headline import Headline


class EdgeDetails(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict = Headline(1.2)
        self.settle = QPushButton("Settle how it is read…")
        self.facts, self.rules, self.checks = GridView(), GridView(), GridView()
        self.words = QPlainTextEdit(readOnly=True)
        self.words.setAcceptDrops(False)
        self._pages = QTabWidget(documentMode=True)
        self._pages.addTab(self.checks, "Checks")
        self._pages.addTab(row_of({self.facts: 1, self.rules: 1}), "Figures and rules")
        self._pages.addTab(self.words, "Reasons and notes")
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.verdict, 0, 0)
        layout.addWidget(self.settle, 0, 1)
        layout.addWidget(self._pages, 1, 0, 1, 2)
        layout.setColumnStretch(0, 1)
        layout.setRowStretch(1, 1)
        self.show_edge(None)

    def show_edge(
        self, edge: EdgeResult | None, notes: Sequence[str] = (), trailing: bool = False
    ) -> None:
        figures = (edge.trailing if trailing else edge.figures) if edge else None
        self.facts.show_grid(figure_facts(figures) if figures else Grid((), ()))
        self.rules.show_grid(rule_grid(figures) if figures else Grid((), ()))
        checklist = edge.checklist if edge else Checklist()
        grid = check_grid(checklist)  # whose first column, the item, is in the headline
        self.checks.show_grid(Grid(grid.header[1:], [row[1:] for row in grid.rows]))
        self._pages.setTabText(0, f"Checks ({len(checklist.checks)})")
        self.settle.setVisible(bool(edge and edge.problem and edge.problem.option))
        lines = [*edge.reasons, *edge.notes, *notes] if edge else list(notes)
        self.words.setPlainText(DISPLAY.units.text(joined("\n", lines)))
        self._pages.setTabText(2, f"Reasons and notes ({len(lines)})")
        if edge is None:
            self.verdict.say("No edge is chosen")
            return
        reason = edge.reasons[0] if edge.reasons else "It meets all that the standard checks."
        if edge.probability is not None:
            reason += f" Probability of conformance: {chance_words(edge.probability)}."
        words = verdict_cell(edge.verdict, edge.is_overruled).text
        self.verdict.show_result(f"{words}: {edge.item}", reason, checklist, edge.is_overruled)

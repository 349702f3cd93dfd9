"""An outline beside its curvature, with one cursor on both."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QHBoxLayout, QTabBar, QWidget

from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.curvature.trace import Trace
from engine.airfoil.standards.criteria import Axis
from engine.reports.blades.edge_charts import curvature_chart, outline_chart, overlay_charts
from engine.uncertainty.quantities import (
    mm,
)
from engine.uncertainty.verdict import Verdict
from gui.places import Places
from gui.widgets.chart_view import ChartView
from gui.widgets.text import plain_label

Traces = Sequence[tuple[Verdict, Trace]]
_HINT = "Point at a plot to follow the edge. The wheel zooms; right-click to reset, copy or save."


class EdgePlots(QWidget):
    view_changed = Signal()

    def __init__(self, places: Places) -> None:
        super().__init__()
        self._nominal: NominalEdge | None = None
        self._inspection: Inspection | None = None
        self._traces: Traces = ()
        self.views = QTabBar(drawBase=False, expanding=False)
        self.views.addTab("This edge")
        self.views.addTab("All blades at this section")
        self.comb = QCheckBox("Comb")
        self.comb.setChecked(True)
        self.comb.setToolTip("Teeth as long as the curvature")
        self.deviation = QCheckBox("Deviation")
        self.deviation.setChecked(True)
        self.deviation.setToolTip("From the nominal, magnified")
        self.trailing = QCheckBox("Trailing edge")
        self.trailing.toggled.connect(self.view_changed)
        self.axis = QComboBox()
        self.axis.setToolTip("What curvature is plotted against. Both count in the verdict.")
        self.axis.addItems(["Arc length (CVNAL)", "Thickness (CVNTP)"])
        self.outline, self.curvature = ChartView(places), ChartView(places)
        self.readout = plain_label(_HINT)

        bar = QHBoxLayout()
        bar.addWidget(self.views)
        bar.addStretch(1)
        for control in (self.trailing, self.comb, self.deviation, self.axis):
            bar.addWidget(control)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addLayout(bar, 0, 0, 1, 2)
        for column, view in enumerate((self.outline, self.curvature)):
            layout.addWidget(view, 1, column)
            layout.setColumnStretch(column, 1)
            view.pointed.connect(self._point)
        layout.addWidget(self.readout, 2, 0, 1, 2)
        layout.setRowStretch(1, 1)
        self.views.currentChanged.connect(self.view_changed)
        self.axis.currentIndexChanged.connect(lambda: self._draw())
        self.comb.toggled.connect(lambda: self._draw(keep_view=True))
        self.deviation.toggled.connect(lambda: self._draw(keep_view=True))

    @property
    def wants_all_blades(self) -> bool:
        return self.views.currentIndex() == 1

    def show_edge(
        self,
        nominal: NominalEdge | None,
        inspection: Inspection | None = None,
        traces: Traces = (),
        keep_view: bool = False,
    ) -> None:
        """With nothing found, the nominal is shown in its bands."""
        self._nominal, self._inspection, self._traces = nominal, inspection, traces
        self._draw(keep_view)

    def _draw(self, keep_view: bool = False) -> None:
        axis, inspection = list(Axis)[self.axis.currentIndex()], self._inspection
        is_single = inspection is not None and not self.wants_all_blades
        self.comb.setEnabled(is_single)
        self.deviation.setEnabled(is_single)
        outline = curvature = None
        if inspection and is_single:
            outline = outline_chart(inspection, self.comb.isChecked(), self.deviation.isChecked())
            curvature = curvature_chart(inspection, axis)
        elif self._nominal:
            chosen = inspection.band_trace if inspection else None
            outline, curvature = overlay_charts(self._nominal, self._traces, axis, chosen)
        self.outline.track = self.curvature.track = None
        if inspection:
            trace, inside = inspection.band_trace, inspection.band_trace.inside
            self.outline.track = trace.points[inside].real, trace.points[inside].imag
            self.curvature.track = trace.position(axis)[inside], trace.values[inside]
        self.outline.show_chart(outline, keep_view)
        self.curvature.show_chart(curvature, keep_view)
        self.readout.setText(_HINT if inspection else "")

    def _point(self, index: int) -> None:
        if not self._inspection:
            return
        self.outline.mark(index)
        self.curvature.mark(index)
        trace = self._inspection.band_trace
        sample = trace.inside.start + index
        value, spread = trace.values[sample], 2 * self._inspection.band_sigma[sample]
        radius = (
            "radius " + mm(trace.scale / value, ".3g")
            if abs(value) > spread
            else "straight within noise"
        )
        behind = (trace.points[sample] - self._inspection.nose.tip).real
        self.readout.setText(
            mm(max(behind, 0), ".3f")
            + f" behind the tip: curvature {value:.2f} ± {spread:.2f} (k = 2), "
            + radius
        )

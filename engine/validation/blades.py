"""Lobato 2011, chapter 4; a NACA section; and verdicts on the program's own simulated edges."""

from collections.abc import Iterator

import numpy as np

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.curvature.trace import Filter, window_trace
from engine.airfoil.dimensions.measurement import measure_section
from engine.airfoil.edge import sentence_edge
from engine.airfoil.scan.window import Nose
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.studies.simulated import Aerofoil, Defect, design_points, outline, scan
from engine.geometry.curves import as_points
from engine.uncertainty.verdict import Verdict
from engine.validation.case import Case, closed_form, self_consistency


def ellipse_curvature() -> Iterator[Case]:
    angle = np.linspace(-1.7, 1.7, 40_001)

    def peak(scale: float, *passes: float) -> float:
        nose = Nose(scale * (4 * (1 - np.cos(angle)) + 1j * np.sin(angle)))
        trace = window_trace(
            nose, nose.window(4 * scale), Filter(0.02 * scale, passes), "half_thickness"
        )
        return float(trace.values[trace.inside].max())

    source = closed_form("a / b², and the angle turned over the arc (Lobato 2011, chapter 4)")
    for scale in (0.05, 1, 30):
        # A spline with its knots 0.02 h apart overshoots a / b² by 0.26 %.
        yield Case(f"Half ellipse, 1 by 4, h = {scale} mm: peak × h", source, 4, peak(scale), 0.011)
    yield Case("The same after an average over 0.4 h", source, 3.216, peak(1, 0.4), 5e-4)


def naca_0012() -> Iterator[Case]:
    x = (1 - np.cos(np.linspace(0, np.pi, 200))) / 2
    y = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1015 * x**4)
    found = measure_section(as_points(np.append((x + 1j * y)[::-1], (x - 1j * y)[1:])))
    for name, expected, measure, tolerance in (
        ("chord", 1, found.chord, 1e-4),
        ("maximum thickness", 0.12, found.max_thickness, 1e-4),
        ("its place", 0.3, found.max_thickness_at, 0.005),
        ("thickness at a tenth", 0.09366, found.thickness(0.1), 1e-4),
    ):
        yield Case(
            f"NACA 0012: {name}",
            closed_form("The NACA four-digit equation"),
            expected,
            measure.value if measure else np.nan,
            tolerance,
        )


def simulated_verdicts() -> Iterator[Case]:
    source = self_consistency("The program's own simulated defects, made to break its defaults")
    shape, rng = Aerofoil(), np.random.default_rng(4)
    nominal = NominalEdge(Section("AA", design_points(shape)), Criteria())
    for defect in Defect:
        wanted, curve = (
            Verdict.PASS if defect is Defect.NONE else Verdict.FAIL,
            outline(shape, defect),
        )
        verdicts = [
            sentence_edge(Section("AA", scan(curve, rng)), nominal).verdict for _ in range(5)
        ]
        name = f"Five simulated scans with defect “{defect}”: how many {wanted}"
        yield Case(name, source, 5, verdicts.count(wanted), 0)


GROUPS = (ellipse_curvature, naca_0012, simulated_verdicts)

"""Budgets and decisions: Lobato 2011, section 2.1; JCGM 100, H.1; and ISO 14253-1."""

import math
from collections.abc import Iterator

from msgspec.structs import replace

from engine.uncertainty.budget import Budget, Contribution, combine, length_template
from engine.uncertainty.calibrated import CalibratedPart, substitute
from engine.uncertainty.decisions import Limits, guard_band
from engine.validation.case import Case, cases


def length_budgets() -> Iterator[Case]:
    _, *rows, drift, calibration = length_template(30.0005, 0.000645, 11.5e-6, 0.15e-6, 0.2)
    repeats = Contribution(name="Repeats", kind="normal", size=0.056, freedom=5)
    terms = (repeats, *rows, replace(drift, size=0.07), replace(calibration, size=0.17))
    found = combine(Budget(name="30 mm", contributions=terms))
    names = [f"Length bar: {term.name} (µm)" for term in terms]
    printed = 0.056, 0.372, 0.0393, 0.00398, 0.00005, 0.0138, 0.085
    effects = [1000 * term.effect for term in found.terms]
    yield from cases("Lobato 2011, table 7", names, printed, effects, 5e-6, 0.004)
    # It prints 0.7685, which its own terms do not give.
    yield Case(
        "Length bar: U (µm)",
        "Lobato 2011, table 7, from its terms",
        0.776,
        1000 * found.expanded,
        0.001,
    )

    readings = tuple(30.00005 + way * 0.000138 for way in (-1, 0, 1))
    bar = CalibratedPart(
        name="Bar", readings=readings, value=30.0005, certificate=0.00017, workpieces=0.000021
    )
    for bias, expected in (("added", 0.777), ("quadrature", 0.957), ("corrected", 0.327)):
        expanded = 1000 * substitute(replace(bar, bias=bias)).expanded
        yield Case(
            f"ISO 15530-3, bias {bias}: U (µm)",
            "Lobato 2011, equation 2.17",
            expected,
            expanded,
            0.001,
        )


def end_gauge() -> Iterator[Case]:
    rows = (
        Contribution(name="ls", kind="normal", unit="nm", size=25, freedom=18),
        Contribution(name="d", kind="normal", unit="nm", size=9.7, freedom=25.6),
        Contribution(name="δα", unit="other", size=1e-6, sensitivity=50_000.623 * 0.1, freedom=50),
        Contribution(
            name="δθ", unit="other", size=0.05, sensitivity=-50_000.623 * 11.5e-6, freedom=2
        ),
    )
    found, source = (
        combine(Budget(name="End gauge", confidence=99, contributions=rows)),
        "JCGM 100, H.1",
    )
    names = "End gauge: u (nm)", "End gauge: degrees of freedom"
    yield from cases(source, names, (31.7, 16.8), (1e6 * found.u, found.freedom), 0.05)
    yield Case("End gauge: k at 99 %", source, 2.92, found.k, 0.005)


def guard_bands() -> Iterator[Case]:
    for width, expected in ((math.inf, 1.645), (6, 1.645), (4, 1.796)):
        name = (
            f"Guard band at 95 %, "
            f"{'one limit' if math.isinf(width) else f'limits {width} u apart'} (u)"
        )
        yield Case(
            name, "ISO 14253-1", expected, guard_band(Limits(0, width), 1, 0.95) or math.nan, 0.001
        )

"""Budgets and decisions: Lobato 2011, section 2.1; JCGM 100, H.1; and ISO 14253-1."""

import math
from collections.abc import Iterator

from msgspec.structs import replace

from engine.uncertainty.budget import Budget, Contribution, combine, length_template
from engine.uncertainty.calibrated import CalibratedPart, substitute
from engine.uncertainty.decisions import Limits, guard_band
from engine.validation.case import Case, cases, closed_form, published


def length_budgets() -> Iterator[Case]:
    _, *rows, drift, calibration = length_template(30.0005, 0.000645, 11.5e-6, 0.15e-6, 0.2)
    repeats = Contribution(name="Repeats", kind="normal", size=0.056, freedom=5)
    terms = (repeats, *rows, replace(drift, size=0.07), replace(calibration, size=0.17))
    found = combine(Budget(name="30 mm", contributions=terms))
    names = [f"Length bar: {term.name} (µm)" for term in terms]
    printed = 0.056, 0.372, 0.0393, 0.00398, 0.00005, 0.0138, 0.085
    effects = [1000 * term.effect for term in found.terms]
    yield from cases(published("Lobato 2011, table 7"), names, printed, effects, 5e-6, 0.004)
    # It prints 0.7685, which its own terms do not give.
    yield Case(
        "Length bar: U (µm)",
        closed_form("Twice the root sum of squares of the terms in Lobato 2011, table 7"),
        2 * math.hypot(*printed),
        1000 * found.expanded,
        0.001,
    )

    readings = tuple(30.00005 + way * 0.000138 for way in (-1, 0, 1))
    bar = CalibratedPart(
        name="Bar", readings=readings, value=30.0005, certificate=0.00017, workpieces=0.000021
    )
    u, offset = math.hypot(0.138, 0.17 / 2, 0.021), 0.45  # µm
    by_hand = {"added": 2 * u + offset, "quadrature": 2 * math.hypot(u, offset), "corrected": 2 * u}
    for bias, expected in by_hand.items():
        expanded = 1000 * substitute(replace(bar, bias=bias)).expanded
        yield Case(
            f"ISO 15530-3, bias {bias}: U (µm)",
            closed_form("Lobato 2011, equation 2.17"),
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
    found = combine(Budget(name="End gauge", confidence=99, contributions=rows))
    # JCGM 100 rounds u to 32 nm, so these two are worked out from its terms, in nm.
    terms = {25: 18, 9.7: 25.6, 5000.0623 / 3**0.5 / 1000: 50, 28.750358 / 3**0.5: 2}
    u = math.hypot(*terms)
    dof = u**4 / sum(term**4 / count for term, count in terms.items())
    source = closed_form("The terms of JCGM 100, H.1, by Welch-Satterthwaite")
    names = "End gauge: u (nm)", "End gauge: degrees of freedom"
    yield from cases(source, names, (u, dof), (1e6 * found.u, found.freedom), 0.05)
    yield Case("End gauge: k at 99 %", published("JCGM 100, H.1"), 2.92, found.k, 0.005)


def guard_bands() -> Iterator[Case]:
    source = closed_form("The root of Φ(g) + Φ(w − g) − 1 = 0.95 (ISO 14253-1)")
    for width, expected in ((math.inf, 1.645), (6, 1.645), (4, 1.796)):
        name = (
            f"Guard band at 95 %, "
            f"{'one limit' if math.isinf(width) else f'limits {width} u apart'} (u)"
        )
        yield Case(name, source, expected, guard_band(Limits(0, width), 1, 0.95) or math.nan, 0.001)


GROUPS = (length_budgets, end_gauge, guard_bands)

"""How to rework an edge, and how to scan it, in tables and plots."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.edge import EdgeFigures
from engine.airfoil.studies.needs import PASSING, SCANS, Needs
from engine.airfoil.studies.rework import Rework
from engine.arrays import Curve
from engine.reports.blades.edge_charts import edge_frame
from engine.reports.render.chart import Chart, Ink, Series, curve
from engine.reports.render.finding import Finding, judged_finding
from engine.reports.render.pages import Grid
from engine.reports.render.words import chance_words
from engine.uncertainty.quantities import (
    MM,
    UM,
    as_sentence,
    figure,
    mm,
    phrase,
    um,
)

_NO_REWORK = "Removing metal cannot do it"
_BEHIND = phrase("Behind the new tip ({})", MM)


def rework_finding(rework: Rework, nominal: NominalEdge) -> Finding:
    proposal, tolerance = rework.proposal, nominal.criteria.tolerances.profile
    h, depth = nominal.half_thickness, nominal.outline.depth

    def near(points: Curve) -> Curve:
        return points[np.abs(points) < 4.5 * depth + 2 * h]

    series = [
        curve("Nominal", near(nominal.outline.nose.points), Ink.NOMINAL, "dashed", 1),
        curve("Measured", near(rework.measured.points), Ink.MEASURED),
    ]
    frame = (min(0.0, rework.measured.points.real.min()) - 0.3 * h, 2 * depth), h
    checklist = rework.checklist
    if proposal is None:
        plots = {"": [edge_frame("Outline", series, *frame)]}
        return judged_finding(_NO_REWORK, as_sentence(rework.obstacle), checklist, {}, plots)

    face, removal = proposal.face, proposal.removal
    outward = 1j * np.exp(1j * np.angle(np.gradient(face)))
    metal = np.append(face, (face + removal * outward)[::-1])
    series += [curve("Remove", metal, Ink.FAIL, "area"), curve("Reworked", face, Ink.PASS)]
    tip = int(face.real.argmin())
    behind, sides = face.real - face.real[tip], (slice(tip, None, -1), slice(tip, None))
    depths = (
        Series("Pressure side", behind[sides[0]], 1000 * removal[sides[0]], Ink.SECOND),
        Series("Suction side", behind[sides[1]], 1000 * removal[sides[1]], Ink.MEASURED),
    )
    labels = _BEHIND, phrase("Depth ({})", UM)
    chart = Chart(
        "Metal to remove", *labels, depths, (0, behind.max()), (0, 1100 * removal.max() + 1)
    )
    places = behind.max() * np.linspace(0, 1, 13) ** 2
    rows = [
        (
            figure((start, end), ".2f", between=" to "),
            *(
                figure(s.y[(s.x >= start) & (s.x <= end)].max(initial=0) / 1000, ".0f", "µm")
                for s in depths
            ),
        )
        for start, end in pairwise(places)
    ]
    checked = phrase(
        "The new shape was sentenced: {}, with a probability of {}. It is within {} of the nominal",
        proposal.result.verdict,
        chance_words(proposal.result.probability),
        mm(proposal.deviation, ".3f"),
    )
    most, set_back = max(removal.max(), proposal.set_back), mm(proposal.set_back, ".3f")
    answer = phrase("Remove up to {}; the tip goes back {}", mm(most, ".3f"), set_back)
    detail = phrase("{}, and the profile allows {}.", checked, mm(tolerance))
    if rework.obstacle:
        answer, detail = _NO_REWORK, as_sentence(rework.obstacle)
    elif checklist.troubles:
        detail = phrase("{}. {}", checked, checklist.troubles[0].reason)
    depth_titles = (phrase("Greatest depth, {} ({})", side.label.lower(), UM) for side in depths)
    tables = {"Metal to remove": Grid((_BEHIND, *depth_titles), rows)}
    plots = {"": [edge_frame("Outline", series, *frame), chart]}
    return judged_finding(answer, detail, checklist, tables, plots)


def needs_finding(needs: Needs, section: str, scans: Sequence[EdgeFigures]) -> Finding:
    noises, spacings = 1000 * needs.noises, needs.spacings
    x = np.concatenate([[0, 0], spacings, [needs.widest] * 2])
    y = np.concatenate([[0, noises[0]], noises, [noises[-1], 0]])
    scanned = np.array([scan.tip_spacing + 1000j * scan.noise for scan in scans], complex)
    series = (
        Series("A perfect edge passes", x, y, Ink.PASS, "area"),
        curve("This batch", scanned, Ink.MEASURED, "spot"),
    )
    x_top, y_top = (
        1.2 * float(np.append(a, b).max()) or 1.0 for a, b in ((x, scanned.real), (y, scanned.imag))
    )
    labels = phrase("Spacing round the tip ({})", MM), phrase("Noise, 1σ ({})", UM)
    chart = Chart(
        f"Scan requirements of section {section}", *labels, series, (0, x_top), (0, y_top)
    )
    rows = [
        (figure(spacing, ".3f"), figure(noise, ".2f", "µm") if noise else "none will do")
        for spacing, noise in zip(spacings, needs.noises, strict=True)
    ]
    widest, noise = mm(needs.widest, ".3f"), um(needs.noises[-1], ".1f")
    answer = phrase("Points at most {} apart, with noise under {}", widest, noise)
    detail = (
        f"With these, at least {PASSING} of {SCANS} simulated scans of section {section}’s "
        f"nominal pass. An "
        "edge that is near a limit needs better."
    )
    return Finding(
        answer if noises[-1] else f"Section {section} cannot be decided at " + widest,
        detail,
        None,
        {"Scan requirements": Grid((labels[0], phrase("Greatest noise, 1σ ({})", UM)), rows)},
        {"": [chart]},
    )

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
from engine.reports.render.finding import Finding
from engine.reports.render.pages import Grid
from engine.reports.render.words import chance_words
from engine.uncertainty.verdict import Verdict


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
    if proposal is None:
        answer, plots = "Removing metal cannot do it", {"": [edge_frame("Outline", series, *frame)]}
        return Finding(
            answer, f"{rework.obstacle[:1].upper()}{rework.obstacle[1:]}.", Verdict.FAIL, {}, plots
        )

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
    labels = "Behind the new tip (mm)", "Depth (µm)"
    chart = Chart(
        "Metal to remove", *labels, depths, (0, behind.max()), (0, 1100 * removal.max() + 1)
    )
    places = behind.max() * np.linspace(0, 1, 13) ** 2
    rows = [
        (
            f"{start:.2f} to {end:.2f}",
            *(f"{s.y[(s.x >= start) & (s.x <= end)].max(initial=0):.0f}" for s in depths),
        )
        for start, end in pairwise(places)
    ]
    checked = (
        f"The new shape was sentenced: {proposal.result.verdict}, with a probability of "
        f"{chance_words(proposal.result.probability)}. It is within "
        f"{proposal.deviation:.3f} mm of the nominal"
    )
    most = max(removal.max(), proposal.set_back)
    answer = f"Remove up to {most:.3f} mm; the tip goes back {proposal.set_back:.3f} mm"
    detail, verdict = f"{checked}, and the profile allows {tolerance:g} mm.", Verdict.PASS
    if rework.obstacle:
        answer, verdict = "Removing metal cannot do it", Verdict.FAIL
        detail = f"{rework.obstacle[:1].upper()}{rework.obstacle[1:]}."
    elif not tolerance:
        detail = f"{checked}. The standard has no profile tolerance to allow that: set one."
        verdict = Verdict.REVIEW
    header = "Behind the new tip (mm)", "Most, pressure side (µm)", "Most, suction side (µm)"
    plots = {"": [edge_frame("Outline", series, *frame), chart]}
    return Finding(answer, detail, verdict, {"Metal to remove": Grid(header, rows)}, plots)


def needs_finding(needs: Needs, section: str, scans: Sequence[EdgeFigures]) -> Finding:
    noises, spacings = 1000 * needs.noises, needs.spacings
    x = np.concatenate([[0, 0], spacings, [needs.widest] * 2])
    y = np.concatenate([[0, noises[0]], noises, [noises[-1], 0]])
    own = np.array([one.tip_spacing + 1000j * one.noise for one in scans], complex)
    series = (
        Series("A perfect edge passes", x, y, Ink.PASS, "area"),
        curve("This batch", own, Ink.MEASURED, "spot"),
    )
    x_top, y_top = (
        1.2 * float(np.append(a, b).max()) or 1.0 for a, b in ((x, own.real), (y, own.imag))
    )
    labels = "Spacing round the tip (mm)", "Noise, 1σ (µm)"
    chart = Chart(f"What section {section} needs", *labels, series, (0, x_top), (0, y_top))
    rows = [
        (f"{s:.3f}", f"{n:.2f}" if n else "none will do")
        for s, n in zip(spacings, noises, strict=True)
    ]
    answer = f"Points at most {needs.widest:.3f} mm apart, with noise under {noises[-1]:.1f} µm"
    detail = (
        f"With these, at least {PASSING} of {SCANS} simulated scans of section {section}’s "
        f"nominal pass. An "
        "edge that is near a limit needs better."
    )
    return Finding(
        answer if noises[-1] else f"Section {section} cannot be decided at {needs.widest:.3f} mm",
        detail,
        None,
        {"Needs": Grid((labels[0], "Most noise, 1σ (µm)"), rows)},
        {"": [chart]},
    )

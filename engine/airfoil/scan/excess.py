"""The metal that a lean adds to a section, where a ball's centres are compensated in their plane.

At the normal m it is e = r·(√(1 + (m·lean)²) − 1): nearly E·cos²(φ − α), for the angles φ of the
normal and α of the lean. Both ends and both flanks show it alike.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.section import Section
from engine.arrays import Curve
from engine.uncertainty.quantities import as_sentence

STEEPEST = math.radians(50)  # the greatest lean that is allowed for, where none is known
SUPPLY_LEAN = (
    "Export the scan with its i, j, k; or give a nominal with normals, with sections on either "
    "side, or as a model; or state the greatest lean, which is 0 for a prism."
)
_MOST_POINTS = 400


class Excess(NamedTuple):
    """How far, in mm, the points may lie outside the true section, and inside it."""

    outside: float = 0.0
    inside: float = 0.0


class ExcessFit(NamedTuple):
    most: float  # of the fitted excess, over all directions
    least: float
    direction: complex  # in which it is greatest
    form: float  # RMS of what the fit leaves, without the noise
    sigma: float  # the standard uncertainty of `most`


def excess_of(radius: float, lean: float) -> float:
    """E, for the tangent of the lean."""
    return radius * (math.hypot(1, lean) - 1)


def lean_of(radius: float, excess: float) -> float:
    return math.sqrt((1 + excess / radius) ** 2 - 1)


def lean_remedy(scan: Section, stated: float | None) -> str:
    """What would settle the lean. It asks for nothing that has already been given."""
    source = scan.compensation.source if scan.compensation else "none"
    nominal = "give a nominal with normals, with sections on either side, or as a model"
    if source == "scan":
        return (
            "The scan's i, j, k are too noisy or too few, or its plane is tilted: scan it again, "
            f"or export it without them and {nominal}."
        )
    has_vectors = scan.probed is not None and not np.isnan(scan.probed[:, 5]).all()
    export = "export the scan with its i, j, k"
    if has_vectors:
        export = "export the scan with the surface's normals as i, j, k, and in one plane"
    if source in ("normals", "sections"):
        closer = "closer sections" if source == "sections" else "more exact normals"
        return f"Give the nominal with {closer} or as a finer model; or {export}."
    ways = [export, nominal]
    if stated is None and scan.greatest_lean is None:
        ways.append("state the greatest lean, which is 0 for a prism")
    unused = "The scan's i, j, k tell no lean. " if has_vectors else ""
    return unused + as_sentence("; or ".join(ways))


def greatest_excess(scan: Section, stated: float | None) -> Excess:
    """From what is known of the lean alone. `stated` is the standard's greatest, in radians."""
    radius, known = scan.probe_radius, scan.compensation
    if not radius:
        return Excess()
    if known and known.source == "guess":
        return Excess(*[excess_of(radius, known.lean)] * 2)
    if known and known.source != "none":
        either = excess_of(radius, known.lean + known.doubt) - excess_of(radius, known.lean)
        return Excess(either, either)
    stated = stated if scan.greatest_lean is None else scan.greatest_lean
    return Excess(excess_of(radius, math.tan(STEEPEST if stated is None else stated)))


def possible_excess(
    scan: Section, placed: Curve, outline: NominalOutline, stated: float | None
) -> Excess:
    """As `greatest_excess`, for a scan that is `placed` in the edge frame of its nominal.

    Without a lean, the scan's likeness to its nominal bounds it: a lean could only be hidden by an
    error in the part that undid it all round, and errors are taken to be no more exact than that.
    So the bound is twice the fitted excess, of either sign, with four times the error of form.
    """
    most = greatest_excess(scan, stated)
    if most.inside or not most.outside:  # its lean is known
        return most
    is_whole = np.abs(placed).max() > 0.95 * outline.chord  # only its other end shows a sweep
    fit = fitted_excess(placed, outline) if is_whole else None
    shown = 2 * max(fit.most, -fit.least) + 4 * fit.form + 3 * fit.sigma if fit else math.inf
    return Excess(min(most.outside, shown))


def fitted_excess(placed: Curve, outline: NominalOutline) -> ExcessFit | None:
    """Least squares on the deviations behind the window, where the edge's own shape has no part.

        deviation = a rigid move + a + b·cos 2φ + c·sin 2φ

    The error of form is the root of the residuals' covariance at a lag of one point.
    """
    points = placed[np.abs(placed) > 1.2 * outline.depth]
    points = points[:: len(points) // _MOST_POINTS + 1]
    if len(points) < 30:
        return None
    deviations, m = outline.offsets(points)
    double, spin = m * m, (points.conj() * m).imag / outline.chord
    jacobian = np.array([np.ones(len(m)), double.real, double.imag, m.real, m.imag, spin])
    inverse = np.linalg.inv(jacobian @ jacobian.T + 1e-9 * np.eye(6))
    terms = inverse @ (jacobian @ deviations)
    residuals = deviations - terms @ jacobian
    form = max(float(residuals[1:] @ residuals[:-1]) / len(m), 0) ** 0.5
    swing = complex(terms[1], terms[2])
    sigma = float((residuals @ residuals / len(m) + 1e-8) * np.trace(inverse[:3, :3])) ** 0.5
    direction = cmath.exp(0.5j * cmath.phase(swing))
    return ExcessFit(terms[0] + abs(swing), terms[0] - abs(swing), direction, form, sigma)

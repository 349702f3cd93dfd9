"""Uncertainty from readings of a calibrated part (ISO 15530-3), and the test of a simulation."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.fields import Value, choice, described, number
from engine.uncertainty.budget import Readings, Simulated
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import mm
from engine.uncertainty.verdict import Verdict

ASKED_READINGS = 20  # by ISO 15530-3
SIMULATION_TEST = "ISO 15530-4 test"
_COVERAGE = 0.95  # of U, so one reading in twenty may miss by chance
_FARTHEST = 1.0  # mm; a larger bias is a wrong value or unit


class CalibratedPart(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    readings: Annotated[
        Readings, described("Readings", "Paste them. The standard asks for 20 or more.", "mm")
    ] = ()
    value: Annotated[
        float, number("Calibrated value", -1e5, 1e5, "From its certificate.", "mm")
    ] = 0.0
    certificate: Annotated[
        float, number("U of the calibration", 0, 1e4, "From its certificate.", "µm")
    ] = 0.0
    certificate_k: Annotated[float, number("Stated at k", 1, 6, "From its certificate.")] = 2.0
    workpieces: Annotated[
        float,
        number("u of the workpieces", 0, 1e4, "From how real parts differ from this one.", "µm"),
    ] = 0.0
    of_bias: Annotated[
        float, number("u of the bias", 0, 1e4, "From this part's own CTE, say.", "µm")
    ] = 0.0
    bias: Annotated[
        Literal["added", "quadrature", "corrected"],
        choice(
            "Bias is",
            "Choose corrected only if it is taken from every result.",
            added="added to U",
            quadrature="in quadrature",
            corrected="corrected",
        ),
    ] = "added"
    k: Annotated[float, number("Coverage factor k", 1, 6, "Of the result.")] = 2.0
    characteristic: Simulated = ""


class Substitution(NamedTuple):
    """In mm."""

    bias: float
    terms: dict[str, float]  # standard uncertainties
    expanded: float


def substitute(part: CalibratedPart) -> Substitution:
    """ISO 15530-3: U = k·√(u_p² + u_cal² + u_w² + u_b²), with the bias b = mean(y) − y_cal.

    u_p is the readings' standard deviation, u_cal the certificate's, u_w the workpieces' and u_b
    the bias's own. A bias that is not corrected is added to U, or joins the sum of squares.
    """
    if len(part.readings) < 2:
        raise InputError("paste two readings or more")
    bias = float(np.mean(part.readings)) - part.value
    if abs(bias) > _FARTHEST:
        raise InputError("its readings are " + mm(abs(bias), ".4g") + " from its calibrated value")
    terms = {
        "Procedure": float(np.std(part.readings, ddof=1)),
        "Calibration": part.certificate / part.certificate_k,
        "Parts": part.workpieces,
        "Uncertainty of the bias": part.of_bias,
        **({"Bias": abs(bias)} if part.bias == "quadrature" else {}),
    }
    added = abs(bias) if part.bias == "added" else 0.0
    return Substitution(bias, terms, part.k * math.hypot(*terms.values()) + added)


def error_ratios(part: CalibratedPart, simulated: float, k: float = 2.0) -> Floats:
    """ISO 15530-4: |y − y_cal| / √(U_cal² + U²) for each reading, which should be 1 at most.

    Both are taken at `k`, the coverage factor of `simulated`.
    """
    allowed = max(math.hypot(k * part.certificate / part.certificate_k, simulated), 1e-12)
    return np.asarray(np.abs(np.array(part.readings) - part.value) / allowed)


def count_held(ratios: Floats) -> int:
    """How many readings the simulated U covers."""
    return int((ratios <= 1).sum())


def calibrated_checklist(part: CalibratedPart, ratios: Floats | None) -> Checklist:
    """`ratios` are from `error_ratios`, or None where there is no simulation to test."""
    gaps = []
    if not part.certificate:
        gaps.append(f"{part.name} is not judged, and its U is too small: give its certificate's U.")
    if not part.workpieces:
        gaps.append("Real workpieces are taken to be just like this part, since their u is 0.")
    if ratios is None:
        gaps.append("No simulation is tested: choose a characteristic to compare with.")
    if ratios is None or not part.certificate:
        return Checklist.of((), gaps)
    count, held = len(ratios), count_held(ratios)
    verdict, reason = Verdict.PASS, ""
    if held < count:
        verdict = Verdict.REVIEW if held >= _COVERAGE * count else Verdict.FAIL
        reason = f"The simulated U does not cover {count - held} of {count} readings."
    test = Check(part.name, SIMULATION_TEST, verdict, reason, held, low=count)
    verdict, reason = Verdict.PASS, ""
    if count < ASKED_READINGS:
        verdict, reason = Verdict.REVIEW, f"ISO 15530-3 asks for {ASKED_READINGS}: take more."
    enough = Check(part.name, "ISO 15530-3 sample size", verdict, reason, count, low=ASKED_READINGS)
    return Checklist.of((test, enough), gaps)

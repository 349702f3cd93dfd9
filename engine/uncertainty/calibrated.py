"""Uncertainty from readings of a calibrated part (ISO 15530-3), and the test of a simulation."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.fields import Value, choice, described, number
from engine.uncertainty.budget import Readings, Simulated

ASKED_READINGS = 20


class CalibratedPart(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    readings: Annotated[
        Readings, described("Readings", "Paste them. The standard asks for 20 or more.", "mm")
    ] = ()
    value: Annotated[
        float, number("Calibrated value", -1e5, 1e5, "From its certificate.", "mm")
    ] = 0.0
    certificate: Annotated[float, number("Its U", 0, 1e4, "From its certificate.", "µm")] = 0.0
    certificate_k: Annotated[float, number("Stated at k", 1, 6, "From its certificate.")] = 2.0
    workpieces: Annotated[
        float, number("u of the parts", 0, 1e4, "From how real parts differ from this one.", "µm")
    ] = 0.0
    of_bias: Annotated[
        float, number("u of the bias", 0, 1e4, "From this part's own expansion, say.", "µm")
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
    if len(part.readings) < 2:
        raise InputError("paste two readings or more")
    bias = float(np.mean(part.readings)) - part.value
    if abs(bias) > 1:
        raise InputError(f"its readings are {abs(bias):.4g} mm from its calibrated value")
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

"""How the scans that a standard sentences are made."""

import math
from typing import Annotated

from engine.fields import Value, number
from engine.uncertainty.quantities import phrase, um

# For a machine that is not stated: this program's choice, near the data sheet of a bridge CMM for
# the shop floor. E₀,MPE = 2 + L/300 µm, with 3 µm of probing error.
TYPICAL_CONSTANT, TYPICAL_SLOPE, TYPICAL_PROBING = 0.002, 1e-3 / 300, 0.003

CutOff = Annotated[
    float,
    number(
        "Filter cut-off",
        0,
        25,
        "Of the Gaussian filter that the scans have been through; 0 if they are raw. Left blank, "
        "a scan that looks filtered cannot pass.",
        "mm",
    ),
]
GreatestLean = Annotated[
    float,
    number(
        "Greatest lean",
        0,
        60,
        "Of the blade's surface from the span, sweep and twist included; 0 for a prism. It is used "
        "for a ball's centres, where neither the scan nor the nominal gives the lean.",
        "°",
    ),
]
_MpeConstant = Annotated[
    float,
    number(
        "MPE constant A",
        0,
        1000,
        "In the machine's E₀,MPE = A + L/K. It is part of each dimension's U. Left blank, a "
        "typical machine is assumed.",
        "µm",
    ),
]
_MpeSlope = Annotated[
    float, number("MPE length term", 0, 1000, "L/K of E₀,MPE, for a unit length.", "µm/m")
]
_ProbingError = Annotated[
    float,
    number(
        "Probing error",
        0,
        1000,
        "The form error that the machine shows in scanning a sphere. Left blank, it is A.",
        "µm",
    ),
]


class MeasuringSetup(Value, frozen=True):
    """What a scan's own file or its reading options say comes first."""

    filter: CutOff | None = None
    resolution: Annotated[
        float,
        number(
            "Optical resolution",
            0,
            25,
            "The wavelength that an optical scanner shows at half its height; 0 for a CMM. This "
            "blur cannot be seen in a scan, so it must be stated.",
            "mm",
        ),
    ] = 0.0
    probe_radius: Annotated[
        float,
        number(
            "Probe radius",
            0,
            100,
            "Of the ball whose centres the scans give; 0 if they give the surface.",
            "mm",
        ),
    ] = 0.0
    greatest_lean: GreatestLean | None = None
    machine: str = ""  # whose figures the rest are
    mpe_constant: _MpeConstant | None = None
    mpe_slope: _MpeSlope | None = None
    probing_error: _ProbingError | None = None

    @property
    def is_assumed(self) -> bool:
        return self.mpe_constant is None or self.mpe_slope is None

    @property
    def errors(self) -> tuple[float, float, float]:
        """A, 1/K and the probing error P. Where only A is stated, P is taken to be as large."""
        constant, slope, probing = self.mpe_constant, self.mpe_slope, self.probing_error
        if probing is None:
            probing = TYPICAL_PROBING if constant is None else constant
        return (
            TYPICAL_CONSTANT if constant is None else constant,
            TYPICAL_SLOPE if slope is None else slope,
            probing,
        )

    def systematic(self, length: float) -> float:
        """The standard uncertainty that the machine gives a distance between two points.

        Both limits are rectangular (GUM 4.3.7). P is a range, so each point is within ±P/2:

            u² = (A + L/K)²/3 + 2·(P/2)²/3
        """
        constant, slope, probing = self.errors
        return math.sqrt((constant + slope * abs(length)) ** 2 / 3 + probing**2 / 6)

    @property
    def error_words(self) -> str:
        """ISO 10360-2 has the MPE in µm and L in mm, whatever units the part is drawn in."""
        constant, slope, probing = self.errors
        formula = f"{1e3 * constant:.3g}" + (f" + L/{1e-3 / slope:.0f}" if slope else "")
        return phrase(
            "E₀,MPE = {} (ISO 10360-2) and a probing error of {}", formula, um(probing, ".3g")
        )

    @property
    def assumption(self) -> str:
        """For beside a verdict on dimensions. It is empty if the machine's errors are stated."""
        words = "The machine's errors are not stated, so each dimension's U assumes {}."
        return phrase(words, self.error_words) if self.is_assumed else ""

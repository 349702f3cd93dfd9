"""How the scans that a standard sentences are made."""

from typing import Annotated

from engine.fields import Value, number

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

"""A tracker's uncertainty and reach (Muelaner 2016, equations 1 and 2)."""

import math
from typing import Annotated, Any

import numpy as np

from engine.arrays import Floats
from engine.fields import Value, described, number


class Accuracy(Value, frozen=True):
    constant: Annotated[
        float, number("Constant", 0.01, 1e4, "The part that does not grow with range.", "µm")
    ]
    per_length: Annotated[
        float, number("Per length", 0, 1e4, "The part that grows with range.", "µm/m")
    ]


class Instrument(Value, frozen=True, kw_only=True):
    """One physical tracker. Every station that uses it shares its scale and dead-path errors."""

    name: Annotated[str, described("Name")]
    source: Annotated[str, described("Source", "Where these figures come from.")] = ""
    coverage: Annotated[
        float,
        number(
            "Stated at k", 1, 6, "The coverage factor of these figures. Read a maker's MPE as 2."
        ),
    ] = 2.0
    along: Annotated[Accuracy, described("Along the beam")]
    horizontal: Annotated[Accuracy, described("Across it, horizontally")]
    vertical: Annotated[Accuracy, described("Across it, vertically")]
    scale_error: Annotated[
        float,
        number(
            "Scale error",
            0,
            1e3,
            "Shared by all of its distances, beyond the figures below.",
            "µm/m",
        ),
    ] = 0.0
    dead_path: Annotated[
        float, number("Dead path", 0, 1e4, "An offset shared by all of its distances.", "µm")
    ] = 0.0
    least_range: Annotated[
        float, number("Minimum range", 0, 100, "It cannot measure closer.", "m")
    ] = 500.0
    greatest_range: Annotated[
        float, number("Maximum range", 0.1, 1000, "It cannot measure farther.", "m")
    ] = 35_000.0
    least_elevation: Annotated[
        float, number("Minimum elevation", -90, 90, "Its lowest sight.", "°")
    ] = math.radians(-52)
    greatest_elevation: Annotated[
        float, number("Maximum elevation", -90, 90, "Its highest sight.", "°")
    ] = math.radians(77)

    def __post_init__(self) -> None:
        if (
            self.least_range >= self.greatest_range
            or self.least_elevation >= self.greatest_elevation
        ):
            raise ValueError(
                f"The range and the elevation of {self.name} must each run from low to high"
            )

    def sigmas(self, distance: Floats) -> Floats:
        """(..., 3): standard uncertainties along the beam, horizontally and vertically, in mm.

        Each is (A + B·distance)/k, with the constant A and the term B that the maker states at k.
        """
        terms = (self.along, self.horizontal, self.vertical)
        stated = [term.constant + term.per_length * distance for term in terms]
        return np.asarray(np.stack(stated, axis=-1) / self.coverage)


class InstrumentLibrary(Value, frozen=True):
    instruments: tuple[Instrument, ...] = ()


PAPER_TRACKER = Instrument(
    name="Muelaner 2016",
    source="31 and 75 µm at 6 m are the paper's; their split into two terms is inferred",
    coverage=3.0,
    along=Accuracy(0.024, 1.2e-6),
    horizontal=Accuracy(0.030, 7.5e-6),
    vertical=Accuracy(0.030, 7.5e-6),
)
UNVERIFIED = "Unverified"  # how the source of such figures begins
_RECALLED = f"{UNVERIFIED}: recalled from the maker's literature, with the family's shortest range"
_LEICA_AIFM: dict[str, Any] = {
    "source": _RECALLED,
    "along": Accuracy(0.010, 0.5e-6),
    "horizontal": Accuracy(0.015, 6e-6),
    "vertical": Accuracy(0.015, 6e-6),
}
PRESETS = (
    Instrument(
        name="Leica AT500",
        source="Accuracy from its manual; check range and elevation against your data sheet",
        along=Accuracy(0.010, 0.3e-6),
        horizontal=Accuracy(0.015, 6e-6),
        vertical=Accuracy(0.015, 6e-6),
        least_range=800.0,
        greatest_range=160_000.0,
        least_elevation=math.radians(-55),
        greatest_elevation=math.radians(89),
    ),
    Instrument(
        name="FARO Vantage S/E",
        source=f"{UNVERIFIED}: second-hand figures",
        along=Accuracy(0.016, 0.8e-6),
        horizontal=Accuracy(0.020, 5e-6),
        vertical=Accuracy(0.020, 5e-6),
    ),
    PAPER_TRACKER,
    Instrument(name="Leica AT960", greatest_range=20_000.0, **_LEICA_AIFM),
    Instrument(name="Leica AT930", greatest_range=80_000.0, **_LEICA_AIFM),
    Instrument(
        name="Leica AT403",
        source=_RECALLED,
        along=Accuracy(0.010, 0.0),
        horizontal=Accuracy(0.015, 6e-6),
        vertical=Accuracy(0.015, 6e-6),
        least_range=800.0,
        greatest_range=160_000.0,
    ),
    Instrument(
        name="API Radian",
        source=_RECALLED,
        along=Accuracy(0.015, 0.7e-6),
        horizontal=Accuracy(0.015, 5e-6),
        vertical=Accuracy(0.015, 5e-6),
        greatest_range=20_000.0,
    ),
)

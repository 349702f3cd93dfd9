"""A plot as data, so that the window and the reports draw the same thing."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np

from engine.arrays import Curve, Floats


class Ink(StrEnum):
    """What a colour is for. The hues are Okabe and Ito's, which colour-blind readers tell apart."""

    MEASURED = "measured"
    NOMINAL = "nominal"
    GUIDE = "guide"
    FAINT = "faint"
    METAL = "metal"
    SECOND = "second"
    PASS = "pass"
    REVIEW = "review"
    FAIL = "fail"
    ERROR = "error"


LIGHT_INKS = {
    Ink.MEASURED: "#0062a3",
    Ink.NOMINAL: "#202428",
    Ink.GUIDE: "#70777f",
    Ink.FAINT: "#8cc4e8",
    Ink.METAL: "#c3cad3",
    Ink.SECOND: "#b0568a",
    Ink.PASS: "#00795a",
    Ink.REVIEW: "#a56a00",
    Ink.FAIL: "#c8321a",
    Ink.ERROR: "#6a4fb3",
}
DARK_INKS = {
    Ink.MEASURED: "#56b4e9",
    Ink.NOMINAL: "#e6e8ea",
    Ink.GUIDE: "#9aa1a8",
    Ink.FAINT: "#356a8c",
    Ink.METAL: "#aab2bc",
    Ink.SECOND: "#e096c0",
    Ink.PASS: "#3ec79e",
    Ink.REVIEW: "#f0b429",
    Ink.FAIL: "#ff7a5c",
    Ink.ERROR: "#b39dff",
}

Mark = Literal["line", "dashed", "area", "bars", "dot", "spot", "up", "down", "ring"]
Range = tuple[float, float]


class Series(NamedTuple):
    """A NaN breaks a line. An area is the polygon through the points."""

    label: str  # empty to stay out of the legend
    x: Floats
    y: Floats
    ink: Ink
    mark: Mark = "line"
    width: float = 1.5
    names: tuple[str, ...] = ()  # written beside its points


class Chart(NamedTuple):
    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    x_range: Range
    y_range: Range
    equal_axes: bool = False
    x_names: tuple[str, ...] = ()  # in place of the numbers 0, 1, 2, …

    @property
    def legend(self) -> list[Series]:
        return [series for series in self.series if series.label and len(series.x)]


def bars(label: str, middles: Floats, heights: Floats, width: float, ink: Ink) -> Series:
    x = middles[:, None] + width * np.array([-0.5, -0.5, 0.5, 0.5])
    return Series(label, x.ravel(), np.outer(heights, (0, 1, 1, 0)).ravel(), ink, "bars")


def fitted_range(values: Iterable[Floats], margin: float = 0.06) -> Range:
    every = np.concatenate([np.ravel(part) for part in values])
    low, high = float(np.nanmin(every)), float(np.nanmax(every))
    room = margin * (high - low) or margin * abs(high) or 1.0
    return low - room, high + room


def uprights(label: str, x: Floats, top: float, ink: Ink) -> Series:
    return Series(label, np.repeat(x, 3), np.tile((0, top, np.nan), len(x)), ink, "dashed")


def curve(label: str, points: Curve, ink: Ink, mark: Mark = "line", width: float = 1.5) -> Series:
    return Series(label, points.real, points.imag, ink, mark, width)

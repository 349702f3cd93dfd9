"""The designs of tooling that locate a datum point (Muelaner 2016, section 5).

Offsets run along the bore's axis from the face that the tool sits on. On a pair of lugs they run
outwards from each inner face, so the second lug's tool mirrors the first's.
"""

import math
from typing import Annotated, Literal

from engine.fields import Value, Vector, choice, described, number
from engine.tracker.items import Cone, Item, Position


class VGroove(Value, frozen=True, tag="v_groove"):
    radius: Annotated[
        float, number("Radius", 5, 2000, "Of the circle that the SMR's centre follows.", "mm")
    ] = 85.0
    count: Annotated[int, number("Points", 3, 36, "SMR positions, from end to end of the arc.")] = 5
    arc: Annotated[float, number("Arc", 5, 360, "The angle that the positions cover.", "°")] = (
        math.radians(180)
    )
    bearing: Annotated[
        float,
        number(
            "Arc's middle",
            -360,
            360,
            "About the axis, from straight up; from +x if the axis is vertical.",
            "°",
        ),
    ] = 0.0
    step: Annotated[
        float, number("Step", -2000, 2000, "From the face to the plane of the groove.", "mm")
    ] = 30.0


class VectorBar(Value, frozen=True, tag="vector_bar"):
    """Offsets of opposite sign make it double-sided, and symmetrical if they are equal."""

    first: Annotated[
        float,
        number("First SMR", -5000, 5000, "Its offset from the face; negative behind it.", "mm"),
    ] = 60.0
    second: Annotated[
        float, number("Second SMR", -5000, 5000, "Its offset from the face.", "mm")
    ] = 200.0

    def __post_init__(self) -> None:
        if abs(self.first - self.second) < 1:
            raise ValueError("A vector bar's SMRs must be at different offsets")


class Reversal(Value, frozen=True, tag="reversal"):
    """The lengths are L1 to L4 of equations 3 to 10."""

    washer: Annotated[float, number("Washer L1", 0, 500, "The C washer's thickness.", "mm")] = 5.0
    first_arm: Annotated[
        float, number("Arm L2", 1, 5000, "From the washer's seat to one SMR.", "mm")
    ] = 250.0
    second_arm: Annotated[
        float, number("Arm L3", 1, 5000, "From its seat to the other SMR.", "mm")
    ] = 200.0
    seat: Annotated[float, number("Seat L4", 0, 500, "The length of the washer's seat.", "mm")] = (
        10.0
    )
    short_form: Annotated[
        bool,
        described(
            "Two readings", "Only the first and last of the eight. A bent shaft no longer cancels."
        ),
    ] = False
    bend: Annotated[
        float, number("Bend", 0, 1e4, "Standard uncertainty of each end, across the axis.", "µm")
    ] = 0.0


class Nest(Value, frozen=True, tag="nest"):
    offset: Annotated[
        float, number("Offset", -500, 500, "From the face to the SMR's centre.", "mm")
    ] = 25.0
    tilt: Annotated[
        float, number("Tilt", 0, 180, "Of the way that it faces, from the axis.", "°")
    ] = 0.0
    bearing: Annotated[
        float, number("Tilted towards", -360, 360, "About the axis, as a V-groove's arc is.", "°")
    ] = 0.0


Design = VGroove | VectorBar | Reversal | Nest
DESIGNS: dict[type[Design], str] = {
    VectorBar: "Vector bar",
    VGroove: "V-groove",
    Reversal: "Reversal",
    Nest: "SMR nest",
}


class ToolErrors(Value, frozen=True):
    calibration: Annotated[
        float, number("Calibration", 0, 1e4, "Standard uncertainty of its lengths.", "µm")
    ] = 0.0
    seating: Annotated[
        float,
        number(
            "Seating",
            0,
            1e4,
            "Standard uncertainty, on each axis, each time that it is fitted.",
            "µm",
        ),
    ] = 0.0
    cte: Annotated[
        float,
        number(
            "Expansion",
            0,
            300,
            "Its temperature is as uncertain as the part's. 0 leaves this out.",
            "µm/m/K",
        ),
    ] = 0.0


class Freedom(Value, frozen=True):
    """What the optimiser may set: a bar's offsets, an arc's middle, or a nest's direction."""

    is_free: Annotated[bool, described("May be adjusted", "Within the limits below.")] = False
    least_offset: Annotated[
        float, number("Offsets from", -5000, 5000, "For both SMRs of a bar.", "mm")
    ] = 40.0
    most_offset: Annotated[
        float, number("Offsets to", -5000, 5000, "For both SMRs of a bar.", "mm")
    ] = 400.0
    least_bearing: Annotated[
        float, number("Arc's middle from", -360, 360, "For a V-groove.", "°")
    ] = -math.pi
    most_bearing: Annotated[float, number("Arc's middle to", -360, 360, "For a V-groove.", "°")] = (
        math.pi
    )
    most_tilt: Annotated[float, number("Tilt up to", 1, 180, "For a nest.", "°")] = math.pi / 2

    def __post_init__(self) -> None:
        if self.least_offset >= self.most_offset or self.least_bearing >= self.most_bearing:
            raise ValueError("Each pair of limits must run from low to high")


class Tool(Item, frozen=True, kw_only=True):
    """`position` is the datum point: on the one face, or midway between the two."""

    position: Position
    axis: Annotated[Vector, described("Axis", "The direction of the bore.")] = (0.0, 0.0, 1.0)
    lugs: Annotated[
        Literal["one", "pair"],
        choice(
            "Sits on",
            "With a pair, the datum point is midway between them.",
            one="one face",
            pair="a pair of lugs",
        ),
    ] = "one"
    gap: Annotated[
        float, number("Gap", 0, 1e4, "Between the inner faces of a pair of lugs.", "mm")
    ] = 0.0
    cone: Cone = math.radians(135)
    design: Annotated[Design, described("Design")] = VectorBar()
    errors: Annotated[ToolErrors, described("Its own uncertainties")] = ToolErrors()
    freedom: Annotated[Freedom, described("For the optimiser")] = Freedom()

    @property
    def unused(self) -> set[str]:
        """The fields that mean nothing for this tool."""
        limits = {
            VectorBar: {"least_offset", "most_offset"},
            VGroove: {"least_bearing", "most_bearing"},
            Nest: {"most_tilt"},
        }
        used = limits.get(type(self.design), set())
        unused = set().union(*limits.values()) - (used if self.freedom.is_free else set())
        return (
            unused | ({"gap"} if self.lugs == "one" else set()) | (set() if used else {"freedom"})
        )

    def __post_init__(self) -> None:
        if not any(self.axis):
            raise ValueError(f"The axis of {self.name} cannot be all zeros")

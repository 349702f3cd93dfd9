"""The survey: the document that says what was observed, and how it is to be adjusted and judged."""

import math
from typing import Annotated, Literal

from msgspec import UNSET, Meta, UnsetType

from engine.fields import Value, Vector, choice, described, number, titled_fields
from engine.named_items import Editing, check_names
from engine.source import LinkedFile
from engine.traceability import Drawing
from engine.tracker.instrument import PRESETS, Instrument

ARCSECOND = math.pi / 648_000
Name = Annotated[str, described("Name")]
ObservationName = tuple[str, str]  # station, target


class Convention(Value, frozen=True):
    """What a file states comes first for its angles' unit; the rest are the user's to say."""

    angles: Annotated[
        Literal["stated", "deg", "gon", "rad", "dms", "packed"],
        choice(
            "Angles in",
            "For a file that does not say.",
            stated="as it states",
            deg="degrees",
            gon="gon",
            rad="radians",
            dms="d m s",
            packed="ddd.mmss",
        ),
    ] = "stated"
    vertical: Annotated[
        Literal["stated", "zenith", "elevation"],
        choice(
            "Vertical angle",
            "From straight up, or from level.",
            stated="as it states",
            zenith="zenith",
            elevation="elevation",
        ),
    ] = "stated"
    azimuth: Annotated[
        Literal["clockwise", "anticlockwise"],
        choice(
            "Azimuth sense",
            "Seen from above. The wrong one mirrors the survey.",
            clockwise="clockwise",
            anticlockwise="anticlockwise",
        ),
    ] = "clockwise"


class Source(Value, frozen=True, kw_only=True):
    name: Name
    file: LinkedFile
    convention: Annotated[Convention, described("Convention")] = Convention()


_OfAzimuth = Annotated[
    float, number("σ of an azimuth", 0.001, 3600, "If it is not that of an angle.", "″")
]
_OfZenith = Annotated[
    float, number("σ of a zenith angle", 0.001, 3600, "If it is not that of an angle.", "″")
]
_OfDistance = Annotated[float, number("σ of a distance", 1e-4, 100, "Of one observation.", "mm")]
_Drift = Annotated[
    float, number("Drift tolerance", 1e-4, 2, "Between repeats. Left blank, their σ set it.", "mm")
]
_TwoFace = Annotated[
    float, number("Two-face tolerance", 1e-4, 2, "Left blank, the σ set it.", "mm")
]


class Settings(Value, frozen=True):
    name: Annotated[str, described("Name", "The survey's name, as reports give it.")] = "Survey"
    k: Annotated[float, number("Coverage factor k", 1, 6, "Of every U.")] = 2.0
    groups: Annotated[
        str, described("Groups", "Such as FIDS*; several with ; between. Empty for all.")
    ] = ""
    sigma_angle: Annotated[
        float, number("σ of an angle", 0, 3600, "With 0, the instrument's figures are used.", "″")
    ] = 0.0
    sigma_distance: Annotated[
        float, number("σ of a distance", 0, 100, "With 0, the instrument's figures are used.", "mm")
    ] = 0.0
    environment: Annotated[
        float, number("Environment factor", 0.1, 20, "Multiplies the instrument's figures.")
    ] = 1.0
    levelled: Annotated[
        bool, described("Levelled", "Every station's axis is taken to be exactly vertical.")
    ] = False
    frame: Annotated[
        Literal["inner", "station", "control"],
        choice(
            "Frame",
            "What coordinates and their uncertainties are relative to.",
            inner="all the points",
            station="one station",
            control="control points",
        ),
    ] = "inner"
    station: Annotated[str, described("Station", "The one whose axes are used.")] = ""
    finds_blunders: Annotated[
        bool, described("Blunder test", "With a false alarm in 1 % of clean surveys.")
    ] = True
    apart: Annotated[
        float,
        number(
            "Same-point tolerance",
            1,
            1e4,
            "Observations of one name that are farther apart than this are never merged.",
            "mm",
        ),
    ] = 100.0
    cte: Annotated[
        float, number("CTE", 0, 300, "The part's, to correct lengths to 20 °C.", "µm/m/K")
    ] = 0.0
    temperature: Annotated[float, number("Temperature", -50, 150, "The part's.", "°C")] = 20.0
    cte_range: Annotated[float, number("CTE ±", 0, 100, "The limits of that CTE.", "%")] = 10.0
    temperature_range: Annotated[
        float, number("Temperature ±", 0, 30, "The limits of that temperature.", "K")
    ] = 0.5
    sigma_azimuth: _OfAzimuth | None = None
    sigma_zenith: _OfZenith | None = None
    drift_tolerance: _Drift | None = None
    face_tolerance: _TwoFace | None = None
    curvature: Annotated[
        bool, described("Earth's curvature", "Each levelled station follows its own vertical.")
    ] = False
    has_scale: Annotated[
        bool, described("Scale is unknown", "It is then found from the scale bars or the control.")
    ] = False
    is_inverted: Annotated[
        bool,
        described("Upside down", "Up is along a negative axis, or some trackers hang inverted."),
    ] = False

    @property
    def to_20_degrees(self) -> float:
        return 1 / (1 + self.cte * (self.temperature - 20))

    @property
    def thermal_sigma(self) -> float:
        """Of a unit length, once corrected. Both ± are rectangular."""
        of_cte = (self.temperature - 20) * self.cte_range / 100
        return self.cte * math.hypot(of_cte, self.temperature_range) / 3**0.5


class Stations(Value, frozen=True, kw_only=True):
    """How some stations differ from the rest."""

    name: Name
    stations: Annotated[str, described("Stations", "Such as S1; S2, or TS*.")] = ""
    levelling: Annotated[
        Literal["usual", "levelled", "free"],
        choice("Levelling", "", usual="as under Adjustment", levelled="levelled", free="free"),
    ] = "usual"
    sigma_azimuth: _OfAzimuth | None = None
    sigma_zenith: _OfZenith | None = None
    sigma_distance: _OfDistance | None = None
    instrument: Instrument | None = None


class NamedPoint(Value, frozen=True):
    name: str
    position: Vector


class NamedFigure(Value, frozen=True):
    name: str
    value: Annotated[float, Meta(ge=1e-6, le=1e6)]


LeftOut = Annotated[tuple[str, ...], described("Left out", "These take no part in the fit.")]
_OfControl = Annotated[
    float, number("σ of a point", 1e-4, 100, "On each axis. Left blank, they are exact.", "mm")
]


class ControlUse(Value, frozen=True):
    use: Annotated[
        Literal["fitted", "weighted", "fixed"],
        choice(
            "Held",
            "A best fit leaves the survey's shape alone. The others adjust it to the control.",
            fitted="by a best fit",
            weighted="by their σ",
            fixed="fixed",
        ),
    ] = "fitted"
    sigma: _OfControl | None = None
    left_out: LeftOut = ()
    sigmas: tuple[NamedFigure, ...] = ()  # of single points


class Epoch(Value, frozen=True):
    """An earlier survey of the same points: a saved one, or a file of observations."""

    file: LinkedFile
    stable: Annotated[
        str, described("Stable points", "Such as F*, to hold the frame. Empty for any.")
    ] = ""


class ScaleBar(Value, frozen=True, kw_only=True):
    name: Name
    start: Annotated[str, described("From")] = ""
    end: Annotated[str, described("To")] = ""
    length: Annotated[
        float, number("Length", 1, 1e6, "Between its SMRs' centres, as it was then.", "mm")
    ] = 1000.0
    sigma: Annotated[float, number("σ", 0.01, 1e4, "Its standard uncertainty.", "µm")] = 0.003

    @property
    def is_filled_in(self) -> bool:
        return bool(self.start and self.end)


class Offset(Value, frozen=True, kw_only=True):
    """From an SMR's centre to the point that its nest stands on."""

    name: Name
    targets: Annotated[str, described("Targets", "Such as F*; several with ; between.")] = "*"
    direction: Annotated[
        Vector, described("Nest's axis", "Out of the part, in the survey's frame.")
    ] = (0.0, 0.0, 1.0)
    radius: Annotated[
        float, number("SMR's radius", 0, 100, "19.05 for a ball of 1.5 inches.", "mm")
    ] = 19.05
    nest: Annotated[
        float,
        number("Nest's height", -500, 500, "From the point to the underside of the ball.", "mm"),
    ] = 6.35
    # The default is that of ±0.0005 in, a common grade of nest.
    sigma: Annotated[float, number("σ", 0, 1e4, "Of each nest, on each axis.", "µm")] = 0.007

    def __post_init__(self) -> None:
        if not any(self.direction):
            raise ValueError(f"The axis of {self.name} cannot be all zeros")


AXES = ("rx", "ry", "rz", "x", "y", "z")  # in the order of a pose's parameters
_Deviation = Annotated[
    float, number("Tolerance ±", 1e-4, 1e3, "Of each point's distance from nominal.", "mm")
]


class Component(Value, frozen=True, kw_only=True):
    name: Name
    nominal: tuple[NamedPoint, ...] = ()  # its targets, in its own coordinates
    measured: tuple[NamedPoint, ...] = ()  # with none, they come from the adjustment
    interface: tuple[NamedPoint, ...] = ()  # where its envelope is wanted
    sigma: Annotated[
        float,
        number(
            "σ of a target",
            0,
            100,
            "On each axis, beyond the adjustment's. With neither, the residuals are used.",
            "mm",
        ),
    ] = 0.0
    is_weighted: Annotated[bool, described("Weighted fit", "By the targets' full covariance.")] = (
        False
    )
    base: Annotated[str, described("Relative to", "Another component, or the survey's frame.")] = ""
    left_out: LeftOut = ()
    locked: Annotated[
        tuple[Literal["rx", "ry", "rz", "x", "y", "z"], ...],
        described("Locked", "These stay at zero, in the survey's frame."),
    ] = ()
    has_scale: Annotated[bool, described("Fit its scale", "As for a part that is warm.")] = False
    tolerance: _Deviation | None = None
    weights: tuple[NamedFigure, ...] = ()  # the other targets have 1
    model: LinkedFile | None = None  # in its own coordinates


TO_FILL_IN = ("point", "mate", "low", "high", "low_angle", "high_angle")  # of a new requirement


class Requirement(Value, frozen=True, kw_only=True):
    name: Name
    component: Annotated[str, described("Component")] = ""
    kind: Annotated[
        Literal["gap", "concentricity", "angle"],
        choice(
            "Kind",
            "A gap or step runs along the direction; concentricity is a diameter about it; "
            "an angle rises towards it.",
            gap="gap or step",
            concentricity="concentricity",
            angle="setting angle",
        ),
    ] = "gap"
    point: Annotated[
        Vector, described("Point", "On the component, in its own coordinates.", "mm")
    ] = (0.0, 0.0, 0.0)
    line: Annotated[Vector, described("Line", "On the component, in its own coordinates.")] = (
        1.0,
        0.0,
        0.0,
    )
    mate: Annotated[
        Vector,
        described("Mates with", "In the coordinates that the component is relative to.", "mm"),
    ] = (0.0, 0.0, 0.0)
    direction: Annotated[Vector, described("Direction", "In those same coordinates.")] = (
        0.0,
        0.0,
        1.0,
    )
    low: Annotated[float, number("Lower limit", -1e5, 1e5, "Of the gap or step.", "mm")] = -0.5
    high: Annotated[
        float, number("Upper limit", -1e5, 1e5, "Of the gap, step or diameter.", "mm")
    ] = 0.5
    low_angle: Annotated[float, number("Lower limit", -90, 90, "Of the angle.", "°")] = (
        math.radians(-0.01)
    )
    high_angle: Annotated[float, number("Upper limit", -90, 90, "Of the angle.", "°")] = (
        math.radians(0.01)
    )
    # The fields that nobody has set, whose values mean nothing. Not saved unless it is given.
    blanks: tuple[str, ...] | UnsetType = UNSET

    @property
    def not_set(self) -> tuple[str, ...]:
        """The fields that its kind still needs.

        Where `blanks` is not given, one that has nothing but defaults was never filled in.
        """
        blanks, unused = self.blanks, self.unused
        if blanks is UNSET:
            new = Requirement(name=self.name)
            fields = {*TO_FILL_IN, "line", "direction"} - unused
            is_new = all(getattr(self, field) == getattr(new, field) for field in fields)
            blanks = TO_FILL_IN if is_new else ()
        return tuple(field for field in blanks if field not in unused)

    @property
    def not_set_words(self) -> str:
        fields = titled_fields(Requirement)
        return ", ".join(field.title for field in fields if field.name in self.not_set)

    @property
    def limits(self) -> tuple[float, float]:
        if self.kind == "angle":
            return self.low_angle, self.high_angle
        return (self.low if self.kind == "gap" else -math.inf), self.high

    @property
    def unused(self) -> set[str]:
        lengths = {"line", "low_angle", "high_angle"}
        return {"angle": {"point", "mate", "low", "high"}, "gap": lengths}.get(
            self.kind, lengths | {"low"}
        )

    def __post_init__(self) -> None:
        # The value behind a blank limit must not stand in the way of the other one.
        blanks = set() if self.blanks is UNSET else set(self.blanks)
        has_limits = not blanks - self.unused - {"point", "mate"}
        is_reversed = has_limits and self.limits[0] >= self.limits[1]
        if is_reversed or not (any(self.direction) and any(self.line)):
            raise ValueError(
                f"{self.name} needs limits from low to high, and directions that are not zero"
            )
        if not blanks <= set(TO_FILL_IN):
            raise ValueError(f"The blanks of {self.name} must be among {', '.join(TO_FILL_IN)}")


class Grade(Value, frozen=True, kw_only=True):
    name: Name
    least: Annotated[
        float, number("Least QI", 0, 1e6, "The least quality index that earns it.")
    ] = 1.0


class Judging(Value, frozen=True):
    confidence: Annotated[
        float,
        number(
            "Least probability",
            50,
            99.99,
            "Of conformance to all requirements together. Under its complement, it fails.",
            "%",
        ),
    ] = 95.0


GRADES = tuple(
    Grade(name=name, least=least)
    for name, least in (("Excellent", 100.0), ("Good", 19.0), ("Doubtful", 1.0), ("Poor", 0.0))
)
Entry = Source | Stations | ScaleBar | Offset | Component | Requirement | Grade
GROUPS: dict[type, str] = {
    Source: "sources",
    Stations: "setups",
    ScaleBar: "bars",
    Offset: "offsets",
    Component: "components",
    Requirement: "requirements",
    Grade: "grades",
}
EDITING = Editing(GROUPS, ("base", "component"))


class Survey(Value, frozen=True, kw_only=True):
    settings: Settings = Settings()
    instrument: Instrument = PRESETS[0]
    judging: Judging = Judging()
    sources: tuple[Source, ...] = ()
    control: tuple[NamedPoint, ...] = ()
    bars: tuple[ScaleBar, ...] = ()
    offsets: tuple[Offset, ...] = ()
    taken_out: tuple[ObservationName, ...] = ()
    put_back: tuple[ObservationName, ...] = ()
    plan: LinkedFile | None = None
    components: tuple[Component, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    grades: tuple[Grade, ...] = GRADES
    # Pairs of readings for the movement test, in order. Not saved unless there are some.
    repeats: tuple[NamedPoint, ...] | UnsetType = UNSET
    drawing: Drawing = Drawing()
    setups: tuple[Stations, ...] = ()
    control_use: ControlUse = ControlUse()
    earlier: Epoch | None = None

    def __post_init__(self) -> None:
        check_names(item.name for item in self.items)

    @property
    def items(self) -> list[Entry]:
        return [item for group in GROUPS.values() for item in getattr(self, group)]

    @property
    def repeated_readings(self) -> tuple[NamedPoint, ...]:
        return () if self.repeats is UNSET else self.repeats

    @property
    def used_bars(self) -> list[ScaleBar]:
        return [bar for bar in self.bars if bar.is_filled_in]

    def find(self, name: str | None) -> Entry | None:
        return next((item for item in self.items if item.name == name), None)

"""The criteria by which one section is sentenced.

Each field carries its limits, title and explanation. The file reader, the editor in the window
and the reports all take them from here.
"""

from enum import StrEnum
from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import astuple, replace

from engine.airfoil.standards.damage import DamageLimits
from engine.airfoil.standards.drawing import Contour, Limit, WholeBlade
from engine.airfoil.standards.setup import MeasuringSetup
from engine.fields import Value, choice, described, number

_OPPOSITES = {"min_x": "max_x", "min_y": "max_y", "left": "right"}
_OPPOSITES |= {opposite: way for way, opposite in _OPPOSITES.items()}


class Axis(StrEnum):
    """What curvature is plotted against, from 0 (pressure side) to 1 (suction side)."""

    CVNAL = "cvnal"  # arc length
    CVNTP = "cvntp"  # position across the thickness

    @property
    def label(self) -> str:
        """With the thesis's abbreviation."""
        return f"{'arc length' if self is Axis.CVNAL else 'thickness'} ({self.name})"


class EdgeWindow(Value, frozen=True):
    depth: Annotated[
        float, number("Depth", 0.01, 40, "How far behind the tip the thickness line is cut.")
    ] = 3.0
    depth_unit: Annotated[
        Literal["percent_chord", "mm"],
        choice("Depth in", "The unit of the depth.", percent_chord="% of chord", mm="mm"),
    ] = "percent_chord"
    leading_edge: Annotated[
        Literal["min_x", "max_x", "min_y", "max_y"],
        choice(
            "Leading edge at",
            "Which end of the nominal's chord is upstream.",
            min_x="smaller x",
            max_x="larger x",
            min_y="smaller y",
            max_y="larger y",
        ),
    ] = "min_x"
    pressure_side: Annotated[
        Literal["camber", "left", "right"],
        choice(
            "Pressure side",
            "The concave side, or the one to the left or right on the nominal, looking from the "
            "leading edge to the trailing edge.",
            camber="from camber",
            left="left",
            right="right",
        ),
    ] = "camber"
    scale: Annotated[
        Literal["half_thickness", "thickness", "arc_length", "none"],
        choice(
            "Scale curvature by",
            "The length that curvature is multiplied by. Band offsets and rule limits are read in "
            "the resulting unit; the defaults are meant for half thickness.",
            half_thickness="half thickness",
            thickness="thickness",
            arc_length="arc length",
            none="nothing (1/mm)",
        ),
    ] = "half_thickness"
    is_confirmed: Annotated[
        bool,
        described(
            "Leading edge confirmed",
            "It is at that end, even if the other is much thicker. Otherwise such a section needs "
            "review.",
        ),
    ] = False

    @property
    def reversed(self) -> "EdgeWindow":
        """The same for the other end of the section."""
        end, side = (_OPPOSITES.get(way, way) for way in (self.leading_edge, self.pressure_side))
        return replace(self, leading_edge=end, pressure_side=side, is_confirmed=True)


class Smoothing(Value, frozen=True):
    unit: Annotated[
        Literal["h", "mm"],
        choice(
            "Lengths in",
            "h is half the nominal's thickness on the thickness line.",
            h="multiples of h",
            mm="mm",
        ),
    ]
    cpd: Annotated[
        float,
        number(
            "Control points",
            0.001,
            5,
            "Distance between the spline's control points (CPD).",
        ),
    ]
    first_pass: Annotated[
        float, number("First average", 0.005, 10, "Length of arc of the first moving average.")
    ]
    second_pass: Annotated[
        float, number("Second average", 0, 10, "Length of the second moving average; 0 for none.")
    ]


class BandSide(Value, frozen=True):
    """x′ = x + λ·cos(π/2·(2x − 1)) + ψx and y′ = δ·y + ψy (Lobato 2011, equations 4.13 to 4.16)."""

    delta: Annotated[
        float, number("Scale factor (δ)", 0, 10, "Multiplies the nominal's curvature.")
    ]
    psi_y: Annotated[float, number("Offset (ψy)", -100, 100, "Is added to the curvature.")]
    psi_x: Annotated[
        float, number("Side shift (ψx)", -0.5, 0.5, "Moves the band towards the suction side.")
    ] = 0.0
    lambda_: Annotated[
        float,
        number(
            "Tip shift (λ)",
            -0.3,
            0.3,
            "Moves the band's middle towards the suction side, and leaves its ends.",
        ),
    ] = 0.0


class Band(Value, frozen=True):
    pressure: Annotated[BandSide, Meta(title="Pressure")]
    suction: Annotated[BandSide, Meta(title="Suction")]


class Bands(Value, frozen=True):
    applied: Annotated[bool, Meta(title="Applied", description="Counts in the verdict.")]
    upper: Annotated[Band, Meta(title="Upper band")]
    lower: Annotated[Band, Meta(title="Lower band")]


def even_bands(upper: tuple[float, float], lower: tuple[float, float]) -> Bands:
    """Bands that are alike on both sides, each given as (δ, ψy)."""
    high, low = BandSide(*upper), BandSide(*lower)
    return Bands(True, Band(high, high), Band(low, low))


class TipZone(Value, frozen=True):
    applied: Annotated[bool, Meta(title="Applied", description="Counts in the verdict.")]
    start: Annotated[float, number("Tip zone from", 0.01, 0.49, "The pressure flank ends here.")]
    end: Annotated[float, number("Tip zone to", 0.51, 0.99, "The suction flank starts here.")]
    area: Annotated[
        float,
        number(
            "Double-peak area",
            0,
            100,
            "Upper limit on the area of a peak-valley-peak triangle in the tip zone.",
        ),
    ]


class RuleLimits(Value, frozen=True):
    flank_peak: Annotated[
        float, number("Flank peak, upper limit", 0, 100, "A higher peak on a flank breaks a rule.")
    ] = 1.0
    flank_valley: Annotated[
        float, number("Flank valley, lower limit", -100, 100, "A lower valley breaks a rule.")
    ] = -0.3
    tip_peak: Annotated[
        float, number("Tip peak, lower limit", 0, 100, "The tip's curvature must rise above this.")
    ] = 1.5
    tip_valley: Annotated[
        float,
        number(
            "Tip valley, lower limit", -100, 100, "Lowest valley allowed between two tip peaks."
        ),
    ] = 1.5
    eased: Annotated[
        bool,
        Meta(
            title="Ease for the nominal",
            description="Move each limit clear of the nominal's own trace. Turn this off to apply "
            "the limits exactly as typed.",
        ),
    ] = True
    tip_share: Annotated[
        float,
        number(
            "Tip limit ÷ nominal peak",
            0,
            0.99,
            "When eased, the tip's lower limits are no more than this times the nominal's peak.",
        ),
    ] = 0.75
    peak_clearance: Annotated[
        float,
        number(
            "Flank peak clearance",
            0.01,
            100,
            "When eased, the upper limit is at least this far above the nominal.",
        ),
    ] = 0.5
    valley_clearance: Annotated[
        float,
        number(
            "Valley clearance",
            0.01,
            100,
            "When eased, the lower limit is at least this far below the nominal.",
        ),
    ] = 0.3
    least_feature: Annotated[
        float,
        number("Least valley depth", 0, 10, "A shallower dip between two peaks is no tip valley."),
    ] = 0.1


class NoiseRule(Value, frozen=True):
    confidence: Annotated[
        float,
        number(
            "Confidence",
            60,
            99.5,
            "The least probability of conformance for a pass, and of nonconformance for a "
            "failure, for the edge as a whole.",
            "%",
        ),
    ] = 95.0
    stated: Annotated[
        float,
        number(
            "Stated noise",
            0,
            100,
            "Standard deviation of one point. The scan's own scatter is used where it is larger, "
            "and so always with 0.",
            "µm",
        ),
    ] = 0.0
    machine: str = ""  # whose repeatability `stated` is
    trace_noise: Annotated[
        float,
        number(
            "Noise in the trace",
            1,
            500,
            "Upper limit on the curvature's standard uncertainty, as a percentage of the nominal's "
            "margin to its limits. With more, a small defect could hide, and an edge cannot pass.",
            "%",
        ),
    ] = 40.0
    tip_spacing: Annotated[
        float,
        number(
            "Spacing at the tip",
            0.01,
            1,
            "With its points farther apart than this round the tip, an edge cannot pass.",
            "h",
        ),
    ] = 0.15
    flank_gap: Annotated[
        float,
        number(
            "Gap on a flank",
            0.05,
            5,
            "With a longer gap in the window, an edge cannot pass. Exact points, as in a design "
            "file, may have the nominal's gaps. Measured ones are held to 2.5 tip spacings too.",
            "h",
        ),
    ] = 1.0


class SizeMatch(Value, frozen=True):
    """Past these limits a scan is taken to be in the wrong units, or of the wrong part."""

    chord: Annotated[
        float, number("Chord within", 0.1, 50, "Largest difference from the nominal's chord.", "%")
    ] = 4.0
    misfit: Annotated[
        float,
        number(
            "Best fit within",
            0.01,
            10,
            "Largest RMS distance from the nominal behind the window, in % of the chord.",
            "%",
        ),
    ] = 0.35
    thickness: Annotated[
        float,
        number("Thickness within", 1, 100, "Largest difference in thickness at the edge.", "%"),
    ] = 25.0


def _tolerance(title: str, description: str, unit: str = "mm") -> Meta:
    return number(
        f"{title} ±", 0, 1000 if unit == "mm" else 90, f"{description} 0 is no check.", unit
    )


_Distances = tuple[Annotated[float, Meta(gt=0, le=1e4)], ...]


class Tolerances(Value, frozen=True):
    """On the dimensions of a section, each about the nominal's own."""

    chord: Annotated[float, _tolerance("Chord", "From edge to edge.")] = 0.0
    max_thickness: Annotated[
        float, _tolerance("Max. thickness", "The largest inscribed circle.")
    ] = 0.0
    max_thickness_at: Annotated[
        float, _tolerance("Max. thickness position", "Along the chord, from the leading edge.")
    ] = 0.0
    from_leading: Annotated[
        _Distances,
        described(
            "From the leading edge", "Where thickness is measured, along the camber line.", "mm"
        ),
    ] = (2.0,)
    le_thickness: Annotated[float, _tolerance("Leading-edge thickness", "At those distances.")] = (
        0.0
    )
    from_trailing: Annotated[
        _Distances,
        described(
            "From the trailing edge", "Where thickness is measured, along the camber line.", "mm"
        ),
    ] = (2.0,)
    te_thickness: Annotated[float, _tolerance("Trailing-edge thickness", "At those distances.")] = (
        0.0
    )
    le_radius: Annotated[float, _tolerance("Leading-edge radius", "At the tip.")] = 0.0
    te_radius: Annotated[float, _tolerance("Trailing-edge radius", "At the tip.")] = 0.0
    camber: Annotated[float, _tolerance("Camber line", "From the nominal's, after a best fit.")] = (
        0.0
    )
    profile: Annotated[float, _tolerance("Profile", "From the nominal, after a best fit.")] = 0.0
    stagger: Annotated[
        float, _tolerance("Stagger", "The chord's angle. Scans must be in the part's frame.", "°")
    ] = 0.0
    twist: Annotated[
        float,
        _tolerance("Twist", "The best fit's rotation. Scans must be in the part's frame.", "°"),
    ] = 0.0
    offset: Annotated[
        float,
        _tolerance("Offsets", "Of the centroid in x and y. Scans must be in the part's frame."),
    ] = 0.0

    def __post_init__(self) -> None:
        if min((*self.from_leading, *self.from_trailing), default=1) <= 0:
            raise ValueError("A distance from an edge must be more than 0")
        if (self.le_thickness and not self.from_leading) or (
            self.te_thickness and not self.from_trailing
        ):
            raise ValueError("A tolerance on thickness needs a distance from its edge")

    @property
    def is_applied(self) -> bool:
        return any(value for value in astuple(self) if not isinstance(value, tuple))


class TrailingEdge(Value, frozen=True):
    applied: Annotated[
        bool, described("Applied", "Sentence it too, by the same bands and rules.")
    ] = False
    depth: Annotated[
        float, number("Depth", 0.01, 40, "Of its window, in the unit of the leading edge's.")
    ] = 2.0


class Criteria(Value, frozen=True):
    """All that decides one section. The defaults are tables 30, 31, 33 to 35 and 38."""

    window: Annotated[EdgeWindow, Meta(title="Window")] = EdgeWindow()
    cvnal_bands: Annotated[Bands, Meta(title="Bands on arc length (CVNAL)")] = even_bands(
        (1.1, 0.6), (0.9, -0.6)
    )
    cvntp_bands: Annotated[Bands, Meta(title="Bands on thickness (CVNTP)")] = even_bands(
        (1.2, 0.7), (0.9, -0.7)
    )
    limits: Annotated[RuleLimits, Meta(title="Rule limits")] = RuleLimits()
    cvnal_rules: Annotated[TipZone, Meta(title="Rules on arc length (CVNAL)")] = TipZone(
        True, 0.4, 0.6, 0.02
    )
    cvntp_rules: Annotated[TipZone, Meta(title="Rules on thickness (CVNTP)")] = TipZone(
        True, 0.3, 0.7, 0.04
    )
    band_smoothing: Annotated[Smoothing, Meta(title="Smoothing for the bands")] = Smoothing(
        "h", 0.02, 0.4, 0.2
    )
    rule_smoothing: Annotated[Smoothing, Meta(title="Smoothing for the rules")] = Smoothing(
        "h", 0.2, 0.4, 0.0
    )
    noise: Annotated[NoiseRule, Meta(title="Confidence and noise")] = NoiseRule()
    size: Annotated[SizeMatch, Meta(title="Match to the nominal")] = SizeMatch()
    tolerances: Annotated[Tolerances, Meta(title="Dimensions")] = Tolerances()
    trailing: Annotated[TrailingEdge, Meta(title="Trailing edge")] = TrailingEdge()
    setup: Annotated[MeasuringSetup, Meta(title="Measuring set-up")] = MeasuringSetup()
    damage: Annotated[DamageLimits, Meta(title="Damage")] = DamageLimits()
    contour: Annotated[Contour, Meta(title="Contour and best fit")] = Contour()
    whole: Annotated[WholeBlade, Meta(title="Clouds and meshes")] = WholeBlade()
    drawn: tuple[Limit, ...] = ()  # the standard's own for a section; see `criteria_for`

    @property
    def has_dimensions(self) -> bool:
        return self.tolerances.is_applied or bool(self.drawn)

    def __post_init__(self) -> None:
        if not any(self.bands(axis).applied or self.zone(axis).applied for axis in Axis):
            raise ValueError("At least one set of bands or rules must be applied")

    def bands(self, axis: Axis) -> Bands:
        return self.cvnal_bands if axis is Axis.CVNAL else self.cvntp_bands

    def zone(self, axis: Axis) -> TipZone:
        return self.cvnal_rules if axis is Axis.CVNAL else self.cvntp_rules


_PRODUCTION = even_bands((1.177, 1.0), (1.06, -1.0))

# Each preset is (CVNAL, CVNTP).
BAND_PRESETS = {
    "Default (tables 30 and 31)": (Criteria().cvnal_bands, Criteria().cvntp_bands),
    "Production (table 32)": (_PRODUCTION, _PRODUCTION),
}

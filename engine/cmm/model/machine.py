"""A CMM, its probe and its surroundings, as a study describes them."""

from typing import Annotated, Literal

from engine.errors import InputError
from engine.fields import Coordinate, Value, Vector, choice, described, number
from engine.uncertainty.quantities import mm, phrase


class SimpleErrors(Value, frozen=True, tag="simple"):
    sigma: Annotated[
        float,
        number(
            "Noise σ",
            0,
            1000,
            "On each coordinate, independently. Lobato 2011 takes 0.6 × MPE.",
            "µm",
        ),
    ] = 0.0015


class ConstrainedErrors(Value, frozen=True, tag="constraints"):
    """Its 21 rigid-body errors are drawn so that it just passes its length test."""

    repeatability: Annotated[
        float,
        number(
            "Repeatability", 0, 100, "σ of one point. With 0, it is drawn: 0.15 to 0.35 × A.", "µm"
        ),
    ] = 0.0
    roughness: Annotated[
        Literal["unknown", "smooth", "rough"],
        choice(
            "Errors along an axis",
            "An MPE does not tell how fast they change. Unless you know, that is drawn too.",
            unknown="not known",
            smooth="smooth: 3 fading waves",
            rough="rough: 16 equal waves",
        ),
    ] = "unknown"


MapNode = tuple[Coordinate, Coordinate, Coordinate, Coordinate, Coordinate, Coordinate]


class MappedErrors(Value, frozen=True, tag="map"):
    nodes: tuple[MapNode, ...] = ()  # x, y, z in the machine's volume, and the error there
    uncertainty: Annotated[
        float,
        number(
            "Map's uncertainty",
            0,
            1000,
            "Standard, on each axis. It varies smoothly over the volume.",
            "µm",
        ),
    ] = 0.0005
    is_corrected: Annotated[
        bool,
        described("Corrected", "The machine takes the map away, so only its uncertainty is left."),
    ] = False
    repeatability: Annotated[
        float, number("Repeatability", 0, 100, "Standard deviation of one point.", "µm")
    ] = 0.0003


Errors = SimpleErrors | ConstrainedErrors | MappedErrors
ERROR_MODELS: dict[type[Errors], str] = {
    ConstrainedErrors: "By constraints, from its MPE",
    SimpleErrors: "Simple noise",
    MappedErrors: "A measured error map",
}
# Of the MPE's constant A. Chosen with the length bars of Lobato 2011, tables 21 to 23, in view.
_USUAL_REPEATABILITY = 0.2


_Radius = Annotated[
    float, number("Probe radius", 0, 100, "If its scans are a ball's centres; else 0.", "mm")
]
_CutOff = Annotated[
    float, number("Filter cut-off", 0, 25, "Of the filter on its scans; 0 if they are raw.", "mm")
]
_Resolution = Annotated[
    float, number("Optical resolution", 0, 25, "The wavelength shown at half its height.", "mm")
]
_ProbingError = Annotated[
    float, number("Probing error", 0, 1000, "In scanning a sphere. Left blank, it is A.", "µm")
]


class Scanning(Value, frozen=True):
    """How it scans blades. A blade standard takes these, and a CMM study does not use them."""

    probe_radius: _Radius | None = None
    filter: _CutOff | None = None
    resolution: _Resolution | None = None
    probing_error: _ProbingError | None = None


class Machine(Value, frozen=True):
    name: Annotated[str, described("Name")]
    mpe_constant: Annotated[
        float, number("Constant A", 0.01, 1000, "In ISO 10360-2's E₀,MPE = A + L/K.", "µm")
    ]
    mpe_slope: Annotated[
        float, number("Length term", 0, 1000, "L/K of E₀,MPE = A + L/K, for a unit length.", "µm/m")
    ]
    volume: Annotated[Vector, described("Measuring volume", "Along X, Y and Z.", "mm")] = (
        900.0,
        700.0,
        600.0,
    )
    errors: Annotated[Errors, described("Errors")] = ConstrainedErrors()
    scanning: Annotated[Scanning, described("Scanning of blades")] = Scanning()

    def __post_init__(self) -> None:
        if min(self.volume) < 10:
            raise ValueError(phrase("A measuring volume must be {} or more on each axis", mm(10)))

    @property
    def repeatability(self) -> float:
        """The standard deviation of one point."""
        errors = self.errors
        if isinstance(errors, SimpleErrors):
            return errors.sigma
        if isinstance(errors, ConstrainedErrors):
            return errors.repeatability or _USUAL_REPEATABILITY * self.mpe_constant
        if isinstance(errors, MappedErrors):
            return errors.repeatability
        raise InputError(f"{errors!r} is not an error model that Datumline knows")


class MachineLibrary(Value, frozen=True):
    machines: tuple[Machine, ...] = ()


# The specifications are those of Lobato 2011. It does not give their volumes.
MACHINES = (
    Machine("Machine M", 0.0006, 1.5e-6),
    Machine("Machine W", 0.0025, 4e-6),
    Machine("Machine C", 0.003, 4e-6),
    Machine("CMM-1", 0.0006, 1.5e-6),
    Machine("CMM-2", 0.0008, 2.5e-6),
    Machine("CMM-3", 0.0012, 3.3e-6),
)
STATED_STYLUS = 20.0  # mm: the length at which a probe's figures hold


class Probe(Value, frozen=True):
    """What it adds to the machine's errors."""

    stylus: Annotated[
        float,
        number(
            "Stylus",
            1,
            1000,
            "Unless a feature has its own. Repeatability and pre-travel grow with it.",
            "mm",
        ),
    ] = STATED_STYLUS
    extension: Annotated[
        float,
        number(
            "Extension",
            0,
            2000,
            "Above the probe. It lengthens the Abbe offset of the machine's angular errors.",
            "mm",
        ),
    ] = 0.0
    repeatability: Annotated[
        float,
        number(
            "Repeatability",
            0,
            100,
            "Standard deviation, with a 20 mm (0.787 in) stylus.",
            "µm",
        ),
    ] = 0.0
    pre_travel: Annotated[
        float,
        number(
            "Pre-travel",
            0,
            100,
            "Amplitude of its three lobes, with a 20 mm (0.787 in) stylus.",
            "µm",
        ),
    ] = 0.0
    tip: Annotated[
        float, number("Tip calibration", 0, 100, "Standard uncertainty of the tip's radius.", "µm")
    ] = 0.0
    qualification: Annotated[
        float,
        number(
            "Stylus location",
            0,
            100,
            "Standard uncertainty of each ball's centre on each axis, where there are several.",
            "µm",
        ),
    ] = 0.0005
    scan_noise: Annotated[
        float, number("Scanning noise", 0, 100, "Standard deviation, before the filter.", "µm")
    ] = 0.0005


class Expansion(Value, frozen=True):
    """Each ± is the half-width of a rectangular distribution."""

    cte: Annotated[float, number("CTE", 0, 300, "Its coefficient of thermal expansion.", "µm/m/K")]
    cte_range: Annotated[float, number("CTE ±", 0, 100, "The limits of that coefficient.", "%")] = (
        10.0
    )
    temperature: Annotated[float, number("Temperature", -20, 80, "Its mean.", "°C")] = 20.0
    temperature_range: Annotated[
        float, number("Temperature ±", 0, 30, "Its limits about that mean.", "K")
    ] = 0.5


class Temperature(Value, frozen=True):
    is_compensated: Annotated[
        bool,
        described(
            "Compensated", "Results are corrected to 20 °C with the temperatures and CTEs below."
        ),
    ] = True
    part: Annotated[Expansion, described("Part")] = Expansion(11.5e-6)
    scales: Annotated[Expansion, described("Scales")] = Expansion(8e-6)
    gradient: Annotated[
        float, number("Gradient ±", 0, 100, "Through the part, along each axis.", "K/m")
    ] = 0.0
    drift: Annotated[
        float, number("Drift ±", 0, 30, "Of the part, from the first point to the last.", "K")
    ] = 0.0


class Placement(Value, frozen=True):
    """The part's centre, from the centre of the table."""

    offset: Annotated[
        Vector,
        described(
            "From the table's centre",
            "To the centre of the probed points, and their least height.",
            "mm",
        ),
    ] = (0.0, 0.0, 50.0)
    turn: Annotated[Vector, described("Rotation", "About X, then Y, then Z.", "°")] = (
        0.0,
        0.0,
        0.0,
    )

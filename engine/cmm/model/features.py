"""A study's features: their nominal shape, how they are probed, and their form error."""

import math
from typing import Annotated, Literal

from msgspec import Meta

from engine.errors import InputError
from engine.fields import Coordinate, Value, Vector, choice, described, number
from engine.geometry.fitting import METHOD_NAMES, Method
from engine.geometry.shapes import Shape
from engine.uncertainty.quantities import mm, phrase

FULL = 2 * math.pi
Amplitude = Annotated[float, number("Amplitude", 0, 1e4, "Half the peak-to-valley height.", "µm")]
RandomPhase = Annotated[
    bool, described("Random phase", "The form's phase is drawn anew for each part.")
]
Heights = tuple[Annotated[float, Meta(ge=-10, le=10)], ...]


class NoForm(Value, frozen=True, tag="none"):
    pass


class Lobes(Value, frozen=True, tag="lobes"):
    """ρ·cos(ωθ + φ). On a plane or line, θ makes one turn over its length."""

    order: Annotated[int, number("Lobes", 1, 60, "How many there are in one turn.")] = 3
    amplitude: Amplitude = 0.005
    is_random: RandomPhase = True
    phase: Annotated[
        float, number("Phase", -360, 360, "φ in cos(ωθ + φ), where it is known.", "°")
    ] = 0.0


class Fourier(Value, frozen=True, tag="fourier"):
    amplitudes: Annotated[
        Heights, described("Amplitudes", "For 2, 3, 4, … lobes, with spaces between.", "µm")
    ] = (0.003, 0.002, 0.001)
    is_random: RandomPhase = True
    phases: Annotated[
        tuple[Coordinate, ...],
        described("Phases", "Where they are known; 0 for any left out.", "°"),
    ] = ()

    def __post_init__(self) -> None:
        if len(self.amplitudes) > 59 or any(abs(amplitude) > 10 for amplitude in self.amplitudes):
            raise ValueError(phrase("A series can have 59 amplitudes, of {} at most", mm(10)))


class Independent(Value, frozen=True, tag="independent"):
    sigma: Annotated[float, number("σ", 0, 1e4, "The standard deviation of each point.", "µm")] = (
        0.002
    )


class Correlated(Value, frozen=True, tag="gaussian_process"):
    """A Gaussian process, σ²·exp(−d²/2λ²)."""

    sigma: Annotated[float, number("σ", 0, 1e4, "The standard deviation of each point.", "µm")] = (
        0.002
    )
    length: Annotated[
        float,
        number(
            "Correlation length λ",
            0.01,
            1e4,
            "Points this far apart have a correlation of 0.61.",
            "mm",
        ),
    ] = 10.0


class Scan(Value, frozen=True, tag="scan"):
    heights: Heights = ()  # evenly over one turn of θ
    is_random: RandomPhase = True


# Peak to valley, in mm. They are round figures, chosen as usual for features of up to 100 mm.
PROCESS_FORMS = {"ground": 0.003, "bored": 0.008, "milled": 0.02, "drilled": 0.03, "formed": 0.1}


class Assumed(Value, frozen=True, tag="assumed"):
    """Long smooth waves of random shape, for a feature whose form nobody has measured."""

    basis: Annotated[
        Literal["tolerance", "ground", "bored", "milled", "drilled", "formed"],
        choice(
            "Height from",
            "Its mean height, from peak to valley.",
            tolerance="its tightest tolerance",
            ground="grinding, 3 µm",
            bored="turning or boring, 8 µm",
            milled="milling, 20 µm",
            drilled="drilling, 30 µm",
            formed="casting or forming, 100 µm",
        ),
    ] = "tolerance"
    share: Annotated[float, number("Share", 0.1, 100, "Of that tolerance.", "%")] = 20.0
    tolerance: Annotated[float, Meta(ge=0, le=1e4)] = 0.05  # a study's set-up puts in its own

    @property
    def height(self) -> float:
        return PROCESS_FORMS.get(self.basis, self.share / 100 * self.tolerance)


Form = NoForm | Lobes | Fourier | Independent | Correlated | Scan | Assumed
FORMS: dict[type[Form], str] = {
    Assumed: "Assumed",
    NoForm: "Perfect form",
    Lobes: "Lobes",
    Fourier: "A Fourier series",
    Independent: "Independent at each point",
    Correlated: "A Gaussian process",
    Scan: "A measured scan",
}


_Margin = Annotated[
    float, number("Margin", 0, 1000, "From its ends. Left blank, it is 5 % of its length.", "mm")
]
_CutOff = Annotated[
    float, number("Scan filter", 0.01, 1000, "The cut-off of an ISO 16610 Gaussian filter.", "mm")
]
_Undulations = Annotated[
    int, number("Scan filter (UPR)", 3, 1500, "A Gaussian filter's cut-off, in waves a turn.")
]
_Ball = Annotated[float, number("Ball diameter", 0.1, 100, "It must fit in the feature.", "mm")]
_Reach = Annotated[float, number("Length", 1, 1000, "Left blank, it is the probe's.", "mm")]


class Sampling(Value, frozen=True):
    count: Annotated[int, number("Points", 1, 2000, "On each level or row.")] = 7
    levels: Annotated[
        int,
        number(
            "Levels", 1, 50, "Along an axis, or rows across a plane. A sphere also has its pole."
        ),
    ] = 2
    arc: Annotated[float, number("Arc", 1, 360, "The angle that the points cover.", "°")] = FULL
    start: Annotated[float, number("Start angle", -360, 360, "Of the first point.", "°")] = 0.0
    points: tuple[Vector, ...] = ()  # the user's own, which replace all the above
    margin: _Margin | None = None
    has_rings: Annotated[
        bool,
        described(
            "In circles",
            "About its centre, as circular run-out needs. Its length is then the outer diameter, "
            "and its width the inner.",
        ),
    ] = False
    cutoff: _CutOff | None = None
    undulations: _Undulations | None = None


class Stylus(Value, frozen=True):
    """Features with the same stylus share its errors of qualification."""

    direction: Annotated[
        Vector,
        described(
            "Direction", "From the probe to the ball, on the part. With zeros, it hangs down."
        ),
    ] = (0.0, 0.0, 0.0)
    ball: _Ball | None = None
    reach: _Reach | None = None


FeatureShape = Literal[Shape, "freeform"]
_ROUND = {"diameter", "extent", "side", "arc", "start", "undulations"}
_USED = {
    "point": set(),
    "freeform": {"levels", "cutoff"},
    "line": {"length", "margin", "cutoff"},
    "plane": {"length", "width", "levels", "margin", "has_rings", "cutoff"},
    "circle": _ROUND,
    "sphere": _ROUND | {"levels"},
    "cylinder": _ROUND | {"length", "levels", "margin"},
    "cone": _ROUND | {"length", "levels", "angle", "margin"},
}


class Feature(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    shape: FeatureShape
    position: Annotated[Vector, described("Centre", "In the part's coordinates.", "mm")] = (
        0.0,
        0.0,
        0.0,
    )
    direction: Annotated[
        Vector,
        described(
            "Direction",
            "Its axis or line, or its normal out of the material. A cone widens this way.",
        ),
    ] = (0.0, 0.0, 1.0)
    across: Annotated[
        Vector,
        described(
            "Reference direction",
            "Where angles start; a plane's length; a line's normal out of the material.",
        ),
    ] = (1.0, 0.0, 0.0)
    diameter: Annotated[
        float, number("Diameter", 0.01, 1e4, "A cone's is at its centre.", "mm")
    ] = 20.0
    length: Annotated[
        float, number("Length", 0.01, 1e4, "Along its axis, or its longer side.", "mm")
    ] = 20.0
    width: Annotated[float, number("Width", 0.01, 1e4, "Its other side.", "mm")] = 20.0
    angle: Annotated[float, number("Apex angle", 0.1, 179, "The full angle.", "°")] = math.radians(
        60
    )
    extent: Annotated[
        float, number("Angular extent", 1, 360, "Less than 360 for a scallop or a fillet.", "°")
    ] = FULL
    side: Annotated[
        Literal["hole", "boss"],
        choice(
            "Type",
            "Internal (hole, slot) or external (pin, boss).",
            hole="internal",
            boss="external",
        ),
    ] = "hole"
    method: Annotated[
        Method, choice("Fitted by", "Form tolerances always use the minimum zone.", **METHOD_NAMES)
    ] = "ls"
    sampling: Annotated[Sampling, described("Probing")] = Sampling()
    form: Annotated[Form, described("Form error")] = NoForm()
    stylus: Annotated[Stylus, described("Stylus")] = Stylus()
    # Places on its real face. They stand for all of it, and the first so many are probed.
    sites: tuple[Vector, ...] = ()
    normals: tuple[Vector, ...] = ()  # at each site of a free-form face, out of the material

    @property
    def fitted_as(self) -> Shape:
        """Nothing is fitted to a free-form face, so a point stands for it."""
        return "point" if self.shape == "freeform" else self.shape

    @property
    def is_round(self) -> bool:
        return "diameter" in self._used

    @property
    def _used(self) -> set[str]:
        if self.shape not in _USED:
            raise InputError(f"“{self.shape}” is not a shape that Datumline knows")
        return _USED[self.shape]

    @property
    def unused(self) -> set[str]:
        """The fields that mean nothing for this shape."""
        unused = set[str]().union(*_USED.values()) - self._used
        pattern = {"margin", "has_rings", "arc", "start"}
        if self.sampling.points:
            unused |= pattern | {"count", "levels"}
        unused |= pattern if self.sites else set()
        unused |= {"position", "across", "method"} if self.shape == "freeform" else set()
        unused |= {"share"} if getattr(self.form, "basis", "tolerance") != "tolerance" else set()
        return unused | ({"sampling"} if self.shape == "point" else set())

    def __post_init__(self) -> None:
        if not any(self.direction):
            raise ValueError(f"The direction of {self.name} cannot be all zeros")
        if self.shape == "freeform" and not 0 < len(self.sites) == len(self.normals):
            raise ValueError(f"{self.name} is free-form, and needs a normal at each of its sites")


class Construction(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    kind: Annotated[
        Literal["midpoint", "line", "intersection", "pattern", "group", "rim"],
        choice(
            "Kind",
            "An intersection is of lines, axes or planes. A bolt pattern is the circle "
            "through centres. A group is fitted as one: a common datum, datum targets, or the "
            "faces of a profile. A rim is where a cylinder, cone or sphere meets a plane.",
            midpoint="midpoint or centre plane",
            line="line through centres",
            intersection="intersection",
            pattern="bolt pattern",
            group="group",
            rim="rim",
        ),
    ] = "line"
    of: Annotated[
        tuple[str, ...], described("From", "Features, or constructions above this one.")
    ] = ()

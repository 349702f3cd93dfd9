"""Upper and lower limits as a drawing gives them, and how its contour is fitted."""

from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from engine.fields import Value, choice, described, number


class Subject(NamedTuple):
    """What a limit can be on. Limits are from the nominal's own value, unless `is_absolute`."""

    title: str
    is_angle: bool = False
    is_absolute: bool = False
    is_location: bool = False  # it needs the scan to be in the part's frame


ZONES = ("leading", "concave", "convex", "trailing")
SUBJECTS = {
    "chord": Subject("Chord"),
    "caliper_chord": Subject("Caliper chord"),
    "nose_to_tail": Subject("Nose-to-tail chord"),
    "max_thickness": Subject("Maximum thickness"),
    "two_point_thickness": Subject("Two-point maximum thickness"),
    "max_thickness_at": Subject("Place of maximum thickness"),
    "le_thickness": Subject("Thickness near the leading edge"),
    "te_thickness": Subject("Thickness near the trailing edge"),
    "le_radius": Subject("Leading-edge radius"),
    "te_radius": Subject("Trailing-edge radius"),
    "least_radius": Subject("Least leading-edge radius", is_absolute=True),
    "flat": Subject("Longest leading-edge flat", is_absolute=True),
    "le_angle": Subject("Leading-edge angle", True),
    "te_angle": Subject("Trailing-edge angle", True),
    "camber": Subject("Camber line"),
    "profile": Subject("Profile"),
    "leading": Subject("Contour of the leading edge"),
    "concave": Subject("Contour of the concave side"),
    "convex": Subject("Contour of the convex side"),
    "trailing": Subject("Contour of the trailing edge"),
    "concave_waviness": Subject("Waviness of the concave side"),
    "convex_waviness": Subject("Waviness of the convex side"),
    "stagger": Subject("Stagger", True, is_location=True),
    "twist": Subject("Twist", True, is_location=True),
    "offset_x": Subject("Offset in x", is_location=True),
    "offset_y": Subject("Offset in y", is_location=True),
    "displacement_x": Subject("Displacement in x", is_location=True),
    "displacement_y": Subject("Displacement in y", is_location=True),
    "lean_x": Subject("Lean in x", is_location=True),
    "lean_y": Subject("Lean in y", is_location=True),
    "bow_x": Subject("Bow in x"),
    "bow_y": Subject("Bow in y"),
    "bow": Subject("Bow"),
    "relative_twist": Subject("Relative twist", True),
}
STACKING = tuple(SUBJECTS)[-8:]
_Figure = Annotated[float, Meta(ge=-1000, le=1000)]
_Percent = Annotated[float, Meta(ge=0, le=100)]


class Limit(Value, frozen=True):
    """In mm or radians. One for a section takes the place of the like one for all."""

    subject: str
    low: _Figure | None = None
    high: _Figure | None = None
    section: str = ""  # blank for all
    distance: Annotated[float, Meta(gt=0, le=1e4)] | None = None  # of a thickness from its edge
    stretch: tuple[_Percent, _Percent] | None = None  # of a contour, in % of the chord

    def __post_init__(self) -> None:
        if self.subject not in SUBJECTS:
            raise ValueError(f"There is no dimension called “{self.subject}”")
        title = SUBJECTS[self.subject].title
        if self.low is None and self.high is None:
            raise ValueError(f"{title} needs a lower or an upper limit")
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError(f"The limits of {title.lower()} must run from low to high")
        if (self.distance is None) == (self.subject in ("le_thickness", "te_thickness")):
            raise ValueError("A thickness near an edge needs a distance, and nothing else has one")
        if self.stretch and not (self.subject in ZONES and self.stretch[0] < self.stretch[1]):
            raise ValueError("Only a contour has a stretch, which must run from low to high")

    @property
    def row(self) -> tuple[str, float | None, tuple[float, float] | None]:
        return self.subject, self.distance, self.stretch

    @property
    def span(self) -> tuple[float, float]:
        inf = float("inf")
        return -inf if self.low is None else self.low, inf if self.high is None else self.high


def _weight(zone: str) -> Meta:
    return number(f"{zone} weight", 0, 100, "Of that zone in the fit; 0 leaves it out.")


_Shift = Annotated[float, number("Most shift", 0, 100, "In x and in y. Blank for any.", "mm")]
_Turn = Annotated[float, number("Most turn", 0, 45, "Blank for any.", "°")]


class Contour(Value, frozen=True):
    fit: Annotated[
        Literal["least_squares", "minimax", "none"],
        choice(
            "Best fit",
            "With one, a contour is of form alone. With none, it is of form and location.",
            least_squares="least squares",
            minimax="minimax",
            none="none",
        ),
    ] = "least_squares"
    most_shift: _Shift | None = None
    most_turn: _Turn | None = None
    leading_zone: Annotated[float, number("Leading zone", 0.1, 45, "Of the chord.", "%")] = 5.0
    trailing_zone: Annotated[float, number("Trailing zone", 0.1, 45, "Of the chord.", "%")] = 5.0
    leading: Annotated[float, _weight("Leading")] = 1.0
    concave: Annotated[float, _weight("Concave")] = 1.0
    convex: Annotated[float, _weight("Convex")] = 1.0
    trailing: Annotated[float, _weight("Trailing")] = 1.0
    wave: Annotated[float, number("Waviness within", 0.1, 500, "A sliding length.", "mm")] = 5.0
    flat: Annotated[
        float, number("Flat under", 1, 90, "Of the nominal's curvature at that place.", "%")
    ] = 25.0

    def __post_init__(self) -> None:
        if not any(getattr(self, zone) for zone in ZONES):
            raise ValueError("A best fit needs at least one zone")

    @property
    def is_located(self) -> bool:
        """Whether a contour depends on where the scan lies."""
        return self.fit == "none" or (self.most_shift, self.most_turn) != (None, None)


class WholeBlade(Value, frozen=True):
    frame: Annotated[
        Literal["found", "best_fit", "datum"],
        choice(
            "A cloud lies",
            "After a best fit, location is not checked. If it is found to need one, a limit on "
            "location needs review.",
            found="wherever it is found",
            best_fit="anywhere: best fit",
            datum="in the datum frame",
        ),
    ] = "found"
    along_span: Annotated[
        bool, described("Edge along the span", "Sentence a cloud between its sections too.")
    ] = True

"""The tracker plan: the document that says what stands where."""

from collections.abc import Iterable
from typing import Annotated, Literal, TypeVar

from msgspec.structs import replace

from engine.fields import FARTHEST, Value, choice, described, number
from engine.geometry.datum_frames import Datum
from engine.geometry.vectors import IDENTITY, Frame
from engine.named_items import check_names
from engine.source import LinkedFile
from engine.traceability import Drawing
from engine.tracker.instrument import PRESETS, Instrument
from engine.tracker.items import (
    Body,
    CadModel,
    Item,
    KeyDistance,
    KeyFeature,
    KeyPoint,
    Station,
    Target,
    Zone,
)
from engine.tracker.tools import Tool
from engine.uncertainty.monte_carlo import FEWEST_TRIALS, MOST_TRIALS
from engine.uncertainty.thermal import Thermal

AnItem = TypeVar("AnItem", bound=Item)

# Where a plan keeps each kind of item.
GROUPS: dict[type, str] = {
    Body: "bodies",
    Zone: "zones",
    Instrument: "instruments",
    Station: "stations",
    Target: "targets",
    Tool: "tools",
    KeyPoint: "key_points",
    KeyDistance: "distances",
    KeyFeature: "features",
}


class Floor(Value, frozen=True):
    enabled: Annotated[
        bool, described("Blocks sights", "Nothing beneath the floor can be seen.")
    ] = True
    height: Annotated[
        float, number("At z", -FARTHEST, FARTHEST, "In the scene's coordinates.", "mm")
    ] = 0.0


class Settings(Value, frozen=True):
    name: Annotated[str, described("Name", "The plan's name, as reports give it.")] = "Tracker plan"
    k: Annotated[float, number("Coverage factor k", 1, 6, "Of every result.")] = 2.0
    environment: Annotated[
        float,
        number(
            "Environment factor",
            0.1,
            20,
            "Multiplies every instrument's figures. The paper uses 2.",
        ),
    ] = 1.0
    share: Annotated[
        float,
        number(
            "Greatest U/T ratio",
            1,
            100,
            "A key measurement is capable if U is at most this share of its ± tolerance.",
            "%",
        ),
    ] = 25.0
    trials: Annotated[int, number("Trials", FEWEST_TRIALS, MOST_TRIALS, "For Monte Carlo.")] = (
        80_000
    )
    seed: Annotated[int, number("Seed", 0, 2**31 - 1, "The same seed gives the same answer.")] = 1
    beam_clearance: Annotated[
        float,
        number("Beam clearance", 0, 15, "A beam's centre must miss everything by this.", "mm"),
    ] = 5.0


class Search(Value, frozen=True):
    """The optimiser's settings. `slack` is the placement tolerance."""

    objective: Annotated[
        Literal["datum", "worst", "keys"],
        choice(
            "Objective",
            "What the optimiser minimises. The datum frame's uncertainty is taken at the "
            "bounding-box corner, before temperature. Key measurements give their RMS U/T ratio.",
            datum="datum frame",
            worst="worst point",
            keys="key measurements",
        ),
    ] = "datum"
    stations: Annotated[
        int,
        number(
            "Stations",
            0,
            10,
            "It adds up to so many, and keeps that many. With 0, as many as are needed.",
        ),
    ] = 0
    lowest: Annotated[
        float, number("Height from", 100, 20_000, "Of a station, above the floor.", "mm")
    ] = 600.0
    highest: Annotated[
        float, number("Height to", 100, 20_000, "Of a station, above the floor.", "mm")
    ] = 2200.0
    highest_target: Annotated[
        float, number("Targets up to", 26, 20_000, "Above the floor, on stands.", "mm")
    ] = 2000.0
    clearance: Annotated[
        float, number("Clearance", 0, 10_000, "From a station's upright to any body.", "mm")
    ] = 500.0
    slack: Annotated[
        float,
        number(
            "Placement tolerance", 0, 2000, "How far from its place a station may be set up.", "mm"
        ),
    ] = 100.0
    evaluations: Annotated[
        int, number("Evaluations", 100, 1_000_000, "How many plans are tried. More find better.")
    ] = 3000
    target_spacing: Annotated[
        float, number("Targets apart", 0, 20_000, "The least, between reference targets.", "mm")
    ] = 1000.0
    station_gap: Annotated[
        float, number("Targets from stations", 0, 20_000, "The least, across the floor.", "mm")
    ] = 1500.0
    may_drop: Annotated[
        bool, described("Drop what adds nothing", "A station or target that is worth under 1 %.")
    ] = True

    def __post_init__(self) -> None:
        if self.lowest >= self.highest:
            raise ValueError("A station's heights must run from low to high")


NamedFigures = tuple[tuple[str, tuple[float, ...]], ...]


class Figures(Value, frozen=True):
    """A budget's expanded uncertainties."""

    worst: float
    stages: NamedFigures
    points: NamedFigures
    keys: NamedFigures


class KeptResult(Value, frozen=True):
    trials: int
    seed: int
    simulated: Figures
    linear: Figures  # which tell whether the plan is still the one that was simulated


class Plan(Value, frozen=True, kw_only=True):
    settings: Settings = Settings()
    thermal: Thermal = Thermal()
    floor: Floor = Floor()
    datum: Datum = Datum()
    search: Search = Search()
    instruments: tuple[Instrument, ...] = PRESETS[:1]
    bodies: tuple[Body, ...] = ()
    zones: tuple[Zone, ...] = ()
    stations: tuple[Station, ...] = ()
    targets: tuple[Target, ...] = ()
    tools: tuple[Tool, ...] = ()
    key_points: tuple[KeyPoint, ...] = ()
    distances: tuple[KeyDistance, ...] = ()
    drawing: Drawing = Drawing()
    features: tuple[KeyFeature, ...] = ()
    monte_carlo: KeptResult | None = None

    def __post_init__(self) -> None:
        check_names(item.name for item in self.items)
        known = {instrument.name for instrument in self.instruments}
        for station in self.stations:
            if station.instrument not in known:
                raise ValueError(
                    f"{station.name} uses {station.instrument}, so the plan must keep it"
                )

    @property
    def items(self) -> list[Item | Instrument]:
        return [item for group in GROUPS.values() for item in getattr(self, group)]

    @property
    def points(self) -> list[Tool | Target]:
        """Whatever a datum or a distance can name."""
        return [*self.tools, *self.targets, *self.key_points]

    @property
    def key_measurements(self) -> list[KeyPoint | KeyDistance | KeyFeature]:
        """Those in use."""
        return [*in_use(self.key_points), *in_use(self.distances), *in_use(self.features)]

    @property
    def part(self) -> Body | None:
        """The body whose frame is the part's coordinates."""
        return next((body for body in self.bodies if body.role == "part"), None)

    @property
    def part_frame(self) -> Frame:
        return self.part.frame if self.part else IDENTITY

    @property
    def core(self) -> "Plan":
        """Without its kept result, on which nothing depends."""
        return replace(self, monte_carlo=None)

    @property
    def model_files(self) -> list[LinkedFile]:
        return [body.shape.file for body in in_use(self.bodies) if isinstance(body.shape, CadModel)]

    def find(self, name: str | None) -> Item | Instrument | None:
        return next((item for item in self.items if item.name == name), None)

    def instrument(self, station: Station) -> Instrument:
        return next(tracker for tracker in self.instruments if tracker.name == station.instrument)

    @property
    def effective_datum(self) -> Datum:
        """A best fit that names no points takes the tools, and the targets if they are few."""
        if self.datum.method != "best_fit" or self.datum.fitted:
            return self.datum
        tools = in_use(self.tools)
        points = tools if len(tools) > 2 else [*tools, *in_use(self.targets)]
        return replace(self.datum, fitted=tuple(point.name for point in points))


def in_use(items: Iterable[AnItem]) -> list[AnItem]:
    return [item for item in items if item.enabled]

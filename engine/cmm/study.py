"""The CMM study: the document that says what is measured, how, and with what."""

import math
from collections.abc import Collection
from typing import Annotated, Literal

from msgspec.structs import replace

from engine.cmm.analyses.batch import Batch
from engine.cmm.analyses.design import Experiment
from engine.cmm.import_notes import dropped
from engine.cmm.model.features import Construction, Feature
from engine.cmm.model.machine import MACHINES, Machine, Placement, Probe, Temperature
from engine.fields import Value, choice, described, number
from engine.named_items import check_names
from engine.source import LinkedFile
from engine.uncertainty.budget import Budget
from engine.uncertainty.calibrated import CalibratedPart
from engine.uncertainty.gauge import GaugeStudy
from engine.uncertainty.monte_carlo import FEWEST_TRIALS
from engine.uncertainty.physical import PhysicalExperiment

MOST_TRIALS = 2_000_000  # every trial's error is kept, for the interval and the histogram
KINDS = {
    "size": "size (diameter)",
    "radius": "radius",
    "width": "slot width",
    "distance": "distance",
    "angle": "angle",
    "coordinate": "coordinate",
    "position": "position",
    "concentricity": "concentricity",
    "point_profile": "point profile",
    "surface_profile": "surface profile",
    "straightness": "straightness",
    "flatness": "flatness",
    "roundness": "roundness",
    "cylindricity": "cylindricity",
    "parallelism": "parallelism",
    "perpendicularity": "perpendicularity",
    "angularity": "angularity",
    "runout": "run-out",
}
CharacteristicKind = Literal[
    "size",
    "radius",
    "width",
    "distance",
    "angle",
    "coordinate",
    "position",
    "concentricity",
    "point_profile",
    "surface_profile",
    "straightness",
    "flatness",
    "roundness",
    "cylindricity",
    "parallelism",
    "perpendicularity",
    "angularity",
    "runout",
]
Modifier = Literal["none", "maximum", "least"]
_MODIFIERS = {"none": "none", "maximum": "maximum material", "least": "least material"}


class DatumSystem(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    primary: Annotated[
        str, described("Primary", "A plane, or an axis: a cylinder, cone or line through centres.")
    ] = ""
    secondary: Annotated[str, described("Secondary")] = ""
    tertiary: Annotated[str, described("Tertiary")] = ""
    modifier: Annotated[
        Modifier, choice("Modifier", "A modifier on a datum cannot be simulated.", **_MODIFIERS)
    ] = "none"

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.primary, self.secondary, self.tertiary)))


class Characteristic(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    kind: Annotated[
        CharacteristicKind, choice("Kind", "Run-out is total on a cylinder or a plane.", **KINDS)
    ] = "size"
    feature: Annotated[str, described("Of")] = ""
    other: Annotated[str, described("To", "Leave this out for a cone's own angle.")] = ""
    frame: Annotated[str, described("Datum frame")] = ""
    axis: Annotated[
        Literal["x", "y", "z"], choice("Along", "The part's axis.", x="x", y="y", z="z")
    ] = "x"
    tolerance: Annotated[
        float,
        number(
            "Tolerance", 1e-5, 1000, "The whole width: a zone, or upper limit less lower.", "mm"
        ),
    ] = 0.05
    angle_tolerance: Annotated[
        float, number("Tolerance", 1e-4, 90, "Upper limit less lower.", "°")
    ] = math.radians(0.2)
    modifier: Annotated[
        Modifier, choice("Modifier", "Size away from this limit earns a bonus.", **_MODIFIERS)
    ] = "none"
    size_tolerance: Annotated[
        float,
        number(
            "Size within ±", 1e-5, 100, "The limits of the feature's diameter, for the bonus.", "mm"
        ),
    ] = 0.05

    @property
    def title(self) -> str:
        """Its kind, in words."""
        return KINDS[self.kind]

    @property
    def is_angle(self) -> bool:
        """Whether its values are in radians, and not mm."""
        return self.kind == "angle"

    @property
    def is_zone(self) -> bool:
        """Whether its tolerance is one-sided, from zero, and not even about a nominal."""
        return self.kind not in (*FRAMELESS[:5], "coordinate", "point_profile")

    @property
    def width(self) -> float:
        """The tolerance, with the bonus of a feature at its nominal size."""
        if self.kind == "angle":
            return self.angle_tolerance
        return self.tolerance + self.size_tolerance * self.has_bonus

    @property
    def unused(self) -> set[str]:
        """The fields that mean nothing for this kind."""
        uses = {
            "other": self.kind in ("width", "distance", "angle"),
            "frame": self.kind not in FRAMELESS,
            "axis": self.kind == "coordinate",
            "tolerance": self.kind != "angle",
            "angle_tolerance": self.kind == "angle",
            "modifier": self.kind == "position",
            "size_tolerance": self.has_bonus,
        }
        return {name for name, is_used in uses.items() if not is_used}

    @property
    def has_bonus(self) -> bool:
        return self.kind == "position" and self.modifier != "none"

    @property
    def partner(self) -> str:
        return self.other if self.kind in ("width", "distance", "angle") else ""

    @property
    def datums(self) -> str:
        """The frame, if this kind uses one."""
        return "" if self.kind in FRAMELESS else self.frame


FRAMELESS = (
    "size",
    "radius",
    "width",
    "distance",
    "angle",
    "straightness",
    "flatness",
    "roundness",
    "cylindricity",
)


class Settings(Value, frozen=True):
    name: Annotated[str, described("Name", "The study's name, as reports give it.")] = "CMM study"
    k: Annotated[float, number("Coverage factor k", 1, 6, "U = k·u + |bias|.")] = 2.0
    share: Annotated[
        float,
        number(
            "Share of tolerance", 1, 100, "A measurement is fit if its U is no more than this.", "%"
        ),
    ] = 10.0
    trials: Annotated[
        int, number("Trials", FEWEST_TRIALS, MOST_TRIALS, "The most, if a precision is set.")
    ] = 20_000
    precision: Annotated[
        float,
        number(
            "Stop at a precision of",
            0,
            20,
            "Of every u, at k = 2. With 0, all the trials are run.",
            "%",
        ),
    ] = 0.0
    seed: Annotated[int, number("Seed", 0, 2**31 - 1, "The same seed gives the same answer.")] = 1


Entry = Feature | Construction | DatumSystem | Characteristic
GROUPS: dict[type, str] = {
    Feature: "features",
    Construction: "constructions",
    DatumSystem: "frames",
    Characteristic: "characteristics",
}
Analysis = Experiment | PhysicalExperiment | Budget | CalibratedPart | GaugeStudy | Batch
ANALYSES: dict[type, str] = {
    Experiment: "experiments",
    PhysicalExperiment: "physical_experiments",
    Budget: "budgets",
    CalibratedPart: "calibrated_parts",
    GaugeStudy: "gauge_studies",
    Batch: "batches",
}


class Study(Value, frozen=True, kw_only=True):
    settings: Settings = Settings()
    machine: Machine = MACHINES[1]
    probe: Probe = Probe(pre_travel=0.0002, tip=0.0002)
    temperature: Temperature = Temperature()
    placement: Placement = Placement()
    model: LinkedFile | None = None  # only to pick features from
    features: tuple[Feature, ...] = ()
    constructions: tuple[Construction, ...] = ()
    frames: tuple[DatumSystem, ...] = ()
    characteristics: tuple[Characteristic, ...] = ()
    experiments: tuple[Experiment, ...] = ()
    physical_experiments: tuple[PhysicalExperiment, ...] = ()
    budgets: tuple[Budget, ...] = ()
    calibrated_parts: tuple[CalibratedPart, ...] = ()
    gauge_studies: tuple[GaugeStudy, ...] = ()
    batches: tuple[Batch, ...] = ()
    import_notes: tuple[str, ...] = ()  # what an import assumed, or did not understand

    def __post_init__(self) -> None:
        check_names(item.name for item in (*self.items, *self.analyses))

    @property
    def items(self) -> list[Entry]:
        return [*self.features, *self.constructions, *self.frames, *self.characteristics]

    @property
    def analyses(self) -> list[Analysis]:
        return [item for group in ANALYSES.values() for item in getattr(self, group)]

    @property
    def dropped(self) -> list[str]:
        """Sentences that name each characteristic which an import lost, wholly or in part."""
        frames = {spec.name: spec.datums for spec in self.characteristics}
        return dropped(self.import_notes, frames, {item.name for item in self.items})

    @property
    def core(self) -> "Study":
        """Without its analyses, on which no simulation depends."""
        return replace(self, **dict.fromkeys(ANALYSES.values(), ()))

    def find(self, name: str | None) -> Entry | Analysis | None:
        every: list[Entry | Analysis] = [*self.items, *self.analyses]
        return next((item for item in every if item.name == name), None)

    def narrowed(self, names: Collection[str]) -> "Study":
        """Only these characteristics, and what they need."""
        wanted = set(names)
        for item in reversed(self.items):
            if item.name in wanted and isinstance(item, Characteristic):
                wanted |= {item.feature, item.partner, item.datums}
            elif item.name in wanted:
                wanted |= {*getattr(item, "features", ()), *getattr(item, "of", ())}
        kept = {
            g: tuple(one for one in getattr(self, g) if one.name in wanted) for g in GROUPS.values()
        }
        return replace(self.core, **kept)

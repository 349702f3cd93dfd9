"""The CMM study: the document that says what is measured, how, and with what."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated, Literal

from msgspec.structs import replace

from engine.cmm.analyses.batch import Batch
from engine.cmm.analyses.design import Experiment
from engine.cmm.gdt.catalogue import DEFINITIONS, definition_of
from engine.cmm.gdt.definition import Definition
from engine.cmm.import_notes import dropped
from engine.cmm.model.features import Construction, Feature
from engine.cmm.model.machine import MACHINES, Machine, Placement, Probe, Temperature
from engine.errors import InputError
from engine.fields import Value, choice, described, number
from engine.named_items import check_names
from engine.source import LinkedFile
from engine.traceability import Balloon, Drawing
from engine.uncertainty.budget import Budget
from engine.uncertainty.calibrated import CalibratedPart
from engine.uncertainty.gauge import GaugeStudy
from engine.uncertainty.monte_carlo import FEWEST_TRIALS
from engine.uncertainty.physical import PhysicalExperiment

MOST_TRIALS = 2_000_000  # every trial's error is kept, for the interval and the histogram
KINDS = {key: definition.title for key, definition in DEFINITIONS.items()}
FRAMELESS = tuple(key for key, definition in DEFINITIONS.items() if definition.datums == "none")
if TYPE_CHECKING:
    CharacteristicKind = str
else:
    CharacteristicKind = Literal[tuple(KINDS)]  # so that opening a file refuses any other
_KIND_NOTES = " ".join(filter(None, (definition.note for definition in DEFINITIONS.values())))
Modifier = Literal["none", "maximum", "least"]
# A saved experiment may give these words as a factor's levels, so they stay as they are.
_MODIFIERS = {"none": "none", "maximum": "maximum material", "least": "least material"}
# A characteristic's tolerances. Each may be None, until somebody gives it.
TOLERANCES = {
    "tolerance": number(
        "Tolerance", 1e-5, 1000, "The whole width: a zone, or upper limit less lower.", "mm"
    ),
    "angle_tolerance": number("Tolerance", 1e-4, 90, "Upper limit less lower.", "°"),
    "size_tolerance": number(
        "Size tolerance ±", 1e-5, 100, "Of the feature's diameter, which gives the bonus.", "mm"
    ),
}
_KIND_FIELDS = {field for definition in DEFINITIONS.values() for field in definition.used_fields}


class DatumSystem(Value, frozen=True, kw_only=True):
    """A datum reference frame (ASME Y14.5), or datum system (ISO 5459)."""

    name: Annotated[str, described("Name")]
    primary: Annotated[
        str, described("Primary", "A plane, or an axis: a cylinder, cone or line through centres.")
    ] = ""
    secondary: Annotated[str, described("Secondary")] = ""
    tertiary: Annotated[str, described("Tertiary")] = ""
    modifier: Annotated[
        Modifier, choice("MMB or LMB", "A modifier on a datum cannot be simulated.", **_MODIFIERS)
    ] = "none"

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.primary, self.secondary, self.tertiary)))


class Characteristic(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    kind: Annotated[CharacteristicKind, choice("Kind", _KIND_NOTES, **KINDS)] = "size"
    feature: Annotated[str, described("Feature")] = ""
    other: Annotated[str, described("To feature", "Leave this out for a cone's apex angle.")] = ""
    frame: Annotated[str, described("Datums", "Its datum reference frame.")] = ""
    axis: Annotated[
        Literal["x", "y", "z"], choice("Along", "The part's axis.", x="x", y="y", z="z")
    ] = "x"
    tolerance: Annotated[float, TOLERANCES["tolerance"]] | None = 0.05
    angle_tolerance: Annotated[float, TOLERANCES["angle_tolerance"]] | None = math.radians(0.2)
    modifier: Annotated[
        Modifier,
        choice(
            "MMC or LMC",
            "A size that departs from this material condition earns a bonus tolerance.",
            **_MODIFIERS,
        ),
    ] = "none"
    size_tolerance: Annotated[float, TOLERANCES["size_tolerance"]] | None = 0.05

    @property
    def definition(self) -> Definition:
        """Raises InputError for an unknown kind."""
        return definition_of(self.kind)

    @property
    def title(self) -> str:
        """Its kind, in words."""
        return self.definition.title

    @property
    def is_angle(self) -> bool:
        """Whether its values are in radians, and not mm."""
        return self.definition.is_angle

    @property
    def is_zone(self) -> bool:
        """Whether its tolerance is one-sided, from zero, and not even about a nominal."""
        return self.definition.is_zone

    @property
    def stated_tolerance(self) -> float:
        """In mm or radians, without any bonus. Raises InputError if it is not set."""
        return self._given("angle_tolerance" if self.is_angle else "tolerance")

    @property
    def nominal_bonus(self) -> float:
        """The bonus of a feature at its nominal size. Raises InputError if that is not known."""
        return self._given("size_tolerance") if self.has_bonus else 0.0

    @property
    def width(self) -> float:
        """The tolerance, with the bonus of a feature at its nominal size."""
        return self.stated_tolerance + self.nominal_bonus

    def check_tolerances(self) -> None:
        """Raises InputError if one that it uses is not set."""
        for field in sorted(TOLERANCES.keys() - self.unused, reverse=True):
            self._given(field)

    def _given(self, field: str) -> float:
        tolerance: float | None = getattr(self, field)
        if tolerance is None:
            raise InputError(f"its {field.replace('_', ' ')} is not set")
        return tolerance

    @property
    def unused(self) -> set[str]:
        """The fields that mean nothing for this kind."""
        used = self.definition.used_fields | ({"size_tolerance"} if self.has_bonus else set())
        return (_KIND_FIELDS | TOLERANCES.keys()) - used

    @property
    def has_bonus(self) -> bool:
        return self.definition.takes_bonus and self.modifier != "none"

    @property
    def partner(self) -> str:
        """The second feature, if this kind uses one."""
        return self.other if "other" in self.definition.fields else ""

    @property
    def datums(self) -> str:
        """The datum reference frame, if this kind uses one."""
        return "" if self.definition.datums == "none" else self.frame


class Settings(Value, frozen=True):
    name: Annotated[str, described("Name", "The study's name, as reports give it.")] = "CMM study"
    k: Annotated[float, number("Coverage factor k", 1, 6, "U = k·u + |bias|.")] = 2.0
    share: Annotated[
        float,
        number(
            "Largest U/T ratio",
            1,
            100,
            "A measurement is capable if U is within this part of its tolerance.",
            "%",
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
    drawing: Drawing = Drawing()
    balloons: tuple[Balloon, ...] = ()  # each names a characteristic, or a row of a batch

    def __post_init__(self) -> None:
        check_names(item.name for item in (*self.items, *self.analyses))

    @property
    def items(self) -> list[Entry]:
        return [*self.features, *self.constructions, *self.frames, *self.characteristics]

    @property
    def analyses(self) -> list[Analysis]:
        return [item for group in ANALYSES.values() for item in getattr(self, group)]

    @property
    def characteristic_names(self) -> list[str]:
        """What a balloon can be on: its own characteristics, and those of its batches."""
        names = [spec.name for spec in self.characteristics]
        for batch in self.batches:
            names += [row.name for row in batch.rows] + [row.name for row in batch.attributes]
        return list(dict.fromkeys(names))

    @property
    def dropped(self) -> list[str]:
        """Sentences that name each characteristic which an import lost, wholly or in part."""
        frames = {spec.name: spec.datums for spec in self.characteristics}
        return dropped(self.import_notes, frames, {item.name for item in self.items})

    @property
    def core(self) -> "Study":
        """Without its analyses and its drawing, on which no simulation depends."""
        return replace(self, drawing=Drawing(), balloons=(), **dict.fromkeys(ANALYSES.values(), ()))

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
            group: tuple(item for item in getattr(self, group) if item.name in wanted)
            for group in GROUPS.values()
        }
        return replace(self.core, **kept)

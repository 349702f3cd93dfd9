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
from engine.fields import Value, Vector, choice, described, number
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
ZoneShape = Literal["usual", "cylinder", "sphere", "planes"]
# A saved experiment may give these words as a factor's levels, so they stay as they are.
_MODIFIERS = {"none": "none", "maximum": "maximum material", "least": "least material"}
# A characteristic's tolerances. Each may be None, until somebody gives it.
TOLERANCES = {
    "tolerance": number(
        "Tolerance", 0, 1000, "The whole width: a zone, or upper limit less lower.", "mm"
    ),
    "angle_tolerance": number("Tolerance", 1e-4, 90, "Upper limit less lower.", "°"),
    "size_tolerance": number(
        "Size tolerance ±", 1e-5, 100, "Of the feature's size, which gives the bonus.", "mm"
    ),
}
_KIND_FIELDS = {field for definition in DEFINITIONS.values() for field in definition.used_fields}

_Boundary = Annotated[
    float,
    number(
        "Its boundary",
        0.01,
        1e4,
        "The size of the gauge: MMC or LMC, and its tolerance to the datums before it.",
        "mm",
    ),
]
_AtBoundary = Annotated[
    Modifier,
    choice(
        "Its modifier",
        "The part may then shift within the clearance.",
        none="none",
        maximum="MMB",
        least="LMB",
    ),
]
PRECEDENCE = ("primary", "secondary", "tertiary")


class DatumSystem(Value, frozen=True, kw_only=True):
    """A datum reference frame (ASME Y14.5), or datum system (ISO 5459)."""

    name: Annotated[str, described("Name")]
    primary: Annotated[str, described("Primary", "A plane, an axis, a sphere or a group.")] = ""
    primary_modifier: _AtBoundary = "none"
    primary_boundary: _Boundary | None = None
    secondary: Annotated[str, described("Secondary")] = ""
    secondary_modifier: _AtBoundary = "none"
    secondary_boundary: _Boundary | None = None
    tertiary: Annotated[str, described("Tertiary")] = ""
    tertiary_modifier: _AtBoundary = "none"
    tertiary_boundary: _Boundary | None = None
    modifier: Annotated[
        Modifier, choice("MMB or LMB", "Put it on its own datum instead.", **_MODIFIERS)
    ] = "none"
    letters: tuple[str, ...] = ()  # as the drawing has them, one for each datum

    @property
    def modifiers(self) -> list[tuple[Modifier, float | None]]:
        """With the boundary, for each of `features`."""
        ranks = (rank for rank in PRECEDENCE if getattr(self, rank))
        return [(getattr(self, f"{r}_modifier"), getattr(self, f"{r}_boundary")) for r in ranks]

    @property
    def unused(self) -> set[str]:
        unused = {f"{rank}_modifier" for rank in PRECEDENCE if not getattr(self, rank)}
        unused |= {f"{r}_boundary" for r in PRECEDENCE if getattr(self, f"{r}_modifier") == "none"}
        return unused | ({"modifier"} if self.modifier == "none" else set())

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
    size_offset: Annotated[
        float, number("Size offset", -100, 100, "Of the middle of its size limits.", "mm")
    ] = 0.0
    offset: Annotated[
        float,
        number(
            "Offset",
            -1000,
            1000,
            "From nominal to the middle of the tolerance: 0.1 for +0.2/0. A profile's is out of "
            "the material.",
            "mm",
        ),
    ] = 0.0
    angle_offset: Annotated[
        float, number("Offset", -90, 90, "From nominal to the middle of the limits.", "°")
    ] = 0.0
    zone: Annotated[
        ZoneShape,
        choice(
            "Zone",
            "The usual one is a cylinder for an axis, and two planes for a surface.",
            usual="usual",
            cylinder="a cylinder",
            sphere="a sphere",
            planes="two planes or lines",
        ),
    ] = "usual"
    direction: Annotated[
        Vector, described("Zone direction", "Across two planes or sections, or along a cylinder.")
    ] = (0.0, 0.0, 0.0)
    projection: Annotated[
        float,
        number(
            "Projected by",
            -1e4,
            1e4,
            "The zone's length beyond the feature: along its direction, or if negative against it.",
            "mm",
        ),
    ] = 0.0
    pattern: Annotated[
        str, described("Pattern", "Those with the same pattern and datums move together.")
    ] = ""
    is_composite: Annotated[
        bool,
        described("Lower segment", "Of a composite frame: its datums orient it, and no more."),
    ] = False
    is_separate: Annotated[
        bool, described("Separate requirement", "By ASME Y14.5 it is otherwise simultaneous.")
    ] = False
    is_supplement: Annotated[
        bool, described("Supplement", "The angle between two faces, and not between their normals.")
    ] = False
    is_reference: Annotated[
        bool, described("Basic or reference", "It has a U, but no tolerance or verdict.")
    ] = False

    def __post_init__(self) -> None:
        is_small = self.tolerance is not None and self.tolerance < 1e-5
        if is_small and not (self.kind in DEFINITIONS and self.has_bonus):
            raise ValueError("Tolerance can be 0 only at MMC or LMC")

    @property
    def definition(self) -> Definition:
        """Raises InputError for an unknown kind."""
        return definition_of(self.kind)

    @property
    def title(self) -> str:
        """Its kind, in words."""
        return self.definition.title

    @property
    def description(self) -> str:
        """What it is and what it is on, as a name for it."""
        what = {"size": "diameter", "width": "width"}.get(self.kind, self.title)
        subject = f"from {self.feature} to {self.partner}" if self.partner else f"of {self.feature}"
        is_lower = self.is_composite and "is_composite" in self.definition.fields
        return f"{what.capitalize()} {subject}" + ", lower segment" * is_lower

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
        if not self.is_judged:
            return math.inf
        return self._given("angle_tolerance" if self.is_angle else "tolerance")

    @property
    def is_judged(self) -> bool:
        return self.is_zone or not self.is_reference

    @property
    def middle(self) -> float:
        """From nominal to the middle of its limits, in mm or radians."""
        return self.angle_offset if self.is_angle else self.offset

    @property
    def nominal_bonus(self) -> float:
        """The bonus of a feature at its middle size. Raises InputError if that is not known."""
        return self._given("size_tolerance") if self.has_bonus else 0.0

    @property
    def width(self) -> float:
        """The tolerance, with the bonus of a feature at its middle size."""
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
        of_size = {"size_tolerance", "size_offset"}
        used = self.definition.used_fields | (of_size if self.has_bonus else set())
        if not self.is_judged:
            used -= {*TOLERANCES, "offset", "angle_offset"}
        if "zone" in used and self.zone == "usual":
            used -= {"direction"}
        return (_KIND_FIELDS | TOLERANCES.keys() | of_size) - used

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
    standard: Annotated[
        Literal["iso", "asme"],
        choice("Drawing follows", "", iso="ISO 1101 and 5459", asme="ASME Y14.5"),
    ] = "iso"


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
    model: LinkedFile | None = None  # only to show, and to pick features from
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
    def recipe(self) -> dict[str, Feature | Construction]:
        items: list[Feature | Construction] = [*self.features, *self.constructions]
        return {item.name: item for item in items}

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

    def requirement(self, spec: Characteristic) -> tuple[object, ...]:
        """What characteristics have in common that are fitted to their zones as one."""
        if "pattern" not in spec.definition.fields:
            return (spec.name,)
        frame = self.find(spec.datums)
        datums = (*frame.features, *frame.modifiers) if isinstance(frame, DatumSystem) else ()
        is_apart = spec.is_composite or spec.is_separate or self.settings.standard != "asme"
        if datums and not is_apart:
            return datums, "simultaneous"
        return (datums, spec.pattern, spec.is_composite) if spec.pattern else (spec.name,)

    def narrowed(self, names: Collection[str]) -> "Study":
        """Only these characteristics, those that move with them, and what they need."""
        keys = {self.requirement(spec) for spec in self.characteristics if spec.name in names}
        wanted = {spec.name for spec in self.characteristics if self.requirement(spec) in keys}
        wanted |= set(names)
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

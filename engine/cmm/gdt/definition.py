"""What a kind of characteristic must say of itself. The kinds are in `engine.cmm.gdt.kinds`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NamedTuple

from engine.arrays import Floats
from engine.cmm.gdt.offsets import Offsets
from engine.cmm.gdt.part import Part
from engine.cmm.model.features import FeatureShape
from engine.errors import InputError
from engine.geometry.shapes import Element, Shape

if TYPE_CHECKING:
    from engine.cmm.gdt.characteristics import Evaluator

ROUNDS: tuple[Shape, ...] = ("circle", "cylinder", "sphere")  # the features of size
FLATS: tuple[Shape, ...] = ("plane", "line")
DIRECTED: tuple[Shape, ...] = (*FLATS, "cylinder", "cone")
# Spelt out, so that no kind accepts a shape that is added after it was written.
EVERY_SHAPE: tuple[Shape, ...] = (*ROUNDS, *FLATS, "cone", "point")


class QifCallout(NamedTuple):
    """What a QIF file says of one characteristic."""

    name: str  # of its kind, such as "Diameter"
    features: tuple[str, ...]
    shapes: tuple[str, ...]  # of those features
    walls: tuple[str, ...]  # if the first is a slot: its two sides, then any ends
    text: Callable[[str], str]  # of an element in its nominal, by path; empty if there is none


class Probing(NamedTuple):
    """What a kind needs of the points on its feature."""

    is_dense: bool = False  # it is judged by the highest and lowest of them
    levels: int = 2
    is_opposed: bool = False
    has_rings: bool = False  # on a plane


class Definition(ABC):
    """One kind of characteristic: its words, needs, mathematics and names in QIF.

    It holds no state. `on` is one characteristic of this kind, on its nominal features and datums.
    An attribute with no value here must be given, since no default would be safe.
    """

    key: str  # in saved studies and JSON
    title: str
    shapes: tuple[FeatureShape, ...]  # of the features that can have it
    datums: Literal["none", "optional", "required"]  # whether it takes a datum reference frame
    is_zone: bool  # its tolerance runs from zero, and is not even about a nominal

    note: str = ""  # a sentence for the form's tooltip
    usual_for: tuple[
        FeatureShape, ...
    ] = ()  # a new characteristic on these shapes starts as this kind
    fields: tuple[str, ...] = ()  # of the document, besides the frame, tolerance and modifier
    is_angle: bool = False  # its values are in radians, and not mm
    needs_surface: bool = False  # a constructed feature will not do
    takes_bonus: bool = False  # at MMC or LMC
    gives_bonus: bool = False  # it is the size whose departure earns a bonus
    is_smooth: bool = False  # `values` is differentiable in the fits, so linear propagation holds
    is_centred: bool = False  # `values` are offsets from nominal, and `reading` is their size
    is_free_to_turn: bool = False  # its zone may rotate about the primary datum to suit the feature
    is_fitted: bool = False  # its `offsets` are made least by the freedoms that its datums leave
    takes_shift: bool = False  # of a datum at MMB or LMB
    takes_groups: bool = False  # several surfaces as one
    symbol: str = ""  # in its feature control frame

    qif_names: tuple[str, ...] = ()  # each as it stands before "CharacteristicDefinition"
    qif_sizes: tuple[str, ...] = ()  # those of them that can give a bonus
    qif_band: bool = False  # ToleranceValue is a band about zero, which OuterDisposition may shift
    qif_rounding: Mapping[str, float] = MappingProxyType({})  # mm that a target may be rounded by

    @abstractmethod
    def values(self, on: "Evaluator", part: Part, datums: Part) -> Floats:
        """(trials, m), from the features of `part` in the frame that those of `datums` set."""

    def reading(self, on: "Evaluator", values: Floats) -> Floats:
        """(trials,): the figure that is judged against the tolerance, before any bonus."""
        return values[:, 0]

    def error(self, on: "Evaluator", measured: Floats, true: Floats) -> Floats:
        """(trials,): the measurement's error, from the two sets of `values`."""
        return self.reading(on, measured - true)

    def offsets(self, on: "Evaluator", part: Part) -> Offsets:
        """For a kind that `is_fitted`: what must lie in the zone, before any datum moves it."""
        raise NotImplementedError

    def is_linear(self, on: "Evaluator") -> bool:
        return self.is_smooth

    def probing(self, zone: str, is_asme: bool) -> "Probing":
        return Probing()

    def check(self, on: "Evaluator") -> None:
        """Raises InputError where its features cannot have it, though their shapes could."""
        return

    def check_zone(self, on: "Evaluator") -> None:
        """Raises InputError where its datums and all that moves with it leave its zone unclear."""
        return

    def check_datum(self, on: "Evaluator", primary: Element) -> None:
        """Raises InputError where it makes no sense to this primary datum."""
        return

    def warning(self, on: "Evaluator") -> str | None:
        """Why its figure would mislead, though it can be evaluated."""
        return None

    def folds(self, on: "Evaluator") -> tuple[float, ...]:
        """Values at which it has no derivative, as |x| has none at 0."""
        return ()

    def from_qif(self, callout: QifCallout) -> dict[str, str]:
        """The document's fields, but for name, frame and tolerance. Raises InputError."""
        if not 1 <= len(callout.features) <= 2:
            raise InputError("what it is measured between is not understood")
        first, *rest = callout.features
        return {"kind": self.key, "feature": first, "other": "".join(rest)}

    @property
    def used_fields(self) -> set[str]:
        return {
            *self.fields,
            "angle_tolerance" if self.is_angle else "tolerance",
            *["frame"] * (self.datums != "none"),
            *["modifier"] * self.takes_bonus,
            *["is_reference", "angle_offset" if self.is_angle else "offset"] * (not self.is_zone),
        }

"""The things that a plan holds. Positions are in the scene's frame, with z up."""

import math
from typing import Annotated, Literal

import numpy as np

from engine.arrays import Floats
from engine.fields import Value, Vector, choice, described, number
from engine.geometry.vectors import Frame, rotation_matrix
from engine.source import LinkedFile

NEST_HEIGHT = 25.0  # mm: of a reference target's centre above the surface that its nest is on
_POSITION = (
    "x, y and z. A point on the part is given in the part's own coordinates, and anything else in "
    "the scene's, with z up."
)
FeatureKind = Literal["plane", "bore_centre", "bore_axis"]
Position = Annotated[Vector, described("Position", _POSITION, "mm")]
Cone = Annotated[
    float,
    number(
        "Acceptance angle ±",
        1,
        180,
        "The half angle of the cone in which the SMR takes a beam; 180 for any direction.",
        "°",
    ),
]
Tolerance = Annotated[
    float, number("Tolerance ±", 0.0001, 1000, "What its uncertainty is compared with.", "mm")
]
Length = Annotated[float, number("Length", 1, 1e6, "Along x.", "mm")]
Width = Annotated[float, number("Width", 1, 1e6, "Along y.", "mm")]
Height = Annotated[float, number("Height", 1, 1e6, "Upwards from its position.", "mm")]


Locked = Annotated[bool, described("Locked", "Neither the mouse nor the optimiser moves it.")]


class Item(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    enabled: Annotated[bool, described("In use", "Turn this off to try the plan without it.")] = (
        True
    )


class Station(Item, frozen=True, kw_only=True):
    position: Position
    instrument: Annotated[
        str, described("Instrument", "Stations that name one instrument are one tracker, moved.")
    ]
    locked: Locked = False


class Target(Item, frozen=True, kw_only=True):
    """An SMR that stays put, so that every station which sees it is tied to the others."""

    position: Position
    facing: Annotated[Vector, described("Direction", "The axis of its acceptance cone.")] = (
        0.0,
        0.0,
        1.0,
    )
    cone: Cone = math.pi
    locked: Locked = False
    on_part: Annotated[
        bool, described("On the part", "It moves with the part, and the optimiser leaves it.")
    ] = False

    def __post_init__(self) -> None:
        if not any(self.facing):
            raise ValueError(f"{self.name} must face some way: its direction cannot be all zeros")


class KeyPoint(Target, frozen=True, kw_only=True):
    """A point on the part, read once, from the nearest station that sees it."""

    tolerance: Tolerance | None = 1.0  # None until one is given: it is then not judged
    judged: Annotated[
        Literal["position", "direction"],
        choice(
            "Judged",
            "As a point on a skin is judged along its normal.",
            position="in x, y and z",
            direction="along its direction",
        ),
    ] = "position"

    @property
    def unused(self) -> set[str]:
        return {"on_part"}


class KeyFeature(Item, frozen=True, kw_only=True):
    kind: Annotated[
        FeatureKind,
        choice(
            "Kind",
            "It is fitted to its points by least squares, and judged where it is least certain.",
            plane="plane",
            bore_centre="bore's centre",
            bore_axis="bore's axis",
        ),
    ] = "plane"
    points: tuple[str, ...] = ()
    tolerance: Tolerance | None = None


class KeyDistance(Item, frozen=True, kw_only=True):
    start: Annotated[str, described("From", "A key point, tool or target.")]
    end: Annotated[str, described("To", "A key point, tool or target.")]
    tolerance: Tolerance | None = 1.0  # None until one is given: it is then not judged


class CadModel(Value, frozen=True, tag="model"):
    file: LinkedFile
    scale: Annotated[
        float, number("Scale", 1e-4, 1e4, "The file's lengths are multiplied by it.")
    ] = 1.0
    hidden: tuple[str, ...] = ()  # of an assembly's bodies: not drawn, but still in the way
    left_out: tuple[str, ...] = ()


class Box(Value, frozen=True, tag="box"):
    length: Length = 500.0
    width: Width = 500.0
    height: Height = 1000.0


class Cylinder(Value, frozen=True, tag="cylinder"):
    diameter: Annotated[
        float, number("Diameter", 1, 1e6, "Its axis is vertical until it is rotated.", "mm")
    ] = 400.0
    height: Height = 2000.0


class Body(Item, frozen=True, kw_only=True):
    role: Annotated[
        Literal["part", "obstacle"],
        choice(
            "Role",
            "Both block sights. The first part gives the part's frame, and carries its points.",
            part="part",
            obstacle="obstacle",
        ),
    ] = "obstacle"
    position: Position = (0.0, 0.0, 0.0)
    turn: Annotated[Vector, described("Rotation", "About x, then y, then z.", "°")] = (
        0.0,
        0.0,
        0.0,
    )
    shape: Annotated[CadModel | Box | Cylinder, described("Shape")]

    @property
    def frame(self) -> Frame:
        return Frame(np.array(self.position, np.float64), rotation_matrix(self.turn).T)


class Zone(Item, frozen=True, kw_only=True):
    """A rectangle on the floor, about its position."""

    kind: Annotated[
        Literal["keep_out", "allowed"],
        choice(
            "Kind",
            "With any allowed area, stations must stand in one.",
            keep_out="keep out",
            allowed="allowed area",
        ),
    ] = "keep_out"
    position: Position
    length: Length = 1500.0
    width: Width = 1500.0

    @property
    def corners(self) -> Floats:
        square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        return np.asarray(square * (self.length / 2, self.width / 2) + self.position[:2])

    def clearance(self, x: float, y: float) -> float:
        """The distance of a place from the rectangle; negative inside it."""
        across = (
            abs(x - self.position[0]) - self.length / 2,
            abs(y - self.position[1]) - self.width / 2,
        )
        return math.hypot(*(max(side, 0) for side in across)) + min(max(across), 0)

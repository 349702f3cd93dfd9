"""The things that a plan holds. Positions are in the part's coordinates, with z up."""

import math
from typing import Annotated, Literal

import numpy as np

from engine.arrays import Floats
from engine.fields import Value, Vector, choice, described, number
from engine.source import LinkedFile

Position = Annotated[Vector, described("Position", "x, y and z, in the part's coordinates.", "mm")]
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


Locked = Annotated[bool, described("Locked", "The optimiser leaves it where it is.")]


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

    def __post_init__(self) -> None:
        if not any(self.facing):
            raise ValueError(f"{self.name} must face some way: its direction cannot be all zeros")


class KeyPoint(Target, frozen=True, kw_only=True):
    """A point on the part, read once, from the nearest station that sees it."""

    tolerance: Tolerance | None = 1.0  # None until one is given: it is then not judged


class KeyDistance(Item, frozen=True, kw_only=True):
    start: Annotated[str, described("From", "A key point, tool or target.")]
    end: Annotated[str, described("To", "A key point, tool or target.")]
    tolerance: Tolerance | None = 1.0  # None until one is given: it is then not judged


class CadModel(Value, frozen=True, tag="model"):
    file: LinkedFile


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
            "Both block sights. The result is given at a corner of the parts' bounding box.",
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

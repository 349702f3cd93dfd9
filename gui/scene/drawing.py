"""What a view draws. It holds no Qt object, so a job can make it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Indices, Mask
from engine.geometry.creases import creases_of
from engine.geometry.mesh import Mesh, ball
from engine.geometry.vectors import IDENTITY, Frame, norm, square_pair
from engine.reports.render.chart import Ink

MarkerShape = Literal["triangle", "circle", "square", "diamond", "cross", "dot", "none"]
Corners = NDArray[np.float32]  # (3 × triangles, 3)
# Software OpenGL draws about a million triangles a second.
_MOST_STILL, _MOST_MOVING, _MOST_FLAT = 120_000, 25_000, 12_000
# Viridis, which is safe for the colour-blind; paler, so that shading shows on its dark end.
RAMP = (
    0.25
    + 0.75
    * np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])
    / 255
)
_MOST_EDGES, _MOST_MOVING_EDGES = 60_000, 6_000
_BALL = ball((0, 0, 0), 1.0)


class Surface(NamedTuple):
    """One shape at three levels of detail."""

    still: Corners
    moving: Corners
    flat: Corners  # for a view without OpenGL


class Solid(NamedTuple):
    surface: Surface
    ink: Ink
    frame: Frame = IDENTITY
    opacity: float = 1.0
    colours: Surface | None = None  # RGB for each corner, in place of the ink
    is_lit: bool = True
    edges: Surface | None = None  # both ends of each


class Lines(NamedTuple):
    ends: Floats  # (n, 2, 3)
    ink: Ink
    opacity: float = 1.0
    width: float = 1.0


class Marker(NamedTuple):
    key: str | None  # None for one that cannot be picked
    position: Floats
    shape: MarkerShape
    ink: Ink
    label: str = ""


class Flag(NamedTuple):
    """A feature control frame, for one characteristic or several."""

    keys: tuple[str, ...]
    position: Floats
    symbol: str
    cells: tuple[str, ...]
    ink: Ink


class Cloud(NamedTuple):
    """Points that may be thousands. Each has the colour at its index in the palette."""

    keys: Sequence[str]
    positions: Floats
    tints: Indices
    palette: Sequence[Ink | tuple[float, ...]]


class Hint(NamedTuple):
    """What a click would do, or what has been measured. It is painted over the scene."""

    position: Floats
    words: str
    lines: Floats = np.zeros((0, 2, 3))
    ink: Ink = Ink.MEASURED


class Scale(NamedTuple):
    title: str
    low: float
    high: float


@dataclass(eq=False)
class Drawing:
    solids: list[Solid] = field(default_factory=list)
    lines: list[Lines] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    extent: Floats = field(
        default_factory=lambda: 1000.0 * np.array([(-1, -1, 0), (1, 1, 1)])
    )  # to zoom to
    scale: Scale | None = None
    caption: str = ""
    cloud: Cloud | None = None
    flags: Sequence[Flag] = ()
    legend: Sequence[tuple[Ink, str]] = ()
    # Given points and the way from each to the viewer, it says which a body hides.
    hides: Callable[[Floats, Floats], Mask] | None = None
    frame: Frame = IDENTITY  # in which a measurement's x, y and z are given
    outlines: dict[str, Floats] = field(default_factory=dict)  # to zoom to, for what has a size

    def add_axes(self, frame: Frame, length: float, name: str) -> None:
        for axis, letter, ink in zip(frame.axes, "xyz", AXIS_INKS, strict=True):
            tip = frame.origin + length * axis
            self.lines.append(Lines(np.array([[frame.origin, tip]]), ink, width=2))
            self.markers.append(Marker(None, tip, "none", ink, f"{name} {letter}"))


AXIS_INKS = (Ink.FAIL, Ink.PASS, Ink.MEASURED)


def corners_of(mesh: Mesh) -> Corners:
    return mesh.vertices.astype(np.float32)[mesh.triangles.ravel()]


def plain_surface(meshes: Sequence[Mesh]) -> Surface:
    corners = np.concatenate([np.zeros((0, 3), np.float32), *map(corners_of, meshes)])
    return Surface(corners, corners, corners)


@lru_cache(maxsize=64)
def model_surface(mesh: Mesh) -> Surface:
    """Large triangles are split, so that colours can vary across them."""
    size = float(np.ptp(mesh.bounds, axis=0).max())
    still = mesh.lighter(_MOST_STILL)
    moving = still.lighter(_MOST_MOVING)
    return Surface(
        _split(corners_of(still), size / 16, _MOST_STILL),
        _split(corners_of(moving), size / 6, _MOST_MOVING),
        corners_of(moving.lighter(_MOST_FLAT)),
    )


@lru_cache(maxsize=64)
def model_edges(mesh: Mesh) -> Surface:
    """The longest, if they are too many to draw."""
    ends = creases_of(mesh).ends
    ordered = ends[np.argsort(norm(ends[:, 0] - ends[:, 1]))[::-1][:_MOST_EDGES]]
    still = ordered.reshape(-1, 3).astype(np.float32)
    return Surface(still, still[: 2 * _MOST_MOVING_EDGES], still[:0])


def spread_out(points: Floats, most: int) -> Indices:
    """At most so many of these, one from each cell of a grid. The earlier are preferred."""
    rows: Indices = np.arange(len(points))
    cells = 2.0 * most**0.5
    while len(rows) > most:
        step = max(float(np.ptp(points, axis=0).max()), 1e-6) / cells
        keys = ((points[rows] - points.min(axis=0)) / step).astype(np.int64) @ (1, 1 << 20, 1 << 40)
        rows, cells = rows[np.sort(np.unique(keys, return_index=True)[1])], 0.8 * cells
    return rows


def ring(centre: Floats, axis: Floats, radius: float) -> Floats:
    """As the ends of lines."""
    angles = np.linspace(0, 2 * np.pi, 33)[:, None]
    first, second = square_pair(axis)
    round_it = centre + radius * (np.cos(angles) * first + np.sin(angles) * second)
    return np.stack([round_it[:-1], round_it[1:]], axis=1)


def box_edges(corners: Floats) -> Floats:
    """Of the eight that `box_corners` gives."""
    pairs = [(n, n | bit) for n in range(8) for bit in (1, 2, 4) if not n & bit]
    return np.asarray(corners[pairs, :])


def ellipsoids(centres: Floats, covariances: Floats, scale: float) -> Surface:
    values, vectors = np.linalg.eigh(covariances)
    axes = vectors * (scale * np.sqrt(np.maximum(values, 0)))[:, None]
    corners = (
        (corners_of(_BALL) @ axes.transpose(0, 2, 1) + centres[:, None])
        .reshape(-1, 3)
        .astype(np.float32)
    )
    return Surface(corners, corners, corners)


def magnification(size: float, wanted: float) -> float:
    """The round factor that brings a size nearest to one that can be seen, without passing it."""
    exact = wanted / max(size, 1e-9)
    power = 10.0 ** np.floor(np.log10(exact))
    return float(power * max(step for step in (1, 2, 5) if step * power <= exact * 1.000001))


def ramp_colours(shares: Floats) -> Corners:
    stops = np.linspace(0, 1, len(RAMP))
    return np.column_stack([np.interp(shares, stops, channel) for channel in RAMP.T]).astype(
        np.float32
    )


def box_corners(bounds: Floats) -> Floats:
    return bounds[np.indices((2, 2, 2)).reshape(3, -1).T, np.arange(3)]


def _split(corners: Corners, longest: float, most: int) -> Corners:
    triangles = corners.reshape(-1, 3, 3)
    for _ in range(12):
        lengths = norm((triangles - np.roll(triangles, -1, axis=1)).astype(np.float64))
        is_long = lengths.max(axis=1) > longest
        if not is_long.any() or len(triangles) + is_long.sum() > most:
            break
        order = (lengths[is_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[is_long], order[..., None], axis=1).transpose(
            1, 0, 2
        )
        halves = np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)
        triangles = np.concatenate([triangles[~is_long], *halves]).astype(np.float32)
    return triangles.reshape(-1, 3)

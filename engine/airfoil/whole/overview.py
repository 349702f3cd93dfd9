"""One blade as a whole: its nominal's surface, and how far its cloud lies from that."""

from typing import NamedTuple

import numpy as np

from engine.airfoil.batch import Batch, Reader
from engine.airfoil.whole.loft import in_space
from engine.airfoil.whole.span import Strip
from engine.arrays import Floats
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.uncertainty.verdict import Verdict, rank

_LEVELS, _EVERY, _NEIGHBOURS = 61, 8, 5  # of the grid; of a ring's points; and points to a node


class Ring(NamedTuple):
    name: str
    points: Floats
    verdict: Verdict | None  # None for a section that was not scanned


class Overview(NamedTuple):
    """On the sections' own axes, with the height as z."""

    grid: Floats  # (levels, points, 3)
    deviations: Floats  # at those, out of the metal; NaN where no point of a cloud is near
    rings: list[Ring]
    strips: list[Strip]


def overview(batch: Batch, blade: str, read: Reader) -> Overview:
    """A cloud is read again. Raises InputError if it has changed, or the nominal has no heights."""
    whole, edges = batch.nominal.whole, [edge for edge in batch.edges if edge.blade == blade]
    loft, rings = whole.loft, []
    for name, height in loft.heights.items():
        verdict = max((e.verdict for e in edges if e.section == name), key=rank, default=None)
        rings.append(Ring(name, in_space(loft.ring(height)[::_EVERY], np.array(height)), verdict))
    levels = np.linspace(loft.low, loft.high, _LEVELS)
    grid = in_space(loft.ring(levels)[:, ::_EVERY], levels[:, None])
    blank = Overview(grid, np.full(grid.shape[:2], np.nan), rings, [])
    paths = {edge.file for edge in edges if edge.scan and edge.scan.cloud}
    known = next((file for file in batch.inputs if file.path in paths), None)
    if known is None:
        return blank
    with faults_as_errors(known.path):
        file = read(known.path)
        if file.sha256 != known.sha256 or file.cloud is None:
            raise InputError("it has changed since it was sentenced: sentence it again", file.path)
        found = whole.examined(file.cloud, file.options.filter if file.options else None)
        heights = whole.aligner.deviations(found.sample, 0.03 * loft.chord)
    return blank._replace(deviations=_at_nodes(grid, found.sample, *heights), strips=found.strips)


def _at_nodes(grid: Floats, points: Floats, deviations: Floats, normals: Floats) -> Floats:
    """The median of the nearest points that face the same way: a thin edge has two sides."""
    from scipy.spatial import cKDTree

    rows, step = np.isfinite(deviations), float(np.ptp(grid, axis=(0, 1)).max()) / _LEVELS
    along = np.gradient(grid, axis=1)
    facing = np.cross(along, (0, 0, 1)) / np.linalg.norm(along, axis=-1, keepdims=True)
    feet = points - deviations[:, None] * normals
    tree = cKDTree(np.hstack([feet, step * normals])[rows])
    gaps, nearest = tree.query(np.concatenate([grid, step * facing], axis=-1), _NEIGHBOURS)
    values = np.median(np.append(deviations[rows], np.nan)[nearest], axis=-1)
    return np.asarray(np.where(gaps[..., 0] < 2 * step, values, np.nan))

"""The long waves of which an assumed form is made."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.model.features import FULL
from engine.cmm.model.surface import Spots, Surface

# A wave's height falls with this power of its wavenumber. It and the numbers of waves are chosen
# so that ovality and bow lead, as they do on machined parts.
_FADING = 1.5
_AROUND, _ALONG, _ACROSS = 7, 3, 6


def undulations(surface: Surface, spots: Spots) -> Floats:
    """(spots, waves). None of them is a mere shift, tilt or change of size."""
    feature = surface.feature
    x, y, z = surface.frame.local(spots.points).T
    radius, is_curve = feature.diameter / 2, feature.shape in ("line", "circle")
    run = radius if feature.shape == "sphere" else feature.length
    if feature.shape == "point":
        return np.zeros((len(x), 1))
    if surface.is_round and feature.extent > FULL - 1e-6:
        return np.column_stack(
            [
                turn(order * spots.angles)
                * np.cos(np.pi * half * (z / run + 0.5))
                / max(np.hypot(order, np.pi * half * radius / run), 2) ** _FADING
                for order in range(_AROUND + 1)
                for half in range(1 if is_curve else _ALONG)
                for turn in (np.cos, np.sin)[: 1 + (order > 0)]
                if order > 1 or half > order
            ]
        )
    sizes = feature.length, feature.length if feature.sampling.has_rings else feature.width
    u, v = (z if feature.shape == "line" else x) / sizes[0] + 0.5, y / sizes[1] + 0.5
    if surface.is_round:
        sizes = radius * feature.extent, run
        u, v = (spots.angles + 1e-6) % FULL / feature.extent, z / run + 0.5
    return np.column_stack(
        [
            np.cos(np.pi * i * u)
            * np.cos(np.pi * j * v)
            / (max(sizes) * np.hypot(i / sizes[0], j / sizes[1])) ** _FADING
            for i in range(_ACROSS)
            for j in range(1 if is_curve else _ACROSS - i)
            if i + j > 1
        ]
    )

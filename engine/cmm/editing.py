"""Making a study's features from CAD faces and measured points."""

from typing import cast

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.cmm.model.features import FULL, Feature, Sampling, Scan
from engine.cmm.model.surface import MOST_HARMONICS, Surface
from engine.cmm.study import ANALYSES, GROUPS, Characteristic, CharacteristicKind, Study
from engine.errors import InputError
from engine.geometry.faces import Patch
from engine.geometry.fitting import fit_points
from engine.geometry.shapes import Shape, distances
from engine.geometry.vectors import as_vector, cross, square_pair
from engine.named_items import Editing

EDITING = Editing(
    GROUPS | ANALYSES,
    (
        "of",
        "primary",
        "secondary",
        "tertiary",
        "feature",
        "other",
        "frame",
        "characteristic",
        "budget",
    ),
)
_MOST_OWN = 2000
_USUAL_KIND: dict[str, CharacteristicKind] = {
    "plane": "flatness",
    "line": "straightness",
    "cone": "angle",
    "point": "point_profile",
}


def new_feature(study: Study, shape: Shape) -> Feature:
    feature = Feature(name=EDITING.free_name(study, f"{shape.title()} "), shape=shape)
    if shape == "line":
        return replace(feature, direction=(1.0, 0.0, 0.0), across=(0.0, -1.0, 0.0))
    return replace(feature, sampling=Sampling(3, 2)) if shape == "plane" else feature


def new_characteristic(study: Study, chosen: str | None) -> Characteristic:
    """The usual one for the chosen feature, or else for the last."""
    item = study.find(chosen)
    feature = item if isinstance(item, Feature) else study.features[-1] if study.features else None
    return Characteristic(
        name=EDITING.free_name(study, "C"),
        kind=_USUAL_KIND.get(feature.shape, "size") if feature else "size",
        feature=feature.name if feature else "",
        frame=study.frames[-1].name if study.frames else "",
    )


def from_patch(study: Study, patch: Patch) -> Feature:
    shape = cast(Shape, patch.kind)
    feature = new_feature(study, shape)
    return replace(
        feature,
        position=as_vector(patch.centre, 4),
        direction=as_vector(patch.direction, 9),
        across=as_vector(patch.across, 9),
        length=max(round(patch.length, 3), 0.01),
        width=max(round(patch.width, 3), 0.01),
        diameter=max(round(patch.diameter, 4), 0.01),
        angle=2 * patch.half_angle or feature.angle,
        extent=patch.arc,
        side="hole" if patch.is_hollow else "boss",
    )


def from_points(study: Study, shape: Shape, points: Floats) -> Feature:
    """The fit is its nominal, and the points are where it is probed. Raises InputError."""
    fit = fit_points(shape, points)
    direction = np.array([0.0, 0.0, 1.0]) if fit.direction is None else fit.direction
    across = square_pair(direction)[0]
    if shape == "plane":
        across = np.linalg.svd(points - fit.point, full_matrices=False)[2][0]
    x, y, z = np.ptp(
        (points - fit.point) @ np.array([across, cross(direction, across), direction]).T, axis=0
    ).tolist()
    feature = replace(
        new_feature(study, shape),
        position=as_vector(fit.point),
        direction=as_vector(direction, 9),
        across=as_vector(across, 9),
        length=max(round(x if shape == "plane" else z, 3), 0.01),
        width=max(round(y, 3), 0.01),
        diameter=round(fit.diameter or 20.0, 6),
        angle=fit.angle or FULL / 6,
    )
    return with_own_points(feature, points) if len(points) <= _MOST_OWN else feature


def with_own_points(feature: Feature, points: Floats) -> Feature:
    if len(points) > _MOST_OWN:
        raise InputError(
            f"it has {len(points):,} points, and a feature can be probed at {_MOST_OWN:,}"
        )
    own = replace(feature, sampling=replace(feature.sampling, points=tuple(map(as_vector, points))))
    Surface(own)
    return own


def with_scan(feature: Feature, points: Floats) -> Feature:
    """The form of a dense scan of one circle or line, in any pose. Raises InputError."""
    is_round = feature.shape not in ("plane", "line", "point")
    fit = fit_points("circle" if is_round else "line", points)
    direction = fit.element.direction[0]
    if is_round:
        first, second = square_pair(direction)
        angles = np.arctan2((points - fit.point) @ second, (points - fit.point) @ first) % FULL
        heights = distances(fit.element, points[None])[0]
    else:
        run = (points - fit.point) @ direction
        off = points - fit.point - np.outer(run, direction)
        angles, heights = (
            FULL * (run - run.min()) / np.ptp(run),
            off @ np.linalg.svd(off, full_matrices=False)[2][0],
        )
    ordered = np.sort(angles)
    if len(points) < 24 or np.diff(ordered, prepend=ordered[-1] - FULL).max() > FULL / 12:
        raise InputError("a scan needs 24 points or more, with no gap wider than a twelfth of it")
    if np.abs(heights).max() > 10:
        raise InputError(f"it is not a scan of one {'circle' if is_round else 'line'}")
    count = min(len(points), 6 * MOST_HARMONICS)
    fine = np.interp(
        np.linspace(0, FULL, 16 * len(points), endpoint=False), angles, heights, period=FULL
    )
    power = np.abs(np.fft.rfft(fine)[1:]) ** 2
    if power[MOST_HARMONICS:].sum() > 0.5 * power.sum():
        raise InputError(
            f"most of its form is finer than {MOST_HARMONICS} waves a turn: use independent form"
        )
    even = np.fft.irfft(np.fft.rfft(fine)[: count // 2], count) * count / len(fine)
    return replace(feature, form=Scan(tuple(even.round(7).tolist())))

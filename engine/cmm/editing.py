"""Making a study's features from CAD faces and measured points."""

from typing import Any, cast

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.cmm.gdt.catalogue import USUAL_FOR_SHAPE, definition_of
from engine.cmm.model.features import FULL, Assumed, Feature, Sampling, Scan
from engine.cmm.model.surface import MOST_HARMONICS, Surface
from engine.cmm.study import ANALYSES, GROUPS, TOLERANCES, Characteristic, DatumSystem, Entry, Study
from engine.errors import InputError
from engine.geometry.faces import Patch
from engine.geometry.fitting import fit_points
from engine.geometry.shapes import Shape, distances
from engine.geometry.vectors import as_vector, cross, square_pair
from engine.named_items import Editing


class _StudyEditing(Editing):
    def settled(self, old: Any, edited: Any) -> Any:
        if isinstance(old, DatumSystem) and old.features != edited.features:
            return replace(edited, letters=())
        return without_hidden_defaults(old, edited) if isinstance(old, Characteristic) else edited


EDITING = _StudyEditing(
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
_MOST_OWN = 2000  # probing points on one feature, as for a pattern
# What a scan must have. Chosen so that no gap is over 30°, with two points to each such step.
_FEWEST_SCANNED, _WIDEST_GAP = 24, FULL / 12
_TALLEST = 10.0  # mm: the most that a document takes for a height of form
_OVERSAMPLING = 16  # chosen so that interpolating uneven points loses next to nothing of a wave


def new_feature(study: Study, shape: Shape) -> Feature:
    name = EDITING.free_name(study, f"{shape.title()} ")
    feature = Feature(name=name, shape=shape, form=Assumed())
    if shape == "line":
        return replace(feature, direction=(1.0, 0.0, 0.0), across=(0.0, -1.0, 0.0))
    return replace(feature, sampling=Sampling(3, 2)) if shape == "plane" else feature


def blank_characteristic(study: Study, chosen: str | None, kind: str = "") -> Characteristic:
    """For the chosen feature, or else the last, with no tolerance set.

    Unless a kind is named, it is the usual one for that feature.
    """
    item = study.find(chosen)
    feature = item if isinstance(item, Feature) else study.features[-1] if study.features else None
    spec = Characteristic(
        name=EDITING.free_name(study, "C"),
        feature=feature.name if feature else "",
        frame=study.frames[-1].name if study.frames else "",
    )
    if kind or feature:
        definition = USUAL_FOR_SHAPE[feature.shape] if feature and not kind else definition_of(kind)
        spec = replace(spec, kind=definition.key)
    return replace(spec, **dict.fromkeys(TOLERANCES))


def named_for_itself(study: Study, spec: Characteristic) -> Characteristic:
    name = spec.description.strip()
    return replace(spec, name=EDITING.free_name(study, f"{name}, ") if study.find(name) else name)


def renamed_to_suit(study: Study, before: object, after: Entry) -> Entry:
    """A characteristic that was named for what it is, is so still."""
    if not (isinstance(before, Characteristic) and isinstance(after, Characteristic)):
        return after
    is_own = before.name == after.name == before.description.strip()
    return (
        named_for_itself(study, after)
        if is_own and before.description != after.description
        else after
    )


def without_hidden_defaults(before: Characteristic, after: Characteristic) -> Characteristic:
    """Blanks a default tolerance that an edit brings into use, since nobody chose it."""
    defaults = Characteristic(name="")
    revealed = (before.unused - after.unused) & TOLERANCES.keys()
    unchosen = [field for field in revealed if getattr(after, field) == getattr(defaults, field)]
    return replace(after, **dict.fromkeys(unchosen))


def from_patch(study: Study, patch: Patch) -> Feature:
    return feature_of(patch, EDITING.free_name(study, f"{patch.kind.title()} "))


def feature_of(patch: Patch, name: str) -> Feature:
    feature = new_feature(Study(), cast(Shape, patch.kind))
    return replace(
        feature,
        name=name,
        position=as_vector(patch.centre, 5),
        direction=as_vector(patch.direction, 9),
        across=as_vector(patch.across, 9),
        length=max(round(patch.length, 3), 0.01),
        width=max(round(patch.width, 3), 0.01),
        diameter=max(round(patch.diameter, 5), 0.01),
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
    probed = replace(
        feature, sampling=replace(feature.sampling, points=tuple(map(as_vector, points)))
    )
    Surface(probed)  # refuses points that would not define it
    return probed


def with_scan(feature: Feature, points: Floats) -> Feature:
    """The form of a dense scan of one circle or line, (n, 3), in any pose. Raises InputError.

    Its residuals from a least-squares fit are resampled evenly over one turn of θ, and low-pass
    filtered by cutting their Fourier series. Six heights are kept for each wave that can be used.
    """
    shape: Shape = "circle" if feature.is_round else "line"
    angles, heights = _residuals_by_angle(shape, points)
    ordered = np.sort(angles)
    widest_gap = np.diff(ordered, prepend=ordered[-1] - FULL).max()
    if len(points) < _FEWEST_SCANNED or widest_gap > _WIDEST_GAP:
        raise InputError(
            f"a scan needs {_FEWEST_SCANNED} points or more, with no gap wider than a twelfth of it"
        )
    if np.abs(heights).max() > _TALLEST:
        raise InputError(f"it is not a scan of one {shape}")
    even_angles = np.linspace(0, FULL, _OVERSAMPLING * len(points), endpoint=False)
    spectrum = np.fft.rfft(np.interp(even_angles, angles, heights, period=FULL))
    power = np.abs(spectrum[1:]) ** 2
    if power[MOST_HARMONICS:].sum() > 0.5 * power.sum():
        raise InputError(
            f"most of its form is finer than {MOST_HARMONICS} waves a turn: use independent form"
        )
    count = min(len(points), 6 * MOST_HARMONICS)
    filtered = np.fft.irfft(spectrum[: count // 2], count) * count / len(even_angles)
    return replace(feature, form=Scan(tuple(filtered.round(7).tolist())))


def _residuals_by_angle(shape: Shape, points: Floats) -> tuple[Floats, Floats]:
    """θ and the residual of each point. Along a line, θ makes one turn over its length."""
    fit = fit_points(shape, points)
    direction, offsets = fit.element.direction[0], points - fit.point
    if shape == "circle":
        first, second = square_pair(direction)
        angles = np.arctan2(offsets @ second, offsets @ first) % FULL
        return angles, distances(fit.element, points[None])[0]
    run = offsets @ direction
    sideways = offsets - np.outer(run, direction)
    normal = np.linalg.svd(sideways, full_matrices=False)[2][0]  # the way that they vary most
    return FULL * (run - run.min()) / np.ptp(run), sideways @ normal

"""Adding a model's faces to a study by hand, and one callout to many features."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from engine.cmm.editing import EDITING, blank_characteristic, named_for_itself
from engine.cmm.gdt.definition import Probing
from engine.cmm.model.features import Assumed, Feature
from engine.cmm.planning.planner import face_feature, noun_of
from engine.cmm.planning.probing import probed
from engine.cmm.planning.solid import Faces, Solid
from engine.cmm.study import Study
from engine.geometry.vectors import cross, norm, rotation_matrix

_SAME = 0.01  # mm


def with_faces(study: Study, solid: Solid, surfaces: Sequence[Faces]) -> Study:
    """A feature for each, probed on its real faces. Raises InputError if no stylus reaches one."""
    down = -rotation_matrix(study.placement.turn)[2]
    for faces in surfaces:
        feature = replace(face_feature(solid, faces), form=Assumed())
        feature = replace(feature, name=EDITING.free_name(study, f"{noun_of(feature)} "))
        needs = Probing(is_dense=feature.shape in ("plane", "freeform"))
        study = EDITING.added(study, [probed(feature, solid, faces, needs, down)])
    return study


def rest_of_pattern(study: Study, solid: Solid, faces: Faces) -> list[Faces]:
    """The other holes or bosses of its size, depth and direction that are not yet in the study."""
    first, picked = solid.mesh.faces[faces[0]], face_feature(solid, faces)
    alike = [
        index
        for index, face in enumerate(solid.mesh.faces)
        if first.kind == face.kind == "cylinder" and index not in faces
        if abs(face.radius - first.radius) < _SAME and norm(cross(face.axis, first.axis)) < 1e-4
        if len(solid.triangles([index]))
    ]

    def is_wanted(other: Feature) -> bool:
        is_new = all(
            norm(np.subtract(other.position, own.position)) > _SAME for own in study.features
        )
        sizes = (other.length - picked.length, other.extent - picked.extent)
        return is_new and other.side == picked.side and np.abs(sizes).max() < _SAME

    return [own for own in solid.surfaces(alike, False) if is_wanted(face_feature(solid, own))]


def with_callout(study: Study, features: Sequence[str], kind: str = "") -> Study:
    """A characteristic on each, with no tolerance yet. Those that can move together will."""
    pattern = next(
        own
        for n in range(1, 10**6)
        if (own := f"Pattern {n}") not in {spec.pattern for spec in study.characteristics}
    )
    for name in features:
        spec = replace(blank_characteristic(study, name, kind), feature=name)
        is_pattern = len(features) > 1 and "pattern" in spec.definition.fields
        study = EDITING.added(
            study, [named_for_itself(study, replace(spec, pattern=pattern * is_pattern))]
        )
    return study

"""An edge of a model, as the faces that meet in it: a CMM cannot probe the edge itself."""

from collections.abc import Sequence

from engine.cmm.planning.planner import Planner
from engine.errors import InputError


def along_edge(planner: Planner, faces: Sequence[int]) -> str:
    assert planner.solid
    names = [planner.on_faces(planner.solid.whole(face))[0] for face in faces]
    names = list(dict.fromkeys(names))
    shapes = sorted(planner.shape(name) for name in names)
    if shapes == ["plane", "plane"]:
        return planner.built("intersection", names)
    is_on_plane = len(names) == 2 and shapes.count("plane") == 1 and "freeform" not in shapes
    if is_on_plane or shapes == ["cone", "cylinder"]:
        return planner.built("rim", names)
    raise InputError("it is on an edge that cannot be constructed from its faces")

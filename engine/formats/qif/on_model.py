"""A QIF file's features that name faces or edges of its own model."""

from xml.etree.ElementTree import Element

from engine.cmm.planning.edges import along_edge
from engine.cmm.planning.planner import CONSTRUCTION, Planner
from engine.cmm.planning.subjects import with_centre_planes
from engine.errors import InputError
from engine.formats.qif.solid import model_faces
from engine.formats.qif.tree import Tree, kind_of
from engine.geometry.vectors import unit


class ModelFeatures:
    def __init__(self, tree: Tree, planner: Planner) -> None:
        self._tree, self._planner = tree, planner
        self._faces: dict[str, int] = {}
        self._edges: dict[str, list[int]] = {}
        loops = {
            loop.get("id"): loop for loop in tree.root.iterfind("Product/TopologySet/LoopSet/*")
        }
        for index, face in enumerate(model_faces(tree) if planner.solid else ()):
            self._faces[face.get("id", "")] = index
            for loop in filter(lambda own: own is not None, map(loops.get, _ids(face, "LoopIds"))):
                for edge in _ids(loop, "CoEdges/CoEdge/EdgeOriented"):
                    self._edges.setdefault(edge, []).append(index)

    def has(self, nominal: Element) -> bool:
        """A point, or a circle on a face, is where the file puts it, and not all of that face."""
        is_whole = kind_of(nominal) not in ("Point", "EdgePoint", "Circle", "CircularArc", "Line")
        ids = _ids(nominal, "EntityInternalIds")
        return bool(self._planner.solid and ids) and (is_whole or not self._faces.keys() & ids)

    def names(self, nominal: Element, name: str) -> list[str]:
        """Raises InputError."""
        planner, ids = self._planner, _ids(nominal, "EntityInternalIds")
        faces = [self._faces[own] for own in ids if own in self._faces]
        edges = [self._edges[own] for own in ids if own in self._edges]
        if not (faces or edges) and kind_of(nominal) == "Circle":
            tree = self._tree
            diameter = tree.number(
                tree.linked(nominal, "FeatureDefinitionId"), "Diameter", "Linear"
            )
            centre, axis = (
                tree.vector(nominal, "Location", "Linear"),
                tree.vector(nominal, "Normal"),
            )
            return [planner.round_face(centre, unit(axis), diameter or 0.0)]
        if not (faces or edges):
            raise InputError(CONSTRUCTION)
        assert planner.solid
        if not all(len(planner.solid.triangles([face])) for own in (faces, *edges) for face in own):
            raise InputError("its face is of a kind that is not read")
        if not faces:
            return list(dict.fromkeys(along_edge(planner, own) for own in edges))
        if kind_of(nominal) == "OppositeParallelPlanes":
            return with_centre_planes(planner, planner.on_faces(faces, True), name)
        return planner.on_faces(faces, True, name)


def _ids(element: Element | None, path: str) -> list[str]:
    return (
        []
        if element is None
        else [(own.text or "").strip() for own in element.iterfind(f"{path}/Id")]
    )

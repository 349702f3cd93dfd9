"""Reading STEP, IGES, STL, OBJ and PLY as meshes in mm."""

import io
import re
import struct
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.errors import InputError
from engine.formats.files import checksum, read_bytes
from engine.formats.qif.solid import qif_mesh
from engine.formats.qif.tree import Tree
from engine.formats.tables.units import MM_PER
from engine.formats.text import decode
from engine.geometry.mesh import Face, Mesh, Piece, joined
from engine.geometry.vectors import unit
from engine.limits import MODEL_BYTES, TRIANGLES, check_limit
from engine.source import LinkedFile, ReadOptions
from engine.work import Watch, in_own_process

CAD_TYPES = {".step": "step", ".stp": "step", ".iges": "iges", ".igs": "iges"}
MESH_TYPES = {".stl": "stl", ".obj": "obj", ".ply": "ply"}
SUFFIXES = (*CAD_TYPES, *MESH_TYPES)
# The most that a CAD model's triangles stray from its surfaces, in mm and in radians.
_COARSE, _FINE = (0.2, 0.3), (0.002, 0.06)
# The converter gives STEP in metres, and IGES in millimetres though it labels them as metres.
_MM_PER_CONVERTED = {"step": 1000.0, "iges": 1.0}
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


class Model(NamedTuple):
    link: LinkedFile
    mesh: Mesh

    @property
    def states_unit(self) -> bool:
        return Path(self.link.path).suffix.lower() not in MESH_TYPES

    def in_unit(self, options: ReadOptions) -> "Model":
        """For a mesh file, as it would have been read with other options."""
        scale = MM_PER[options.units] / MM_PER[self.link.options.units]
        link = LinkedFile(self.link.path, self.link.sha256, options)
        return Model(link, self.mesh.scaled(scale))


def read_model(
    path: Path, options: ReadOptions | None = None, watch: Watch | None = None, fine: bool = False
) -> Model:
    """Mesh files state no unit, so `options` gives it. `fine` meshes CAD for measuring.

    With a `watch`, the file is read in another process, which can be stopped and whose crash does
    no harm.
    """
    task = partial(_read, path.absolute(), options or ReadOptions(), fine)
    try:
        return in_own_process(task, watch) if watch else task()
    except ChildProcessError:
        raise InputError("it is damaged: the reader could not get through it", path) from None


def read_linked_models(
    links: Iterable[LinkedFile], watch: Watch | None = None
) -> dict[LinkedFile, Mesh]:
    """The models that a document names, unless one has changed since."""
    meshes = {}
    for link in dict.fromkeys(links):
        model = read_model(Path(link.path), link.options, watch)
        if model.link.sha256 != link.sha256:
            cause = "it has changed since the document was saved. If the change is meant, relink it"
            raise InputError(cause, Path(link.path))
        meshes[link] = model.mesh
    return meshes


def stl_bytes(mesh: Mesh, title: str) -> bytes:
    facets = np.zeros(len(mesh.triangles), _STL_FACET)
    # Rounded, so that every machine writes the same bytes.
    facets["normal"] = mesh.normals().round(3) + 0.0
    facets["corners"] = mesh.vertices[mesh.triangles].round(3) + 0.0
    return struct.pack("<80sI", title.encode(), len(facets)) + facets.tobytes()


def _read(path: Path, options: ReadOptions, fine: bool) -> Model:
    suffix = path.suffix.lower()
    if suffix == ".qif":
        return _qif_model(path, options)
    if suffix not in SUFFIXES:
        raise InputError(f"a model's name must end in one of {', '.join(SUFFIXES)}", path)
    data, kind = read_bytes(path, MODEL_BYTES), (CAD_TYPES | MESH_TYPES)[suffix]
    try:
        meshes = (
            _cad_meshes(data, kind, *(_FINE if fine else _COARSE))
            if suffix in CAD_TYPES
            else _meshes(_plain(data, kind), kind, MM_PER[options.units])
        )
        check_limit(sum(len(mesh.triangles) for mesh in meshes), TRIANGLES, "triangles")
    except InputError as error:
        raise error.at(path) from None
    except MemoryError:
        raise InputError("there is not enough memory to read it", path) from None
    except Exception as error:  # the libraries raise all kinds for a damaged file
        raise InputError(f"it is not a valid {kind.upper()} file ({error})", path) from None
    if not meshes:
        raise InputError(f"it holds no surface: it is empty, damaged, or not {kind.upper()}", path)
    mesh = replace(joined(meshes), pieces=_pieces(meshes) if len(meshes) > 1 else ())
    if not (np.abs(mesh.vertices) < 1e8).all() or not np.ptp(mesh.vertices, axis=0).any():
        raise InputError("its coordinates are missing, not numbers, or too large to be real", path)
    if not 0 <= mesh.triangles.min() <= mesh.triangles.max() < len(mesh.vertices):
        raise InputError("some of its triangles name vertices that it does not have", path)
    return Model(LinkedFile(str(path), checksum(data), options), mesh)


def _qif_model(path: Path, options: ReadOptions) -> Model:
    mesh = qif_mesh(Tree(path, options))
    if mesh is None:
        raise InputError("it holds no model that can be read", path)
    return Model(LinkedFile(str(path), checksum(read_bytes(path)), options), mesh)


def _pieces(meshes: list[Mesh]) -> tuple[Piece, ...]:
    """An assembly that holds everything is left out of their paths."""
    paths, pieces, start = [mesh.pieces[0].path for mesh in meshes], [], 0
    is_rooted = len({path[0] for path in paths}) == 1 and all(len(path) > 1 for path in paths)
    for path, mesh in zip(paths, meshes, strict=True):
        pieces.append(Piece(path[is_rooted:], slice(start, start := start + len(mesh.triangles))))
    return tuple(sorted(pieces, key=lambda piece: piece.path))


def _plain(data: bytes, kind: str) -> bytes:
    """Any text as plain UTF-8. A file cut short is refused: its holes would let beams by."""
    if (
        kind == "stl"
        and len(data) >= 84
        and len(data) == 84 + 50 * struct.unpack_from("<I", data, 80)[0]
    ):
        check_limit((len(data) - 84) // 50, TRIANGLES, "triangles")
        return data
    for count in (
        re.findall(rb"element (?:face|vertex) +([0-9]{1,30})", data[:10_000])
        if kind == "ply"
        else ()
    ):
        check_limit(int(count), TRIANGLES, "faces or vertices")
    if kind == "ply" and b"format binary" in data[:200]:
        return data
    try:
        text = decode(data).text.lstrip()
    except InputError:
        raise InputError(f"it is cut short, or is not {kind.upper()}") from None
    if kind == "stl" and "endsolid" not in text[-500:].lower():
        raise InputError("it is cut short, or is not STL")
    if kind == "ply":
        header, _, body = text.partition("end_header")
        counts = [
            int(line.split()[2]) for line in header.splitlines() if line.startswith("element ")
        ]
        rows = [row for row in body.splitlines() if row.strip()]
        if len(rows) < sum(counts):
            raise InputError("it is cut short")
        text = "\n".join([f"{header}end_header", *rows, ""])
    return text.encode()


def _cad_meshes(data: bytes, kind: str, sag: float, angle: float) -> list[Mesh]:
    import cascadio

    if kind == "step":
        data = decode(data).text.lstrip().encode()
        if b"END-ISO-10303-21" not in data[-2000:]:
            raise InputError("it is cut short, or is not STEP")
    converted = cascadio.load(
        data, kind, tol_linear=sag, tol_angular=angle, include_brep=kind == "step"
    )
    return _meshes(converted, "glb", _MM_PER_CONVERTED[kind]) if converted else []


def _meshes(data: bytes, kind: str, scale: float) -> list[Mesh]:
    import trimesh

    scene = trimesh.load_scene(io.BytesIO(data), file_type=kind, process=False, skip_materials=True)
    meshes, parents = [], scene.graph.transforms.parents
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        shape = scene.geometry[name]
        if isinstance(shape, trimesh.Trimesh) and len(shape.faces):
            turn, shift = scale * matrix[:3, :3].T, scale * matrix[:3, 3]
            exact = shape.metadata.get("cascadio", {}).get("brep_primitives") or []
            faces = [_face(one, turn, shift) for one in (*exact, None)]
            face_of = np.asarray(
                shape.face_attributes.get("brep_index", np.full(len(shape.faces), -1)), np.intp
            )
            face_of = np.where((face_of >= 0) & (face_of < len(exact)), face_of, len(exact))
            whole = np.asarray(shape.vertices) @ turn + shift, np.asarray(shape.faces, np.intp)
            mesh = Mesh(*whole, tuple(faces), face_of) if kind == "glb" else Mesh(*whole)
            path = [node]
            while parents.get(path[0], scene.graph.base_frame) != scene.graph.base_frame:
                path.insert(0, parents[path[0]])
            names = tuple(" ".join(str(name).split()) for name in path)
            meshes.append(replace(mesh, pieces=(Piece(names, slice(None)),)))
    return meshes


def _face(exact: Any, turn: Any, shift: Any) -> Face:
    kind: Any = type(exact).__name__.lower()
    if kind == "torus":
        major, tube = np.linalg.norm(turn[0]) * np.array([exact.major_radius, exact.minor_radius])
        place, axis = np.array(exact.center) @ turn + shift, unit(np.array(exact.axis) @ turn)
        return Face("other", place, axis, float(major), tube=float(tube))
    if kind not in ("plane", "cylinder", "cone", "sphere"):
        return Face("other", np.zeros(3), np.zeros(3))
    origin = next(
        getattr(exact, name) for name in ("origin", "center", "apex") if hasattr(exact, name)
    )
    axis = getattr(exact, "axis", getattr(exact, "normal", (0, 0, 1)))
    radius = getattr(exact, "radius", 0.0) * float(np.linalg.norm(turn[0]))
    return Face(
        kind,
        np.array(origin) @ turn + shift,
        unit(np.array(axis) @ turn),
        radius,
        getattr(exact, "semi_angle", 0.0),
    )

"""Making a study's features, constructions and frames from a model's faces, each only once."""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import count

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.cmm.editing import feature_of
from engine.cmm.gdt.constructions import construct
from engine.cmm.model.features import FULL, Assumed, Construction, Feature
from engine.cmm.model.surface import Surface
from engine.cmm.planning.probing import widest_rings
from engine.cmm.planning.solid import Faces, Solid
from engine.cmm.study import PRECEDENCE, DatumSystem, Modifier
from engine.errors import InputError
from engine.fields import check_document
from engine.geometry.faces import patch_at
from engine.geometry.scatter import farthest_first
from engine.geometry.shapes import Element
from engine.geometry.vectors import as_vector, cross, dot, norm, square_pair, unit

CONSTRUCTION = "it is on construction geometry, and on no face of the part"
PATCHES = 5  # chosen to reach each corner of a face, and its middle


class Planner:
    """`free_name` gives a name that nothing else has, and keeps it from then on."""

    def __init__(self, solid: Solid | None, free_name: Callable[[str], str]) -> None:
        self.solid, self.free_name = solid, free_name
        self.items: dict[str, Feature | Construction] = {}
        self.faces: dict[str, Faces] = {}
        self.frames: dict[object, DatumSystem] = {}
        self._made: dict[object, str] = {}
        self._numbers: dict[str, count[int]] = {}

    def add(self, item: Feature | Construction, faces: Faces = ()) -> str:
        check_document(item, "feature")
        self.items[item.name] = replace(item, form=Assumed()) if isinstance(item, Feature) else item
        if faces:
            self.faces[item.name] = faces
        return item.name

    def shape(self, name: str) -> str:
        """Or, for a construction, its kind."""
        item = self.items[name]
        return item.shape if isinstance(item, Feature) else item.kind

    def nominal(self, name: str) -> Element:
        item = self.items[name]
        if isinstance(item, Construction):
            return construct(item.kind, [self.nominal(own) for own in item.of], None)
        return Surface(replace(item, shape=item.fitted_as, sites=())).nominal

    def leaves(self, names: Iterable[str]) -> list[str]:
        """With each group opened out."""
        items = (self.items[name] for name in names)
        return [
            leaf
            for item in items
            for leaf in (
                self.leaves(item.of)
                if isinstance(item, Construction) and item.kind == "group"
                else [item.name]
            )
        ]

    def on_faces(
        self, faces: Collection[int], merges_planes: bool = False, name: str = ""
    ) -> list[str]:
        """A feature for each surface among them."""
        assert self.solid
        surfaces = self.solid.surfaces(faces, merges_planes)
        return [self._on(own, name if len(surfaces) == 1 else "") for own in surfaces]

    def built(self, kind: str, names: Sequence[str], name: str = "") -> str:
        """A group of one is that feature itself."""
        if kind == "group" and len(names) == 1:
            return names[0]
        key = kind, frozenset(names)
        if key not in self._made:
            noun = {"midpoint": "Centre plane", "intersection": "Edge"}.get(kind, kind.title())
            built = Construction(name=self._name(name, noun), kind=kind, of=tuple(names))  # type: ignore[arg-type]
            construct(kind, [self.nominal(own) for own in names], None)
            self._made[key] = self.add(built)
        return self._made[key]

    def frame(self, datums: Sequence[tuple[str, str, Modifier]]) -> str:
        """From each datum's letter, feature and modifier."""
        if len(datums) > len(PRECEDENCE):
            raise InputError("it has more than three datums")
        if datums and tuple(datums) not in self.frames:
            marks = {"none": "", "maximum": "(M)", "least": "(L)"}
            name = self.free_name("Frame " + "|".join(own + marks[at] for own, _, at in datums))
            frame = DatumSystem(name=name, letters=tuple(letter for letter, *_ in datums))
            for rank, (_, feature, modifier) in zip(PRECEDENCE, datums, strict=False):
                frame = replace(frame, **{rank: feature, f"{rank}_modifier": modifier})
            self.frames[tuple(datums)] = frame
        return self.frames[tuple(datums)].name if datums else ""

    def datums_of(self, frame: str) -> list[Element]:
        found = [own for own in self.frames.values() if own.name == frame]
        return [self.nominal(name) for own in found for name in own.features]

    def in_rings(self, name: str, centre: Floats) -> str:
        """A plane again, to be probed in circles about this centre."""
        plane = self.items[name]
        if not (self.solid and name in self.faces and isinstance(plane, Feature)):
            return name
        key = "rings", name, as_vector(centre, 3)
        if key not in self._made:
            rings = widest_rings(plane, self.solid, self.faces[name], centre)
            rings = replace(rings, name=self.free_name(f"{name}, in circles"))
            self._made[key] = self.add(rings, self.faces[name])
        return self._made[key]

    def patches(self, name: str, length: float, width: float) -> list[str]:
        """Rectangles spread over a plane, on which to judge a tolerance for each unit of area."""
        plane = self.items[name]
        if not (
            self.solid
            and isinstance(plane, Feature)
            and plane.shape == "plane"
            and name in self.faces
        ):
            raise InputError("a tolerance for each unit of area needs a plane of a model")
        points = self.solid.scattered(self.faces[name], 1000)[0]
        points = points[
            self.solid.from_edges(self.faces[name], points) > np.hypot(length, width) / 2
        ]
        if not len(points):
            raise InputError("its unit of area does not fit on its face")
        sizes = {"length": length, "width": width}
        return [
            self.add(
                replace(
                    plane,
                    name=self.free_name(f"{name}, patch {n}"),
                    position=as_vector(place),
                    **sizes,
                )
            )
            for n, place in enumerate(points[farthest_first(points, PATCHES)], 1)
        ]

    def across_fillet(self, name: str) -> str:
        """An arc across the middle of a toroidal face; any other feature is itself."""
        faces = self.faces.get(name, ())
        if not (self.solid and faces and (torus := self.solid.mesh.faces[faces[0]]).tube):
            return name
        if ("arc", name) not in self._made:
            _, place, normal = self.solid.sample(faces[0])
            offset = place - torus.origin
            outwards = unit(offset - offset @ torus.axis * torus.axis)
            centre, corners = (
                torus.origin + torus.radius * outwards,
                self.solid.corners(faces) - torus.origin,
            )
            levels = corners @ torus.axis
            turns = (norm(cross(corners, torus.axis)) - torus.radius) + 1j * levels
            middle = np.angle((turns / np.abs(turns)).mean())
            angles = np.angle(turns * np.exp(-1j * middle)) + middle
            arc = Feature(
                name=self.free_name(f"{name}, across"),
                shape="circle",
                position=as_vector(centre),
                direction=as_vector(cross(outwards, torus.axis), 9),
                across=as_vector(
                    np.cos(angles.min()) * outwards + np.sin(angles.min()) * torus.axis, 9
                ),
                diameter=round(2 * torus.tube, 6),
                extent=min(float(np.ptp(angles)), FULL),
                side="boss" if dot(place - centre, normal) > 0 else "hole",
            )
            self._made["arc", name] = self.add(arc, faces)
        return self._made["arc", name]

    def on_surface(self, feature: Feature, name: str = "") -> str:
        """A datum target or a line, which is given with no side: that of the face under it."""
        place = np.array(feature.position)
        face = self.solid.face_at(place) if self.solid else None
        if not self.solid or face is None:
            raise InputError(f"{name or 'its curve'} does not lie on the model")
        surface = Surface(
            replace(own, sites=())
            if isinstance(own := self.items[self._on(self.solid.whole(face), "")], Feature)
            else feature
        )
        if surface.feature.shape == "point":
            raise InputError(f"{name or 'its curve'} is on a free-form face")
        (place,), (normal,), _ = surface.nearest(place[None])
        if feature.shape == "plane" and surface.feature.shape != "plane":
            raise InputError(f"{name} is an area on a curved face")
        way = {"across" if feature.shape == "line" else "direction": as_vector(normal, 9)}
        named = self._name(name, feature.shape.title())
        return self.add(replace(feature, name=named, position=as_vector(place), **way))

    def round_face(self, centre: Floats, axis: Floats, diameter: float) -> str:
        """A circle that is drawn round a cone or cylinder, as a gauge diameter is."""
        assert self.solid
        outwards = square_pair(axis)[0]
        face = self.solid.face_at(centre + diameter / 2 * outwards)
        body = None if face is None else face_feature(self.solid, self.solid.whole(face))
        if not body or body.shape not in ("cone", "cylinder") or body.extent < FULL - 1e-6:
            raise InputError(CONSTRUCTION)
        circle = replace(body, name=self._name("", "Circle"), shape="circle", diameter=diameter)
        return self.add(replace(circle, position=as_vector(centre)))

    def _name(self, wanted: str, noun: str) -> str:
        return self.free_name(wanted or f"{noun} {next(self._numbers.setdefault(noun, count(1)))}")

    def _on(self, faces: Faces, name: str) -> str:
        assert self.solid
        if faces not in self._made:
            feature = face_feature(self.solid, faces)
            self._made[faces] = self.add(
                replace(feature, name=self._name(name, noun_of(feature))), faces
            )
        return self._made[faces]


def noun_of(feature: Feature) -> str:
    if feature.shape == "cylinder":
        return "Arc" if feature.extent < FULL - 1e-6 else feature.side.title()
    return "Surface" if feature.shape == "freeform" else feature.shape.title()


def face_feature(solid: Solid, faces: Faces) -> Feature:
    """With no probing yet. A free-form one has a single site."""
    triangle, place, normal = solid.sample(faces[0])
    patch = patch_at(solid.mesh, triangle, place, place + normal, faces)
    if patch:
        return feature_of(patch, "Face")
    corners = solid.corners(faces)
    centre = corners.mean(axis=0)
    axes = np.linalg.svd(corners - centre, full_matrices=False)[2]
    length, width = np.ptp((corners - centre) @ axes[:2].T, axis=0).clip(0.01).round(3).tolist()
    return Feature(
        name="Face",
        shape="freeform",
        position=as_vector(centre),
        direction=as_vector(axes[2] * (1 if axes[2] @ normal > 0 else -1), 9),
        across=as_vector(axes[0], 9),
        length=length,
        width=width,
        sites=(as_vector(place),),
        normals=(as_vector(normal, 9),),
    )

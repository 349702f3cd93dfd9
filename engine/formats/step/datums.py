"""A STEP file's datums and datum systems, on the model's faces."""

from engine.cmm.model.features import Feature
from engine.cmm.planning.planner import Planner
from engine.cmm.planning.subjects import with_centre_planes
from engine.cmm.study import Modifier
from engine.errors import InputError
from engine.formats.step.geometry import Geometry, measure
from engine.formats.step.part21 import Entity, StepFile, bare
from engine.geometry.vectors import as_vector

MODIFIERS: dict[str, Modifier] = {
    "maximum_material_requirement": "maximum",
    "least_material_requirement": "least",
}


def letter_of(datum: Entity) -> str:
    return " ".join(str(datum.own("DATUM", 4)[0]).split())


def compartments(tolerance: Entity) -> list[tuple[list[Entity], list[object]]]:
    """For each of its datums: that or the several of a common one, and its modifiers."""
    is_simple = len(tolerance.kinds) == 1
    if not (is_simple or tolerance.is_a("GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE")):
        return []
    systems: list[Entity] = next(
        iter(tolerance.own("GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE", 4)), []
    )
    if all(system.is_a("DATUM_REFERENCE") for system in systems):  # as AP214 has them
        return [([own[1]], []) for own in sorted(systems, key=lambda own: own[0])]
    found = []
    for compartment in (own for system in systems for own in system[4]):
        base = bare(compartment[4])
        elements = base if isinstance(base, list) else []
        modifiers = [bare(own) for part in (compartment, *elements) for own in part[5] or ()]
        found.append(([own[4] for own in elements] or [base], modifiers))
    return found


class Datums:
    def __init__(self, file: StepFile, geometry: Geometry, planner: Planner) -> None:
        self._geometry, self._planner = geometry, planner
        self._sources: dict[Entity, list[Entity]] = {}
        self._features: dict[Entity, str] = {}
        for link in file.every("SHAPE_ASPECT_RELATIONSHIP"):
            if link[3].is_a("DATUM"):
                self._sources.setdefault(link[3], []).append(link[2])
        self._parameters = {
            link[0][2]: link[1][1]
            for link in file.every("SHAPE_DEFINITION_REPRESENTATION")
            if link[1].is_a("SHAPE_REPRESENTATION_WITH_PARAMETERS")
        }

    def frame(self, tolerance: Entity) -> str:
        datums: list[tuple[str, str, Modifier]] = []
        for own, modifiers in compartments(tolerance):
            letter, known = (
                "-".join(map(letter_of, own)),
                {MODIFIERS.get(str(m)) for m in modifiers},
            )
            if None in known or len(known) > 1:
                words = ", ".join(
                    m.replace("_", " ") if isinstance(m, str) else "a value" for m in modifiers
                )
                raise InputError(f"the modifier on datum {letter} ({words}) is not understood")
            names = [self.feature(datum) for datum in own]
            name = self._planner.built("group", names, f"Datum {letter}")
            datums.append((letter, name, MODIFIERS[str(modifiers[0])] if modifiers else "none"))
        return self._planner.frame(datums)

    def feature(self, datum: Entity) -> str:
        if datum not in self._features:
            name, sources = f"Datum {letter_of(datum)}", self._sources.get(datum, [])
            targets = [own for own in sources if own.is_a("PLACED_DATUM_TARGET_FEATURE")]
            if targets:
                names = [self._target(own, f"{name}{own[4]}") for own in targets]
            else:
                faces = self._geometry.places(*sources).faces or self._geometry.places(datum).faces
                names = with_centre_planes(self._planner, self._planner.on_faces(faces, True, name))
            if not names:
                raise InputError(f"the file gives no face for datum {letter_of(datum)}")
            self._features[datum] = self._planner.built("group", names, name)
        return self._features[datum]

    def _target(self, target: Entity, name: str) -> str:
        items, shape = self._parameters.get(target, []), str(target[1]).lower()
        placements = [item for item in items if item.is_a("AXIS2_PLACEMENT_3D")]
        sizes = {i.own("REPRESENTATION_ITEM")[0]: measure(i) for i in items if i not in placements}
        if not placements or shape not in ("point", "line", "rectangle", "circle"):
            raise InputError(
                f"the datum target {name.removeprefix('Datum ')}, a {shape}, is not understood"
            )
        place, z, x = self._geometry.axes(placements[0])
        side = sizes.get("target diameter", 0.0) / 2**0.5  # of the square within a circle
        length, width = (sizes.get(f"target {size}", side) or 1.0 for size in ("length", "width"))
        feature = Feature(
            name=name,
            shape="point" if shape == "point" else "line" if shape == "line" else "plane",
            position=as_vector(place + z * length / 2 * (shape == "line")),
            direction=as_vector(z, 9),
            across=as_vector(x, 9),
            length=length,
            width=width,
        )
        return self._planner.on_surface(feature, name)

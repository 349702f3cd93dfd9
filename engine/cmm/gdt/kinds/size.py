"""The size of a round feature, from its fitted radius."""

from types import MappingProxyType

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import ROUNDS, Definition
from engine.cmm.gdt.part import Part

# mm. Chosen so that a drawing may print a size to one decimal, and still match its model.
_ROUNDING = 0.05


class Size(Definition):
    key, title = "size", "size (diameter)"
    shapes = usual_for = ROUNDS
    datums, is_zone, is_smooth, gives_bonus = "none", False, True, True
    qif_names = qif_sizes = ("Diameter", "SphericalDiameter")
    qif_rounding = MappingProxyType({"Diameter": _ROUNDING})

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        return 2 * part.fit(on.spec.feature).radius[:, None]


class Radius(Definition):
    key, title = "radius", "radius"
    shapes = ROUNDS
    datums, is_zone, is_smooth = "none", False, True
    qif_names = ("Radius", "SphericalRadius")
    qif_rounding = MappingProxyType({"Radius": _ROUNDING})

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        return part.fit(on.spec.feature).radius[:, None]

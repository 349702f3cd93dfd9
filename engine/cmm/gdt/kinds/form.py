"""Form tolerances: the width of the minimum zone that holds a feature's points."""

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import Definition
from engine.cmm.gdt.part import Part
from engine.cmm.model.surface import surface_of
from engine.geometry.fitting import NEEDS


class _Form(Definition):
    datums, is_zone, needs_surface = "none", True, True

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        return part.form(on.spec.feature)[:, None]

    def warning(self, on: Evaluator) -> str | None:
        fewest, _ = NEEDS[on.nominal.shape]
        if on.feature and len(surface_of(on.feature).probed.points) <= fewest:
            return "so few points always fit perfectly, and show no form"
        return None


class Straightness(_Form):
    key, title = "straightness", "straightness"
    shapes = usual_for = ("line",)
    qif_names = ("Straightness",)


class Flatness(_Form):
    key, title = "flatness", "flatness"
    shapes = usual_for = ("plane",)
    qif_names = ("Flatness",)


class Roundness(_Form):
    key, title = "roundness", "roundness"
    shapes = ("circle", "sphere")
    qif_names = ("Circularity", "Sphericity")


class Cylindricity(_Form):
    key, title = "cylindricity", "cylindricity"
    shapes = ("cylinder",)
    qif_names = ("Cylindricity",)

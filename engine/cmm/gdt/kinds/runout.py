"""Run-out: the full indicator movement over a surface, as the part turns on its datum axis."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import Definition
from engine.cmm.gdt.part import Part


class Runout(Definition):
    key, title = "runout", "run-out"
    note = "Run-out is total on a cylinder or a plane."
    shapes = ("circle", "cylinder", "cone", "plane")
    datums, is_zone, needs_surface = "required", True, True
    qif_names = ("CircularRunout", "TotalRunout")

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """The range of all its points' deviations from nominal."""
        return np.asarray(np.ptp(on.deviations(part, datums), axis=1)[:, None])

"""A simulated inspection cell: two part numbers, and a machine that writes their scans."""

from itertools import count

import numpy as np

from engine.airfoil.batch import NominalBlade
from engine.airfoil.record.blades import blades
from engine.airfoil.record.database import prepare
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.simulated import Defect, design_points, outline, scan
from engine.examples.blisk import blade_design, section_csv
from engine.formats.documents import BLADE_STANDARD, save_document
from engine.formats.files import checksum
from engine.formats.workstation import ShiftSetup, Workstation
from engine.jobs.sentence import read_nominal
from engine.jobs.workstation import approve, change_workstation
from engine.source import LinkedFile

_FIRST = blade_design(2)
DESIGNS = {
    "P100": _FIRST,
    "P200": {name: s._replace(chord=1.2 * s.chord) for name, s in _FIRST.items()},
}


class Cell:
    def __init__(self, root):
        self.root, self.folder, self.record = root, root / "scans", root / "shop.sqlite"
        self.folder.mkdir(exist_ok=True)
        self._seeds = count(1)

    def draft(self, part):
        """The path of a standard for this part."""
        points = {name: design_points(shape) for name, shape in DESIGNS[part].items()}
        nominal, path = self.root / f"{part}-nominal.csv", self.root / f"{part}.datumline"
        nominal.write_bytes(section_csv(points, "Simulated"))
        self.standard = Standard(part, LinkedFile(str(nominal), checksum(nominal.read_bytes())))
        save_document(path, BLADE_STANDARD, self.standard)
        return path

    def released(self, part):
        self.draft(part)
        return NominalBlade(read_nominal(self.standard), self.standard).released("Engineer", "A")

    def set_up(self, *parts, **setup):
        prepare(self.record)
        shift = ShiftSetup(str(self.folder), str(self.record), **{"pdf": False} | setup)
        change_workstation(lambda _: Workstation(shift=shift))
        for part in parts:
            approve(self.released(part), part, "10", "Engineer")
        return self

    def scan(self, part="P100", is_bad=False, sections=("AA", "BB")):
        """Each is a new measurement. A bad blade has a flat on section BB."""
        rng = np.random.default_rng(next(self._seeds))
        defects = {"BB": Defect.FLAT} if is_bad else {}
        curves = {n: outline(DESIGNS[part][n], defects.get(n, Defect.NONE)) for n in sections}
        return section_csv({name: scan(curve, rng) for name, curve in curves.items()}, "Simulated")

    def write(self, name, content):
        (self.folder / name).write_bytes(content)

    def standing(self):
        return {(entry.part, entry.serial): entry.verdict for entry in blades(self.record)}

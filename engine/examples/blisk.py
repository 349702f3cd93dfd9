"""`blisk`: a simulated rotor with good leading edges and each kind of defect."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.simulated import Aerofoil, Defect, design_points, outline, scan
from engine.arrays import Floats
from engine.formats.documents import BLADE_STANDARD, SUFFIX, encode_document
from engine.formats.files import checksum
from engine.source import LinkedFile

SCANS = "blisk-scans"
BLADES, SECTIONS = 16, 6
# (blade, section) → the defect put in, and its side: 1 for suction, -1 for pressure.
DEFECTS = {
    (3, "BB"): (Defect.FLAT, 1),
    (5, "AA"): (Defect.CHISEL, -1),
    (5, "BB"): (Defect.CHISEL, -1),
    (8, "DD"): (Defect.BLUNT, 1),
    (9, "FF"): (Defect.SHARP, 1),
    (11, "CC"): (Defect.BIASED, 1),
    (14, "EE"): (Defect.WAISTED, -1),
    (15, "AA"): (Defect.SHOULDERED, 1),
}


def blade_design(sections: int) -> dict[str, Aerofoil]:
    """Sections AA, BB, … from hub to tip."""
    return {
        chr(ord("A") + index) * 2: Aerofoil(
            chord=42 + 6 * span,
            half_thickness=0.62 - 0.2 * span,
            nose_ratio=2.3,
            camber=0.6 - 0.35 * span,
            stagger=0.35 + 0.5 * span,
        )
        for index, span in enumerate(np.linspace(0, 1, sections).tolist())
    }


def section_csv(sections: Mapping[str, Floats], remark: str) -> bytes:
    rows = (f"{name},{x:.6f},{y:.6f}\n" for name in sections for x, y in sections[name].tolist())
    return f"# {remark}\nsection,x (mm),y (mm)\n{''.join(rows)}".encode()


def blisk_files(folder: Path) -> Iterator[tuple[Path, bytes]]:
    """The standard first, then its nominal and a scan of each blade."""
    design = blade_design(SECTIONS)
    points = {name: design_points(shape) for name, shape in design.items()}
    nominal = section_csv(points, "Simulated nominal. It is not of any real part.")
    nominal_path, document = folder / "blisk-nominal.csv", folder / f"blisk{SUFFIX}"
    link = LinkedFile(str(nominal_path.absolute()), checksum(nominal))
    standard = Standard("Blisk example (simulated)", link)
    yield document, encode_document(document, BLADE_STANDARD, standard)
    yield nominal_path, nominal

    rng = np.random.default_rng(2011)
    for blade in range(1, BLADES + 1):
        scans = {
            name: scan(outline(shape, *DEFECTS.get((blade, name), (Defect.NONE, 1))), rng)
            for name, shape in design.items()
        }
        text = section_csv(scans, "Simulated scan, with 0.7 um of noise.")
        yield folder / SCANS / f"simulated-{blade:02}.csv", text

"""Two simulated clouds of a twisted, swept blade on its fixture, each in a pose of its own."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from engine.airfoil.standards.drawing import ZONES, Limit
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.simulated import Defect
from engine.airfoil.studies.stacked import SPAN, blade_cloud, ply_bytes, section_at, with_fixture
from engine.formats.documents import BLADE_STANDARD, SUFFIX, encode_document
from engine.formats.files import checksum
from engine.geometry.vectors import rotation_matrix
from engine.source import LinkedFile

SCANS = "whole-blade-scans"
HEIGHTS = dict(zip(("AA", "BB", "CC", "DD", "EE"), np.linspace(0, SPAN, 5).tolist(), strict=True))
LIMITS = (
    Limit("chord", -0.2, 0.1),
    Limit("max_thickness", -0.05, 0.08),
    *(Limit(zone, -0.05, 0.08) for zone in ZONES),
    Limit("bow", high=0.3),
    Limit("relative_twist", -0.004, 0.004),
)


def nominal_csv() -> bytes:
    rows = (
        f"{name},{point.real:.6f},{point.imag:.6f},{height:g}\n"
        for name, height in HEIGHTS.items()
        for point in section_at(height)[::10].tolist()
    )
    header = "# Simulated nominal. It is not of any real part.\nsection,x (mm),y (mm),z (mm)\n"
    return (header + "".join(rows)).encode()


def whole_blade_files(folder: Path) -> Iterator[tuple[Path, bytes]]:
    nominal, path, document = (
        nominal_csv(),
        folder / "whole-blade-nominal.csv",
        folder / f"whole-blade{SUFFIX}",
    )
    link = LinkedFile(str(path.absolute()), checksum(nominal))
    standard = Standard("Whole blade example (simulated)", link, limits=LIMITS)
    yield from ((document, encode_document(document, BLADE_STANDARD, standard)), (path, nominal))
    rng = np.random.default_rng(19)
    bowed = lambda ring, height: ring + 0.04j * np.sin(np.pi * height / SPAN)  # noqa: E731
    for number, flaws in enumerate(
        ({}, {"nick": (22.5, 0.1), "defects": {(50.0, 55.0): Defect.FLAT}}), 1
    ):
        points = with_fixture(blade_cloud(500_000, rng, moved=bowed, **flaws), rng, 0.1)  # type: ignore[arg-type]
        points = points @ rotation_matrix(rng.uniform(-3, 3, 3)) + rng.uniform(-80, 80, 3)
        yield (
            folder / SCANS / f"simulated-{number}.ply",
            ply_bytes(points, "Simulated, with 2 um of noise"),
        )

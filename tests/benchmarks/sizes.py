"""Time and memory of each reader, at its usual size and at ten times that."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from xlsxwriter import Workbook

from engine.airfoil.studies.simulated import Aerofoil, design_points, outline, scan
from engine.examples.blisk import section_csv
from engine.formats.models import stl_bytes
from engine.geometry.mesh import ball

MEASURE = """
import resource, sys, time
from pathlib import Path
from engine.formats.models import read_model
from engine.formats.points import read_points
from engine.formats.qif.study import read_qif
import scipy.spatial, scipy.interpolate, trimesh, main
path, start = Path(sys.argv[1]), time.perf_counter()
{}
seconds = time.perf_counter() - start
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(f"{{seconds:.2f}} s, {{int(peak.split()[1]) / 1000:.0f}} MB", file=sys.stderr)
"""


def cloud(count):
    rng = np.random.default_rng(0)
    angle = rng.uniform(0, 2 * np.pi, count)
    return np.column_stack([20 * np.cos(angle), 20 * np.sin(angle), rng.uniform(0, 50, count)])


def write_sections(path, count):
    path.with_name("nominal.csv").write_bytes(section_csv({"AA": design_points(Aerofoil())}, ""))
    path.write_bytes(
        section_csv({"AA": scan(outline(Aerofoil()), np.random.default_rng(0), count)}, "")
    )


def write_workbook(path, count):
    with Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, point in enumerate(cloud(count).tolist()):
            sheet.write_row(row, 0, point)


def write_qif(path, count):
    text = (Path(__file__).parents[1] / "fixtures" / "plate.qif").read_text()
    start, end = text.index("<MeasurementResults "), text.index("</MeasurementResultsSet>")
    path.write_text(text[:start] + text[start:end] * count + text[end:])


CASES = {
    "points in a section, sentenced": (
        "a.csv",
        5000,
        write_sections,
        "main.main(['sentence', '--nominal', str(path.with_name('nominal.csv')), str(path)])",
    ),
    "points, fitted with a cylinder": (
        "a.csv",
        100_000,
        lambda path, n: np.savetxt(path, cloud(n), "%.5f", ","),
        "main.main(['fit', 'cylinder', str(path)])",
    ),
    "rows of a workbook": ("a.xlsx", 20_000, write_workbook, "read_points(path)"),
    "triangles, read and indexed for sights": (
        "a.stl",
        500_000,
        lambda path, n: path.write_bytes(stl_bytes(ball((0, 0, 0), 900, round(n**0.5)), "")),
        "read_model(path).mesh.rays",
    ),
    "parts in a QIF file": ("a.qif", 1000, write_qif, "read_qif(path)"),
}


def main():
    with tempfile.TemporaryDirectory() as scratch:
        for title, (name, usual, write, work) in CASES.items():
            for count in (usual, 10 * usual):
                write(Path(scratch) / name, count)
                command = [sys.executable, "-c", MEASURE.format(work), Path(scratch) / name]
                done = subprocess.run(command, capture_output=True, text=True, check=True)
                print(f"{count:,} {title}: {done.stderr.strip()}")


if __name__ == "__main__":
    main()

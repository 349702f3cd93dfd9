"""A simulated blisk from files to verdicts, beside numpy.loadtxt on the same files."""

import argparse
import itertools
import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from engine.airfoil.standards.criteria import Criteria, Tolerances
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.simulated import Defect, design_points, outline, scan
from engine.examples.blisk import blade_design, section_csv
from engine.formats.documents import BLADE_STANDARD, save_document
from engine.geometry.curves import signed_area
from tests.shop_edges import outward

BLADES, SECTIONS, RUNS = 180, 17, 3
BALL, APART = 0.5, 5.0  # mm: the radius, and between sections
MAIN = Path(__file__).parents[2] / "main.py"


def write_blisk(folder, noise=0.0007):
    """One edge in 50 has a defect. Returns the places of those that do."""
    design, rng = blade_design(SECTIONS), np.random.default_rng(3060)
    (folder / "scans").mkdir(parents=True, exist_ok=True)
    points = {name: design_points(shape) for name, shape in design.items()}
    (folder / "nominal.csv").write_bytes(section_csv(points, "Simulated"))
    good = {name: outline(shape) for name, shape in design.items()}
    bad = set()
    for blade in range(BLADES):
        curves = dict(good)
        for name in [name for name in design if rng.random() < 0.02]:
            curves[name] = outline(design[name], list(Defect)[rng.integers(1, len(Defect))])
            bad.add((f"blade-{blade:03}", name))
        text = section_csv(
            {name: scan(curve, rng, noise=noise) for name, curve in curves.items()}, "Simulated"
        )
        (folder / "scans" / f"blade-{blade:03}.csv").write_bytes(text)
    return bad


def write_ball_blisk(folder, blades=BLADES):
    """Good blades as a ball's centres, with a nominal whose stacked sections give their twist."""
    design, rng = blade_design(SECTIONS), np.random.default_rng(3061)
    (folder / "scans").mkdir(parents=True, exist_ok=True)
    rows = (
        f"{name},{x:.6f},{y:.6f},{APART * place}\n"
        for place, (name, shape) in enumerate(design.items())
        for x, y in design_points(shape).tolist()
    )
    (folder / "nominal.csv").write_text("section,x (mm),y (mm),z (mm)\n" + "".join(rows))
    curves = np.array([outline(shape) for shape in design.values()])
    leans, paths = np.gradient(curves, APART, axis=0, edge_order=2), {}
    for name, curve, lean in zip(design, curves, leans, strict=True):
        normals = outward(curve) * np.sign(signed_area(curve))
        slope = -(normals.conj() * lean).real
        paths[name] = curve + BALL * (normals - slope * lean) / np.hypot(1, slope)
    for blade in range(blades):
        text = section_csv({name: scan(path, rng) for name, path in paths.items()}, "Simulated")
        (folder / "scans" / f"blade-{blade:03}.csv").write_bytes(text)


def report_balls(folder):
    write_ball_blisk(folder)
    more = "--probe-radius", str(BALL)
    runs = [(time_loadtxt(folder), *time_command(folder, *more)) for _ in range(RUNS)]
    baseline, seconds, memory = (statistics.median(run[i] for run in runs) for i in range(3))
    passed = sum(edge["verdict"] == "pass" for edge in runs[0][3])
    print(f"ball centres: {passed} of {len(runs[0][3])} good edges pass; ", end="")
    print(f"numpy.loadtxt {baseline:.2f} s; datumline sentence {seconds:.2f} s; ", end="")
    print(f"ratio {seconds / baseline:.1f}; {memory / 1e6:.0f} MB")


def time_loadtxt(folder):
    start = time.perf_counter()
    for path in (folder / "scans").iterdir():
        np.loadtxt(path, delimiter=",", skiprows=2, usecols=(1, 2))
    return time.perf_counter() - start


def time_command(folder, *more):
    """Seconds for the whole command, start-up included; the memory of all its processes; edges."""
    arguments = ["sentence", "--json", "--nominal", folder / "nominal.csv", folder / "scans", *more]
    with tempfile.TemporaryFile() as output:
        start, memory = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, MAIN, *arguments], stdout=output)
        for poll in itertools.count():
            try:
                if poll % 20 == 0:  # listing them takes time from the cores that are being timed
                    family = [process, *process.children(recursive=True)]
                memory = max(memory, sum(member.memory_info().rss for member in family))
            except psutil.Error:
                family = [process]
            if process.poll() is not None:
                break
            time.sleep(0.05)
        seconds = time.perf_counter() - start
        output.seek(0)
        return seconds, memory, json.load(output)["edges"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="write the files here, and leave them")
    parser.add_argument("--ball", action="store_true", help="time only the ball's centres")
    call = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = call.keep or Path(scratch)
        report_balls(folder / "ball")
        if call.ball:
            return
        bad = write_blisk(folder)
        runs = [(time_loadtxt(folder), *time_command(folder)) for _ in range(RUNS)]
        checked = Standard(criteria=Criteria(tolerances=Tolerances(chord=0.5, profile=0.5)))
        save_document(Path(scratch) / "checked.datumline", BLADE_STANDARD, checked)
        extras = {
            "with --record": time_command(folder, "--record", Path(scratch) / "record.sqlite"),
            "with dimensions": time_command(
                folder, "--standard", Path(scratch) / "checked.datumline"
            ),
        }
        write_blisk(Path(scratch) / "noisy", noise=0.002)
        extras["with 2 µm of noise, so that every shape is inferred"] = time_command(
            Path(scratch) / "noisy"
        )
    baseline, seconds, memory = (statistics.median(run[i] for run in runs) for i in range(3))
    edges = runs[0][3]
    failed = {(e["blade"], e["section"]) for e in edges if e["verdict"] == "fail"}
    passed = sum(e["verdict"] == "pass" for e in edges)
    print(f"{len(edges)} edges: {passed} pass; {len(failed & bad)} of {len(bad)} defects fail")
    print(f"good edges that fail: {len(failed - bad)}")
    print(f"numpy.loadtxt {baseline:.2f} s; datumline sentence {seconds:.2f} s (median of {RUNS})")
    print(f"ratio {seconds / baseline:.1f}; memory {memory / 1e6:.0f} MB")
    for name, (seconds, memory, _) in extras.items():
        print(f"{name}: {seconds:.1f} s; ratio {seconds / baseline:.1f}; {memory / 1e6:.0f} MB")


if __name__ == "__main__":
    main()

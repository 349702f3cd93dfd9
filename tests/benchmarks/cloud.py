"""Simulated clouds from file to verdicts, beside building a cKDTree and querying each point."""

import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from engine.airfoil.studies.stacked import blade_cloud, ply_bytes, with_fixture
from engine.examples.whole_blade import nominal_csv
from engine.geometry.vectors import rotation_matrix
from tests.benchmarks.blisk import time_command


def main():
    for millions in (1, 10):
        rng = np.random.default_rng(millions)
        parts = [with_fixture(blade_cloud(907_000, rng), rng, 0.1) for _ in range(millions)]
        points = np.vstack(parts) @ rotation_matrix((1.0, -2.0, 0.5)) + (40, -70, 10)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "scans").mkdir()
            (folder / "nominal.csv").write_bytes(nominal_csv())
            (folder / "scans" / "cloud.ply").write_bytes(ply_bytes(points, "Simulated"))
            start = time.perf_counter()
            cKDTree(points).query(points)
            baseline = time.perf_counter() - start
            seconds, memory, edges = time_command(folder)
        passed = sum(edge["verdict"] == "pass" for edge in edges)
        print(f"{len(points):,} points: {passed} of {len(edges)} sections pass; ", end="")
        print(f"cKDTree {baseline:.1f} s; datumline sentence {seconds:.1f} s; ", end="")
        print(f"ratio {seconds / baseline:.1f}; {memory / 1e6:.0f} MB", flush=True)


if __name__ == "__main__":
    main()

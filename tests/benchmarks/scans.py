"""Verdicts on simulated edges under each way that shops scan, and how honest the probability is.

Good edges have a smooth error of up to 0.3 of the limit. Near-limit defects are 1.25 to 2.5 times
the least that fails, and gross ones 5 to 10 times. Others straddle the limit, from 0.3 to 1.7.
"""

import argparse
import pickle
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.formats.files import write_atomically
from engine.jobs.sentence import sentence_files
from engine.source import ReadOptions
from engine.work import map_over_cores, usable_cores
from tests import shop_edges, shop_scans
from tests.shop_scans import APART, HEIGHT

SHARES = {"good": (0, 0.3), "near": (1.25, 2.5), "gross": (5, 10), "straddling": (0.3, 1.7)}
MIX = ("good", "near", "good", "near", "gross", "straddling")
BANDS = (0, 0.05, 0.35, 0.65, 0.95, 1.01)  # of the stated probability
USUAL_H = 0.35, 0.47  # mm
_TRUTHS = {}  # every condition scans the same edges


class Condition(NamedTuple):
    scan: Callable
    options: dict = {}  # noqa: RUF012
    is_stacked: bool = False  # the nominal has a section on either side


def _ball(lean, with_normals=False, is_stacked=False):
    scan = partial(shop_scans.ball, 0.5, lean, with_normals)
    return Condition(scan, {"probe_radius": 0.5}, is_stacked)


CONDITIONS = {
    "raw": Condition(shop_scans.raw),
    **{
        f"filter {cut_off} mm, {'stated' if options else 'not stated'}": Condition(
            partial(shop_scans.filtered, cut_off), options
        )
        for cut_off in (0.08, 0.25, 0.8)
        for options in ({"filter": cut_off}, {})
    },
    "splined": Condition(shop_scans.splined),
    "correlated": Condition(shop_scans.correlated),
    "stray points": Condition(shop_scans.stray),
    "gap": Condition(shop_scans.gap),
    "step between sweeps": Condition(shop_scans.sweeps),
    **{f"optical {n} µm": Condition(partial(shop_scans.optical, n / 1000)) for n in (3, 5, 10)},
    "ball, no lean": _ball(0),
    "ball, lean from the scan's normals": _ball(40, with_normals=True),
    "ball, lean from the nominal": _ball(40, is_stacked=True),
    "ball, lean not given": _ball(40),
}


class Sentenced(NamedTuple):
    kind: str
    family: str
    design: str
    h: float
    conforms: bool
    seed: int
    verdict: str = ""
    probability: float | None = None
    reason: str = ""


def _write(path, header, rows, decimals):
    np.savetxt(path, rows, f"%.{decimals}f", ",", header=header, comments="")
    return path


def write_edge(pool, name, seed, folder):
    """The files of one edge, and what it is: (nominal, scan, Sentenced)."""
    condition, rng, kind = CONDITIONS[name], np.random.default_rng(seed), MIX[seed % len(MIX)]
    families = shop_edges.CONVEX if "probe_radius" in condition.options else shop_edges.FAMILIES
    suited = [d for d in pool if d.family in (shop_edges.SMOOTH if kind == "good" else families)]
    while True:
        defect = suited[rng.integers(len(suited))]
        share = min(rng.uniform(*SHARES[kind]), 0.9 / defect.limit)
        design, curve = defect.design, defect.curve(share)
        key = design.name, *defect[1:], share
        conforms = (
            _TRUTHS[key] if key in _TRUTHS else _TRUTHS.setdefault(key, design.conforms(curve))
        )
        if kind == "straddling" or (share >= SHARES[kind][0] and conforms == (kind == "good")):
            break
    columns, lean = condition.scan(curve, design, rng)
    points = design.exact(design.curve) @ [1, 1j]
    rows = [
        np.column_stack([shop_edges.xy(points + lean * rise), np.full(len(points), HEIGHT + rise)])
        for rise in ((-APART, 0, APART) if condition.is_stacked else (0,))
    ]
    nominal = folder / (f"stack-{seed}.csv" if condition.is_stacked else f"{design.name}.csv")
    if not nominal.exists():
        _write(nominal, "x (mm),y (mm),z (mm)", np.vstack(rows), 7)
    scan = _write(folder / f"{seed}.csv", ",".join("xyzijk"[: columns.shape[1]]), columns, 5)
    return nominal, scan, Sentenced(kind, defect.family, design.name, design.h, conforms, seed)


def sentenced(pool, name, root, seeds):
    """The files are kept under `root`, and written only once."""
    condition, folder = CONDITIONS[name], root / f"{list(CONDITIONS).index(name)}-{seeds}"
    if not (folder / "edges").exists():
        folder.mkdir(exist_ok=True)
        written = [write_edge(pool, name, seed, folder) for seed in seeds]
        write_atomically(folder / "edges", pickle.dumps(written))
    by_nominal, results = {}, []
    for nominal, scan, edge in pickle.loads((folder / "edges").read_bytes()):
        by_nominal.setdefault(nominal, {})[scan] = edge
    options = ReadOptions(
        section=f"{HEIGHT:g}" if condition.is_stacked else None, **condition.options
    )
    for nominal, edges in by_nominal.items():
        judged = sentence_files(edges, None, nominal, options).edges
        for edge in (edge for edge in judged if edge.scan or edge.section is None):
            results.append(
                edges[edge.file]._replace(
                    verdict=str(edge.verdict),
                    probability=edge.probability,
                    reason="".join(edge.reasons[:1]),
                )
            )
    return results


def _rate(edges, verdict):
    return f"{100 * sum(e.verdict == verdict for e in edges) / len(edges):.1f}" if edges else "–"


def row(name, edges):
    good, near, gross = ([e for e in edges if e.kind == kind] for kind in ("good", "near", "gross"))
    usual, thin = [e for e in good if USUAL_H[0] < e.h < USUAL_H[1]], [e for e in good if e.h < 0.3]
    rates = _rate(gross, "pass"), _rate(near, "pass"), _rate(good, "fail"), _rate(good, "error")
    passes = (_rate(own, "pass") for own in (good, usual, thin))
    return f"| {name} | {' | '.join([*rates, *passes, _rate(near + gross, 'fail')])} |"


def calibration(edges):
    stated = [edge for edge in edges if edge.probability is not None]
    for low, high in zip(BANDS, BANDS[1:], strict=False):  # noqa: RUF007
        band = [edge for edge in stated if low <= edge.probability < high]
        if band:
            means = (
                100 * np.mean([getattr(e, k) for e in band]) for k in ("probability", "conforms")
            )
            yield "| {:.0f} to {:.0f} % | {} | {:.1f} | {:.1f} |".format(
                100 * low, 100 * min(high, 1), len(band), *means
            )


def defect_pool(seed, root):
    path = root / f"defects-{seed}"
    if not path.exists():
        pool = shop_edges.defects(shop_edges.designs(), np.random.default_rng(seed))
        write_atomically(path, pickle.dumps(pool))
    return pickle.loads(path.read_bytes())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="only the conditions with one of these in their names"
    )
    parser.add_argument("--edges", type=int, default=1200, help="for each condition")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--workers", type=int, default=usable_cores())
    parser.add_argument("--cache", type=Path, help="a folder that keeps the scans between runs")
    parser.add_argument(
        "--why", action="store_true", help="list the wrong verdicts, and the reviews"
    )
    call = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        report(call, call.cache or Path(scratch))


def report(call, root):
    from tests.benchmarks.scans import sentenced  # by a name that other processes can import

    pool, every = defect_pool(call.seed, root), []
    seeds = range(6_000_000 * call.seed, 6_000_000 * call.seed + call.edges)
    shares = [seeds[start : start + 120] for start in range(0, len(seeds), 120)]
    print(
        "| Condition | Gross pass | Near-limit pass | Good fail | Good error | Good pass ", end=""
    )
    print("| at h near 0.4 mm | at h under 0.3 mm | Defects fail |", flush=True)
    for name in (n for n in CONDITIONS if any(word in n for word in call.names or [""])):
        parts = map_over_cores(partial(sentenced, pool, name, root), shares, call.workers)
        edges = [edge for part in parts for edge in part]
        every += edges
        print(row(name, edges), flush=True)
        if call.why:
            for edge in edges:
                if edge.kind != "straddling" and edge.verdict == (
                    "fail" if edge.conforms else "pass"
                ):
                    print("   ", *edge)
            doubts = (e.reason[:40] for e in edges if e.kind == "good" and e.verdict != "pass")
            print("   ", Counter(doubts).most_common(4))
    print("\n| Stated probability | Edges | Mean stated (%) | Conform (%) |")
    print(*calibration(every), sep="\n")


if __name__ == "__main__":
    main()

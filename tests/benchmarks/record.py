"""Searching a record of 300,000 edges, beside reading its table of edges once."""

import sqlite3
import tempfile
import timeit
from contextlib import closing
from pathlib import Path

from engine.airfoil.batch import sentence_batch
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.record.reading import Query, history, reopen, search, trend
from engine.airfoil.record.writing import record_batch
from engine.formats.reading import read_sections
from engine.uncertainty.verdict import Verdict
from tests.benchmarks.blisk import write_blisk

ROTORS = 99


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder, record = Path(scratch), Path(scratch) / "record.sqlite"
        write_blisk(folder)
        scans = sorted((folder / "scans").iterdir())
        batch = sentence_batch(
            read_sections(folder / "nominal.csv"), scans, read_sections, workers=2
        )
        # Every rotor has the same points, which are kept once. A search never reads them.
        for rotor in range(ROTORS):
            record_batch(record, batch, identify(batch, Labels(serial=f"D{rotor:03}"))[0], "Bench")
        found = search(record, Query())
        with closing(sqlite3.connect(record)) as db:
            cases = {
                "baseline: fetching every edge": lambda: db.execute(
                    "SELECT * FROM edges"
                ).fetchall(),
                "open and list": lambda: search(record, Query()),
                "one serial": lambda: search(record, Query("D007 blade-100")),
                "a word in every row": lambda: search(record, Query("blade")),
                "failures at one section": lambda: search(record, Query("", "CC", Verdict.FAIL)),
                "nothing": lambda: search(record, Query(until="2000-01-01")),
                "one blade's history": lambda: history(record, found.entries[0]),
                "a chart by date": lambda: trend(record, Query(), "date"),
                "reopening 3,060 edges": lambda: reopen(record, 7),
            }
            print(f"{found.total} edges")
            for name, work in cases.items():
                print(f"{name}: {timeit.timeit(work, number=1):.3f} s")


if __name__ == "__main__":
    main()

"""A recall, beside sentencing the same blades from their files; and the warning of a drift."""

import statistics
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from engine.airfoil.batch import sentence_batch
from engine.airfoil.record.chain import verify
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.record.recall import recall
from engine.airfoil.record.recall_error import MachineError
from engine.airfoil.record.writing import record_batch
from engine.airfoil.standards.standard import Standard
from engine.fields import with_value
from engine.formats.reading import read_sections
from tests.benchmarks.blisk import write_blisk
from tests.shifts import SERIES, false_alarms, lead_times

RUNS = 3


def report_recalls(folder):
    write_blisk(folder)
    scans, record = sorted((folder / "scans").iterdir()), folder / "record.sqlite"
    nominal, standard = read_sections(folder / "nominal.csv"), Standard()
    batch = sentence_batch(nominal, scans, read_sections, standard, workers=2)
    identities = identify(batch, Labels(part="P1", serial="D1"))[0]
    record_batch(record, batch, identities, "Bench", equipment="CMM")
    tighter = with_value(standard, ("criteria", "limits", "flank_peak"), 1.4)
    again = partial(recall, record, workers=2)
    cases = {
        "baseline: from files": partial(sentence_batch, nominal, scans, read_sections, workers=2),
        "a new standard": partial(again, tighter),
        "an offset of 5 µm": partial(again, None, MachineError("CMM", offset=0.005)),
        "a scale of 50 µm/m": partial(again, None, MachineError("CMM", scale=50e-6)),
        "±5 µm": partial(again, None, MachineError("CMM", unknown=0.005)),
        "verifying": partial(verify, record),
    }
    runs = [[timeit.timeit(work, number=1) for work in cases.values()] for _ in range(RUNS)]
    seconds = [statistics.median(column) for column in zip(*runs, strict=True)]
    for name, taken in zip(cases, seconds, strict=True):
        print(
            f"{name}: {1000 * taken / len(batch.edges):.2f} ms an edge; {taken / seconds[0]:.2f} ×"
        )


def report_drifts():
    rng = np.random.default_rng(15)
    for shape in ("normal", "skewed", "rounded"):
        share = false_alarms(rng, shape, shifts=20, parts=100)
        print(f"{SERIES} stable {shape} series: {100 * share:.2f} % of parts bring a warning")
    for slope in (0.05, 0.15, 0.5):
        leads = lead_times(rng, slope, shifts=20)
        print(
            f"{slope}σ a part: warned {statistics.median(leads):g} parts ahead; least {min(leads)}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        report_recalls(Path(scratch))
    report_drifts()

"""Simulated shifts: many characteristics of one part, stable or drifting, and recorded blades."""

from pathlib import Path

import numpy as np

from engine.airfoil.batch import sentence_batch
from engine.airfoil.record.identity import Identity
from engine.airfoil.record.writing import record_batch
from engine.airfoil.section import Section, SectionFile
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.simulated import Aerofoil, design_points, outline, scan
from engine.uncertainty.drift import Watched, drifts

SERIES = 340  # 20 characteristics with limits, on 17 sections
LIMIT = 6.0  # σ


def watched(table, low=-LIMIT, high=LIMIT):
    return [Watched(row, low, high) for row in table]


def false_alarms(rng, shape, shifts, parts):
    """The share of parts that bring a warning. The limits are at 4σ: a Cpk of 1.33."""
    draw = {
        "normal": rng.standard_normal,
        "skewed": lambda size: rng.exponential(size=size) - 1,
        "rounded": lambda size: rng.standard_normal(size).round(),
    }[shape]
    tables = (draw((SERIES, parts)) for _ in range(shifts))
    ends = range(1, parts + 1)
    return np.mean([bool(drifts(watched(t[:, :end], -4, 4))) for t in tables for end in ends])


def lead_times(rng, slope, shifts):
    """How many parts before the first that is out, one series among all is warned of."""
    leads = []
    for _ in range(shifts):
        table = rng.standard_normal((SERIES, 300))
        table[0] += slope * np.maximum(np.arange(300) - 49, 0)
        out = int((table[0] > LIMIT).argmax())
        warns = (
            end
            for end in range(50, out)
            if any(drift.series == 0 for drift in drifts(watched(table[:, : end + 1])))
        )
        leads.append(out - next(warns, out))
    return leads


class Line:
    """Sentences and records simulated blades of one part, with the sections A and B."""

    def __init__(self, folder, standard=None, seed=1):
        self.record, self.standard = folder / "record.sqlite", standard or Standard()
        self.rng, self.shape = np.random.default_rng(seed), Aerofoil()
        sections = tuple(Section(name, design_points(self.shape, 1500)) for name in "AB")
        self.nominal = SectionFile(Path("nominal.csv"), "0" * 64, sections, "mm", True)

    def scanned(self, name, **shape):
        return Section(name, scan(outline(self.shape._replace(**shape)), self.rng))

    def make(self, serial, equipment="", operation="mill", **shape):
        """Only section B has the given shape."""
        return self.keep(
            serial, [self.scanned("A"), self.scanned("B", **shape)], equipment, operation
        )

    def keep(self, serial, sections, equipment="", operation="mill"):
        file = SectionFile(Path(f"{serial}.csv"), serial, tuple(sections))
        batch = sentence_batch(self.nominal, [file.path], lambda _: file, self.standard)
        identities = dict.fromkeys(batch.blades, Identity("P", serial, "", operation))
        record_batch(
            self.record,
            batch,
            identities,
            "Operator",
            **({"equipment": equipment} if equipment else {}),
        )
        return batch

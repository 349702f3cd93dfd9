"""However a scan that fails is reworded it never passes, and harmless additions ask nothing."""

import random

import numpy as np
import pytest

from engine.airfoil.batch import NominalBlade
from engine.airfoil.edge import sentence_edge
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.formats.reading import read_points, read_sections
from engine.uncertainty.verdict import Verdict
from tests.cases import CASES, FILES

BOTH = np.loadtxt(FILES / "sections" / "nominal-and-measured.csv", delimiter=",", skiprows=1)
DESIGN, FLATTENED = BOTH[:, :2], BOTH[:, 3:5]
NOMINALS = ["{}", "{} nom", "Nominal {}", "Soll-{}", "{} théorique", "{}_CAD", "Target {}", "{}0"]
MEASURED = ["Meas {}", "{} act", "Ist {}", "{} mesuré", "{}m", "{}'", "Scan {}", "{}2", "CMM {}"]
STRANGE = ["Rechts", "Hoch", "u", "v", "Wert A", "c7", "Abscisse", "Ordonnée", "", "result"]
TITLES = [
    "Scan of 3 May 2026, run 2",
    "Prüfbericht",
    "# made by CMM 4",
    "Operator: J",
    "Page 1 of 1",
]
HARMLESS = {
    "Date": lambda n: "2026-05-03",
    "Zeit": lambda n: f"10:{n // 60 % 60:02}:{n % 60:02}",
    "Comment": lambda n: "checked" * (n % 97 == 0),
    "Bemerkung": lambda n: "",
    "Opérateur": lambda n: "JB",
    "Point": lambda n: str(n + 1),
    "Nr": lambda n: str(n + 1),
    "Logged": lambda n: "03.05.2026 10:15",
    "Temperature (°C)": lambda n: f"{20 + n % 3}",
}
INCH_REMARKS = [
    "Measurements in inches",
    "All values imperial",
    "Angaben in Zoll",
    "Cotes en pouces",
    "UOM=IN",
    "exported (inch)",
    "Unit system: IPS",
    "linear: inches; angular: degrees",
    "Note: the CMM was set to inches",
]


def numbers(values):
    return [f"{value:.5f}" for value in values]


def written(rng, path, columns, above=(), below=()):
    """`columns` is a list of (heading, cells). Some harmless ones are added, in any order."""
    count = len(columns[0][1])
    added = rng.sample(sorted(HARMLESS), rng.randint(0, 3))
    columns = columns + [(name, [*map(HARMLESS[name], range(count))]) for name in added]
    rng.shuffle(columns)
    between = rng.choice(",;\t")
    rows = [
        between.join(row) for row in zip(*([name, *cells] for name, cells in columns), strict=True)
    ]
    if between != "," and rng.random() < 0.5:
        rows[1:] = [row.replace(".", ",").replace("03,05,", "03.05.") for row in rows[1:]]
    lines = [*above, *rng.sample(TITLES, rng.randint(0, 2)), *[""] * rng.randint(0, 1), *rows]
    lines += [*[""] * rng.randint(0, 1), *below]
    text = rng.choice(["\n", "\r\n"]).join(lines)
    path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return path


@pytest.fixture(scope="module")
def nominal():
    blade = NominalBlade(read_sections(CASES / "blades" / "nominal.csv"), Standard())
    return blade.edge(blade.names[0])


def test_a_failing_scan_never_passes_beside_its_nominal(nominal, tmp_path):
    outcomes = []
    for seed in range(150):
        rng = random.Random(seed)
        first, second = rng.choice(NOMINALS[: 3 if seed % 2 else None]), rng.choice(MEASURED)
        names = [first.format(axis) for axis in "XY"]
        names += rng.sample(STRANGE, 2) if seed % 3 == 0 else [second.format(a) for a in "XY"]
        shown = FLATTENED - DESIGN if seed % 5 == 0 else FLATTENED
        if seed % 5 == 0:
            names[2:] = [
                rng.choice(["d{}", "Dev {}", "delta {}", "{} diff"]).format(a) for a in "XY"
            ]
        columns = list(zip(names, map(numbers, np.hstack([DESIGN, shown]).T), strict=True))
        try:
            (scan,) = read_sections(written(rng, tmp_path / "scan.csv", columns)).sections
        except InputError as error:
            outcomes.append(error.option)
        else:
            outcomes.append(sentence_edge(scan, nominal).verdict)
    assert set(outcomes) == {"columns", Verdict.FAIL}


def test_points_in_inches_are_never_read_as_millimetres(tmp_path):
    outcomes = set()
    for seed in range(200):
        rng = random.Random(seed)
        columns = [(axis, numbers(own)) for axis, own in zip("xy", DESIGN[::40].T, strict=True)]
        remark, place = rng.choice(INCH_REMARKS), seed % 3
        if place == 2:
            cells = [remark.replace(";", "") * (n == 7) for n in range(len(columns[0][1]))]
            columns.append((rng.choice(["Notes", "Info"]), cells))
        where = {"above": [remark] * (place == 0), "below": [remark] * (place == 1)}
        try:
            outcomes.add(read_points(written(rng, tmp_path / "points.csv", columns, **where)).unit)
        except InputError as error:
            outcomes.add(error.option)
    assert outcomes == {"in", "units"}


@pytest.mark.parametrize("read", [read_sections, read_points])
def test_harmless_additions_ask_nothing_and_change_nothing(read, tmp_path):
    for seed in range(100):
        rng = random.Random(seed)
        points = FLATTENED[:: rng.choice([4, 40])]
        columns = [(axis, numbers(own)) for axis, own in zip("xy", points.T, strict=True)]
        below = rng.sample(["End of report", "Signed: JB", "# done"], rng.randint(0, 2))
        file = read(written(rng, tmp_path / "scan.csv", columns, below=below))
        found = file.sections[0].points if read is read_sections else file.points[:, :2]
        assert found == pytest.approx(points), seed

"""However a survey that does not pass is reworded, it never passes. Harmless additions are so."""

import random

import numpy as np
import pytest

from engine.errors import InputError
from engine.jobs.survey import adjust_files, align_files
from engine.uncertainty.verdict import Verdict
from tests.formats.tracker.tied import TIED

PLACES = np.random.default_rng(1).uniform(-500, 500, (6, 3)).round(3)
HEADINGS = {
    "station": ["Setup", "Standpunkt", "Pos", "Tripod", "Lugar", "Run", "Occupied"],
    "target": ["Zielpunkt", "Cible", "Nest", "Name"],
    "azimuth (deg)": ["Hz [°]", "Richtung (deg)", "Bearing (deg)"],
    "distance (mm)": ["SD [mm]", "Strecke (mm)", "Length (mm)", "distance"],
    "name": ["Punkt", "Nest", "ID"],
    "x": ["Meas X", "X ist", "Easting"],
}
COLUMNS = ["ppm", "Scale", "HT", "Zielhöhe (mm)", "sigma distance", "Nom X", "Quality", "Dev"]
REMARKS = ["Units: mm", "Maße in Zoll", "Angles in gon", "Station S9", "Scale 0.5", "Checked"]
HARMLESS = {"Date": "2024-05-01", "Comment": "nest cleaned", "Operator": "Jo", "Prüfer": "Kim"}
TITLES = ["Survey of bay 4", "Messprotokoll", "Operator: Jo", "Date: 2024-05-01", "Air 20 °C"]


def listed(places):
    return [["name", *"xyz"], *([f"T{n}", *map(str, xyz)] for n, xyz in enumerate(places))]


def saved(path, rows):
    path.write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")
    return path


def judged(kind, rows, folder):
    """The checklist, and the figures."""
    path = saved(folder / "measured.csv", rows)
    if kind == "adjust":
        result = adjust_files([path])
        return result.checklist, result.adjusted and result.adjusted.points
    result = align_files(saved(folder / "nominal.csv", listed(PLACES)), path, 0.01)
    return result.checklist, result.alignment.pose.matrix


def reworded(rows, rng):
    header, *body = [list(row) for row in rows]
    header = [rng.choice(HEADINGS.get(h, [h])) if rng.random() < 0.25 else h for h in header]
    if rng.random() < 0.3:
        body.append([rng.choice(["Mean", "Summe", "Overall"]), *body[-1][1:]])
    if rng.random() < 0.4:
        place, value = rng.randrange(len(header) + 1), rng.choice(["0", "1", "2.5"])
        header.insert(place, rng.choice(COLUMNS))
        body = [[*row[:place], value, *row[place:]] for row in body]
    table = [header, *body]
    if rng.random() < 0.5:
        table.insert(rng.choice([0, 1, len(table) // 2, len(table)]), [rng.choice(REMARKS)])
    return table


@pytest.mark.parametrize("kind", ["adjust", "align"])
def test_no_rewording_gets_a_pass(kind, tmp_path):
    rows = [list(row) for row in (TIED if kind == "adjust" else listed(PLACES))]
    assert judged(kind, rows, tmp_path)[0].verdict is Verdict.PASS
    rows[2][-1] = f"{float(rows[2][-1]) + 1.5:.4f}"
    assert judged(kind, rows, tmp_path)[0].verdict is Verdict.REVIEW
    rng, reviews = random.Random(13), 0
    for _ in range(80):
        table = reworded(rows, rng)
        try:
            verdict = judged(kind, table, tmp_path)[0].verdict
        except InputError:
            continue
        assert verdict in (Verdict.REVIEW, Verdict.ERROR, Verdict.FAIL), table
        reviews += verdict is Verdict.REVIEW
    assert reviews > 10


@pytest.mark.parametrize("kind", ["adjust", "align"])
def test_harmless_additions_ask_nothing_and_change_nothing(kind, tmp_path):
    rows = TIED if kind == "adjust" else listed(PLACES)
    checklist, figures = judged(kind, rows, tmp_path)
    rng = random.Random(13)
    for _ in range(25):
        table = [list(row) for row in rows]
        for heading in rng.sample(sorted(HARMLESS), rng.randrange(4)):
            place = rng.randrange(len(table[0]) + 1)
            for index, row in enumerate(table):
                row.insert(place, HARMLESS[heading] if index else heading)
        table.insert(rng.randrange(1, len(table)), [])
        table[:0] = [[title] for title in rng.sample(TITLES, rng.randrange(3))]
        added, same = judged(kind, table, tmp_path)
        assert added == checklist, table
        assert np.array_equal(same, figures)

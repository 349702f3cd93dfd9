"""A failing file of parts never passes, however reworded; harmless additions do nothing."""

import math
import random

import pytest

from engine import api
from engine.cmm.model.features import Feature
from engine.cmm.study import Characteristic, Study
from engine.errors import InputError

STUDY = Study(
    features=(Feature(name="Hole", shape="circle", diameter=20),),
    characteristics=(
        Characteristic(name="Bore", feature="Hole", tolerance=0.1),
        Characteristic(name="Form", kind="roundness", feature="Hole", tolerance=0.05),
    ),
)
LIMITS = ["USL", "upper limit", "OGW", "Limite sup.", "ceiling", "Hi", "no more than", "Obergrenze"]
LIMITS += ["Max", "UTL", "top", "borne haute", "Größtmaß", "GO", "upper tol", "plafond"]
INCHES = ["Units: inches", "Alle Maße in Zoll", "Cotes en pouces", "imperial", "# inch", "[in]"]
INCHES += ["Readings were taken in inches by J", "UOM=IN", "Einheit: inch", "values x 25.4"]
UNITS = ["unit", "Einheit", "Unité", "UoM", "given in", "comment", "scale"]
SERIALS = ["Serial", "S/N", "Seriennummer", "N° de série", "Tag", "Kennung", "Engraving", "ID"]
VALUES = ["Actual", "Istwert", "Mesure", "second look", "Re-check", "Nachmessung", "value 2"]
HARMLESS = {
    "Date": "2026-03-0{}",
    "Datum": "0{}.03.2026",
    "Time": "08:1{}",
    "Comment": "looked at twice",
    "Bemerkung": "",
    "Operator": "Inspector {}",
    "Opérateur": "Zoé",
    "Temperature (°C)": "20.{}",
    "Lot": "771{}",
}
TITLES = [
    "Inspection report",
    "Prüfprotokoll 12",
    "# exported on 2026-03-01",
    "Operator: J Smith",
    "",
]


def ring(part, diameter):
    turns = [step * math.pi / 4 for step in range(8)]
    places = ((diameter / 2 * math.cos(turn), diameter / 2 * math.sin(turn)) for turn in turns)
    return [[part, "Hole", f"{x:.5f}", f"{y:.5f}", "0.0"] for x, y in places]


def table(form, name, values):
    """Of the parts A1, A2 and so on."""
    parts = [(f"A{number}", value) for number, value in enumerate(values, 1)]
    if form == "wide":
        return [["part", name], *([part, f"{value}"] for part, value in parts)]
    if form == "long":
        return [["part", "characteristic", "value"], *([p, name, f"{v}"] for p, v in parts)]
    return [["part", "feature", "x", "y", "z"], *(row for part in parts for row in ring(*part))]


def with_column(rows, heading, cell, rng):
    at = rng.randrange(1, len(rows[0]) + 1)
    cells = [heading, *(cell.format(rng.randrange(1, 9)) for _ in rows[1:])]
    return [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, cells, strict=True)]


def failing(rng):
    """Rows, titles and footers of a file with a bad part, which a careless reader would pass."""
    form = rng.choice(["wide", "long"])
    kind = rng.choice(["limit", "row", "remark", "unit", "serial", "value", "name", "points"])
    sizes, forms = table(form, "Bore", [20.03, 20.0]), table(form, "Form", [0.004, 0.003])
    if kind == "limit":
        return with_column(sizes, rng.choice(LIMITS), "20.01", rng), [], []
    if kind == "row":
        rows = table("wide", "Bore", [20.03, 20.0])
        rows.insert(rng.randrange(1, 4), [rng.choice(LIMITS), "20.01"])
        return rows, [], []
    if kind == "remark":
        remark = [rng.choice(INCHES)]
        return (forms, remark, []) if rng.random() < 0.5 else (forms, [], remark)
    if kind == "unit":
        return with_column(forms, rng.choice(UNITS), rng.choice(["in", "Zoll"]), rng), [], []
    if kind == "value":
        return with_column(sizes, rng.choice(VALUES), "20.2", rng), [], []
    if kind == "serial":  # neither part has both characteristics
        header = ["Part number", rng.choice(SERIALS), "characteristic", "value"]
        return [header, ["P7", "A1", "Bore", "20.0"], ["P7", "A2", "Form", "0.01"]], [], []
    rows = table("points" if kind == "points" else form, "Bore", [20.2, 20.0])
    name = rng.choice(["# 1", "#1", "007", "24.10", "Spare", "// 1", "% 1", "Max 1", "Part 1"])
    return [[name if cell == "A1" else cell for cell in row] for row in rows], [], []


def written(path, rows, titles, footers, rng=None):
    """With `rng`, it gets harmless additions."""
    mark = ","
    if rng:
        mark = rng.choice(",;\t")
        for heading in rng.sample(sorted(HARMLESS), rng.randrange(4)):
            rows = with_column(rows, heading, HARMLESS[heading], rng)
        titles = [*rng.sample(TITLES, rng.randrange(4)), *titles]
        footers = [*footers, *rng.sample(TITLES, rng.randrange(3))]
        rows = [*rows]
        rows.insert(rng.randrange(1, len(rows) + 1), [""] * rng.randrange(3))
    path.write_text("\n".join([*titles, *map(mark.join, rows), *footers]) + "\n", "utf-8")
    return path


def test_a_failing_file_never_passes(tmp_path):
    outcomes = set()
    for seed in range(500):
        rng = random.Random(seed)
        path = written(tmp_path / "parts.csv", *failing(rng), rng)
        try:
            verdict = api.decide(STUDY, path, u=0.001).checklist.verdict
        except InputError as error:
            verdict = "asked" if error.option else "refused"
        assert verdict not in ("pass", None), path.read_text("utf-8")
        outcomes.add(verdict)
    assert {"fail", "asked"} <= outcomes


@pytest.mark.parametrize("form", ["wide", "long", "points"])
def test_harmless_additions_ask_nothing_and_change_nothing(tmp_path, form):
    rows, path = table(form, "Bore", [20.01, 20.2, 19.98]), tmp_path / "parts.csv"
    plain = api.decide(STUDY, written(path, rows, [], []), u=0.001).checklist
    assert [part.verdict for part in plain.by_item.values()] == ["pass", "fail", "pass"]
    for seed in range(60):
        written(path, rows, [], [], random.Random(seed))
        assert api.decide(STUDY, path, u=0.001).checklist == plain, path.read_text("utf-8")

import copy
import io
import pickle

import numpy as np
import openpyxl
import pytest

from engine.errors import InputError
from engine.reports.render.chart import Chart, Ink, Series
from engine.reports.render.checks import check_grid, check_sheet
from engine.reports.render.pages import Grid
from engine.reports.render.sheets import Sheet, grid_sheet, workbook
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import (
    MM,
    UM,
    Amount,
    as_sentence,
    figure,
    joined,
    mm,
    phrase,
    um,
)
from engine.uncertainty.verdict import Verdict
from tests.inches import INCHES, metric_left


@pytest.mark.parametrize(
    ("text", "metric", "imperial"),
    [
        (mm(0.254, ".3f") + " (k = 3)", "0.254 mm (k = 3)", "0.01000 in (k = 3)"),
        (mm(0.0004, ".3f"), "0.000 mm", "0.00002 in"),  # from the value, not the rounded figure
        ("at " + mm((25.4, -50.8), ".1f"), "at 25.4, -50.8 mm", "at 1.000, -2.000 in"),
        (um(0.00254, "+.2f"), "+2.54 µm", "+100.0 µin"),
        (phrase("{} is {}", "Bore 20 mm {}", mm(127)), "Bore 20 mm {} is 127 mm", None),
        (as_sentence(joined(" and ", ["gap", mm(25.4)])), "Gap and 25.4 mm.", "Gap and 1 in."),
        (str(InputError("over " + mm(25.4), None, 3)), "line 3: over 25.4 mm", "line 3: over 1 in"),
        ("Use the 5 mm ball", "Use the 5 mm ball", "Use the 5 mm ball"),
    ],
)
def test_only_typed_quantities_change(text, metric, imperial):
    assert text == metric
    for same in (text, pickle.loads(pickle.dumps(text)), copy.deepcopy(text)):
        assert INCHES.text(same) == (imperial or "Bore 20 mm {} is 5 in")


def test_a_column_is_never_under_the_wrong_unit():
    typed = phrase("U ({})", MM)
    grid = Grid(
        ("Stylus (mm)", typed, typed, "U (mm)"),
        [("25.4", figure(25.4), figure(25.4), figure(25.4)), ("3", "–", "50.8", "–")],
    )
    assert INCHES.grid(grid) == (
        ("Stylus (mm)", "U (in)", "U (mm)", "U (mm)"),
        [["25.4", "1", "25.4", "1 in"], ["3", "–", "50.8", "–"]],
    )
    assert metric_left(grid, ["Stylus (mm)"]) == ["U (mm)", "U (mm)"]


def test_a_chart_is_scaled_by_its_typed_axes():
    series = (Series("", np.array([25.4]), np.array([25.4]), Ink.MEASURED),)
    chart = Chart("", "Level (mm)", phrase("U ({})", UM), series, (0, 25.4), (0, 25.4))
    shown = INCHES.chart(chart)
    assert (shown.x_label, shown.y_label) == ("Level (mm)", "U (µin)")
    assert (shown.series[0].x[0], shown.series[0].y[0]) == pytest.approx((25.4, 1000))
    assert INCHES.chart(chart._replace(equal_axes=True)).y_label == "U (µm)"


def test_a_sheet_in_inches_names_every_unit():
    sheet = Sheet(("name", "x", phrase("y ({})", MM), "k"), [("2 mm", Amount(25.4), 50.8, 2.0)])
    shown = INCHES.sheet(sheet)
    assert shown.header == ["name", "x (in)", "y (in)", "k"]
    assert shown.rows == [["2 mm", pytest.approx(1), pytest.approx(2), 2]]
    exact = grid_sheet(Grid(("name", phrase("U ({})", MM)), [("P", figure(0.0254, ".1f"))]))
    assert INCHES.sheet(exact).rows[0][1] == pytest.approx(0.001)


def test_checks_keep_their_own_units():
    checks = Checklist.of(
        Check("P", name, Verdict.PASS, "", 25.4, unit, 2.54, 2.0, None, 50.8)
        for name, unit in (("Gap", "mm"), ("Tilt", "rad"))
    )
    book = openpyxl.load_workbook(io.BytesIO(workbook(INCHES.sheets({"C": check_sheet(checks)}))))
    _, gap, tilt = (row[3:9] for row in book["C"].values)
    assert gap == pytest.approx((1, "in", 0.1, 2, None, 2))
    assert tilt == (25.4, "rad", 2.54, 2, None, 50.8)
    assert metric_left(check_grid(checks)) == []

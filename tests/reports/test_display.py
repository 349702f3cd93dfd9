import pytest

from engine.cmm.features import Feature
from engine.cmm.study import Study
from engine.reports.display import Units, names_with_lengths
from engine.reports.pages import Grid

INCHES = Units(
    "in", tuple(names_with_lengths(Study(features=(Feature(name="Bore 20 mm", shape="circle"),))))
)


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        ("0.254 mm (k = 3)", "0.01000 in (k = 3)"),
        ("at (25.4, -50.8, 0) mm", "at (1.000, -2.000, 0.00) in"),
        ("section 3, 25.4 mm behind", "section 3, 1.000 in behind"),
        ("+2.54 ± 0.254 µm", "+100.0 ± 10.00 µin"),
        ("Bore 20 mm is 25.4 mm", "Bore 20 mm is 1.000 in"),
        ("“5 mm” is not a number", None),
        ("4 µm/m, 2 mm², and A2 mm", None),
    ],
)
def test_text(metric, expected):
    assert INCHES.text(metric) == (expected or metric)
    assert Units().text(metric) == metric


def test_only_a_columns_own_unit_changes_its_numbers():
    grid = Grid(("Term (mm)", "F", "U (mm, k = 2)"), [("Stylus (mm)", "25.4", "25.4, 50.8")])
    assert INCHES.grid(grid) == (
        ("Term (mm)", "F", "U (in, k = 2)"),
        [["Stylus (mm)", "25.4", "1.000, 2.000"]],
    )

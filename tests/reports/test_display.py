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
        ("0.254 mm (k = 3)", "0.0100 in (k = 3)"),
        ("at (25.4, -50.8, 0.0) mm", "at (1.00, -2.00, 0.00) in"),
        ("section 3, 25.4 mm behind", "section 3, 1.00 in behind"),
        ("+2.54 ± 0.25 µm", "+100 ± 10 µin"),
        ("Bore 20 mm is 20 mm, to 0.05 mm", "Bore 20 mm is 0.7874 in, to 0.001969 in"),
        ("about 0.3 mm, on a grid of 0.5 m", "about 0.01 in, on a grid of 1.6 ft"),
        ("4 µm/m", "4 µin/in"),
        ("“5 mm” is not a number", None),
        ("2 mm², A2 mm and 3 more", None),
    ],
)
def test_text(metric, expected):
    assert INCHES.text(metric) == (expected or metric)
    assert Units().text(metric) == metric


def test_only_a_columns_own_unit_changes_its_numbers():
    grid = Grid(("Term (mm)", "F", "U (mm, k = 2)"), [("Stylus (mm)", "25.4", "25.4, 50.8")])
    assert INCHES.grid(grid) == (
        ("Term (mm)", "F", "U (in, k = 2)"),
        [["Stylus (mm)", "25.4", "1.00, 2.00"]],
    )

"""A drawing's limits, as they are typed and pasted."""

import math

import pytest

from engine.airfoil.dimensions.limit_checks import doubtful_limits, why_unused
from engine.airfoil.standards.drawing import SUBJECTS, Limit
from engine.airfoil.standards.limit_table import (
    Column,
    limit_row,
    pasted_cells,
    read_limits,
    subject_named,
    table_text,
)
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.examples.whole_blade import HEIGHTS, nominal_csv
from engine.jobs.sentence import read_nominal

LIMITS = (
    Limit("chord", -0.2, 0.1),
    Limit("le_thickness", None, 1 / 30, 'A "1"', 2.0),
    Limit("convex", -0.05, 0.08, stretch=(10.0, 100 / 3)),
    Limit("relative_twist", -0.004, 0.004),
    Limit("least_radius", 0.15),
)


def pasted(text, system="mm"):
    cells = pasted_cells(text.replace("|", "\t"), system)
    assert cells.is_whole
    return read_limits(cells.rows, system)


def only(text, system="mm"):
    limits, faults = pasted(text, system)
    assert not faults
    (limit,) = limits.values()
    return limit


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        ("|Chord|-0.2|+0.1", -0.2, 0.1),
        ("|chord|\u22120,2|0,1\r\n\r\n", -0.2, 0.1),
        ("Chord|\u2013 .2|1E-01", -0.2, 0.1),
        ("Chord|±0.1", -0.1, 0.1),
        ("Chord||+/-0,1", -0.1, 0.1),
        ("Chord|-0,5|1,250", -0.5, 1.25),
        ("Chord|-|0", None, 0),
        ("Chord|-50 µm|0.01 in", -0.05, 0.254),
        ("Twist|-0.5°|1", -math.pi / 360, math.pi / 180),
        ("Upper|Dimension|Lower\n0.1|Chord|-0.2", -0.2, 0.1),
        ("Dimension|Min (in)|Max (in)\nChord|-0.01|0.02", -0.254, 0.508),
        ("Dimension|Min (in)|Max (in)\nTwist|-1|1", -math.pi / 180, math.pi / 180),
        ("Dimension|Lower|Upper|Unit\nChord|-20|30|um", -0.02, 0.03),
        ("Characteristic|Tolerance ± (in)\nChord|0.01", -0.254, 0.254),
        ("Dimension|Tolerance\nChord|±0.1", -0.1, 0.1),
    ],
)
def test_figures_as_spreadsheets_write_them(text, low, high):
    limit = only(text)
    assert (limit.low, limit.high) == pytest.approx((low, high))


def test_bare_figures_are_in_the_display_unit_unless_the_header_names_another():
    limit = only("AA|Thickness near the leading edge|-0.002|0.004|0.1", "in")
    assert (limit.low, limit.high, limit.distance) == pytest.approx((-0.0508, 0.1016, 2.54))
    assert only("Dimension|Upper (mm)\nBow|0.3", "in").high == 0.3


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("Cord|-1|1", Column.DIMENSION, "no dimension called “Cord”"),
        ("Bow||0.2", Column.DIMENSION, "row 1 has limits for it"),
        ("Chord||", Column.LOWER, "needs a lower or an upper"),
        ("Chord|0.2|0.1", Column.LOWER, "minus sign"),
        ("Chord|-1|1,250", Column.UPPER, "decimals or thousands"),
        ("Chord|-1|1,250.5", Column.UPPER, "not a number"),
        ("Chord|nan|1", Column.LOWER, "not a number"),
        ("Chord|+0.1/-0.2", Column.LOWER, "not a number"),
        ("Chord|-1|1e9", Column.UPPER, "too large"),
        ("Chord|±0.1|0.2", Column.LOWER, "leave the other blank"),
        ("Chord|-1°|1", Column.LOWER, "not a unit"),
        ("Twist|-1|1 mm", Column.UPPER, "not a unit"),
        ("Least leading-edge radius|±0.1", Column.LOWER, "value itself"),
        ("Chord|-1|1|2", Column.DISTANCE, "only a thickness"),
        ("le_thickness|-1|1", Column.DISTANCE, "needs a distance"),
        ("Chord|-1|1||10|20", Column.START, "only a contour"),
        ("convex|-1|1||10", Column.END, "both its ends"),
        ("convex|-1|1||30|20", Column.START, "low to high"),
    ],
)
def test_a_fault_names_its_cell_and_spares_the_other_rows(text, column, cause):
    limits, (fault,) = pasted(f"Bow||0.3\n{text}")
    assert limits == {0: Limit("bow", high=0.3)}
    assert fault.words.startswith(f"Row 2, {column.title}: ") and cause in fault.cause


def test_stretches_may_meet_but_not_overlap():
    rows = "convex|±1|||0|40\nconvex|±2|||40|70\nconvex|±3|||60|90"
    limits, (fault,) = pasted(rows)
    assert len(limits) == 2 and fault.row == 2 and "row 2" in fault.cause


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "no cells"),
        ("Dimension|Nominal|Upper\nChord|42|42.1", "column 2 is headed “Nominal”"),
        ("Dimension|Upper\nChord|1|2", "column 3 has no heading"),
        ("Dimension|Upper|Max\nChord|1|2", "repeats column 2"),
        ("Lower|Upper\n-1|1", "no Dimension column"),
        ("Dimension|Tolerance\nChord|0.1", "row 2, Tolerance: write ±0.1"),
        ("Dimension|Upper|±\nChord|0.1|0.2", "limit too"),
        ("AA|Chord|-1|1||||note", "row 1 has more columns"),
    ],
)
def test_a_paste_that_could_mean_two_things_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        pasted(text)


def test_cells_that_name_no_dimension_are_a_block():
    assert pasted_cells("-1\t1\n\n-2\t2\n", "mm") == ([["-1", "1"], [""], ["-2", "2"]], False)


def test_each_dimension_is_known_by_its_title():
    assert [subject_named(subject.title.upper()) for subject in SUBJECTS.values()] == [*SUBJECTS]


@pytest.mark.parametrize("system", ["mm", "in"])
def test_a_table_copied_out_and_pasted_back_is_exactly_the_same(system):
    header = [column.heading(system) for column in Column]
    text = table_text([header, *(limit_row(limit, system) for limit in LIMITS)])
    limits, faults = read_limits(pasted_cells(text, system).rows, system, LIMITS)
    assert (tuple(limits.values()), faults) == (LIMITS, [])


@pytest.mark.parametrize(
    ("subject", "used"),
    [
        ("chord", "AA BB CC DD EE"),
        ("displacement_x", "AA"),
        ("lean_y", "EE"),
        ("bow", "BB CC DD"),
        ("relative_twist", "BB CC DD EE"),
    ],
)
def test_a_limit_that_no_section_would_be_held_to_is_noticed(subject, used):
    heights = dict(reversed(HEIGHTS.items()))
    limits = [Limit(subject, high=1, section=name.lower()) for name in (*HEIGHTS, "FF", "")]
    kept = [limit.section.upper() for limit in limits if not why_unused(limit, heights)]
    assert kept == [*used.split(), ""]


def test_bow_needs_three_sections():
    assert "no such section" in why_unused(Limit("bow", high=1), {"AA": 0, "BB": 10})


def test_limits_that_look_like_sizes_are_doubted(tmp_path):
    (path := tmp_path / "nominal.csv").write_bytes(nominal_csv())
    doubtful = [
        Limit("chord", 41.8, 42.1),
        Limit("max_thickness", high=3.0, section="EE"),
        Limit("te_thickness", high=1.5, distance=2.0),
        Limit("stagger", high=math.radians(30)),
        Limit("convex", 0.05, 0.1),
        Limit("least_radius", -0.05),
    ]
    limits = dict(enumerate([*doubtful, *LIMITS]))
    doubts = list(doubtful_limits(limits, Standard(), read_nominal(Standard(), path)))
    assert [doubt.row for doubt in doubts] == list(range(len(doubtful)))

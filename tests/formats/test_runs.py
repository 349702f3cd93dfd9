import pytest

from engine.errors import InputError
from engine.formats.tables.runs import part_column, read_runs
from engine.uncertainty.runs import Column


def read(tmp_path, text):
    (tmp_path / "runs.csv").write_text(text)
    return read_runs(tmp_path / "runs.csv")[0]


def test_a_first_row_without_a_number_is_not_taken_for_the_header(tmp_path):
    runs = read(tmp_path, "part,reading\nP1,n/a\nP2,1.5\nP3,2.5\n")
    assert [column.cells for column in runs.columns] == [("P1", "P2", "P3"), ("n/a", "1.5", "2.5")]


def test_a_title_and_a_row_of_units(tmp_path):
    runs = read(tmp_path, "Gauge study,,\npart,who,reading\n,,in\nP1,A,1.5\nP2,B,2.5\n")
    assert [column.name for column in runs.columns] == ["part", "who", "reading (in)"]
    assert (runs.lines, runs.columns[2].unit) == ((4, 5), "in")


def test_a_total_is_not_a_part(tmp_path):
    with pytest.raises(InputError, match="line 4: “Total” looks like a summary"):
        read(tmp_path, "part,reading\nP1,1.5\nP2,2.5\nTotal,4.0\n")


def test_names_stay_text_and_a_serial_tells_parts_apart(tmp_path):
    runs = read(tmp_path, "Part number,Serial,reading\nP7,24.10,1.50\nP7,24.1,2.5\n")
    assert runs.column(part_column(runs), "parts").cells == ("24.10", "24.1")


@pytest.mark.parametrize(
    "text",
    [
        "part,reading\nP1,1.5\nP2,2.5\nUnits: inches\n",
        "part,reading,unit\nP1,1.5,in\nP2,2.5,in\n",
        "part,reading\nP1,1.5 in\nP2,2.5 in\n",
    ],
)
def test_a_unit_is_used_wherever_it_is_stated(tmp_path, text):
    assert read(tmp_path, text).columns[1] == Column("reading", ("1.5", "2.5"), "in", 25.4)


@pytest.mark.parametrize(
    ("line", "option"),
    [("Imperial gauge", "units"), ("USL,3.0", "skip-row"), ("Max,2.5", "skip-row")],
)
def test_what_is_not_understood_is_asked_about(tmp_path, line, option):
    with pytest.raises(InputError) as asked:
        read(tmp_path, f"part,reading\nP1,1.5\nP2,2.5\n{line}\n")
    assert asked.value.option == option

import pytest

from engine.errors import InputError
from engine.formats.tables.runs import read_runs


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

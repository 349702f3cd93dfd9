"""Simulated Leica GSI files."""

import numpy as np
import pytest

from engine.errors import InputError
from engine.formats.reading import read_observations
from engine.source import ReadOptions

SIGHT = "110001+000000A1 21.102+10000000 22.102+10000000 31..00+00005000"


@pytest.fixture
def read(tmp_path):
    def read_lines(*lines, **answers):
        (tmp_path / "job.gsi").write_text("\n".join(lines) + "\n")
        return read_observations(tmp_path / "job.gsi", ReadOptions(**answers))

    return read_lines


@pytest.mark.parametrize(
    ("angle", "degrees"),
    [("2+05000000", 45), ("3+04550000", 45.5), ("4+04530360", 45.51), ("5+08000000", 45)],
)
@pytest.mark.parametrize(
    ("flag", "length"), [("0", 50000), ("1", 15240), ("6", 5000), ("7", 1524), ("8", 500)]
)
@pytest.mark.parametrize("is_wide", [False, True])
def test_units_come_from_the_flags(read, angle, degrees, flag, length, is_wide):
    line = f"110001+000000A1 21.10{angle} 22.102+10000000 31..0{flag}+00050000"
    (reading,) = read("*" + line.replace("+", "+00000000") if is_wide else line).readings
    turn = np.radians(degrees)
    assert reading.target == "A1"
    assert reading.beam == pytest.approx(
        length * np.array([np.cos(turn), -np.sin(turn), 0]), abs=1e-9
    )


def test_each_set_up_is_a_station_and_heights_hold(read):
    setup = "110001+000000{} 84..10+00001000 85..10+00002000 86..10+00000000 88..10+00001500".format
    lines = setup("S1"), f"{SIGHT} 87..10+00001300", setup("S2"), SIGHT, setup("S1"), SIGHT
    readings = read(*lines).readings
    assert [reading.station for reading in readings] == ["S1", "S2", "S1 (set-up 2)"]
    assert [reading.beam[2] for reading in readings] == pytest.approx([200] * 3)


def test_a_code_may_begin_a_station(read):
    lines = SIGHT, "410002+00000002 42....+000000S2", SIGHT
    with pytest.raises(InputError, match="code 2"):
        read(*lines)
    assert read(*lines, keep_rows=("code 2",)).readings[1].station == "S2"
    assert read(*lines, skip_rows=("code 2",)).readings[1].station == "job"


def test_unknown_words_are_named_and_a_row_with_no_distance_is_kept_apart(read):
    file = read(f"{SIGHT} 61....+00000007", SIGHT.replace("5000", "0000"))
    assert "not used: 61" in " ".join(file.notes)
    assert (len(file.readings), [reading.target for reading in file.partial]) == (1, ["A1"])


@pytest.mark.parametrize(
    "damaged",
    [SIGHT[:-2], SIGHT.replace("5000", "5O00"), SIGHT.replace("31..00", "31..02"), "rubbish"],
)
@pytest.mark.parametrize("line", [1, 2])
def test_a_damaged_word_names_its_line(read, damaged, line):
    with pytest.raises(InputError) as raised:
        read(*[SIGHT] * (line - 1), damaged, SIGHT)
    assert raised.value.line == line

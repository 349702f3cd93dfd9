"""All of a table of observations is used, harmless, named or asked about."""

import json

import numpy as np
import pytest

from engine.errors import InputError
from engine.formats.cmm.error_map import read_error_map
from engine.formats.reading import read_observations, read_points
from engine.jobs.survey import adjust_files, align_files
from engine.reports.survey.report import survey_json
from engine.source import ReadOptions
from engine.tracker.survey.document import Convention, Settings, Survey
from engine.uncertainty.verdict import Verdict
from tests.cases import CASES, FILES
from tests.formats.tracker.tied import TIED

FOLDER = FILES / "observations"
HEADER, *ROWS = (FOLDER / "obs.csv").read_text().splitlines()
PLAIN = read_observations(FOLDER / "obs.csv").readings
SOUND = [",".join(row) for row in TIED[1:]]
BARE = "station,target,azimuth,zenith,distance (mm)"


@pytest.fixture
def written(tmp_path):
    def write(*lines, name="survey.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


def assert_as_plain(path, scale=1.0, **answers):
    readings = read_observations(path, **answers).readings
    assert [reading[:3] for reading in readings] == [reading[:3] for reading in PLAIN]
    assert np.allclose([r.beam for r in readings], [scale * r.beam for r in PLAIN], 0, 1e-6)


def question(path):
    with pytest.raises(InputError) as raised:
        read_observations(path)
    return raised.value.option


def with_column(heading, cell):
    return [f"{HEADER},{heading}", *(f"{row},{cell}" for row in SOUND)]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("o-*.csv")), ids=lambda path: path.stem)
def test_each_case_reads_as_the_plain_file(path):
    assert_as_plain(path, 25.4 if "unit" in path.name else 1.0)


@pytest.mark.parametrize("name", ["report.csv", "report.xlsx", "two-collections.csv"])
def test_spatial_analyzer_names_two_stations(name):
    adjusted = adjust_files([FOLDER / "workbook-two-stations" / name]).adjusted
    assert (len(adjusted.stations), len(adjusted.names)) == (2, 8)
    assert adjusted.s0 == pytest.approx(0.7716, abs=5e-5)


def test_collections_in_two_files_are_two_stations(written):
    lines = (FOLDER / "workbook-two-stations" / "two-collections.csv").read_text().splitlines()
    paths = written(*lines[:9], name="a.csv"), written(*lines[9:], name="b.csv")
    stations = adjust_files(paths).adjusted.stations
    assert stations == ["Monday::0 - Tracker", "Tuesday::0 - Tracker"]


def test_heights_give_the_marks_only_where_levelled():
    folder = CASES / "survey" / "target-height"
    result = adjust_files([folder / "obs.csv"], Survey(settings=Settings(levelled=True)))
    truth = read_points(folder / "truth.csv")
    points = result.adjusted.points[[result.adjusted.names.index(name) for name in truth.names]]
    assert np.ptp(points[:, 2] - truth.points[:, 2]) < 0.2
    assert result.checklist.verdict is Verdict.PASS
    troubles = adjust_files([folder / "obs.csv"]).checklist.troubles
    assert [check.name for check in troubles] == ["Heights"]


@pytest.mark.parametrize("remark", ["Angles in degrees", "Winkel in Altgrad", "Angles en degrés"])
def test_a_remark_gives_the_unit_of_angles(written, remark):
    assert_as_plain(written(remark, BARE, *ROWS))
    assert_as_plain(written(BARE, *ROWS, remark))


def test_a_column_or_the_cells_give_the_unit_of_angles(written):
    assert_as_plain(written(f"{BARE},angle unit", *(f"{row},deg" for row in ROWS)))
    cells = ("{},{},{} deg,{} deg,{}".format(*row.split(",")) for row in ROWS)
    assert_as_plain(written(BARE, *cells))


@pytest.mark.parametrize(
    "lines",
    [
        ["Angles in gon", HEADER, *ROWS],
        ["The circles were set to degrees", BARE, *ROWS],
        ["Standpunkt,Ziel,Hz [Grad],V [Grad],Strecke [mm]", *ROWS],
        [HEADER, ",,gon,gon,mm", *ROWS],
    ],
)
def test_a_doubtful_unit_of_angles_is_asked_about(written, lines):
    assert question(written(*lines)) == "angles"
    assert_as_plain(written(*lines), convention=Convention("deg"))


def test_a_station_under_an_unknown_heading_is_asked_about(written):
    assert question(written(HEADER.replace("station", "Lugar"), *ROWS)) == "columns"


def test_a_title_names_a_station_or_is_asked_about(written):
    def tables(title):
        for station in ("S1", "S2"):
            yield from ("", title.format(station), HEADER.partition(",")[2])
            yield from (row.partition(",")[2] for row in ROWS if row.startswith(station))

    assert_as_plain(written(*tables("Station: {}")))
    path = written(*tables("Tripod at {}"))
    assert question(path) == "skip-row"
    readings = read_observations(path, ReadOptions(keep_rows=("Tripod at S2",))).readings
    assert len({reading.station for reading in readings}) == 2


@pytest.mark.parametrize("label", ["Mean,", "S2,Mittelwert", "Total,all"])
def test_a_summary_is_left_out_and_named(written, label):
    path = written(HEADER, *ROWS, f"{label},150,70,3000")
    assert_as_plain(path)
    assert any("summary row" in words for words in adjust_files([path]).checklist.not_checked)


@pytest.mark.parametrize("heading", ["ppm", "Scale factor", "Prism constant", "HT", "X"])
def test_a_correction_is_asked_about_and_named_once_ignored(written, heading):
    path = written(*with_column(heading, "1.5"))
    assert question(path) == "columns"
    options = ReadOptions(columns=("station", "target", "azimuth", "zenith", "distance", "-"))
    assert (
        f"ignore column “{heading}”" in adjust_files([path], None, options).checklist.not_checked[0]
    )


@pytest.mark.parametrize(
    "lines",
    [
        with_column("Comment", "target height 100"),
        ["Prism offset: 34.4", HEADER, *SOUND],
        ["Azimuths run counter-clockwise", HEADER, *SOUND],
        [HEADER, *SOUND, "", "name,x,y,z", "P1,1,2,3", "P2,4,5,6"],
    ],
)
def test_what_was_not_applied_needs_review(written, lines):
    assert adjust_files([written(HEADER, *SOUND)]).checklist.verdict is Verdict.PASS
    troubles = adjust_files([written(*lines)]).checklist.troubles
    assert [(check.name, check.verdict) for check in troubles] == [
        ("Use of the file", Verdict.REVIEW)
    ]


def test_an_assumed_unit_is_beside_the_verdict(written):
    path = written(HEADER.replace(" (mm)", ""), *ROWS)
    words = "No unit is stated in survey.csv: millimetres were assumed."
    assert words in json.dumps(survey_json(adjust_files([path]))["not_checked"])
    given = ReadOptions(units_given=True)
    assert words not in adjust_files([path], None, given).checklist.not_checked
    points = written("name,x,y,z", "A1,0,0,0", "A2,90,0,0", "A3,0,70,0", "A4,0,0,50", "Sum,1,1,1")
    not_checked = align_files(points, points, 0.01).checklist.not_checked
    assert any("were assumed" in words for words in not_checked)
    assert any("summary row" in words for words in not_checked)


def test_an_error_map_accounts_for_its_columns(written):
    def read(heading, cell):
        rows = (f"{x},0,0,1,2,3,{cell}" for x in (0, 100))
        return read_error_map(
            written("Units: mm", f"x,y,z,dx (µm),dy (µm),dz (µm),{heading}", *rows)
        )

    assert read("Date", "2024-05-01")[1] == pytest.approx((100, 0, 0, 0.001, 0.002, 0.003))
    with pytest.raises(InputError, match="Factor"):
        read("Factor", "2.5")

"""Two real surveys with known answers, and Chen et al. 2013."""

import json
import math

import numpy as np
import pytest

from engine.examples.surveys import TABLE_1
from engine.formats.reading import read_points
from engine.geometry.flats import fit_motion
from engine.tracker.survey.judgement import quality_index
from main import main


@pytest.fixture
def adjust(shared, capsys):
    def run(name, *more):
        return main(["adjust", str(shared / "tracker" / name), "--json", *more]), json.loads(
            capsys.readouterr().out
        )

    return run


def test_the_prague_metro_against_gnu_gama(adjust, shared):
    status, result = adjust(
        "metro.csv", "--sigma-angle", "0.972", "--sigma-distance", "1", "--levelled"
    )
    assert (status, result["redundancy"], result["outliers"]) == (0, 47, [])
    assert result["s0"] == pytest.approx(1.013264, abs=1e-6)
    known = read_points(shared / "tracker" / "metro-adjusted.csv")
    places = result["points"] | result["stations"]
    found = np.array([places[name]["xyz"] for name in known.names])
    assert fit_motion(found, known.points).world(found) == pytest.approx(known.points, abs=0.002)


GIRDER = ("girder-two-stations.csv", "--sigma-angle", "0.486", "--sigma-distance", "0.010")


def test_the_girder_against_spatial_analyzer(adjust):
    status, result = adjust(*GIRDER, "--groups", "FIDS*")
    first, second = (np.array(one["xyz"]) for one in result["stations"].values())
    assert (status, len(result["points"]), result["redundancy"]) == (0, 88, 42)
    assert result["s0"] == pytest.approx(1.0045, abs=5e-5)
    assert np.linalg.norm(first - second) == pytest.approx(2986.829, abs=5e-4)


def test_the_girders_reused_names_are_reported(adjust):
    status, result = adjust(*GIRDER)
    assert status == 1
    assert any(
        "used for points up to 7.181 m apart (PQK36_5" in words for words in result["warnings"]
    )
    assert result["s0"] < 1.2


def test_the_other_public_formats(adjust, shared):
    assert adjust("formats/SA_instrument_report_one_station.csv")[1]["redundancy"] == 0
    assert "--columns" in adjust("formats/polar_tab_decimal_comma.txt")[1]["error"]
    columns = ("formats/polar_tab_decimal_comma.txt", "--columns", "target,azimuth,zenith,distance")
    assert "--angles" in adjust(*columns)[1]["error"]
    assert len(adjust(*columns, "--angles", "gon")[1]["points"]) == 37
    points = read_points(shared / "tracker/formats/SA2025_points_with_uncertainty.txt")
    assert (points.groups[-1], points.names[-1], points.points[-1].tolist()) == (
        "3DDrucker",
        "D",
        [5839.69, 2986.48, 1799.16],
    )


def test_chen_table_1_residuals_by_the_command(examples, capsys):
    assert (
        main(
            [
                "align",
                str(examples / "wing-nominal.csv"),
                str(examples / "wing-measured.csv"),
                "--sigma",
                "0.3",
                "--json",
            ]
        )
        == 0
    )
    result = json.loads(capsys.readouterr().out)
    assert np.linalg.norm(list(result["residuals"].values()), axis=1) == pytest.approx(
        [0.435, 0.099, 0.506], abs=5e-4
    )
    assert (result["matrix"] @ np.append(TABLE_1["P1"][0], 1))[:3] + result["residuals"][
        "P1"
    ] == pytest.approx(TABLE_1["P1"][1])


def test_the_quality_index_at_its_extremes():
    assert [quality_index(mean, 0.3, -1, 1) for mean in (0, 2)] == [math.inf, 0]

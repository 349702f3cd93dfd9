"""Surveys that an earlier release got wrong, each with its right answer. All are simulated."""

import json

import numpy as np
import pytest

from engine.formats.reading import read_points
from engine.geometry.flats import fit_motion
from main import main
from tests.cases import CASES

SURVEYS = CASES / "survey"


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.chdir(SURVEYS)

    def run(*arguments):
        status = main([*map(str, arguments), "--json"])
        result = json.loads(capsys.readouterr().out)
        named = {check["name"]: check for check in result["checks"]}
        return result | {"status": status, "named": named}

    return run


def misses(result, truth):
    file = read_points(SURVEYS / truth)
    points = np.array([result["points"][name]["xyz"] for name in file.names])
    return fit_motion(points, file.points).world(points) - file.points


def test_a_part_that_moved_fails_where_it_was_and_where_it_is(run):
    result = run("adjust", "moved-and-averaged/survey.datumline")
    gaps = [result["named"][name] for name in ("Gap, at the first visit", "Gap")]
    assert [gap["value"] for gap in gaps] == pytest.approx([0, 1.5], abs=0.02)
    assert [gap["verdict"] for gap in gaps] == ["fail", "fail"]
    assert "between before and after" in result["named"]["Drift"]["reason"]
    assert all(f"P{n}" in result["named"]["Drift"]["reason"] for n in range(1, 5))


def test_a_wrong_control_point_is_named_and_can_be_left_out(run):
    named = run("adjust", "control/bad-control.datumline")["named"]
    assert (named["Fit of control"]["item"], named["Gap"]["verdict"]) == ("F2", "review")
    assert named["Fit of control"]["value"] == pytest.approx(8, abs=0.05)
    # Four points in a plane cannot tell which is out of it, and it says so.
    assert "could as well be the wrong one" in named["Fit of control"]["reason"]
    gap = run("adjust", "control/bad-control.datumline", "--leave-out", "F2")["named"]["Gap"]
    assert (gap["value"], gap["verdict"]) == (pytest.approx(0, abs=0.03), "fail")


def test_nests_come_off_before_the_control_is_fitted(run):
    result = run("adjust", "control/nests.datumline")
    heights = [result["points"][name]["xyz"][2] for name in ("F1", "P1")]
    assert (heights, result["verdict"]) == (pytest.approx([-25.4, 900], abs=0.03), "pass")


def test_a_default_requirement_is_not_judged(run):
    result = run("adjust", "control/default-requirement.datumline")
    assert result["verdict"] != "pass"
    assert "New" not in result["named"]


@pytest.mark.parametrize("name", ["floor-control", "all-control"])
def test_a_mirror_is_named(run, name):
    result = run("adjust", f"mirror/{name}.datumline")
    assert [check["name"] for check in result["checks"] if check["verdict"] != "pass"] == [
        "Mirror test"
    ]
    assert result["status"] == 1


def test_target_heights(run):
    result = run("adjust", "target-height/obs.csv", "--levelled")
    assert np.abs(misses(result, "target-height/truth.csv")).max() < 0.05
    assert result["verdict"] == "pass"


def test_a_long_levelled_line_needs_the_earths_curvature(run):
    truth, exact = "levelled-curvature/truth.csv", "levelled-curvature/line-no-noise.csv"
    flat = run("adjust", "levelled-curvature/line.csv", "--levelled")
    assert (flat["verdict"], flat["named"]["Flat Earth"]["value"]) == (
        "review",
        pytest.approx(0.19, abs=0.04),
    )
    assert np.ptp(misses(run("adjust", exact, "--levelled"), truth)[:, 2]) > 0.18
    assert np.abs(misses(run("adjust", exact, "--levelled", "--curvature"), truth)).max() < 0.001
    curved = run("adjust", "levelled-curvature/line.csv", "--levelled", "--curvature")
    assert curved["verdict"] == "pass"


@pytest.mark.parametrize("sigma", [(), ("--sigma", 0.02)])
@pytest.mark.parametrize(
    ("name", "words", "suspects"),
    [
        ("one-bad", "T3 is", ["T3"]),
        ("swapped", "T1 and T2 seem to be swapped", ["T1", "T2"]),
        ("mirrored", "mirror image", []),
    ],
)
def test_align_names_what_is_wrong(run, name, words, suspects, sigma):
    files = "align/nominal.csv", f"align/{name}.csv"
    result = run("align", *files, *sigma)
    assert (result["status"], sorted(result["suspects"])) == (1, suspects)
    assert words in result["named"]["Fit of targets"]["reason"]
    if suspects:
        assert run("align", *files, *sigma, *(f"--leave-out={n}" for n in suspects))["status"] == 0


def test_one_bad_target_stops_its_component_passing(run):
    named = run("adjust", "align/one-bad.datumline")["named"]
    assert named["Gap"]["verdict"] == "review"
    assert "T3 is" in named["Fit of targets"]["reason"]


def test_u_grows_with_s0(run):
    result = run("adjust", "s0/survey.datumline")
    gap = result["named"]["Gap"]
    assert (gap["verdict"], gap["U"]) == ("review", pytest.approx(0.039, abs=0.002))
    sound = run("adjust", "control/bad-control.datumline", "--leave-out", "P4")["points"]["P1"]["u"]
    assert result["points"]["P1"]["u"] == pytest.approx(2.98 * np.array(sound), rel=0.01)


def test_a_copy_is_no_second_station(run):
    result = run("adjust", "copy")
    assert (len(result["stations"]), result["s0"]) == (1, None)
    assert any("has a copy of the readings" in note for note in result["notes"])


def test_scale_and_temperature_grow_towards_the_ends(run):
    points = run("adjust", "temperature/survey.datumline")["points"]
    along = {name: 2 * np.linalg.norm(point["u"]) for name, point in points.items()}
    assert min(along["L00a"], along["L20a"]) > 1 > along["L10a"]


def test_inches_read_as_millimetres_are_too_near(run):
    result = run("adjust", "no-unit/obs.csv")
    assert result["named"]["Range"]["reason"].startswith("Every sight is nearer than a Leica AT500")
    assert "Range" not in run("adjust", "no-unit/obs.csv", "--units", "in")["named"]


def test_a_real_survey_with_a_sigma_for_each_observation(run, shared):
    result = run("adjust", shared / "tracker" / "metro-sigmas.csv", "--levelled")
    assert (result["s0"], result["redundancy"]) == (pytest.approx(0.8731323, abs=5e-8), 47)
    assert result["verdict"] == "pass"


def test_the_real_girder_gives_one_warning_for_its_reused_names(run, shared):
    path = shared / "tracker" / "girder-two-stations.csv"
    result = run("adjust", path)
    assert [check["name"] for check in result["checks"]].count("Same-point test") == 1
    assert not any("σ are those of" in words for words in result["not_checked"])
    fids = run(
        "adjust", path, "--groups", "FIDS*", "--sigma-angle", 0.486, "--sigma-distance", 0.01
    )
    assert (fids["s0"], fids["verdict"]) == (pytest.approx(1.0045, abs=5e-5), "pass")


def test_an_earlier_survey_must_itself_be_sound(run):
    same = run("adjust", "control/obs.csv", "--earlier", "control/obs.csv")
    assert (same["verdict"], same["since_earlier"]["P1"]["moved"]) == ("pass", False)
    noisy = run("adjust", "control/obs.csv", "--earlier", "s0/obs.csv")["named"]["Earlier survey"]
    assert (noisy["verdict"], "worse than stated" in noisy["reason"]) == ("error", True)

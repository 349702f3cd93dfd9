"""An answer is kept for its own layout, and for no other."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from engine.cli.commands import parser, run
from engine.cli.console import reading_options
from engine.errors import InputError
from engine.formats.preview import preview_parts, preview_points
from engine.formats.profiles.applying import Settled, profile_for, settle
from engine.formats.profiles.library import (
    library_path,
    rename_profile,
    save_profile,
    saved_profiles,
    with_profiles,
)
from engine.formats.reading import read_observations, read_points
from engine.jobs.survey import align_files
from engine.source import ReadOptions
from engine.tracker.survey.document import Convention

POINTS = np.random.default_rng(1).uniform(1, 9, (6, 4)).round(3)
INCHES = ReadOptions("in", ("name", "x", "y", "z", "-"))


def table(path, header="Name,X,Y,Z,Gain", title="", foot="", points=POINTS):
    rows = [f"P{n},{','.join(map(str, row))}" for n, row in enumerate(points)]
    path.write_text("\n".join(filter(None, [title, header, *rows, foot])) + "\n")
    return path


def keep(path, options=INCHES, name="Cell 4"):
    save_profile(profile_for(path, "points", Settled(options), name))


def question(path, options=None):
    with pytest.raises(InputError) as raised:
        read_points(path, options or with_profiles())
    return raised.value.option


def test_a_profile_settles_a_later_file_and_says_so(tmp_path):
    keep(table(tmp_path / "a.csv"))
    later = table(tmp_path / "b.csv", "NAME,x,y,z,gain", "Measured on Monday", points=POINTS + 1)
    file = read_points(later, pickle.loads(pickle.dumps(with_profiles())))
    assert file.points == pytest.approx(25.4 * (POINTS[:, :3] + 1))
    assert "“Cell 4” was used: inches were assumed" in file.notes[0]
    assert question(later, ReadOptions()) == "columns"  # as a document's link reads it


@pytest.mark.parametrize("header", ["Name,X,Y,Z,Meas Z", "Name,X,Y,Gain,Z", "Name,X,Y,Z,Tilt"])
def test_other_columns_are_asked_about_afresh(tmp_path, header):
    keep(table(tmp_path / "a.csv"))
    assert question(table(tmp_path / "b.csv", header)) == "columns"


def test_a_new_doubtful_remark_is_asked_about_afresh(tmp_path):
    keep(table(tmp_path / "a.csv", title="Scale 1:10"))
    assert read_points(table(tmp_path / "b.csv", title="Scale 1:10"), with_profiles()).unit == "in"
    assert question(table(tmp_path / "c.csv", title="Scale 1:20"))


def test_a_column_ignored_while_empty_is_asked_about_when_filled(tmp_path):
    (tmp_path / "a.csv").write_text("Name,X,Y,Z,Gain\nA1,1.5,2.5,3.5,\nA2,4.5,5.5,6.5,\n")
    keep(tmp_path / "a.csv")
    assert question(table(tmp_path / "b.csv")) == "columns"


def test_the_file_and_then_explicit_options_come_first(tmp_path):
    keep(table(tmp_path / "a.csv"))
    stating = table(tmp_path / "b.csv", title="Units: cm")
    assert read_points(stating, with_profiles()).points == pytest.approx(10 * POINTS[:, :3])
    given = with_profiles(ReadOptions(units_given=True))
    assert read_points(tmp_path / "a.csv", given).points == pytest.approx(POINTS[:, :3])


def test_a_file_without_headings_needs_a_like_name_or_the_users_word(tmp_path):
    keep(table(tmp_path / "cell4-001.txt", ""))
    assert read_points(table(tmp_path / "cell4-27.txt", ""), with_profiles()).unit == "in"
    stranger = table(tmp_path / "supplier.txt", "")
    assert question(stranger) == "columns"
    assert read_points(stranger, with_profiles(only="Cell 4")).unit == "in"


def test_profiles_that_disagree_are_a_question(tmp_path):
    path = table(tmp_path / "a.csv")
    keep(path)
    keep(path, name="Twin")
    assert read_points(path, with_profiles()).unit == "in"
    keep(path, ReadOptions("m", INCHES.columns), "Other")
    assert question(path) == "profile"
    assert read_points(path, with_profiles(only="Other")).unit == "m"


def test_a_profile_drops_no_row_that_raises_no_question(tmp_path):
    mean = ",".join(f"{value:.3f}" for value in POINTS[:, :3].mean(axis=0))
    summed, sound = (
        table(tmp_path / name, "Name,X,Y,Z", foot=f"Schwerpunkt,{last}", points=POINTS[:, :3])
        for name, last in (("a.csv", mean), ("b.csv", "50.1,60.2,70.3"))
    )
    assert question(summed) == "skip-row"
    keep(summed, ReadOptions(skip_rows=("Schwerpunkt",)))
    assert [len(read_points(path, with_profiles()).points) for path in (summed, sound)] == [6, 7]


def test_angle_conventions_are_kept(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("target,azimuth,zenith,distance (mm)\nA,10.5,80.5,2000\nB,50.5,95.5,3000\n")
    gon = Convention("gon")
    save_profile(profile_for(path, "observations", Settled(ReadOptions(), gon), "Gon"))
    beam = read_observations(path, with_profiles()).readings[0].beam
    assert beam[2] == pytest.approx(2000 * np.cos(80.5 * np.pi / 200))
    path.write_text("The encoders count degrees on this tracker\n" + path.read_text())
    with pytest.raises(InputError) as raised:
        read_observations(path, with_profiles())
    assert raised.value.option == "angles"


def test_the_usual_sense_of_the_azimuth_wins_if_it_is_given(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("target,azimuth,zenith,distance (mm)\nA,10.5,80.5,2000\nB,50.5,95.5,3000\n")
    mirrored = Settled(ReadOptions(), Convention("deg", azimuth="anticlockwise"))
    save_profile(profile_for(path, "observations", mirrored, "Mirrored"))
    for flags, sense in (([], "anticlockwise"), (["--azimuth", "clockwise"], "clockwise")):
        options = reading_options(parser().parse_args(["adjust", str(path), *flags]))
        assert settle(path, options, "observations").convention == Convention("deg", azimuth=sense)


def test_a_profiles_unit_is_beside_the_verdict_of_an_alignment(tmp_path):
    path = table(tmp_path / "a.csv")
    keep(path)
    words = " ".join(align_files(path, path, 0.01, with_profiles()).checklist.not_checked)
    assert "“Cell 4” was used: inches were assumed" in words
    assert "millimetres" not in words


def test_a_long_file_is_known_by_its_header(tmp_path):
    many = np.tile(POINTS, (80, 1))
    keep(table(tmp_path / "a.csv", "# Name,X,Y,Z,Gain ±", points=many))
    keep(table(tmp_path / "b.csv"), name="Plain")
    assert read_points(tmp_path / "a.csv", with_profiles()).unit == "in"
    assert read_points(table(tmp_path / "c.csv", points=many), with_profiles()).unit == "in"


def test_a_damaged_library_is_an_error_and_is_not_written_over(tmp_path):
    path = table(tmp_path / "a.csv")
    keep(path)
    damaged = library_path().read_bytes()[:-20]
    library_path().write_bytes(damaged)
    for attempt in (lambda: read_points(path, with_profiles()), lambda: keep(path, name="New")):
        with pytest.raises(InputError, match=r"import-profiles.*damaged"):
            attempt()
    assert library_path().read_bytes() == damaged
    assert run(["fit", "plane", str(path), "--no-profiles", "--columns=name,x,y,z,-"]) == 0


def test_a_name_is_not_taken_from_another_layout(tmp_path):
    keep(table(tmp_path / "a.csv"))
    other = table(tmp_path / "b.csv", "Name,X,Y,Z,Tilt")
    with pytest.raises(InputError, match="another layout"):
        keep(other, name="cell 4")
    keep(other, name="Tilted")
    with pytest.raises(InputError, match="already"):
        rename_profile("Tilted", "Cell 4")
    assert [profile.name for profile in saved_profiles()] == ["Cell 4", "Tilted"]


def test_commands_save_use_list_and_remove_a_profile(tmp_path, capsys):
    first, later = (str(table(tmp_path / name)) for name in ("a.csv", "b.csv"))
    assert run(["fit", "plane", first, "--save-profile", "Unsettled"]) == 2
    assert run(["fit", "plane", first, "--columns=name,x,y,z,-", "--save-profile", "Cell 4"]) == 0
    capsys.readouterr()
    assert run(["fit", "plane", later]) == 0
    assert "“Cell 4” was used" in capsys.readouterr().out
    assert run(["profiles", "--json"]) == 0
    assert [entry["name"] for entry in json.loads(capsys.readouterr().out)["profiles"]] == [
        "Cell 4"
    ]
    assert run(["fit", "plane", later, "--no-profiles"]) == 2
    assert run(["fit", "plane", later, "--profile", "Cell 5"]) == 2
    assert run(["profiles", "--remove", "cell 4"]) == 0
    assert run(["fit", "plane", later]) == 2


def test_a_profile_serves_measured_parts(tmp_path, capsys):
    def parts(name, value, title=""):
        rows = f"Serial,Characteristic,Value,LSL,USL,Gain\nA1,Bore,{value},0.99,1.01,3.5\n"
        (tmp_path / name).write_text(title + rows)
        return ["decide", str(tmp_path / name), "--u", "0.002"]

    first = parts("a.csv", 1.001)
    shown = preview_parts(tmp_path / "a.csv", ReadOptions())
    assert (shown.roles[-1], shown.problem.option) == ("?", "columns")
    answer = ["--columns", ",".join([*shown.roles[:-1], "-"]), "--units", "in"]
    assert run([*first, *answer, "--save-profile", "Gauge"]) == 0
    capsys.readouterr()
    assert run([*parts("b.csv", 1.02), "--json"]) == 1
    assert "“Gauge” was used: inches" in " ".join(
        json.loads(capsys.readouterr().out)["not_checked"]
    )
    assert run(parts("c.csv", 1.001, "Values are deviations from nominal\n")) == 2


def test_ignoring_a_column_does_not_settle_what_a_tolerance_means(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Serial,Characteristic,Value,Nominal,Tolerance,Gain\nA1,Bore,8.01,8,0.1,3.5\n")
    assert list(preview_parts(path, ReadOptions()).roles[3:]) == ["nominal", "?", "?"]


def test_the_preview_accounts_for_every_column_and_row(tmp_path):
    path = table(tmp_path / "a.csv", title="Fixture 7\nUnits: inch", foot="Mean,1,2,3,4\nThe end")
    asked = preview_points(path, ReadOptions())
    assert list(asked.roles) == ["name", "x", "y", "z", "?"]
    assert [fate.kind for fate in asked.fates] == ["used"] * 4 + ["asked"]
    shown = preview_points(path, INCHES)
    assert shown.fates[4] == ("unused", "you chose to ignore it")
    kinds = {row.line: row.kind for row in shown.other_rows}
    assert kinds == {1: "harmless", 2: "used", 3: "used", 10: "unused", 11: "harmless"}


def test_the_preview_shows_a_damaged_row_far_down(tmp_path):
    path = table(tmp_path / "a.csv", foot="P99,1.5,2.x5,3.5,4.5", points=np.tile(POINTS, (15, 1)))
    row = preview_points(path, INCHES).other_rows[0]
    assert (row.line, row.kind, "2.x5" in row.text) == (92, "damaged", True)


def test_profiles_saved_in_format_1_open_whole():
    (profile,) = saved_profiles(Path(__file__).parents[1] / "fixtures/import-profiles-1.datumline")
    assert (profile.name, profile.layout.headings) == ("Cell 4", (("a", "b", "c"),))
    assert profile.layout.doubts == ("imperial",)
    assert profile.options == ReadOptions("in", ("-", "x", "y"), units_given=True)

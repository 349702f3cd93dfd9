import json

import numpy as np
import pytest
from msgspec.structs import replace

from engine.cli import plan as command
from engine.examples.aero_engine import PLANS
from engine.fields import with_value
from engine.formats.documents import TRACKER_PLAN, open_document, save_document
from engine.formats.models import read_linked_models
from engine.formats.reading import read_points
from engine.jobs import plan as job
from engine.tracker.items import Zone
from engine.work import UNWATCHED
from main import main
from tests.agreement import assert_agreement, assert_every_check_counts, views


@pytest.fixture
def model_read_once(examples, monkeypatch):
    """Reading a model starts a process, which would be most of each run's time."""
    plan = open_document(examples / "engine-vector-bar.datumline", TRACKER_PLAN)
    (mesh,) = read_linked_models(plan.model_files, UNWATCHED).values()
    monkeypatch.setattr(command, "read_linked_models", lambda links, _: dict.fromkeys(links, mesh))


def test_json_and_reports(examples, tmp_path, capsys):
    document = examples / "engine-vector-bar.datumline"
    assert (
        main(
            [
                "plan",
                str(document),
                "--json",
                "--trials",
                "5000",
                "--seed",
                "3",
                "--out",
                str(tmp_path),
            ]
        )
        == 0
    )
    result = json.loads(capsys.readouterr().out)
    assert (result["k"], result["trials"], result["dominant"], result["unseen"]) == (
        3,
        5000,
        "thermal",
        [],
    )
    assert list(result["stages"]) == [
        "smr",
        "datum_points",
        "datum_translation",
        "edge",
        "thermal",
        "combined",
    ]
    assert result["magnitude"] == pytest.approx(np.linalg.norm(result["stages"]["combined"]))
    assert result["magnitude"] == pytest.approx(result["linear_magnitude"], rel=0.03)
    assert "Set-up sheet" in (tmp_path / "plan-report.html").read_text(encoding="utf-8")
    points = read_points(tmp_path / "plan-points.csv")
    assert points.points[points.names.index("A1.datum")].tolist() == [1550, 611.64, -660.955]


def test_a_plan_that_cannot_be_solved_gives_no_number(examples, tmp_path, capsys):
    plan = open_document(examples / "engine-v-groove.datumline", TRACKER_PLAN)
    save_document(tmp_path / "p.datumline", TRACKER_PLAN, replace(plan, stations=plan.stations[:1]))
    assert main(["plan", str(tmp_path / "p.datumline"), "--json"]) == 2
    output = capsys.readouterr()
    result = json.loads(output.out)
    assert result["magnitude"] is result["stages"] is None
    assert "A5" in result["unseen"]
    assert "A5 is seen by no station" in output.err


def test_an_optimised_plan_gives_its_figure_again(examples, tmp_path, capsys):
    plan = open_document(examples / "engine-poor-start.datumline", TRACKER_PLAN)
    save_document(
        tmp_path / "p.datumline",
        TRACKER_PLAN,
        replace(plan, search=replace(plan.search, evaluations=300)),
    )
    main(
        [
            "plan",
            str(tmp_path / "p.datumline"),
            "--optimise",
            "--seed",
            "4",
            "--save",
            str(tmp_path / "q.datumline"),
            "--json",
        ]
    )
    first = json.loads(capsys.readouterr().out)
    main(["plan", str(tmp_path / "q.datumline"), "--json"])
    assert json.loads(capsys.readouterr().out)["magnitude"] == first["magnitude"] < first["before"]


@pytest.mark.usefixtures("model_read_once")
@pytest.mark.parametrize("name", PLANS)
def test_every_check_counts(examples, tmp_path, name):
    arguments = ["plan", examples / f"{name}.datumline", "--trials", "1000"]
    seen = assert_every_check_counts(arguments, tmp_path / "out")
    assert seen.content["verdict"] == ("pass" if name == "engine-vector-bar" else "fail")
    assert [key["verdict"] for key in seen.content["keys"]] == [c["verdict"] for c in seen.checks]


@pytest.mark.usefixtures("model_read_once")
def test_every_check_of_a_proposal_counts(examples, tmp_path, monkeypatch):
    """The search and the rays are run once. The checks are made afresh each time."""
    plan = open_document(examples / "engine-poor-start.datumline", TRACKER_PLAN)
    plan = with_value(plan, ("search", "evaluations"), 100)
    plan = with_value(plan, ("settings", "trials"), 1000)
    save_document(tmp_path / "p.datumline", TRACKER_PLAN, plan)
    result = job.run_plan(plan, optimise=True)
    monkeypatch.setattr(job.optimiser, "optimise", lambda *_: result.proposal)
    monkeypatch.setattr(job, "clearances", lambda *_: result.clearances)
    arguments = ["plan", tmp_path / "p.datumline", "--optimise"]
    seen = assert_every_check_counts(arguments, tmp_path / "out")
    names = {"Capability", "Robustness", "Placement tolerance", "Clearance"}
    assert {check["name"] for check in seen.checks} == names


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"key_points": (), "distances": ()}, None),
        ({"zones": (Zone(name="Crane", position=(900, 2900, 0)),)}, "review"),
        ({"stations": ()}, "error"),
    ],
)
@pytest.mark.usefixtures("model_read_once")
def test_the_outputs_agree_on_a_plan_that_neither_passes_nor_fails(
    examples, tmp_path, changes, verdict
):
    plan = open_document(examples / "engine-vector-bar.datumline", TRACKER_PLAN)
    save_document(tmp_path / "p.datumline", TRACKER_PLAN, replace(plan, **changes))
    seen = views(["plan", tmp_path / "p.datumline", "--trials", "1000"], tmp_path / "out")
    assert_agreement(seen)
    assert seen.content["verdict"] == verdict


@pytest.mark.parametrize(
    ("unit", "header"), [("mm", "name,x,y,z"), ("in", "name,x (in),y (in),z (in)")]
)
def test_report_units(examples, tmp_path, unit, header):
    document = examples / "engine-vector-bar.datumline"
    main(
        ["plan", str(document), "--trials", "1000", "--out", str(tmp_path), "--report-units", unit]
    )
    assert f"Magnitude ({unit})" in (tmp_path / "plan-report.html").read_text("utf-8")
    assert (tmp_path / "plan-points.csv").read_text("utf-8").splitlines()[0] == header
    points = read_points(tmp_path / "plan-points.csv")
    assert points.points[points.names.index("A1.datum")] == pytest.approx([1550, 611.64, -660.955])

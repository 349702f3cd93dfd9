import json

import numpy as np
import pytest
from msgspec.structs import replace

from engine.formats.documents import TRACKER_PLAN, open_document, save_document
from engine.formats.points import read_points
from main import main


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

"""Simple acceptance, ILAC G8's four outcomes, and a gauge study's limits by class."""

import json

import pytest
from msgspec.structs import replace

from engine.cmm.analyses.batch import Batch, with_limits
from engine.cmm.study import Study
from engine.formats.cmm.run_tables import read_gauge_study
from engine.jobs.study import decide_batch
from engine.reports.cmm.decision_findings import batch_finding, batch_json
from engine.reports.cmm.gauge_findings import gauge_finding
from engine.uncertainty.gauge import gauge_checklist, study_gauge
from main import main
from tests.cmm.samples import GAUGE

BORE = with_limits("Bore", 9.0, 11.0, False)


def decided(*rows, **settings):
    """U is 0.25, unless it is given."""
    parts = tuple(f"P{number}" for number in range(len(rows[0].values)))
    settings = {"rule": "ilac_g8", "source": "stated", "stated": 0.25} | settings
    batch = Batch(name="B", parts=parts, rows=rows, **settings)
    result = decide_batch(Study(), batch)
    finding = batch_finding(batch, result.decided, result.checklist)
    return batch_json(batch, result.checklist), finding


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("deviation", "verdict", "outcome"),
    [
        (0.75, "pass", "pass"),
        (0.76, "review", "conditional pass"),
        (1.0, "review", "conditional pass"),
        (1.01, "review", "conditional fail"),
        (1.25, "review", "conditional fail"),
        (1.26, "fail", "fail"),
    ],
)
def test_the_four_outcomes(side, deviation, verdict, outcome):
    content, finding = decided(replace(BORE, values=(10 + side * deviation,)))
    for entry in (*content["checks"], *content["parts"]):
        assert (entry["verdict"], entry["outcome"]) == (verdict, outcome)
    assert finding.verdict == verdict and "ILAC G8" in finding.detail
    if verdict == "review":
        assert finding.answer == f"P0 has a {outcome}: Bore"
        for table in ("Parts", "Characteristics", "Values"):
            assert outcome in finding.tables[table].rows[0][1].text.lower()


def test_a_part_has_its_worst_outcome():
    bore = replace(BORE, values=(10.9, 10.9, 10.9, 10.9))
    other = replace(BORE, name="Other", values=(10.0, 11.1, 12.0, None))
    outcomes = [part["outcome"] for part in decided(bore, other)[0]["parts"]]
    assert outcomes == ["conditional pass", "conditional fail", "fail", None]


@pytest.mark.parametrize("doubt", [{"reported": ("fail",)}, {"study_limits": (9.5, 10.5)}])
def test_a_disputed_value_has_no_conditional_pass(doubt):
    (check,) = decided(replace(BORE, values=(10.9,), **doubt))[0]["checks"]
    assert (check["verdict"], check["outcome"]) == ("review", None)


@pytest.mark.parametrize(
    ("settings", "verdict"),
    [({}, "pass"), ({"stated": 0.26}, "review"), ({"stated": 0.26, "least_ratio": 3}, "pass")],
)
def test_simple_acceptance_needs_its_ratio(settings, verdict):
    content, finding = decided(replace(BORE, values=(10.0,)), rule="simple", **settings)
    assert content["verdict"] == verdict
    assert f"simple acceptance, {settings.get('least_ratio', 4)}:1" in finding.detail


def test_a_conditional_pass_is_no_pass_on_the_command_line(tmp_path, capsys):
    path = tmp_path / "parts.csv"
    path.write_text("serial,characteristic,value (mm),LSL,USL\nA,Bore,10.9,9,11\n")
    assert main(["decide", str(path), "--u", "0.25", "--rule", "ilac-g8", "--json"]) == 1
    content = json.loads(capsys.readouterr().out)
    assert (content["rule"], content["parts"][0]["outcome"]) == ("ilac-g8", "conditional pass")


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"criticality": "critical"}, 0.1),
        ({"criticality": "major"}, 0.2),
        ({"criticality": "minor"}, 0.3),
        ({"criticality": "major", "major_limit": 15}, 0.15),
    ],
)
def test_a_gauges_limit_follows_its_class(settings, limit):
    gauged = study_gauge(GAUGE)
    for share, verdict in ((limit - 0.001, "pass"), (limit + 0.001, "fail")):
        study = replace(GAUGE, tolerance=6 * gauged.gauge / share, **settings)
        (check,) = gauge_checklist(study, gauged).checks
        assert (check.verdict, check.high) == (verdict, limit)


# The worked example of AIAG's MSA manual, 4th edition, as it is widely reprinted: a row for each
# part, with three readings by each of three operators.
AIAG = """
0.29 0.41 0.64 0.08 0.25 0.07 0.04 -0.11 -0.15
-0.56 -0.68 -0.58 -0.47 -1.22 -0.68 -1.38 -1.13 -0.96
1.34 1.17 1.27 1.19 0.94 1.34 0.88 1.09 0.67
0.47 0.50 0.64 0.01 1.03 0.20 0.14 0.20 0.11
-0.80 -0.92 -0.84 -0.56 -1.20 -1.28 -1.46 -1.07 -1.45
0.02 -0.11 -0.21 -0.20 0.22 0.06 -0.29 -0.67 -0.49
0.59 0.75 0.66 0.47 0.55 0.83 0.02 0.01 0.21
-0.31 -0.20 -0.17 -0.63 0.08 -0.34 -0.46 -0.56 -0.49
2.26 1.99 2.01 1.80 2.12 2.19 1.77 1.45 1.87
-1.36 -1.25 -1.31 -1.68 -1.62 -1.50 -1.49 -1.77 -2.16
"""


def test_the_worked_example_of_aiags_manual(tmp_path):
    lines = [f"P{n // 9},{'ABC'[n // 3 % 3]},{value}" for n, value in enumerate(AIAG.split())]
    (tmp_path / "g.csv").write_text("\n".join(["part,operator,value (mm)", *lines]))
    finding = gauge_finding(replace(read_gauge_study(tmp_path / "g.csv"), tolerance=8.0), None)
    rows = {row[0].split("(")[1][:-1]: row[1:] for row in finding.tables["Components"].rows}
    sigmas = {"EV": 199.933, "AV": 226.838, "GRR": 302.373, "PV": 1042.327}  # µm
    assert {name: float(rows[name][0]) for name in sigmas} == pytest.approx(sigmas, abs=0.002)
    assert [rows[name][3] for name in sigmas] == ["18.4 %", "20.9 %", "27.9 %", "96.0 %"]
    assert rows["GRR"][4] == "22.7 %" and "(ndc) is 4" in finding.detail

import doctest
import inspect
import io
import json
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from engine import api

FUNCTIONS = [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]


@pytest.fixture
def demo(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(examples, tmp_path / "demo")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_an_example_that_holds(name, demo):
    (example,) = doctest.DocTestFinder().find(getattr(api, name), globs=dict(vars(api)))
    said = io.StringIO()
    failed, tried = doctest.DocTestRunner().run(example, out=said.write)
    assert tried
    assert not failed, said.getvalue()


def test_the_manual_names_all_of_it():
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in api.__all__ if not re.search(rf"`{name}[`(]", page)] == []


def test_every_result_can_be_written(demo):
    Path("parts.csv").write_text("serial,Dowel 1 diameter (mm)\nA1,8.1\n")
    study = api.with_value(
        api.open_document(demo / "dowel-shaft.datumline"), ("settings", "trials"), 1000
    )
    results = [
        api.adjust(demo / "engine-survey.datumline"),
        api.simulate(study),
        api.decide(study, "parts.csv"),
        api.sentence(demo / "blisk-scans" / "simulated-01.csv", nominal=demo / "blisk-nominal.csv"),
        plan := api.plan(demo / "engine-vector-bar.datumline"),
    ]
    for result in results:
        api.write_report(result, "report.json")
        assert json.loads(Path("report.json").read_text())["verdict"] == result.checklist.verdict
        api.write_report(result, "report.html", "in")
        assert re.search(r"[0-9] µ?in\b|\(in\b", Path("report.html").read_text(encoding="utf-8"))
        if result is not plan:
            api.write_report(result, "report.xlsx")
            facts = dict(row[:2] for row in openpyxl.load_workbook("report.xlsx")["Summary"].values)
            assert facts["Verdict"] == result.checklist.verdict
    with pytest.raises(api.InputError, match=r"must end in one of \.html, \.pdf, \.json"):
        api.write_report(plan, "report.xlsx")

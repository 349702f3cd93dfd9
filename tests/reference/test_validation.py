"""The cases of `datumline validate`."""

import json

import pytest

from engine.cli.commands import run
from engine.geometry import fitting
from engine.validation import geometry, suite


@pytest.mark.parametrize("group", suite.GROUPS, ids=lambda group: group.__name__)
def test_cases(group):
    found = list(group())
    assert found
    assert [case for case in found if not case.passed] == []


def test_a_fit_that_is_out_by_a_micron_fails_validation(monkeypatch, tmp_path, capsys):
    def validated():
        status = run(["validate", "--json", "--out", str(tmp_path)])
        cases = json.loads(capsys.readouterr().out)["cases"]
        return status, [case["name"] for case in cases if not case["passed"]]

    monkeypatch.setattr(suite, "GROUPS", (geometry.exact_fits,))
    assert validated() == (0, [])
    right = fitting.search

    def wrong(*given):
        return [one._replace(radius=one.radius + 0.001) for one in right(*given)]

    monkeypatch.setattr(fitting, "search", wrong)
    status, failed = validated()
    assert (status, failed[0]) == (1, "Lobed circle, ls: diameter (mm)")
    assert "Do not sentence parts" in (tmp_path / "validation-report.html").read_text("utf-8")

    monkeypatch.setattr(fitting, "search", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in validated()[1][0]

"""How validation counts its cases, and reports them."""

import ast
import importlib
import json
import pkgutil
from pathlib import Path

import pytest

import engine.validation
from engine.cli import validate
from engine.cli.commands import run
from engine.validation import aerofoil, budgets, independent, suite
from engine.validation.case import Case, closed_form, figure_case, published, word_case
from tests.agreement import assert_agreement, forced, views


@pytest.fixture
def only(monkeypatch):
    monkeypatch.setattr(validate, "COMMAND_GROUPS", ())
    return lambda *groups: monkeypatch.setattr(suite, "GROUPS", groups)


def test_every_module_of_cases_is_run():
    for info in pkgutil.iter_modules(engine.validation.__path__, "engine.validation."):
        groups = getattr(importlib.import_module(info.name), "GROUPS", ())
        assert set(groups) <= set(suite.GROUPS), info.name


@pytest.mark.parametrize("module", [independent, aerofoil])
def test_the_independent_answers_use_none_of_the_program(module):
    tree = ast.parse(Path(module.__file__).read_text(encoding="utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {getattr(node, "module", None) or node.names[0].name for node in imports}
    assert {name for name in names if name.startswith("engine")} == {"engine.arrays"}


def test_the_headline_counts_only_independent_answers_as_such():
    cases = [
        Case("A", published("A paper"), 1, 1, 0),
        Case("B", closed_form("A formula"), 1, 1, 0),
        Case("C", "No label", 1, 1, 0),
    ]
    finding = suite.validation_finding(cases)
    assert finding.answer == "All 3 cases pass, 2 of them against independent answers"
    assert "1 published, 1 closed form, 1 self-consistency" in finding.detail
    assert any("exit statuses" in sentence for sentence in finding.not_checked)


def test_a_group_that_raises_is_a_failed_case_and_the_rest_go_on(only, tmp_path, capsys):
    def broken_group():
        yield figure_case("No figure", closed_form("A formula"), 0, None, 1)
        yield word_case("Its verdict", closed_form("A formula"), "fail", "review")
        raise ZeroDivisionError

    only(broken_group, budgets.end_gauge)
    assert run(["validate", "--json", "--out", str(tmp_path)]) == 1
    content = json.loads(capsys.readouterr().out)
    assert [case["passed"] for case in content["cases"]] == [False] * 3 + [True] * 3
    assert content["cases"][2]["name"] == "Broken group stopped: ZeroDivisionError()"
    assert content["cases"][-1]["evidence"] == "published"
    assert content["checks"][1]["reason"] == "It is review, and should be fail."
    assert content == json.loads((tmp_path / "validation-report.json").read_text("utf-8"))
    page = (tmp_path / "validation-report.html").read_text("utf-8")
    assert all(words in page for words in ("3 of 6 cases fail", "Do not sentence", "Closed form"))


def test_every_output_agrees_with_the_checks(only):
    only(budgets.end_gauge)
    sound = views(["validate"])
    assert_agreement(sound)
    assert sound.status == 0
    for check in sound.checks:
        with forced((None, check["name"])):
            spoilt = views(["validate"])
        assert_agreement(spoilt)
        assert spoilt.headlines["printed"].startswith("1 of 3 cases fail")

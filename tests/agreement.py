"""Runs a command that judges, and reads the verdict back from each of its outputs."""

import contextlib
import html
import io
import json
import re
import shutil
from typing import NamedTuple

import openpyxl
import pytest

from engine.reports.render.pages import SIGNS
from engine.uncertainty import checks
from engine.uncertainty.verdict import Verdict
from main import main

ORDER = ["pass", "review", "error", "fail"]
KEYS = {"item", "name", "value", "unit", "U", "k", "low", "high", "verdict", "reason"}


class Views(NamedTuple):
    status: int
    content: dict
    headlines: dict  # by output
    verdicts: dict
    texts: dict

    @property
    def checks(self):
        edges = self.content.get("edges", [])
        return self.content["checks"] + [check for edge in edges for check in edge["checks"]]


def _run(arguments):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        return main([str(word) for word in arguments]), out.getvalue()


def views(arguments, out=None):
    """With a folder for `out`, the HTML and XLSX reports are read too."""
    if out:
        shutil.rmtree(out, ignore_errors=True)
    status, printed = _run([*arguments, *(["--out", out] if out else [])])
    json_status, text = _run([*arguments, "--json"])
    assert json_status == status
    content = json.loads(text, parse_constant=pytest.fail)
    headlines, texts = {"printed": printed.splitlines()[0]}, {"printed": printed}
    said = re.search("^Verdict: (.*)", printed, re.M)[1]
    verdicts = {"json": content["verdict"], "printed": None if said == "not judged" else said}
    for page in out.glob("*.html") if out else ():
        text = page.read_text(encoding="utf-8")
        title = headlines[page.name] = re.search("<h1.*?</h1>", text, re.S)[0]
        verdicts[page.name] = next((v for v, s in SIGNS.items() if f">{s}&nbsp;" in title), None)
        texts[page.name] = html.unescape(text)
    for path in out.glob("*.xlsx") if out else ():
        rows = [row[:2] for row in openpyxl.load_workbook(path)["Summary"].values]
        facts = dict(rows)
        headlines[path.name], texts[path.name] = facts["Result"], "\n".join(f"{b}" for _, b in rows)
        verdicts[path.name] = None if facts["Verdict"] == "not judged" else facts["Verdict"]
    return Views(status, content, headlines, verdicts, texts)


def assert_agreement(seen):
    """Every output gives the verdict of the worst check, and says what was not checked."""
    verdicts = [check["verdict"] for check in seen.checks]
    worst = max(verdicts, key=ORDER.index, default=None)
    assert seen.verdicts == dict.fromkeys(seen.verdicts, worst)
    assert seen.status == (2 if "error" in verdicts else 0 if worst in ("pass", None) else 1)
    for check in seen.checks:
        assert set(check) == KEYS
        assert check["reason"] or check["verdict"] == "pass"
    for name, text in seen.texts.items():
        assert [words for words in seen.content["not_checked"] if words not in text] == [], name


@contextlib.contextmanager
def forced(spoilt=None, verdict=Verdict.FAIL):
    """Every check that is made passes, apart from the one with this (item, name)."""

    def supported(check):
        return verdict if (check.item or None, check.name) == spoilt else Verdict.PASS

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(checks, "_supported", supported)
        yield


def assert_every_check_counts(arguments, out=None):
    """The outputs agree as they are. Then, from all passing, each check alone changes them all."""
    seen = views(arguments, out)
    assert_agreement(seen)
    with forced():
        clean = views(arguments, out)
    assert_agreement(clean)
    assert clean.status == 0
    keys = dict.fromkeys((check["item"], check["name"]) for check in clean.checks)
    for number, key in enumerate(keys):
        verdict = (Verdict.FAIL, Verdict.REVIEW, Verdict.ERROR)[number % 3]
        with forced(key, verdict):
            spoilt = views(arguments, out)
        assert_agreement(spoilt)
        assert spoilt.content["verdict"] == verdict, key
        for name, headline in spoilt.headlines.items():
            assert headline != clean.headlines[name], (key, name)
    return seen

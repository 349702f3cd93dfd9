"""A blade rule is one file and one line."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from engine.airfoil.curvature import rule_units
from engine.airfoil.curvature.rule_units.tip_peak import TipPeak
from engine.airfoil.curvature.rule_units.unit import Draws, Headroom, RuleUnit, Setup
from engine.airfoil.curvature.rules import Rule
from engine.airfoil.standards.criteria import Criteria, RuleLimits
from engine.fields import with_value
from tests.shapes import aerofoil, nominal_edge

ROOT = Path(__file__).parents[2]
LAST_LINE = f'    {[*Rule][-1].name} = "{[*Rule][-1]}"\n'
THROW_AWAY = '''"""The tip's curvature must stay below a limit."""

from engine.airfoil.curvature.rule_units.unit import Reading, RuleUnit


class NeedleTip(RuleUnit):
    label = "Needle tip"
    is_ceiling = True
    decimals = 2
    defect = "pointed like a needle"
    tuning = None

    def stated_limit(self, setup):
        return 1.0

    def eased_limits(self, nominal, unit):
        yield 1.15 * nominal.values[nominal.highest_in_tip]

    def measure(self, profile):
        highest = profile.highest_in_tip
        yield Reading(highest, profile.values[highest], profile.sigma[highest])

    def met_by(self, draws, limit):
        return draws.measured(self, limit)


RULE = NeedleTip()
'''
# Simulated: the nominal itself, and a nose a little sharper, which the listed rules pass.
RATIOS = {"good": 2.0, "needle": 2.55}


def sentenced(root, folder, name):
    scans = [folder / f"{blade}.csv" for blade in RATIOS]
    command = [sys.executable, root / "main.py", "sentence", "--nominal", folder / "nominal.csv"]
    more = ["--out", folder / name, "--record", folder / f"{name}.sqlite"]
    run = subprocess.run([*command, *scans, *more], cwd=root, capture_output=True, check=False)
    assert not run.stderr
    report = folder / name / "blade-report"
    edges = json.loads(report.with_suffix(".json").read_text("utf-8"))["edges"]
    return run.returncode, edges, report.with_suffix(".html").read_text("utf-8")


def test_a_new_file_and_one_line_reach_the_verdict_and_the_reports(tmp_path):
    for name, ratio in {"nominal": 2.0, **RATIOS}.items():
        curve = aerofoil(ratio=ratio)[::5]
        rows = "".join(f"AA,{point.real:.8f},{point.imag:.8f}\n" for point in curve)
        (tmp_path / f"{name}.csv").write_text(f"section,x (mm),y (mm)\n{rows}")
    status, edges, page = sentenced(ROOT, tmp_path, "before")
    assert (status, [edge["verdict"] for edge in edges]) == (0, ["pass", "pass"])
    assert "Needle tip" not in page

    tree = tmp_path / "tree"
    for package in ("engine", "resources"):
        shutil.copytree(ROOT / package, tree / package)
    shutil.copy(ROOT / "main.py", tree)
    curvature = tree / "engine" / "airfoil" / "curvature"
    (curvature / "rule_units" / "needle_tip.py").write_text(THROW_AWAY, "utf-8")
    listed = (curvature / "rules.py").read_text("utf-8")
    (curvature / "rules.py").write_text(
        listed.replace(LAST_LINE, f'{LAST_LINE}    NEEDLE_TIP = "needle_tip"\n'), "utf-8"
    )
    status, (good, needle), page = sentenced(tree, tmp_path, "after")
    assert (status, good["verdict"], needle["verdict"]) == (1, "pass", "fail")
    check = needle["rules"][0]["checks"][-1]
    assert (check["rule"], check["outcome"], needle["rules"][0]["S"]) == ("needle_tip", "fail", 1)
    words = f"needle tip {check['value']:.2f}, upper limit {check['limit']:.2f}"
    assert words in " ".join(needle["reasons"])
    assert "Pointed like a needle." in needle["reasons"]
    assert "Needle tip" in page
    assert words in page


def test_no_rule_is_left_off_the_list():
    files = Path(rule_units.__file__).parent.glob("*.py")
    assert {file.stem for file in files if "\nRULE = " in file.read_text("utf-8")} == set(Rule)


@pytest.mark.parametrize(
    "left_out", [*RuleUnit.__annotations__, *sorted(RuleUnit.__abstractmethods__)]
)
def test_nothing_falls_through_to_a_default(left_out):
    parts = {name: part for name, part in vars(TipPeak).items() if not name.startswith("_")}
    del parts[left_out]
    with pytest.raises(TypeError, match=left_out):
        type("Partial", (RuleUnit,), parts)()


@pytest.mark.parametrize("rule", Rule)
def test_drawn_traces_are_judged_as_a_measured_one_is(rule):
    nominal = nominal_edge(aerofoil())
    trace, book = nominal.rule_trace, nominal.rulebooks[1]
    rng = np.random.default_rng(0)
    ripple = np.sin(rng.uniform(15, 70, (200, 1)) * trace.cvnal + rng.uniform(0, 7, (200, 1)))
    values = rng.uniform(0.5, 1.2, (200, 1)) * trace.values + rng.uniform(0, 1, (200, 1)) * ripple
    draws = Draws(Setup(book.axis, book.zone, nominal.criteria.limits, book.limits), trace, values)
    met = rule.unit.met_by(draws, book.limits[rule])
    assert 0 < met.sum() < len(met)
    assert (met == draws.measured(rule.unit, book.limits[rule])).all()


@pytest.mark.parametrize("eased", [True, False])
@pytest.mark.parametrize("rule", [rule for rule in Rule if rule.unit.tuning])
def test_tuning_moves_the_rules_own_limit_by_the_amount(rule, eased):
    def limit(criteria):
        return nominal_edge(aerofoil(), criteria).rulebooks[0].limits[rule]

    tuning, criteria = rule.unit.tuning, Criteria(limits=RuleLimits(eased=eased))
    before = limit(criteria)
    assert tuning.least_amount(criteria.limits, Headroom(0.04, 2.0, before)) <= 0
    for name, value in tuning.settings(criteria.limits, 0.1).items():
        criteria = with_value(criteria, ("limits", name), value)
    moved = (limit(criteria) - before) * (1 if rule.is_ceiling else -1)
    assert moved == pytest.approx(0.1 * (before if tuning.is_relative else 1))

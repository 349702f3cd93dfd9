"""Each core calculation is broken in turn, and `datumline validate` must fail every time."""

import importlib
import json
import sys
from functools import cached_property, reduce

import numpy as np
import pytest
from msgspec.structs import replace

from engine.cli import validate
from engine.cli.commands import run
from engine.uncertainty.verdict import Verdict
from engine.validation import suite
from tests.agreement import forced

EVERY_GROUP = {group.__name__: group for group in (*suite.GROUPS, *validate.COMMAND_GROUPS)}


def engine_modules():
    return [module for name, module in list(sys.modules.items()) if name.startswith("engine.")]


def clear_caches():
    """Nothing worked out by the sound program may hide a fault, nor a fault outlast its test."""
    for module in engine_modules():
        for thing in list(vars(module).values()):
            if callable(thing) and hasattr(thing, "cache_clear"):
                thing.cache_clear()


def damage(patch, place, spoil):
    """Puts `spoil(original)` wherever the engine holds what has this name, as it was released."""
    module, _, name = place.partition(":")
    *owners, leaf = name.split(".")
    owner = reduce(getattr, owners, importlib.import_module(module))
    original = getattr(owner, leaf)
    if isinstance(original, property | cached_property):
        patch.setattr(owner, leaf, property(spoil(original.__get__)))
    elif owners:
        patch.setattr(owner, leaf, spoil(original))
    else:
        spoilt = spoil(original)
        for holder in engine_modules():
            for alias, thing in list(vars(holder).items()):
                if thing is original:
                    patch.setattr(holder, alias, spoilt)


def result(change):
    return lambda original: lambda *given, **named: change(original(*given, **named))


def scaled(factor):
    return result(lambda value: factor * value)


def always(value):
    return lambda _: lambda *_, **__: value


def raising(_):
    return lambda *_, **__: 1 / 0


def without_temperature(sources):
    return [s._replace(effect=s.effect * (s.group != "temperature")) for s in sources]


def without_blunder_test(adjust):
    def spoilt(readings, survey, *more):
        settings = replace(survey.settings, finds_blunders=False)
        return adjust(readings, replace(survey, settings=settings), *more)

    return spoilt


def without_ball(measure):
    return lambda setup, probed: measure(
        setup, {name: points._replace(radius=0.0) for name, points in probed.items()}
    )


def at_k_of_two(budget):
    return budget._replace(keys={name: 2 / budget.k * u for name, u in budget.keys.items()})


def all_met(sheet):
    met = (replace(check, outcome=Verdict.PASS, probability=1.0) for check in sheet.checks)
    return replace(sheet, checks=tuple(met))


def out_by_a_micron(fits):
    return [fit._replace(radius=fit.radius + 0.001) for fit in fits]


# What is wrong: the name of what is broken, how, and a group that must notice.
FAULTS = {
    "tracker errors cut to a tenth": (
        "engine.tracker.instrument:Instrument.sigmas",
        scaled(0.1),
        "plan_key_point",
    ),
    "tracker errors across the beam swapped": (
        "engine.tracker.instrument:Instrument.sigmas",
        result(lambda sigmas: sigmas[..., [0, 2, 1]]),
        "plan_distances",
    ),
    "a plan's thermal term dropped": (
        "engine.uncertainty.thermal:Thermal.strain",
        always(0.0),
        "plan_key_point",
    ),
    "a plan's k ignored": (
        "engine.tracker.simulation:simulate",
        result(at_k_of_two),
        "plan_network",
    ),
    "sights never blocked": (
        "engine.geometry.rays:RayCaster.first_hits",
        result(lambda hits: type(hits)(hits.distance + np.inf, 0 * hits.triangle - 1)),
        "plan_sights",
    ),
    "the survey solver raises": (
        "engine.tracker.survey.solver:Solution.__init__",
        raising,
        "survey_adjustment",
    ),
    "survey covariance halved": (
        "engine.tracker.survey.result:Adjusted.covariance",
        scaled(0.5),
        "survey_adjustment",
    ),
    "survey weights out by 1 %": (
        "engine.tracker.survey.weights:weights_of",
        lambda true: lambda *given: (w := true(*given))._replace(of_station=1.01 * w.of_station),
        "survey_adjustment",
    ),
    "the blunder test off": (
        "engine.tracker.survey.adjustment:adjust",
        without_blunder_test,
        "survey_blunder",
    ),
    "a pose's covariance halved": (
        "engine.tracker.survey.pose:Pose.motion_covariance",
        scaled(0.5),
        "survey_alignment",
    ),
    "CMM errors cut to a hundredth": (
        "engine.cmm.setup:Setup.measured",
        lambda measured: lambda setup, errors: measured(setup, errors / 100),
        "study_noise",
    ),
    "a CMM's rigid-body errors a tenth too small": (
        "engine.cmm.rigid_body:RigidBody.draw",
        scaled(0.9),
        "study_mpe",
    ),
    "a CMM's thermal term dropped": (
        "engine.cmm.sources:systematic_sources",
        result(without_temperature),
        "study_temperature",
    ),
    "a study's k ignored": (
        "engine.cmm.outcome:Outcome.expanded",
        lambda _: lambda outcome: 2 * outcome.u + abs(outcome.bias),
        "study_noise",
    ),
    "a study's bias left out of U": (
        "engine.cmm.outcome:Outcome.expanded",
        lambda _: lambda outcome: outcome.settings.k * outcome.u,
        "study_scale",
    ),
    "a fit out by a micron": (
        "engine.geometry.fitting:search",
        result(out_by_a_micron),
        "exact_fits",
    ),
    "every decision on a part forced to pass": (
        "engine.uncertainty.decisions:Zones.verdict",
        always(Verdict.PASS),
        "decided_values",
    ),
    "every decision on a key point forced to pass": (
        "engine.uncertainty.decisions:Zones.verdict",
        always(Verdict.PASS),
        "survey_key_point",
    ),
    "every decision on an edge forced to pass": (
        "engine.airfoil.decision:decide",
        always(Verdict.PASS),
        "blade_curvature",
    ),
    "no guard band": (
        "engine.uncertainty.decisions:Limits.narrowed",
        lambda _: lambda limits, by: limits,
        "decided_values",
    ),
    "least squares for the minimum zone": (
        "engine.geometry.zones:best_zone_fit",
        lambda _: lambda points, start, criterion: start,
        "decided_points",
    ),
    "a CMM probe's radius ignored": ("engine.cmm.measured:measure", without_ball, "decided_points"),
    "the edge posterior raises": (
        "engine.airfoil.posterior:Posterior.__init__",
        raising,
        "blade_noise",
    ),
    "curvature 10 % too large": (
        "engine.airfoil.trace:smoothed_curvature",
        result(lambda samples: samples._replace(curvature=1.1 * samples.curvature)),
        "blade_curvature",
    ),
    "bands never breached": (
        "engine.airfoil.bands:Corridor.margins",
        result(lambda margins: type(margins)(*np.maximum(margins, 0.5))),
        "blade_curvature",
    ),
    "rules never broken": (
        "engine.airfoil.rules:Rulebook.check",
        result(all_met),
        "blade_curvature",
    ),
    "every dimension conforms": (
        "engine.uncertainty.decisions:conformance",
        always(1.0),
        "blade_dimensions",
    ),
    "a scan's probe radius ignored": (
        "engine.airfoil.scan.probe:touched",
        lambda _: lambda path, *_: path.centres,
        "blade_dimensions",
    ),
    "a blade's lean ignored": (
        "engine.airfoil.scan.probe:touched",
        lambda touched: lambda path, radius, lean=None: touched(path, radius),
        "blade_compensation",
    ),
    "inches read as mm": (
        "engine.formats.units:MM_PER",
        lambda scales: scales | {"in": 1.0},
        "blade_dimensions",
    ),
    "the record loses a blade": (
        "engine.airfoil.record.writing:record_batch",
        lambda record: (
            lambda path, batch, identities, *more: record(
                path, batch, dict(list(identities.items())[:1]), *more
            )
        ),
        "blade_record",
    ),
    "the worst-of rule inverted": ("engine.uncertainty.verdict:rank", scaled(-1), "worst_check"),
    "the verdict always a pass": (
        "engine.uncertainty.checks:Checklist.verdict",
        always(Verdict.PASS),
        "report_title",
    ),
    "the exit status always 0": ("engine.cli.output:exit_status", always(0), "exit_statuses"),
}


@pytest.fixture
def validated(monkeypatch, capsys):
    """Runs the command with one of its own groups, for speed."""

    def run_group(name):
        monkeypatch.setattr(suite, "GROUPS", (EVERY_GROUP[name],))
        monkeypatch.setattr(validate, "COMMAND_GROUPS", ())
        clear_caches()
        status = run(["validate", "--json"])
        return status, json.loads(capsys.readouterr().out)

    yield run_group
    clear_caches()


@pytest.mark.parametrize("fault", FAULTS)
def test_validation_fails(fault, validated):
    place, spoil, group = FAULTS[fault]
    with pytest.MonkeyPatch.context() as patch:
        damage(patch, place, spoil)
        status, content = validated(group)
    assert (status, content["passed"], content["verdict"]) == (1, False, "fail")
    # A fault that does not raise must be caught by a wrong answer, and not by a slip in this test.
    failed = [case for case in content["cases"] if not case["passed"]]
    assert spoil is raising or any(case["obtained"] is not None for case in failed), failed


def test_a_copy_whose_every_check_passes_cannot_pass_itself(validated):
    with forced():
        status, content = validated("plan_key_point")
    assert (status, content["passed"], content["verdict"]) == (1, False, "fail")

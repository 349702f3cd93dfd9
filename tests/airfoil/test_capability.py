"""A machine's predicted rates, against fresh scans from a simulator that shares no code with it."""

import os
from collections import Counter
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.stats import binomtest, fisher_exact

from engine.airfoil.batch import NominalBlade
from engine.airfoil.edge import sentence_edge
from engine.airfoil.section import Section, SectionFile
from engine.airfoil.standards.criteria import Criteria, NoiseRule, Tolerances
from engine.airfoil.standards.setup import MeasuringSetup
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.capability import (
    CapabilityPlan,
    Rate,
    SectionCapability,
    SpacingRates,
)
from engine.airfoil.studies.limit_edges import FAULTS, Grade, limit_edges
from engine.airfoil.studies.scanning import ScanPath
from engine.airfoil.studies.simulated import Aerofoil, design_points, outline
from engine.cmm.model.machine import Machine, Scanning, SimpleErrors
from engine.errors import Cancelled, InputError
from engine.jobs.blade_capability import machine_capability
from engine.jobs.sentence import sentence_files
from engine.reports.blades.capability_findings import SHEET, capability_finding
from engine.reports.render.finding import finding_sheets
from engine.source import ReadOptions
from engine.uncertainty.verdict import Verdict
from engine.work import Watch
from tests.inches import metric_left

SHAPE = Aerofoil(chord=30.0)
NOMINAL = SectionFile(Path("nominal.csv"), "", (Section("A", design_points(SHAPE)),))
PRISM = Standard(criteria=Criteria(setup=MeasuringSetup(greatest_lean=0.0)))
EDGE = NominalBlade(NOMINAL, PRISM).edge("A")
PROBING = 0.002


def machine(noise, radius=0.5, cut_off=0.0):
    scanning = Scanning(radius, cut_off, probing_error=PROBING)
    return Machine("Shop", 0.002, 0.0, errors=SimpleErrors(noise), scanning=scanning)


def study(noise, radius=0.5, cut_off=0.0, **plan):
    return machine_capability(
        PRISM, machine(noise, radius, cut_off), CapabilityPlan(**plan), NOMINAL
    )


def along(curve):
    return np.append(0, np.abs(np.diff(curve)).cumsum())


def outward(clockwise):
    tangents = np.roll(clockwise, -1) - np.roll(clockwise, 1)
    return 1j * tangents / np.abs(tangents)


@cache
def true_edge(fault, height):
    """On the analytic aerofoil, and not on the spline that the engine puts through its points."""
    curve, h = outline(SHAPE), EDGE.half_thickness
    arc, tip = along(curve), np.abs(curve - EDGE.outline.pose.back(0j)).argmin()
    bump = np.exp(-0.5 * (((arc - arc[tip]) / h - fault.place) / fault.width) ** 2)
    forwards = EDGE.outline.pose.back(-1 + 0j) - EDGE.outline.pose.back(0j)
    return curve + fault.sign * height * bump * (outward(curve) if fault.place else forwards)


def fresh_scan(curve, spacing, noise, radius, cut_off, rng):
    normals = outward(curve)
    lobes = sum(
        rng.rayleigh() * np.cos(n * np.angle(normals) + rng.uniform(0, 2 * np.pi)) for n in (2, 3)
    )
    path = curve + (radius + PROBING * lobes / np.ptp(lobes)) * normals
    arc = along(np.append(path, path[0]))
    count = int(arc[-1] / spacing) + 1
    places = np.arange(count) + rng.random() + 0.2 * rng.random(count)
    points = np.interp(places * arc[-1] / count, arc[:-1], path, period=arc[-1])
    points += rng.normal(0, noise, count) + 1j * rng.normal(0, noise, count)
    # ISO 16610-21 by its transmission: a half at the cut-off.
    passed = 0.5 ** ((cut_off * np.fft.fftfreq(count, arc[-1] / count)) ** 2)
    return np.fft.ifft(np.fft.fft(points) * passed)


def fresh_verdicts(folder, limits, margin, trials, spacing, noise, radius, cut_off):
    rng, faults = np.random.default_rng(11), [fault for fault in FAULTS if fault.name in limits]
    shares = {Grade.GOOD: 0.25, Grade.INSIDE: 1 - margin, Grade.OUTSIDE: 1 + margin}
    standard = Standard(criteria=replace(PRISM.criteria, noise=NoiseRule(stated=noise)))
    options, verdicts = ReadOptions(probe_radius=radius, filter=cut_off), {}
    for grade, share in shares.items():
        edges = [true_edge(fault, share * limits[fault.name]) for fault in faults]
        edges += [outline(SHAPE)] * (grade is Grade.GOOD)
        paths = [folder / f"{grade.name}-{trial}.csv" for trial in range(trials)]
        for path in paths:
            scan = fresh_scan(edges[rng.integers(len(edges))], spacing, noise, radius, cut_off, rng)
            rows = (f"A,{point.real:.5f},{point.imag:.5f}" for point in scan)
            path.write_text("\n".join(["section,x,y", *rows]), "utf-8")
        batch = sentence_files(paths, standard, NOMINAL, options)
        assert len(batch.edges) == trials
        verdicts[grade] = batch.counts
    return verdicts


def disagreement(first, second, trials):
    """The least two-sided p of Fisher's exact test, over each grade's passes and failures."""
    return min(
        fisher_exact([[n, trials - n] for n in (first[grade][v], second[grade][v])]).pvalue
        for grade in Grade
        for v in (Verdict.PASS, Verdict.FAIL)
    )


def test_predicted_rates_agree_with_fresh_scans_from_files(tmp_path):
    trials, fresh, predicted = int(os.environ.get("CAPABILITY_TRIALS", "30")), [], []
    for spacing, *setup in ((0.12, 0.0005, 0.5, 0.0), (0.14, 0.003, 0.5, 0.2)):
        section = study(*setup, margin=10, trials=trials, spacings=(spacing,)).sections[0]
        predicted.append(section.spacings[0].verdicts)
        fresh.append(fresh_verdicts(tmp_path, section.limits, 0.1, trials, spacing, *setup))
    print(*predicted, *fresh, sep="\n")  # the manual's table, with -s
    level = 0.05 / 12  # shared among the twelve comparisons
    assert disagreement(predicted[0], fresh[0], trials) > level
    assert disagreement(predicted[1], fresh[1], trials) > level
    # The comparison can tell one machine from the other.
    assert disagreement(predicted[0], fresh[1], trials) < level
    assert disagreement(predicted[1], fresh[0], trials) < level


def test_near_limit_edges_lie_either_side_of_the_limit(tmp_path):
    limits, rng = (
        limit_edges(NOMINAL.sections[0], EDGE.criteria, 0.2).limits,
        np.random.default_rng(0),
    )
    assert len(limits) >= 5
    rows = ["blade,section,x,y"]
    for number, fault in enumerate(fault for fault in FAULTS if fault.name in limits):
        for name, share in (("in", 0.9), ("out", 1.1)):
            curve = true_edge(fault, share * limits[fault.name])[rng.integers(2) :: 2]
            rows += [f"{name}{number},A,{point.real:.7f},{point.imag:.7f}" for point in curve]
    (tmp_path / "exact.csv").write_text("\n".join(rows), "utf-8")
    batch = sentence_files([tmp_path / "exact.csv"], PRISM, NOMINAL, ReadOptions(filter=0.0))
    for edge in batch.edges:
        assert (edge.verdict is Verdict.PASS) == edge.blade.startswith("in"), edge.blade


def test_no_fault_makes_a_cusp():
    """A cusp is no edge that a process makes, and how it is judged depends on its sampling."""
    edges = limit_edges(NOMINAL.sections[0], EDGE.criteria, 0.2)
    assert len(edges.limits) == len(FAULTS)
    for curve in edges.outlines[Grade.OUTSIDE]:
        steps = np.diff(curve[np.abs(EDGE.outline.pose(curve)) < 3])
        curvature = np.angle(steps[1:] / steps[:-1]) / np.abs(steps[1:])
        assert np.abs(curvature).max() * EDGE.half_thickness < 3 * EDGE.peak


def test_a_profile_tolerance_is_a_limit_too():
    tight = EDGE.under(replace(EDGE.criteria, tolerances=Tolerances(profile=0.02)))
    curve = true_edge(
        FAULTS[0], limit_edges(NOMINAL.sections[0], tight.criteria, 0.2).limits[FAULTS[0].name]
    )
    edge = sentence_edge(Section("A", np.column_stack([curve.real, curve.imag])), tight)
    lowest = next(size for size in edge.dimensions if size.name == "Profile, lowest")
    assert lowest.value == pytest.approx(-0.02, rel=0.03)


def test_a_ball_rolls_round_corners_and_bridges_a_slot():
    corners = np.array([0, 10, 10 + 4j, 5.2 + 4j, 5.2 + 2j, 4.8 + 2j, 4.8 + 4j, 4j, 0])
    block = np.interp(np.arange(0, along(corners)[-1], 0.01), along(corners), corners)
    setup = MeasuringSetup(probe_radius=1.0, mpe_slope=0.0, probing_error=0.0)
    x, y = ScanPath(block, setup, None).scan(0.1, 0.0, np.random.default_rng(0)).T
    clearances = np.abs((x + 1j * y)[:, None] - block).min(axis=1)
    assert clearances == pytest.approx(1.0, abs=1e-3)


def test_on_a_leaning_blade_the_centres_are_one_radius_from_the_surface():
    """A cylinder that leans by 0.5: each section is a circle, and the next lies farther along x."""
    circle = 5 * np.exp(2j * np.pi * np.arange(2000) / 2000)
    lean = SimpleNamespace(at=lambda points, normals: np.full(len(points), 0.5 + 0j))
    setup = MeasuringSetup(probe_radius=1.0, mpe_slope=0.0, probing_error=0.0)
    x, y = ScanPath(circle, setup, lean).scan(1.0, 0.0, np.random.default_rng(0)).T
    clearances = [
        np.hypot(np.abs((x + 1j * y)[:, None] - circle - 0.5 * z).min(axis=1), z)
        for z in np.linspace(-0.6, 0.6, 61)
    ]
    assert np.min(clearances, axis=0) == pytest.approx(1.0, abs=1e-3)


@pytest.mark.parametrize(("events", "trials"), [(0, 72), (3, 150), (20, 20)])
def test_intervals_are_exact_binomial_ones(events, trials):
    exact = binomtest(events, trials).proportion_ci(0.95)
    assert Rate(events, trials).interval == pytest.approx(tuple(exact))


def test_a_target_needs_the_upper_end_of_its_interval():
    def at(spacing, accepted, trials):
        outside = Counter({Verdict.PASS: accepted, Verdict.FAIL: trials - accepted})
        passed = Counter({Verdict.PASS: trials})
        verdicts = {Grade.GOOD: passed, Grade.INSIDE: passed, Grade.OUTSIDE: outside}
        return SpacingRates(spacing, 100, verdicts)

    def check(*spacings, trials=150):
        return SectionCapability("A", Criteria(), {}, spacings).check(CapabilityPlan(trials=trials))

    assert check(at(0.3, 30, 150), at(0.2, 5, 150), at(0.1, 1, 150), at(0.05, 0, 150)).value == 0.1
    assert check(at(0.3, 30, 150), at(0.2, 5, 150)).verdict is Verdict.REVIEW
    assert check(at(0.3, 30, 150)).verdict is Verdict.FAIL
    assert check(at(0.1, 0, 72), trials=72).verdict is Verdict.PASS
    assert "need 72 trials" in check(at(0.1, 0, 71), trials=71).reason


def test_the_sheet_has_the_coarsest_spacing_and_a_seed_repeats_it():
    plan = {"false_accept": 35, "false_reject": 35, "review": 35, "trials": 10}
    capability = study(0.0005, spacings=(0.08, 0.5), **plan)
    finding = capability_finding(capability)
    assert finding.verdict is Verdict.PASS
    assert finding.answer == "Shop can sentence this blade, with points 0.08 mm apart"
    assert finding.tables[SHEET].rows[0][:2] == ("A", "0.08")
    assert any("Programmer" in name for name in finding_sheets(finding))
    assert metric_left(finding) == metric_left(finding_sheets(finding)) == []
    again = study(0.0005, spacings=(0.08,), **plan)
    assert again.sections[0].spacings == capability.sections[0].spacings[1:]


def test_a_heavy_filter_is_named_as_the_reason_that_no_spacing_will_do():
    finding = capability_finding(study(0.0005, cut_off=2.5, trials=5, spacings=(0.12,)))
    assert finding.verdict is Verdict.FAIL
    assert finding.answer == "Shop cannot sentence section A to these targets"
    assert "A filter of 2.5 mm could hide a defect" in finding.detail
    assert metric_left(finding) == []


def test_what_cannot_be_simulated_is_refused_in_words():
    finding = capability_finding(study(0.0005, spacings=(1e-5,)))
    assert finding.verdict is Verdict.ERROR
    assert "can be simulated" in finding.detail
    with pytest.raises(InputError, match="plan is not valid"):
        study(0.0005, trials=0)
    with pytest.raises(InputError, match="no section Z"):
        machine_capability(PRISM, machine(0.0005), nominal=NOMINAL, sections=["Z"])
    with pytest.raises(Cancelled):
        machine_capability(
            PRISM, machine(0.0005), None, NOMINAL, watch=Watch(cancelled=lambda: True)
        )


def test_the_released_names_of_scan_needs_remain():
    from engine.airfoil.needs import Needs
    from engine.reports.edge_advice import needs_finding

    needs = Needs(np.array([0.02, 0.05]), np.array([2e-3, 1e-3]), 0.1)
    assert needs_finding(needs, "A", []).answer.startswith("Points at most 0.100 mm apart")

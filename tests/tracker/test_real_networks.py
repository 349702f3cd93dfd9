"""Weights, heights, levelling, control, scale and partial sights, against a plain dense solver."""

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from engine.errors import InputError
from engine.fields import with_value
from engine.formats.reading import read_observations
from engine.jobs.survey import adjust_files
from engine.tracker.instrument import PRESETS
from engine.tracker.survey.achieved import achieved_instrument
from engine.tracker.survey.adjustment import adjust
from engine.tracker.survey.document import (
    ARCSECOND,
    Component,
    ControlUse,
    NamedFigure,
    Requirement,
    ScaleBar,
    Settings,
    Stations,
    Survey,
)
from engine.tracker.survey.epochs import compared
from engine.tracker.survey.judgement import align
from engine.tracker.survey.readings import to_beams, to_polar
from engine.tracker.survey.result import sigmas_of
from tests.halls import (
    CHECKS,
    NAMES,
    PART,
    STATIONS,
    TRUE,
    drawn,
    evaluated,
    named,
    named_share,
    sound_figures,
)
from tests.surveys import SIGMAS, noisy, ring, survey

ANGLES = np.array([(0, 0, 0.3), (0.03, -0.02, 2.0), (0, 0, -1.5)])  # the second is not levelled
HEADER = (
    "station,target,azimuth (rad),zenith (rad),distance (mm),sigma azimuth (arcsec),"
    "sigma zenith (cc),sigma distance (µm),target height (mm),instrument height (m)"
)


def seen(points, origins, angles, scale):
    """(stations, points, 3), with heights up the vertical."""
    beams = points + np.outer(np.arange(12) % 3 * 150, (0, 0, 1)) - origins[:, None] - (0, 0, 200)
    turns = (Rotation.from_euler("xyz", each).inv() for each in angles)
    return np.array(
        [to_polar(t.apply(b)) / (1, 1, scale) for t, b in zip(turns, beams, strict=True)]
    )


@pytest.mark.parametrize("has_scale", [False, True])
@pytest.mark.parametrize("use", ["weighted", "fixed"])
def test_all_at_once_as_a_dense_solver_has_it(tmp_path, use, has_scale):
    rng = np.random.default_rng(4)
    stated = rng.uniform(1, 3, (3, 12, 3)) * (1, 3, 8)
    sigmas = stated * (ARCSECOND, np.pi / 2e6, 1e-3)
    polar = seen(TRUE, STATIONS, ANGLES, 1 + 5e-6 * has_scale) + sigmas * rng.normal(
        size=(3, 12, 3)
    )
    polar[2, 4, 2] = polar[0, 7, :2] = np.nan
    rows = (
        [f"S{s}", NAMES[p], *polar[s, p], *stated[s, p], p % 3 * 150, 0.2]
        for s, p in np.ndindex(3, 12)
    )
    lines = (",".join(str(cell).replace("nan", "") for cell in row) for row in rows)
    (tmp_path / "o.csv").write_text("\n".join([HEADER, *lines]), encoding="utf-8")
    of_control = np.array([0.02, 0.02, 0.05, 0.02]) if use == "weighted" else np.full(4, 1e-4)
    control = TRUE[:4] + of_control[:, None] * rng.normal(size=(4, 3))
    document = Survey(
        settings=Settings(
            levelled=True, frame="control", has_scale=has_scale, finds_blunders=False
        ),
        setups=(Stations(name="Free", stations="S1", levelling="free"),),
        control=named(NAMES[:4], control),
        control_use=ControlUse(use, 0.02, sigmas=(NamedFigure("F2", 0.05),))
        if use == "weighted"
        else ControlUse(use),
        bars=(ScaleBar(name="Bar", start="P0", end="P2", length=6000.002),),
    )
    result = adjust_files([tmp_path / "o.csv"], document)

    def residuals(x):
        points, angles = TRUE + x[:36].reshape(12, 3), ANGLES.copy()
        angles[:, 2] += x[45:48] / 1e4
        angles[1, :2] += x[48:50] / 1e4
        scale = 1 + x[-1] / 1e4 * has_scale
        # An unknown scale is of all the tracker's lengths, with the heights that it was given.
        origins, lift = (
            STATIONS + x[36:45].reshape(3, 3),
            (np.arange(12) % 3 * 150 - 200) * (scale - 1),
        )
        misses = (seen(points + np.outer(lift, (0, 0, 1)), origins, angles, scale) - polar) / sigmas
        of_bar = (np.linalg.norm(points[8] - points[6]) - 6000.002) / 0.003
        held = (points[:4] - control) / of_control[:, None]
        return np.concatenate([misses[np.isfinite(misses)], [of_bar], held.ravel()])

    dense = least_squares(
        residuals, np.zeros(50 + has_scale), "3-point", xtol=1e-14, ftol=1e-14, diff_step=None
    )
    ours, dof = result.adjusted, len(dense.fun) - len(dense.x)
    order = [ours.numbers[name] for name in NAMES]
    assert ours.points[order] == pytest.approx(TRUE + dense.x[:36].reshape(12, 3), abs=1e-5)
    assert (ours.redundancy, ours.s0) == (
        dof,
        pytest.approx((2 * dense.cost / dof) ** 0.5, rel=1e-4),
    )
    covariance = ours.variance_factor * np.linalg.inv(dense.jac.T @ dense.jac)
    assert ours.covariance(NAMES) == pytest.approx(covariance[:36, :36], abs=2e-7)
    assert sigmas_of(ours.covariances[order]).ravel() == pytest.approx(
        sigmas_of(covariance)[:36], abs=2e-4
    )
    if has_scale:
        assert (ours.scale, ours.scale_sigma) == pytest.approx(
            (1 + dense.x[-1] / 1e4, covariance[-1, -1] ** 0.5 / 1e4), abs=1e-8
        )
    assert [check.reason for check in result.checklist.troubles] == []


def test_sound_surveys_seldom_raise_a_check_and_their_u_holds():
    alarms, covered = sound_figures(200)
    assert sum(map(bool, alarms)) <= 14  # 5 % of 200, and its scatter; the benchmark has 1,000
    assert 0.93 <= covered <= 0.97


@pytest.mark.parametrize("kind", CHECKS)
def test_a_planted_fault_is_named(kind):
    assert named_share(kind, 20) >= 0.85


def test_a_drift_tolerance_lets_repeats_be_averaged_and_widens_their_u():
    document, readings = drawn(np.random.default_rng(0), True)
    drifted = [
        r._replace(beam=np.add(r.beam, (0, 0, 0.4 * (r[1:3] == ("again", "P0"))))) for r in readings
    ]
    strict = evaluated(document, drifted)
    lax = evaluated(
        replace(document, settings=replace(document.settings, drift_tolerance=0.5)), drifted
    )
    assert strict.checklist.find("P0", "Drift")
    assert not lax.checklist.find("P0", "Drift")
    assert 2 * lax.adjusted.covariances[lax.adjusted.numbers["P0"], 2, 2] ** 0.5 > 0.2


def test_one_mirrored_file_among_floor_targets_is_named():
    readings = [r for r in drawn(np.random.default_rng(0), True)[1] if r.target < "F4"]
    mirrored = [r._replace(beam=r.beam * (1, -1, 1)) if r.station == "S2" else r for r in readings]
    assert evaluated(survey(), mirrored).checklist.find("S2", "Mirror test")
    assert evaluated(survey(is_inverted=True), mirrored).checklist.verdict == "pass"


def test_a_partial_sight_of_an_unfixed_point_is_named(tmp_path):
    (tmp_path / "o.csv").write_text(
        "target,azimuth (deg),zenith (deg),distance (m)\nA,1,90,5\nB,2,90,\n"
    )
    assert "fixes: B from o." in " ".join(adjust_files([tmp_path / "o.csv"]).checklist.not_checked)


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("sigma zenith", "1", "must give its unit"),
        ("sigma zenith (gon)", "3", "too large"),
        ("sigma distance (mm)", "-1", "not above 0"),
    ],
)
def test_a_sigma_that_cannot_be_trusted_is_refused(tmp_path, heading, cell, words):
    (tmp_path / "o.csv").write_text(
        f"target,azimuth (deg),zenith (deg),distance (m),{heading}\nA,1,90,5,{cell}\n"
    )
    with pytest.raises(InputError, match=f"line 2.*{words}"):
        read_observations(tmp_path / "o.csv")


@pytest.mark.parametrize(
    ("title", "used", "stands_in"),
    [("API Radian Pro", "API Radian", False), ("Acme 9", "Leica AT500", True)],
)
def test_a_files_instrument_is_used_or_its_stand_in_is_stated(tmp_path, title, used, stands_in):
    (tmp_path / "o.csv").write_text(
        f"Instrument: {title}\ntarget,azimuth (deg),zenith (deg),distance (m)\nA,1,90,5\n"
    )
    result = adjust_files([tmp_path / "o.csv"])
    instrument = next(preset for preset in PRESETS if preset.name == used)
    assert result.adjusted.typical_sigmas[2] == instrument.sigmas(np.array(5000.0))[0]
    assert (
        any(f"“{title}” is not known" in words for words in result.checklist.not_checked)
        == stands_in
    )


def test_epochs_name_what_moved_on_a_frame_of_what_did_not():
    rng, (exact, _) = np.random.default_rng(3), ring(8, 24, 12)
    earlier = adjust(noisy(exact, rng), survey())
    truth = adjust(exact, survey())
    axes, shift = (
        dict(zip(truth.stations, truth.solution.state.axes, strict=True)),
        np.array([0.3, 0, -0.4]),
    )
    moved = {f"T{n}" for n in range(3, 9)}
    later = [r._replace(beam=r.beam + axes[r.station] @ shift * (r.target in moved)) for r in exact]
    epochs = compared(earlier, adjust(noisy(later, rng)[::-1], survey()))
    assert set(np.array(epochs.names)[epochs.has_moved]) == moved
    assert np.linalg.norm(epochs.shifts[epochs.has_moved], axis=1) == pytest.approx(0.5, abs=0.05)
    still = (
        compared(earlier, adjust(noisy(exact, rng), survey())).check.verdict for _ in range(30)
    )
    assert sum(verdict != "pass" for verdict in still) <= 2


def test_the_achieved_instrument_is_the_one_that_measured():
    exact, rng = ring(30, 60, 12)[0], np.random.default_rng(0)
    polar = to_polar(np.array([r.beam for r in exact]))
    beams = to_beams(polar + SIGMAS * (2, 0.5, 1.5) * rng.normal(size=polar.shape))
    readings = [r._replace(beam=beam) for r, beam in zip(exact, beams, strict=True)]
    achieved = achieved_instrument(adjust(readings, survey(finds_blunders=False)))
    along, across, up = achieved.sigmas(np.array(5000.0))
    assert across > 1.5 * up
    assert along == pytest.approx(0.015, rel=0.25)
    assert adjust(readings, Survey(instrument=achieved)).s0 == pytest.approx(1, abs=0.1)
    with pytest.raises(InputError, match="too little redundancy"):
        achieved_instrument(adjust(exact[:12], survey()))


@pytest.mark.parametrize("locked", [(), ("rx", "ry"), ("rz", "x")])
@pytest.mark.parametrize("has_scale", [False, True])
def test_a_best_fit_with_weights_scale_and_locks_is_that_of_a_general_solver(locked, has_scale):
    rng = np.random.default_rng(1)
    is_free = np.array(
        [*(axis not in locked for axis in ("rx", "ry", "rz", "x", "y", "z")), has_scale]
    )
    true = np.array([0.2, -0.1, 0.5, 900, 40, -70, 1e-4]) * is_free

    def placed(p):
        return Rotation.from_euler("XYZ", p[:3]).apply((1 + p[6]) * PART) + p[3:6]

    def spread(free):
        whole = np.zeros(7)
        whole[is_free] = free
        return whole

    measured, roots = (
        placed(true) + rng.normal(0, 0.05, (6, 3)),
        np.sqrt([[4], [1], [1], [1], [1], [0.25]]),
    )
    part = Component(
        name="Part",
        nominal=named(NAMES[6:], PART),
        measured=named(NAMES[6:], measured),
        sigma=0.05,
        weights=(NamedFigure("P0", 4.0), NamedFigure("P5", 0.25)),
        locked=locked,
        has_scale=has_scale,
    )
    ours = align(Survey(), part, None)
    dense = least_squares(
        lambda x: (roots * (placed(spread(x)) - measured)).ravel(),
        true[is_free],
        "3-point",
        x_scale="jac",
        xtol=1e-15,
        ftol=1e-15,
    )
    assert [*ours.pose.parameters, ours.scale - 1] == pytest.approx(spread(dense.x), abs=1e-6)
    gain = np.linalg.pinv(dense.jac) * roots.repeat(3)
    assert sigmas_of(ours.pose.covariance)[:3] == pytest.approx(
        spread(0.05 * np.linalg.norm(gain, axis=1))[:3], rel=1e-3, abs=1e-12
    )


def test_a_locked_axis_cannot_make_a_gap_pass():
    part = Component(
        name="Part",
        nominal=named(NAMES[6:], PART),
        measured=named(NAMES[6:], np.add(PART, (0.2, 0, 0))),
        sigma=0.05,
        locked=("x",),
    )
    gap = Requirement(name="Gap", component="Part", direction=(1.0, 0, 0), low=-0.1, high=0.1)
    alignment = align(Survey(components=(part,), requirements=(gap,)), part, None)
    assert (alignment.judged[0].value, alignment.verdict) == (pytest.approx(0, abs=1e-6), "review")
    assert "without the locked axes" in alignment.doubt


def gap_check(document, readings):
    gap = Requirement(
        name="Gap", component="Part", point=(0, 0, 1500), mate=(0, 0, 1500), low=-0.1, high=0.1
    )
    return evaluated(replace(document, requirements=(gap,)), readings).checklist.find("Part", "Gap")


def test_a_stated_sigma_does_not_hide_the_doubt_of_the_control():
    document, readings = drawn(np.random.default_rng(0), True)
    document = replace(document, control_use=ControlUse(sigma=0.3))
    stated = with_value(document, ("components", 0, "sigma"), 0.02)
    assert gap_check(stated, readings).expanded > gap_check(document, readings).expanded > 0.2


def test_a_drift_that_all_targets_share_does_not_average_out():
    document, readings = drawn(np.random.default_rng(0), True)
    readings = [r for r in readings if r.group == "first"]
    moved = [
        r._replace(group="later", beam=np.add(r.beam, (0, 0, 0.16)))
        for r in readings
        if r.target > "P"
    ]
    gap = gap_check(with_value(document, ("settings", "drift_tolerance"), 0.3), readings + moved)
    assert (gap.verdict, gap.value + gap.expanded > 0.16) == ("review", True)


def test_a_two_face_error_counts_for_the_sights_on_one_face():
    document, readings = drawn(np.random.default_rng(0), True)
    readings = [
        r for r in readings if r.station == "S0" and not (r.target > "P" and r.is_second_face)
    ]
    index = np.outer([-1 if r.is_second_face else 1 for r in readings], (0, 8 * ARCSECOND, 0))
    beams = to_beams(to_polar(np.array([r.beam for r in readings])) + index)
    document = with_value(replace(document, bars=()), ("settings", "face_tolerance"), 1.5)
    gap = gap_check(document, [r._replace(beam=b) for r, b in zip(readings, beams, strict=True)])
    assert gap.expanded > abs(gap.value) > 0.1


def test_a_rounded_and_turned_copy_is_no_second_station():
    first = [r for r in drawn(np.random.default_rng(0))[1] if r.station == "S0"]
    turn = Rotation.from_rotvec([0, 0, 0.5])
    copy = [r._replace(station="S9", beam=turn.apply(r.beam).round(3)) for r in first]
    result = evaluated(survey(), first + copy)
    assert (result.adjusted.stations, len(result.copies)) == (["S0"], 1)


def test_two_offsets_on_one_nest_are_refused():
    document, readings = drawn(np.random.default_rng(0))
    twice = (*document.offsets, replace(document.offsets[0], name="All", targets="*"))
    with pytest.raises(InputError, match="F0 has two nest offsets"):
        adjust(readings, replace(document, offsets=twice))

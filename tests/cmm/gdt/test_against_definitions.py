"""Seeded random parts, against SLSQP on each definition, with exact rotations and distances."""

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize
from scipy.spatial.transform import Rotation

from engine.cmm.analyses.measured import Probed, measure
from engine.cmm.setup import Setup
from engine.cmm.simulation import Draws, simulate
from tests.cmm.gdt.parts import FEATURES, HOLES, callout, frame, nominal_points, readings, study_of

NOMINAL = {feature.name: feature for feature in FEATURES}
MIDDLE = np.array([50.0, 30, -10])
X, Y, Z, RX, RY, RZ = range(6)
SEEDS = pytest.mark.parametrize("seed", range(4))


def made(study, seed):
    """Each feature is shifted, tilted and rough."""
    generator, points = np.random.default_rng(seed), {}
    for name, own in nominal_points(study).items():
        centre, tilt = own.mean(axis=0), Rotation.from_rotvec(generator.normal(0, 1e-3, 3))
        rough = generator.normal(0, 0.004, own.shape) + generator.normal(0, 0.04, 3)
        points[name] = tilt.apply(own - centre) + centre + rough
    return points


def moved(points, freedoms, amounts, about=MIDDLE):
    pose = np.zeros(6)
    pose[list(freedoms)] = amounts[: len(freedoms)]
    turn = Rotation.from_rotvec(pose[3:] / 50)
    return {name: turn.apply(own - about) + about + pose[:3] for name, own in points.items()}


def heights(points, name):
    feature, offsets = NOMINAL[name], points[name] - NOMINAL[name].position
    if feature.shape == "plane":
        return offsets @ feature.direction
    return (np.hypot(*offsets.T[:2]) - feature.diameter / 2) * (-1 if feature.side == "hole" else 1)


def least(count, worst, kept=lambda x: [0.0], start=0.0):
    """The x that makes the greatest of `worst(x)` least, with `kept(x)` at or over zero."""
    rules = {"type": "ineq", "fun": lambda x: np.append(x[-1] - worst(x[:-1]), kept(x[:-1]))}
    start = np.append(np.zeros(count) + start, 1.0)
    found = minimize(lambda x: x[-1], start, method="SLSQP", constraints=rules, tol=1e-13)
    return found.x[:-1], found.x[-1]


def on_plane(points, name, freedoms, is_contact):
    def own(x):
        return heights(moved(points, freedoms, x), name)

    if is_contact:
        return moved(
            points, freedoms, least(len(freedoms), lambda x: -own(x), lambda x: -own(x))[0]
        )
    return moved(points, freedoms, least_squares(own, np.zeros(len(freedoms)), xtol=1e-15).x)


def on_rounds(points, names, freedoms, about=MIDDLE):
    def own(x):
        now = moved(points, freedoms, x, about)
        return np.concatenate([(h := heights(now, name)) - h.mean() for name in names])

    return moved(points, freedoms, least_squares(own, np.zeros(len(freedoms)), xtol=1e-15).x, about)


def axis_of(points, name):
    """Two points of the least-squares axis, at the nominal ends; and its radius."""
    centre = np.array(NOMINAL[name].position, float)

    def ends(x):
        return centre + np.array([(x[0], x[1], -10), (x[2], x[3], 10)])

    def misfit(x):
        start, end = ends(x)
        return (
            np.linalg.norm(np.cross(points[name] - start, end - start), axis=1)
            / np.linalg.norm(end - start)
            - x[4]
        )

    x = least_squares(misfit, [0, 0, 0, 0, 5], xtol=1e-15).x
    return ends(x), x[4], misfit(x)


def off_axis(ends, name):
    return 2 * np.hypot(*(ends[name] - NOMINAL[name].position).T[:2])


@SEEDS
@pytest.mark.parametrize("method", ["ls", "contact"])
def test_position_orientation_and_profile_in_three_planes(method, seed):
    specs = [
        callout("position", "H3"),
        callout("perpendicularity", "Side 2"),
        callout("surface_profile", "Side 1", offset=0.02),
    ]
    study = study_of(frame("A", "B", "C"), *specs, methods=dict.fromkeys("ABC", method))
    points = seated = made(study, seed)
    for name, freedoms in (("A", (Z, RX, RY)), ("B", (Y, RZ)), ("C", (X,))):
        seated = on_plane(seated, name, freedoms, method == "contact")
    expected = {
        "H3": off_axis({"H3": axis_of(seated, "H3")[0]}, "H3").max(),
        "Side 2": np.ptp(heights(seated, "Side 2")),
        "Side 1": 2 * np.abs(heights(seated, "Side 1") - 0.02).max(),
    }
    assert readings(study, points, seed) == pytest.approx(expected, abs=1e-5)


@SEEDS
def test_an_inscribed_secondary_and_a_clocking_hole(seed):
    study = study_of(frame("A", "H1"), callout("position", "H3"), methods={"H1": "mi"})
    points = made(study, seed)
    seated = on_plane(points, "A", (Z, RX, RY), False)
    seated = moved(seated, (X, Y), least(2, lambda x: heights(moved(seated, (X, Y), x), "H1"))[0])
    ends, about = {"H3": axis_of(seated, "H3")[0]}, np.array(NOMINAL["H1"].position)
    expected = least(1, lambda x: off_axis(moved(ends, (RZ,), x, about), "H3"))[1]
    assert readings(study, points, seed)["H3"] == pytest.approx(expected, abs=1e-5)


@SEEDS
@pytest.mark.parametrize(("datums", "freedoms"), [("A", (X, Y, RZ)), ("AB", (X, Y))])
def test_the_lower_segment_of_a_composite_position(datums, freedoms, seed):
    specs = (callout("position", name, pattern="P", is_composite=True) for name in HOLES)
    study = study_of(frame(*datums), *specs)
    points = seated = made(study, seed)
    for name, own in zip(datums, ((Z, RX, RY), (Y, RZ)), strict=False):
        seated = on_plane(seated, name, own, False)
    ends = {name: axis_of(seated, name)[0] for name in HOLES}
    expected = least(
        len(freedoms),
        lambda x: np.concatenate([off_axis(moved(ends, freedoms, x), n) for n in HOLES]),
    )[1]
    assert max(readings(study, points, seed).values()) == pytest.approx(expected, abs=1e-5)


@SEEDS
def test_a_pattern_with_its_bonus_on_a_gauge_with_two_pins(seed):
    gauge = {
        f"{rank}_{key}": value
        for rank in ("secondary", "tertiary")
        for key, value in (("modifier", "maximum"), ("boundary", 9.85))
    }
    limits = {"pattern": "P", "modifier": "maximum", "size_tolerance": 0.1}
    study = study_of(
        frame("A", "H1", "H2", **gauge), *(callout("position", n, **limits) for n in ("H3", "H4"))
    )
    points = made(study, seed)
    points["H3"] += (0.15, 0.1, 0)
    seated = on_plane(points, "A", (Z, RX, RY), False)
    fits = {name: axis_of(seated, name) for name in HOLES}
    ends, freedoms = {name: fit[0] for name, fit in fits.items()}, (X, Y, RZ)

    def beyond(x):
        now = moved(ends, freedoms, x)
        return np.concatenate([off_axis(now, n) - (2 * fits[n][1] - 9.9) for n in ("H3", "H4")])

    def clear(x):
        now = moved(ends, freedoms, x)
        return np.concatenate(
            [2 * (fits[n][1] + fits[n][2].min()) - 9.85 - off_axis(now, n) for n in ("H1", "H2")]
        )

    found = readings(study, points, seed)
    worst = max(found[n] - (found[f"{n}: its size"] - 9.9) for n in ("H3", "H4"))
    assert worst == pytest.approx(least(3, beyond, clear)[1], abs=2e-5)


@SEEDS
def test_run_outs_on_a_common_datum(seed):
    specs = callout("runout", "J2", name="Total"), callout("circular_runout", "J2", name="Circular")
    study = study_of(frame("J1-J3"), *specs)
    points = made(study, seed)
    own = heights(on_rounds(points, ("J1", "J3"), (X, Y, RX, RY)), "J2")
    expected = {"Total": np.ptp(own), "Circular": np.ptp(own.reshape(3, 8), axis=1).max()}
    assert readings(study, points, seed) == pytest.approx(expected, abs=1e-5)


@SEEDS
def test_a_profile_of_several_faces_with_no_datum(seed):
    study, freedoms = study_of(None, callout("surface_profile", "Walls")), (X, Y, RX, RY, RZ)
    points = made(study, seed)

    def sides(x):
        now = moved(points, freedoms, x)
        own = np.concatenate([heights(now, name) for name in points])
        return np.concatenate([2 * own, -2 * own])

    # It has several local optima, which are within half a micrometre.
    best = min(
        least(5, sides, start=start)[1] for start in np.random.default_rng(0).normal(0, 0.1, (8, 5))
    )
    assert best - 1e-6 <= readings(study, points, seed)["Walls"] <= best + 5e-4


@SEEDS
def test_roundness_and_straightness_by_sections(seed):
    specs = callout("roundness", "J2", name="Round"), callout("straightness", "J2", name="Axis")
    study = study_of(None, *specs)
    points = made(study, seed)
    rings = (on_rounds(points, ("J2",), (X, Y, RX, RY))["J2"] - NOMINAL["J2"].position).reshape(
        3, 8, 3
    )

    def radii(ring, x):
        return np.hypot(*(ring[:, :2] - x[:2]).T) - 10 - x[2]

    zones = [least(3, lambda x, r=r: 2 * np.append(radii(r, x), -radii(r, x)))[1] for r in rings]
    a, b, c = (
        least_squares(lambda x, r=r: radii(r, x), np.zeros(3), xtol=1e-15).x[:2] for r in rings
    )
    expected = {"Round": max(zones), "Axis": np.linalg.norm(b - (a + c) / 2)}
    assert readings(study, points, seed) == pytest.approx(expected, abs=1e-5)


MMB = frame(
    "A",
    "H1",
    "H2",
    secondary_modifier="maximum",
    secondary_boundary=9.9,
    tertiary_modifier="maximum",
    tertiary_boundary=9.9,
)


@pytest.mark.parametrize(
    ("datums", "more"), [(frame("A"), {}), (frame("A", "B"), {"is_composite": True}), (MMB, {})]
)
def test_the_simulated_u_covers_a_fitted_pattern_that_is_near_its_limit(datums, more):
    """The simulation takes out freedoms by least squares, and shifts no datum."""
    study = study_of(
        datums, *(callout("position", n, pattern="P", **more) for n in ("H3", "H4", "J1"))
    )
    setup = Setup(study)
    expanded = max(outcome.expanded for outcome in simulate(setup, split=False).outcomes.values())
    nominal, measured = nominal_points(study), Draws(setup, np.random.default_rng(9), 40).measured()
    errors = []
    for trial, (x, y) in enumerate(np.random.default_rng(3).normal(0, 0.15, (40, 2))):
        shifts = {"H3": (x, y, 0), "H4": (y, 0.2, 0)}
        parts = nominal, {name: measured.points(name)[trial] for name in nominal}
        true, found = (
            max(
                measure(setup, {n: Probed(np.add(p, shifts.get(n, 0))) for n, p in own.items()})[
                    0
                ].values()
            )
            for own in parts
        )
        errors.append(abs(found - true))
    assert np.mean(np.array(errors) <= expanded) >= 0.95
    assert np.max(errors) > expanded / 4

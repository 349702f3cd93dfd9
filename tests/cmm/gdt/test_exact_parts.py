"""Each callout on a part whose one error is known, in several poses."""

import numpy as np
import pytest
from msgspec.structs import replace

from engine.cmm.analyses.measured import Probed, measure, study_rows
from engine.cmm.model.features import Construction, Feature, Sampling
from engine.cmm.setup import Setup
from tests.cmm.gdt.parts import (
    FEATURES,
    HOLES,
    callout,
    frame,
    nominal_points,
    readings,
    study_of,
)

ABC, AXIS = frame("A", "B", "C"), frame("J1-J3")
CONTACT = dict.fromkeys("ABC", "contact")


def moved(*way):
    return lambda p: np.add(p, way)


def sheared(along, by, slope):
    return lambda p: p + slope * np.outer(p[:, by] - p[:, by].mean(), np.eye(3)[along])


def radial(growth):
    """`growth(angle, level)` is added to the radius, about the points' own upright axis."""

    def change(p):
        x, y, z = (p - p.mean(axis=0)).T
        angle = np.arctan2(y, x)
        return p + (growth(angle, z) * np.array([np.cos(angle), np.sin(angle), 0 * z])).T

    return change


def grown(by):
    return radial(lambda *_: by / 2)


def pattern(**more):
    return [callout("position", name, pattern="P", **more) for name in HOLES]


def turned_about(centre, angle):
    cos, sin = np.cos(angle), np.sin(angle)
    return lambda p: (p - centre) @ np.array([(cos, sin, 0), (-sin, cos, 0), (0, 0, 1)]) + centre


TAPERED, OVAL = radial(lambda _, z: 0.0025 * z), radial(lambda a, z: 0.01 * np.cos(2 * a) * (z > 5))
BOWED = radial(lambda a, z: 0.03 * np.cos(a) * (np.abs(z) < 5))
ALL_MOVED, ALL_TURNED = (
    dict.fromkeys(HOLES, f) for f in (moved(0.3, 0.4, 0), turned_about((50, 30, 0), 1e-3))
)
AT_MMB = frame("A", "H1", secondary_modifier="maximum", secondary_boundary=9.9)
SLOT_MMB = frame("A", "Slot", secondary_modifier="maximum", secondary_boundary=9.9)
AT_LMB = frame("A", "H1", secondary_modifier="least", secondary_boundary=10.2)
PLANES = {"zone": "planes", "direction": (1.0, 0, 0)}
TURN = 2e-3 * np.hypot(30, 15)
CASES = {
    "slot": (
        ABC,
        [callout("position", "Slot")],
        dict.fromkeys(("Side 1", "Side 2"), sheared(1, 0, 0.01)),
        0.4,
    ),
    "axis at its ends": (ABC, [callout("position", "H1")], {"H1": sheared(0, 2, 0.003)}, 0.06),
    "one way": (ABC, [callout("position", "H1", **PLANES)], {"H1": moved(0.01, 0.2, 0)}, 0.02),
    "projected": (
        ABC,
        [callout("position", "H1", projection=30.0)],
        {"H1": sheared(0, 2, 0.001)},
        0.08,
    ),
    "sphere": (
        ABC,
        [callout("position", "Ball", zone="sphere")],
        {"Ball": moved(0.01, 0.02, 0.02)},
        0.06,
    ),
    "ball in a cylinder": (
        ABC,
        [callout("position", "Ball", zone="cylinder", direction=(0, 0, 1.0))],
        {"Ball": moved(0.03, 0.04, 0.5)},
        0.1,
    ),
    "bent face": (
        ABC,
        [callout("position", "Side 1")],
        {"Side 1": lambda p: p + np.outer(np.arange(12) == 5, (0, 0.05, 0))},
        0.1,
    ),
    "clocking hole": (
        frame("A", "H1"),
        [callout("position", "H2")],
        {"H2": moved(0.02, 0.3, 0)},
        2 * (np.hypot(60.02, 0.3) - 60),
    ),
    "pattern located": (ABC, pattern(), ALL_MOVED, 1.0),
    "pattern with no datum": (None, pattern(), ALL_MOVED, 0.0),
    "pattern moves as one": (frame("A"), pattern()[:2], {"H2": moved(0.1, 0, 0)}, 0.1),
    "lower segment shifts": (frame("A", "B"), pattern(is_composite=True), ALL_MOVED, 0.0),
    "lower segment keeps its way": (frame("A", "B"), pattern(is_composite=True), ALL_TURNED, TURN),
    "lower segment to one datum": (frame("A"), pattern(is_composite=True), ALL_TURNED, 0.0),
    "datum shift": (AT_MMB, [callout("position", "H2")], {"H2": moved(0.08, 0, 0)}, 0.06),
    "more with a larger datum": (
        AT_MMB,
        [callout("position", "H2")],
        {"H2": moved(0.08, 0, 0), "H1": grown(0.04)},
        0.02,
    ),
    "shift at LMB": (
        AT_LMB,
        [callout("position", "H2")],
        {"H2": moved(0.15, 0, 0), "H1": grown(0.1)},
        0.2,
    ),
    "shift in a slot": (SLOT_MMB, [callout("position", "H1")], {"H1": moved(0.3, 0, 0)}, 0.0),
    "pattern as a datum": (frame("A", "Holes"), [callout("position", "J1")], ALL_MOVED, 1.0),
    "common datum": (
        AXIS,
        [callout("concentricity", "J2")],
        {"J1": moved(0.1, 0, 0), "J3": moved(0.1, 0, 0)},
        0.2,
    ),
    "axis square": (
        frame("A"),
        [callout("perpendicularity", "H1")],
        {"H1": sheared(0, 2, 0.003)},
        0.06,
    ),
    "axis one way": (
        frame("A", "B"),
        [callout("perpendicularity", "H1", **PLANES)],
        {"H1": sheared(1, 2, 0.003)},
        0.0,
    ),
    "slot square": (
        frame("A"),
        [callout("perpendicularity", "Slot")],
        dict.fromkeys(("Side 1", "Side 2"), sheared(1, 2, 0.003)),
        0.06,
    ),
    "face free to turn": (
        frame("A"),
        [callout("perpendicularity", "C")],
        {"C": sheared(0, 1, 0.002)},
        0.0,
    ),
    "face held by two": (
        frame("A", "B"),
        [callout("perpendicularity", "C")],
        {"C": sheared(0, 1, 0.002)},
        0.12,
    ),
    "circular run-out": (AXIS, [callout("circular_runout", "J2")], {"J2": TAPERED}, 0.0),
    "total run-out": (AXIS, [callout("runout", "J2")], {"J2": TAPERED}, 0.05),
    "eccentric": (AXIS, [callout("circular_runout", "J2")], {"J2": moved(0.02, 0, 0)}, 0.04),
    "eccentric cone": (
        AXIS,
        [callout("circular_runout", "Taper")],
        {"Taper": moved(0.02, 0, 0)},
        0.04 * np.cos(0.3),
    ),
    "swash": (AXIS, [callout("circular_runout", "Face")], {"Face": sheared(2, 0, 0.001)}, 0.024),
    "dished": (
        AXIS,
        [callout("circular_runout", "Face")],
        {"Face": lambda p: p + np.outer(np.hypot(p[:, 0] - 50, p[:, 1] - 30), (0, 0, 0.01))},
        0.0,
    ),
    "roundness": (
        None,
        [callout("roundness", "J2")],
        {"J2": lambda p: OVAL(TAPERED(BOWED(p)))},
        0.02,
    ),
    "roundness of a cone": (None, [callout("roundness", "Taper")], {"Taper": OVAL}, 0.02),
    "bowed axis": (None, [callout("straightness", "J2")], {"J2": BOWED}, 0.03),
    "barrel's axis": (
        None,
        [callout("straightness", "J2")],
        {"J2": radial(lambda _, z: 0.03 * (np.abs(z) < 5))},
        0.0,
    ),
    "barrel's lines": (
        None,
        [callout("straightness", "J2", zone="planes")],
        {"J2": radial(lambda _, z: 0.03 * (np.abs(z) < 5))},
        0.03,
    ),
    "profile with no datum": (
        None,
        [callout("surface_profile", "A")],
        {"A": sheared(2, 0, 0.002)},
        0.0,
    ),
    "profile keeps size": (None, [callout("surface_profile", "H1")], {"H1": grown(0.1)}, 0.1),
    "profile of several": (
        None,
        [callout("surface_profile", "Walls")],
        {"Side 1": moved(0, 0.1, 0)},
        0.1,
    ),
    "one-sided, inside": (
        ABC,
        [callout("surface_profile", "Side 1", offset=0.1)],
        {"Side 1": moved(0, 0.2, 0)},
        0.2,
    ),
    "one-sided, outside": (
        ABC,
        [callout("surface_profile", "Side 1", offset=0.1)],
        {"Side 1": moved(0, -0.02, 0)},
        0.24,
    ),
    "line profile": (
        None,
        [callout("line_profile", "J2", direction=(0, 0, 1.0))],
        {"J2": BOWED},
        0.0,
    ),
    "located line profile": (
        ABC,
        [callout("line_profile", "J2", direction=(0, 0, 1.0))],
        {"J2": BOWED},
        0.06,
    ),
}


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", CASES)
def test_its_closed_form(name, seed):
    datums, specs, changes, expected = CASES[name]
    study = study_of(datums, *specs)
    points = {n: changes.get(n, lambda p: p)(p) for n, p in nominal_points(study).items()}
    assert max(readings(study, points, seed).values()) == pytest.approx(expected, abs=1.5e-4)


@pytest.mark.parametrize(("methods", "expected"), [({}, 0.0), (CONTACT, 0.1)])
def test_a_contacting_secondary_is_square_to_the_primary_and_on_its_high_points(methods, expected):
    study = study_of(ABC, callout("position", "H1"), methods=methods)
    points = nominal_points(study)
    points["B"] = sheared(1, 2, 0.005)(points["B"])
    assert readings(study, points)["H1"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("standard", "more", "expected"),
    [("iso", {}, 0), ("asme", {}, 0.16), ("asme", {"is_separate": True}, 0)],
)
def test_one_shift_is_shared_by_a_simultaneous_requirement(standard, more, expected):
    """The two holes want the part moved opposite ways."""
    datums = frame("A", "J1", "B", secondary_modifier="maximum", secondary_boundary=20.2)
    study = study_of(
        datums, *(callout("position", n, **more) for n in ("H1", "H2")), standard=standard
    )
    points = nominal_points(study)
    points |= {"H1": moved(-0.08, 0, 0)(points["H1"]), "H2": moved(0.08, 0, 0)(points["H2"])}
    assert list(readings(study, points).values()) == pytest.approx([expected] * 2, abs=1e-5)


def test_the_other_holes_of_a_pattern_are_given_their_own_least():
    study = study_of(frame("A"), *pattern())
    points = nominal_points(study)
    points["H1"] = sheared(0, 2, 0.01)(points["H1"])
    assert list(readings(study, points).values()) == pytest.approx([0.2, 0, 0, 0], abs=1e-3)


def test_datum_targets_stand_for_the_face():
    places = (10, 10, 0), (90, 10, 0), (50, 50, 5)
    pads = [Feature(name=f"A{n}", shape="point", position=p) for n, p in enumerate(places)]
    built = (Construction(name="Targets", kind="group", of=("A0", "A1", "A2")),)
    given = {"features": (*FEATURES, *pads), "built": built}
    study = study_of(frame("Targets"), callout("parallelism", "A"), **given)
    points = nominal_points(study)
    points["A2"] = moved(0, 0, 0.04)(points["A2"])
    setup = Setup(study)
    found = measure(setup, {name: Probed(own) for name, own in points.items()})[0]
    assert found["of A"] == pytest.approx(0.06, abs=1e-4)


@pytest.mark.parametrize(("standard", "expected"), [("iso", 0.0), ("asme", 0.04)])
def test_concentricity_is_of_the_axis_or_by_asme_of_median_points(standard, expected):
    study = study_of(AXIS, callout("concentricity", "J2"), standard=standard)
    points = nominal_points(study)
    points["J2"] = radial(lambda angle, _: 0.02 * np.cos(3 * angle))(points["J2"])
    assert readings(study, points)["J2"] == pytest.approx(expected, abs=1e-4)


def test_a_free_form_face_is_judged_at_its_own_points_and_nowhere_else():
    x, y = (grid.ravel() for grid in np.meshgrid(np.linspace(10, 90, 5), np.linspace(10, 50, 4)))
    sites = np.column_stack([x, y, 20 + (x - 50) ** 2 / 200 - (y - 30) ** 2 / 100])
    normals = np.column_stack([-(x - 50) / 100, (y - 30) / 50, np.ones(20)])
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    given = {
        "sites": tuple(map(tuple, sites.tolist())),
        "normals": tuple(map(tuple, normals.tolist())),
    }
    skin = Feature(name="Skin", shape="freeform", sampling=Sampling(10, 2), **given)
    study = study_of(ABC, callout("surface_profile", "Skin"), features=(*FEATURES, skin))
    points = nominal_points(study)
    points["Skin"] = sites + 0.03 * normals * (np.arange(20) == 7)[:, None]
    assert readings(study, points)["Skin"] == pytest.approx(0.06, abs=1e-6)
    points["Skin"][3] += (2, 0, 0)
    assert "known only at its own points: point 4" in readings(study, points)[0]


def test_limits_need_not_be_even_and_a_bonus_follows_them():
    size = callout("size", "H1", name="Size", tolerance=0.1, offset=0.05)
    limits = {"modifier": "maximum", "size_tolerance": 0.05, "size_offset": 0.05}
    zero = callout("position", "H1", tolerance=0.0, **limits)
    slot = callout("perpendicularity", "Slot", **limits)
    rows = {
        row.name.removeprefix("of "): row
        for row in study_rows(Setup(study_of(ABC, size, zero, slot)))
    }
    assert rows["Size"].limits == rows["Slot: its size"].limits == pytest.approx((10, 10.1))
    assert (rows["H1"].size, rows["H1"].high, rows["Slot"].bonus) == ("Size", 0, "above")
    with pytest.raises(ValueError, match="only at MMC or LMC"):
        replace(zero, modifier="none").__post_init__()


@pytest.mark.parametrize(
    ("datums", "spec", "words"),
    [
        (ABC, callout("position", "H1", zone="planes"), "direction of its zone is not stated"),
        (ABC, callout("position", "H1", zone="planes", direction=(0, 0, 1.0)), "does not suit"),
        (ABC, callout("position", "H1", zone="sphere"), "cannot be held in a sphere"),
        (ABC, callout("position", "Slot", projection=5.0), "only an axis"),
        (ABC, callout("position", "Holes"), "a group has no position"),
        (ABC, callout("circular_runout", "J2"), "needs a datum axis"),
        (AXIS, callout("runout", "H1"), "does not turn about its datum axis"),
        (AXIS, callout("circular_runout", "A"), "circle"),
        (AT_MMB, callout("runout", "H1"), "cannot have a datum at MMB"),
        (
            frame("A", "B", secondary_modifier="maximum"),
            callout("position", "H1"),
            "feature of size",
        ),
        (frame("A", "H2", secondary_modifier="maximum"), callout("position", "H1"), "boundary"),
        (None, callout("line_profile", "J2"), "direction of its sections"),
    ],
)
def test_what_cannot_be_evaluated_as_drawn_is_refused(datums, spec, words):
    setup = Setup(study_of(datums, spec))
    assert not setup.evaluators
    assert words in setup.problems[0].words


@pytest.mark.parametrize("kind", ["circular_runout", "roundness", "straightness"])
def test_points_that_are_in_no_sections_are_refused(kind):
    study = study_of(AXIS, callout(kind, "J2"))
    points = nominal_points(study)
    angle = np.linspace(0, 6 * np.pi, 40)
    points["J2"] = np.column_stack([50 + 10 * np.cos(angle), 30 + 10 * np.sin(angle), 51 + angle])
    assert "must be probed in circles" in readings(study, points)[0]

import re

import numpy as np
import pytest

from engine.airfoil.dimensions.measurement import measure_section
from engine.airfoil.edge import sentence_edge
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria, Tolerances
from engine.airfoil.studies.rework import plan_rework
from engine.errors import InputError
from engine.geometry.curves import turns
from tests.shapes import GROSS, aerofoil, as_points, measured, nominal_edge, sentence


def naca(count, thickness=0.12, last=-0.1015, end=1.0):
    x = end * (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    y = 5 * thickness * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 + last * x**4)
    return np.append((x + 1j * y)[::-1], (x - 1j * y)[1:])


@pytest.mark.parametrize("count", [18, 200])
def test_naca_0012(count):
    found = measure_section(as_points(naca(count)))
    assert found.chord.value == pytest.approx(1, abs=1e-4)
    assert found.max_thickness.value == pytest.approx(0.12, abs=2e-4)
    assert found.max_thickness_at.value == pytest.approx(0.30, abs=0.01)
    # 1.1019 t² is the limit at the very tip. A conic over 57° to each side reads a little under.
    assert found.le_radius.value == pytest.approx(1.1019 * 0.12**2, rel=0.08)
    assert found.thickness(0.1).value == pytest.approx(2 * 0.04683, abs=2e-4)
    assert found.te_radius is None


def test_sharp_and_blunt_tails():
    assert measure_section(as_points(naca(60, last=-0.1036))).te_radius.value == 0
    cut = naca(60, 0.3, end=0.7)
    base = np.linspace(cut[-1], cut[0], 40)[1:-1]
    for outline in (cut, np.append(cut, base)):
        found = measure_section(as_points(outline))
        assert (found.te_radius, found.trailing_edge) == (None, pytest.approx(0.7, abs=1e-3))


@pytest.mark.parametrize("turning", [0.3, 2.4])
def test_a_bent_strip_with_round_ends(turning):
    """Its camber line is an arc of radius 20, and it is 2 thick."""
    arc, half = (
        np.exp(1j * turning * np.linspace(-0.5, 0.5, 300)),
        np.exp(1j * np.linspace(0, np.pi, 30)),
    )
    sides = [21 * arc, arc[-1] * (20 + half[1:-1]), 19 * arc[::-1], arc[0] * (20 - half[1:-1])]
    found = measure_section(as_points(1j * np.concatenate(sides)))
    lengths = found.max_thickness, found.le_radius, found.te_radius, found.thickness(3)
    assert [one.value for one in lengths] == pytest.approx([2, 1, 1, 2], rel=2e-3)
    assert found.chord.value == pytest.approx(40 * np.sin(turning / 2) + 2, rel=1e-3)
    assert np.abs(found.camber_line[1:-1]) == pytest.approx(20, abs=0.005)


def test_one_side_is_no_section():
    with pytest.raises(InputError, match="both sides"):
        measure_section(as_points(aerofoil()[3000:]))


def checked(points, **tolerances):
    edge = sentence(points, nominal_edge(aerofoil(), Criteria(tolerances=Tolerances(**tolerances))))
    return edge, {one.name: one for one in edge.dimensions}


@pytest.mark.parametrize("mirror", [1, -1])
def test_pose_gives_twist_and_offsets(mirror):
    design = aerofoil(camber=mirror * 0.08)[::5]
    cross = (design.conj() * np.roll(design, -1)).imag
    middle = cross @ (design + np.roll(design, -1)) / (3 * cross.sum())
    moved = (design - middle) * np.exp(0.01j) + middle + 0.2 - 0.05j
    tolerances = Tolerances(offset=0.1, twist=0.02)
    edge = sentence(
        as_points(moved), nominal_edge(np.repeat(design, 5), Criteria(tolerances=tolerances))
    )
    found = {one.name: one.value - one.nominal for one in edge.dimensions}
    names = "Twist", "Stagger", "Offset in x", "Offset in y", "Profile, highest", "Chord"
    assert [found[name] for name in names] == pytest.approx(
        [0.01, 0.01, 0.2, -0.05, 0, 0], abs=2e-4
    )
    assert (edge.verdict, edge.reasons[0][:31]) == ("fail", "Offset in x is out of tolerance")


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("chord", {"chord": 40.3}),
        ("max_thickness", {"wedge": 0.054}),
        ("le_thickness", {"h": 0.54}),
        ("te_thickness", {"h": 0.58}),
        ("camber", {"camber": 0.083}),
        ("profile", {"camber": 0.083}),
    ],
)
def test_each_tolerance_counts_in_the_verdict(name, shape):
    rng = np.random.default_rng(0)
    good, bad = measured(aerofoil(), rng), measured(aerofoil(**shape), rng)
    assert checked(good, **{name: 0.03})[0].verdict == "pass"
    assert checked(bad)[0].verdict == "pass"
    edge = checked(bad, **{name: 0.03})[0]
    assert (edge.verdict, edge.probability < 0.05) == ("fail", True)


@pytest.mark.parametrize("name", ["chord", "profile"])
def test_a_dimension_that_was_not_scanned_does_not_pass(name):
    curve = aerofoil()[::4]
    for part in (
        curve[np.abs(curve) < 6],
        curve[curve.real < 40.1],
        curve[(abs(curve.real - 20) > 2) | (curve.imag < 3)],
    ):
        edge = checked(as_points(part), **{name: 1.0})[0]
        assert (edge.verdict, edge.probability) == ("review", None)


CURVE = aerofoil()[::4]
BLUNT = CURVE[CURVE.real < 39.5]


@pytest.mark.parametrize(
    ("part", "nominal", "names", "cause"),
    [
        (CURVE[np.abs(CURVE) < 6], CURVE, "chord le_radius camber twist", "only the first 6.0 mm"),
        (
            CURVE[(abs(CURVE.real - 20) > 2) | (CURVE.imag < 3)],
            CURVE,
            "profile max_thickness le_thickness te_thickness stagger",
            r"a gap of 4\.\d\d mm, from 18\.\d mm behind the leading edge: scan that part",
        ),
        (BLUNT, CURVE, "chord profile te_radius stagger", "open by .* at its trailing edge: scan"),
        (BLUNT, BLUNT, "te_radius", "nominal's trailing edge is blunt .*: clear this tolerance"),
        (CURVE.conj(), CURVE, "stagger twist offset", "mirror image .*: export both"),
    ],
)
def test_what_cannot_be_measured_says_why_and_what_to_do(part, nominal, names, cause):
    criteria = Criteria(tolerances=Tolerances(**dict.fromkeys(names.split(), 1.0)))
    edge = sentence(as_points(part), nominal_edge(nominal, criteria))
    toleranced = [dimension for dimension in edge.dimensions if dimension.outcome]
    assert len(toleranced) >= len(names.split())
    for dimension in toleranced:
        assert dimension.outcome == "review"
        assert re.search("cannot be measured, because .*" + cause, dimension.reason)


def test_a_thickness_beyond_the_section_says_so():
    found = checked(as_points(CURVE), le_thickness=1.0, from_leading=(60.0,))[1]
    assert "nominal's two flanks: choose" in found["Thickness 60 mm from the leading edge"].reason


@pytest.mark.parametrize("defect", GROSS)
def test_rework_only_removes_metal_and_passes(defect):
    nominal = nominal_edge(aerofoil(), Criteria(tolerances=Tolerances(profile=0.3)))
    points = measured(aerofoil(defect=defect), np.random.default_rng(1), noise=0.0005)
    rework = plan_rework(Section("AA", points), nominal)
    assert not rework.obstacle
    reworked = Section("AA", as_points(rework.proposal.shape), is_shape=True)
    assert sentence_edge(reworked, nominal).verdict == "pass"
    assert rework.proposal.deviation < 0.3
    old, face = rework.measured.points, rework.proposal.face[::5]
    outside = [point for point in face if abs(turns(np.append(old, old[0]) - point).sum()) < np.pi]
    dense = np.interp(np.arange(0, len(old), 0.02), np.arange(len(old)), old)
    assert max((np.abs(dense - point).min() for point in outside), default=0) < 0.003


def test_metal_that_is_gone_cannot_be_removed():
    nominal = nominal_edge(aerofoil(), Criteria(tolerances=Tolerances(profile=0.05)))
    rework = plan_rework(Section("AA", as_points(aerofoil(defect="flat"))), nominal)
    assert (rework.proposal, rework.obstacle[:13]) == (None, "it is already")

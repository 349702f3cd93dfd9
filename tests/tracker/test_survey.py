import numpy as np
import pytest
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from engine.errors import InputError
from engine.examples.surveys import wing_join
from engine.formats.documents import SURVEY, open_document
from engine.formats.reading import read_observations
from engine.geometry.flats import fit_motion
from engine.jobs.survey import evaluate
from engine.tracker.survey.adjustment import adjust
from engine.tracker.survey.document import Component, Convention, NamedPoint, Offset, ScaleBar
from engine.tracker.survey.judgement import align
from engine.tracker.survey.pose import fit_component, movement_and_noise
from engine.tracker.survey.readings import Reading
from engine.tracker.survey.result import sigmas_of
from tests.surveys import noisy, ring, survey

EXACT, POINTS = ring(14, 30, 8)


def named(points, names=None):
    return tuple(
        NamedPoint(name, tuple(points[int(name[1:])]))
        for name in names or [f"T{n}" for n in range(len(points))]
    )


@pytest.mark.parametrize("frame", ["inner", "station", "control"])
def test_covariances_agree_with_monte_carlo(frame):
    bar = ScaleBar(
        name="Bar",
        start="T0",
        end="T15",
        length=float(np.linalg.norm(POINTS[0] - POINTS[15])),
        sigma=0.003,
    )
    turned = Rotation.from_rotvec([1, 2, 0.5]).apply(POINTS)
    document = survey(frame=frame, finds_blunders=False, control=named(turned, ["T0", "T9", "T20"]))
    exact, rng, trials = adjust(EXACT, replace(document, bars=(bar,))), np.random.default_rng(1), []
    for _ in range(200):
        found = adjust(
            noisy(EXACT, rng),
            replace(document, bars=(replace(bar, length=bar.length + rng.normal(0, 0.003)),)),
        )
        places = np.vstack([found.points, found.origins[5]])
        trials.append(
            fit_motion(found.points, exact.points).world(places) if frame == "inner" else places
        )
    stated = sigmas_of(np.concatenate([exact.covariances, exact.station_covariances[5:6]]))
    # 200 trials know each standard deviation to 5 %, and the worst of 93 to about 15 %.
    assert np.std(trials, axis=0) == pytest.approx(stated, rel=0.2)
    assert np.mean(np.std(trials, axis=0) / stated) == pytest.approx(1, abs=0.06)
    joint = exact.covariance(exact.names[:4])
    assert joint[3:6, 3:6] == pytest.approx(exact.covariances[1], abs=1e-12)
    redundancies = exact.solution.blocks[2].trace(axis1=1, axis2=2).sum()
    assert exact.redundancy - 1 < redundancies < exact.redundancy  # the bar has the rest


def test_clean_surveys_seldom_lose_a_sight():
    rng = np.random.default_rng(2)
    assert sum(bool(adjust(noisy(EXACT, rng), survey()).outliers) for _ in range(150)) <= 4


@pytest.mark.parametrize(
    "blunder", ["distance", "angle", "metres", "misnamed", "misnamed as a neighbour"]
)
@pytest.mark.parametrize("index", [1, 42, 99])
def test_a_planted_blunder_is_found_and_nothing_else(blunder, index):
    readings = noisy(EXACT, np.random.default_rng(index))
    one = readings[index]
    far = f"T{(int(one.target[1:]) + 15) % 30}"
    readings[index] = one = {
        "distance": one._replace(beam=one.beam * (1 + 0.3 / np.linalg.norm(one.beam))),
        "angle": one._replace(beam=Rotation.from_rotvec([0, 0, 2e-4]).apply(one.beam)),
        "metres": one._replace(beam=one.beam * 1.7),
        "misnamed": one._replace(target=far),
        "misnamed as a neighbour": one._replace(target=readings[index + 1].target),
    }[blunder]
    found = adjust(readings, survey())
    assert [(o.station, o.target) for o in found.outliers] == [(one.station, one.target)]
    assert found.s0 == pytest.approx(1, abs=0.2)
    if blunder == "distance":
        assert adjust(readings, survey(put_back=((one.station, one.target),))).s0 > 1.3
        assert adjust(readings, survey(taken_out=((one.station, one.target),))).outliers == []


def test_a_station_that_is_not_tied_in_is_named():
    lost = [
        Reading("Lost", "", name, one.beam)
        for name, one in zip(["T1", "T2", "X"], EXACT, strict=False)
    ]
    found = adjust([*lost, *EXACT], survey())
    assert (found.untied, len(found.stations)) == (["Lost"], 14)


def test_temperature_offsets_faces_and_drift():
    first = EXACT[0]
    again = [first._replace(beam=first.beam * 1.00002)]
    base, found = adjust(EXACT, survey()), adjust([*EXACT, *again], survey(finds_blunders=False))
    assert found.sights[0].drift == pytest.approx(2e-5 * np.linalg.norm(first.beam))
    faces = [
        first._replace(beam=np.add(first.beam, (0, 0, way * 0.04)), is_second_face=way < 0)
        for way in (1, 1, -1)
    ]
    found = adjust([*faces, *EXACT[1:]], survey(face_tolerance=0.1))
    assert (found.sights[0].face_difference, found.s0) == pytest.approx((0.08, 0), abs=1e-4)
    warm = adjust(
        EXACT, survey(cte=1e-5, temperature=30.0, offsets=(Offset(name="Nests", targets="T1?"),))
    )
    lowered = [(0, 0, 25.4 * (len(name) == 3 and name[1] == "1")) for name in base.names]
    assert warm.points == pytest.approx(base.points / 1.0001 - lowered, abs=1e-6)


@pytest.mark.parametrize(
    ("header", "row", "convention"),
    [
        ("azimuth (deg),zenith (deg),distance (m)", "30.5,80.25,2", {}),
        ("Hz [gon],V [gon],SD [mm]", f"{210.5 / 0.9},{279.75 / 0.9},2000", {}),
        (
            "az_rad,elevation (rad),range",
            f"{np.radians(-30.5)},{np.radians(9.75)},2000",
            {"azimuth": "anticlockwise"},
        ),
        ("azimuth,zenith,distance", "30°30'00\",80°15'00.0\",2000", {}),
        ("azimuth (dms),zenith (dms),distance", "30-30-00,80-15-00,2000", {}),
        ("azimuth (dms),zenith (dms),distance", "30.3000,80.1500,2000", {}),
        ("azimuth,zenith,distance", "30.5,9.75,2000", {"angles": "deg", "vertical": "elevation"}),
        ("x,y,z", "1698.367677,-1000.415014,338.699008", {}),
    ],
)
def test_conventions(tmp_path, header, row, convention):
    (tmp_path / "o.csv").write_text(
        f"station,target,{header}\nS,A,{row}\nS,B,{row}\n", encoding="utf-8"
    )
    beam = (
        read_observations(tmp_path / "o.csv", convention=Convention(**convention)).readings[1].beam
    )
    assert beam == pytest.approx([1698.3677, -1000.4150, 338.6990], abs=2e-3)


@pytest.mark.parametrize("angles", [(0.01, 0.02, 0.03), (2.5, -1.2, -2.0)])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_pose_covariance_agrees_with_monte_carlo(angles, is_weighted):
    rng = np.random.default_rng(3)
    nominal, root = rng.uniform(2000, 5000, (5, 3)), 0.02 * rng.normal(size=(15, 15))
    exact = Rotation.from_euler("XYZ", angles).apply(nominal) + 700
    pose = fit_component(nominal, exact, root @ root.T, is_weighted)
    assert pose.parameters == pytest.approx([*angles, 700, 700, 700])
    trials = [
        fit_component(
            nominal, exact + (root @ rng.normal(size=15)).reshape(5, 3), root @ root.T, is_weighted
        ).parameters
        for _ in range(1500)
    ]
    scale = np.outer(*[sigmas_of(pose.covariance)] * 2)
    assert np.cov(np.array(trials).T) / scale == pytest.approx(pose.covariance / scale, abs=0.12)
    elsewhere = Rotation.from_rotvec([1, 0, 2]).apply(nominal) - 9000
    moved = fit_component(elsewhere, exact, root @ root.T, is_weighted)
    assert moved.point_covariances(elsewhere) == pytest.approx(
        pose.point_covariances(nominal), abs=1e-10
    )


def test_collinear_targets_are_refused():
    with pytest.raises(InputError, match="lie in a line"):
        fit_component(*[np.outer(range(4), (1.0, 2, 3))] * 2, np.eye(12))


def test_a_relative_pose_does_not_depend_on_the_surveys_frame():
    base = Component(name="Base", nominal=named(POINTS, ["T0", "T1", "T2", "T3"]))
    other = Component(name="Other", nominal=named(POINTS, ["T5", "T6", "T7", "T8"]), base="Base")
    documents = [survey(frame=frame, components=(base, other)) for frame in ("inner", "station")]
    first, second = (align(one, other, adjust(EXACT, one)) for one in documents)
    assert first.relative.parameters == pytest.approx(np.zeros(6), abs=1e-6)
    assert sigmas_of(first.relative.covariance) == pytest.approx(
        sigmas_of(second.relative.covariance), rel=1e-5
    )
    assert sigmas_of(first.pose.covariance) != pytest.approx(
        sigmas_of(second.pose.covariance), rel=0.05
    )


def test_the_joint_probability_and_the_move():
    document, rng = wing_join(), np.random.default_rng(4)
    fuselage, wing = document.components
    found = align(document, wing, None)
    held = 0
    for _ in range(2000):
        frames = [
            fit_motion(
                np.array([p.position for p in one.nominal]),
                np.array([p.position for p in one.measured]) + rng.normal(0, 0.25, (3, 3)),
            )
            for one in (fuselage, wing)
        ]
        points = np.array([(-2000, 2000, 150), (-2000, 11000, 150.0)])
        front, rear = frames[0].local(frames[1].world(points)) - points
        is_close = (
            max(abs(front[0]), abs(rear[0])) <= 0.5
            and abs(rear[2]) <= 0.8
            and np.hypot(*front[1:]) <= 1
        )
        held += is_close and abs(rear[2] - front[2]) / 9000 <= np.radians(0.01)
    assert found.probability == pytest.approx(held / 2000, abs=0.035)
    assert [one.corrected for one in found.judged] == pytest.approx(np.zeros(5), abs=1e-9)


def test_movement_is_told_from_noise():
    rng = np.random.default_rng(5)
    moved = rng.normal(0, 0.03, 4000)
    assert movement_and_noise(*(moved + rng.normal(0, 0.01, (2, 4000)))) == pytest.approx(
        (0.03, 0.01), rel=0.04
    )


def test_a_simulated_survey_achieves_what_its_plan_promised(examples):
    found = evaluate(open_document(examples / "engine-survey.datumline", SURVEY))
    assert (found.problems, len(found.keys)) == ([], 3)
    assert found.adjusted.s0_limits[0] < found.adjusted.s0 < found.adjusted.s0_limits[1]
    for key in found.keys:
        assert key.achieved == pytest.approx(key.planned, rel=0.005)
        assert 0 < np.linalg.norm(key.deviation) < key.achieved

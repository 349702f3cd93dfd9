import numpy as np
import pytest
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from engine.errors import InputError
from engine.geometry.datum_frames import Datum, DatumFrame, DatumPlane
from engine.tracker.chain import Chain
from engine.tracker.instrument import PAPER_TRACKER, Accuracy
from engine.tracker.items import KeyDistance, KeyPoint
from engine.tracker.propagation import Propagation
from engine.tracker.simulation import simulate
from engine.tracker.tools import Nest, Reversal, Tool, ToolErrors, VGroove
from engine.uncertainty.thermal import Thermal
from tests.plans import ISOTROPIC, assessed, engine_plan, open_plan

SYSTEMATIC = replace(
    PAPER_TRACKER, vertical=Accuracy(0.05, 12e-6), scale_error=30e-6, dead_path=0.1
)


def polar(unknowns, station, point, stations):
    """Azimuth, elevation and distance of each sight. The first station is the frame."""
    poses = np.vstack([np.zeros(6), unknowns[: 6 * stations - 6].reshape(-1, 6)])
    beams = unknowns[6 * stations - 6 :].reshape(-1, 3)[point] - poses[station, :3]
    x, y, z = Rotation.from_rotvec(poses[station, 3:]).inv().apply(beams).T
    return np.column_stack(
        [np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)), np.sqrt(x * x + y * y + z * z)]
    ).ravel()


@pytest.mark.parametrize("name", ["engine-v-groove", "engine-vector-bar"])
def test_readjusting_raw_observations_agrees_with_the_fast_path(name):
    found = assessed(engine_plan(name, instruments=(SYSTEMATIC,), thermal=Thermal(0)))
    chain, sights, trials = found.linear.chain, found.sights, 1500
    places = np.vstack([sights.smrs.positions, chain.edge]) - sights.origins[0]
    station, point = np.nonzero(np.hstack([sights.used, chain.network.nearest(chain.edge[None])]))
    poses = np.hstack([sights.origins - sights.origins[0], np.zeros((3, 3))])
    true = np.concatenate([poses[1:].ravel(), places.ravel()])

    def model(unknowns):
        return polar(unknowns, station, point, 3)

    def wrapped(differences):
        differences[::3] = (differences[::3] + np.pi) % (2 * np.pi) - np.pi
        return differences

    exact = model(true)
    elevation, distance = exact[1::3], exact[2::3]
    along, across, up = 2 * SYSTEMATIC.sigmas(distance).T
    sigma = np.column_stack([across / (distance * np.cos(elevation)), up / distance, along]).ravel()
    design = np.column_stack(
        [wrapped(model(true + 1e-5 * e) - model(true - 1e-5 * e)) / 2e-5 for e in np.eye(len(true))]
    )
    gain, rng, adjusted = np.linalg.pinv(design / sigma[:, None]), np.random.default_rng(4), []
    for _ in range(trials):
        observed = exact + sigma * rng.normal(size=len(exact))
        observed[2::3] += 2 / 3 * (30e-6 * rng.normal() * distance + 0.1 * rng.normal())
        unknowns = true
        for _ in range(3):
            unknowns = unknowns + gain @ (wrapped(observed - model(unknowns)) / sigma)
        adjusted.append(unknowns[12:].reshape(-1, 3))
    adjusted = np.array(adjusted)

    rows = sights.smrs.rows
    points = {
        name: tool.tooling.locate(adjusted[:, rows[name]]) for name, tool in chain.tools.items()
    }
    frame = chain.datum.build(points)
    spread = 3 * frame.local(adjusted[:, [-1, rows["Exhaust"].start]]).std(axis=0)
    length = 3 * np.linalg.norm(points["A1"] - points["A2"], axis=1).std()
    for fast in (found.linear.budget, simulate(chain, 40_000)):
        # 1,500 trials know a standard deviation to 1.8 %.
        assert spread[0] == pytest.approx(fast.edge, rel=0.06)
        assert spread[1] == pytest.approx(fast.keys["Exhaust"], rel=0.06)
        assert length == pytest.approx(fast.keys["A1 to A2"][0], rel=0.06)


def test_nothing_depends_on_which_station_is_held():
    found = assessed(engine_plan(instruments=(SYSTEMATIC,)))
    for held in (1, 2):
        other = Propagation(Chain(found.plan, found.scene, found.sights, held))
        for stage, values in found.linear.budget.stages.items():
            assert other.budget.stages[stage] == pytest.approx(values, rel=1e-6)
        assert other.variances == pytest.approx(found.linear.variances, rel=1e-6)


CORNERS = [(0, 0, 0), (1000, 0, 0), (0, 1000, 0), (1000, 1000, 0)]


def test_closed_forms_with_one_isotropic_station():
    middle = KeyPoint(name="K", position=(500, 500, 0))
    side = KeyDistance(name="D", start="R1", end="R2")
    plan = open_plan(
        [(-3000, 0, 900)],
        CORNERS,
        ISOTROPIC,
        key_points=(middle,),
        distances=(side,),
        thermal=Thermal(1e-5, 2, 2),
    )
    keys = assessed(plan).linear.budget.keys
    assert keys["K"] == pytest.approx([2 * 0.01 * np.sqrt(1 + 1 / 4)] * 3)
    assert keys["D"] == pytest.approx([2 * np.sqrt(2 * 0.01**2 + (1000 * 1e-5) ** 2)])


def test_a_nest_on_each_datum_point_adds_no_tooling_share():
    tools = tuple(Tool(name=f"A{n}", position=p, design=Nest(0)) for n, p in enumerate(CORNERS))
    linear = assessed(open_plan([(-3000, 0, 900)], tools=tools)).linear
    assert linear.variances["tooling"] == pytest.approx(0, abs=1e-12)
    assert 2 * np.sqrt(sum(linear.variances.values())) == pytest.approx(linear.budget.magnitude)
    assert linear.field(linear.chain.edge[None])[0] == pytest.approx(linear.budget.magnitude)


def steps(method, first=("A0", "A1", "A2")):
    return Datum(
        method,
        planes=(DatumPlane("XY", first), DatumPlane("XZ", ("A0", "A1")), DatumPlane("YZ", ("A3",))),
    )


@pytest.mark.parametrize(
    "datum", [Datum(), steps("planes"), steps("plane_line_point", ("A0", "A1", "A2", "A3"))]
)
def test_linear_and_monte_carlo_agree_for_every_tool_and_frame(datum):
    designs, errors = (
        [VGroove(), Reversal(short_form=True, bend=0.05), Nest(), Reversal()],
        ToolErrors(0.05, 0.03, 2e-4),
    )
    tools = tuple(
        Tool(
            name=f"A{n}",
            position=p,
            lugs="pair",
            gap=50,
            cone=np.pi,
            design=designs[n],
            errors=errors,
        )
        for n, p in enumerate(CORNERS)
    )
    linear = assessed(open_plan([(-3000, -2000, 2500)], tools=tools, datum=datum)).linear
    simulated = simulate(linear.chain, 20_000)
    for name in ("smr", "datum_translation", "datum_rotation", "combined"):
        assert getattr(simulated, name) == pytest.approx(getattr(linear.budget, name), rel=0.02)


def test_the_same_seed_gives_the_same_answer_on_any_number_of_threads():
    chain = assessed(engine_plan()).linear.chain
    one, three, other = (
        simulate(chain, 20_000, seed, threads=n).magnitude for seed, n in ((5, 1), (5, 3), (6, 1))
    )
    assert one == three != other


def test_the_engines_frame_meets_its_definition_in_any_pose():
    plan, rng = engine_plan(), np.random.default_rng(0)
    nominal = {tool.name: np.array(tool.position) for tool in plan.tools}
    turn = Rotation.from_rotvec([0.1, -0.05, 0.2])
    points = {name: turn.apply(p + rng.normal(0, 2, (5, 3))) + 50 for name, p in nominal.items()}
    a1, a2, a3, a4, a5, a6 = (
        DatumFrame(plan.datum, nominal)
        .build(points)
        .local(np.stack(list(points.values()), 1))
        .transpose(1, 2, 0)
    )
    zeros = [a2[2], a3[2], a1[2] + 660.955, a4[1], a1[1] - 611.64, a5[0] + a6[0]]
    assert np.abs(zeros).max() < 1e-9


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        (DatumPlane("XY", ("A0", "A1")), "needs three points"),
        (DatumPlane("XY", ("A0", "A1", "mid")), "lie in a line"),
        (DatumPlane("XY", ("A0", "A1"), "A2", 1200), "cannot touch the sphere"),
        (DatumPlane("XY", ("A0", "A1"), "A2", 300), "neither is nearer"),
    ],
)
def test_a_degenerate_datum_says_why(first, cause):
    points = {f"A{n}": np.array(p, float) for n, p in enumerate(CORNERS)} | {
        "mid": np.array([500.0, 0, 0])
    }
    with pytest.raises(InputError, match=cause):
        DatumFrame(Datum("planes", planes=(first, *steps("planes").planes[1:])), points)

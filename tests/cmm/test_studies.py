import math

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from engine.cmm.editing import from_points, with_scan
from engine.cmm.gdt.part import Part
from engine.cmm.model.features import (
    Construction,
    Correlated,
    Feature,
    Fourier,
    Independent,
    Lobes,
    Sampling,
)
from engine.cmm.model.machine import Expansion, Machine, MappedErrors, Placement, Probe, Temperature
from engine.cmm.propagation import LinearPropagation
from engine.cmm.setup import Setup
from engine.cmm.simulation import simulate
from engine.cmm.study import DatumSystem, Settings, Study
from engine.examples.cmm_studies import STUDIES, length_bars
from engine.fields import with_value
from engine.formats.cmm.error_map import read_error_map
from engine.validation.cmm import noisy, simulated, wanted


def plane(name, position, direction, across=(1.0, 0, 0), **more):
    return Feature(
        name=name,
        shape="plane",
        position=position,
        direction=direction,
        across=across,
        length=100.0,
        width=40.0,
        sampling=Sampling(3, 3),
        **more,
    )


BLOCK = {
    "features": (
        plane("Base", (0, 0, 0), (0, 0, -1)),
        plane("Front", (0, -20, 20), (0, -1, 0)),
        plane("End", (-50, 0, 20), (-1, 0, 0), (0, 1, 0)),
        plane("Top", (0, 0, 40), (0, 0, 1)),
        plane("Ramp", (30, 0, 30), (1, 0, 1), (0, 1, 0)),
        Feature(name="Bore", shape="cylinder", position=(10, 0, 20), sampling=Sampling(8, 3)),
        Feature(
            name="Rim", shape="circle", position=(10, 0, 38), diameter=30.0, sampling=Sampling(8)
        ),
        Feature(name="Ball", shape="sphere", position=(-30, 0, 45), side="boss"),
        Feature(
            name="Edge", shape="line", position=(0, 20, 30), direction=(1, 0, 0), across=(0, 1, 0)
        ),
        Feature(name="Spot", shape="point", position=(20, 10, 40)),
    ),
    "constructions": (
        Construction(name="Pierce", kind="intersection", of=("Bore", "Top")),
        Construction(name="Corner", kind="intersection", of=("Base", "Front")),
        Construction(name="Mid", kind="midpoint", of=("Pierce", "Ball")),
    ),
    "frames": (
        DatumSystem(name="ABC", primary="Base", secondary="Front", tertiary="End"),
        DatumSystem(name="A", primary="Base"),
        DatumSystem(name="Axis", primary="Bore"),
    ),
}
E = 0.01


def shifted(*way):
    return lambda p: p + np.multiply(E, way)


def leaning(p):
    return p + np.outer(1e-4 * (p[:, 2] - p[:, 2].mean()), (1, 0, 0))


def dent(axis):
    return lambda p: p + np.outer(np.arange(len(p)) == len(p) // 2, E * np.eye(3)[axis])


def oval(p):
    return p + (p - p.mean(axis=0)) * (1e-3, 0, 0)


# A characteristic, the feature that is changed and how, and the error that should follow.
CHANGES = [
    (wanted("size", "Bore"), "Bore", lambda p: p + (p - p.mean(axis=0)) * 1e-3, 0.02),
    (wanted("width", "Top", other="Base"), "Top", shifted(0, 0, 1), E),
    (wanted("distance", "Ball", other="End"), "End", shifted(1, 0, 0), -E),
    (wanted("distance", "Ball", other="Bore"), "Bore", shifted(1, 0, 0), E),
    (wanted("angle", "Bore", other="Ramp"), "Bore", leaning, 1e-4),
    (wanted("coordinate", "Mid", frame="ABC"), "Ball", shifted(1, 0, 0), E / 2),
    (wanted("coordinate", "Corner", frame="ABC", axis="z"), "Top", shifted(0, 0, 1), 0),
    (wanted("coordinate", "Pierce", frame="ABC"), "Bore", leaning, 20e-4),
    (wanted("position", "Bore", frame="ABC"), "Bore", shifted(3, 4, 0), 10 * E),
    (wanted("position", "Bore", frame="ABC"), "Bore", leaning, 20e-4),
    (wanted("position", "Rim", frame="ABC"), "Front", shifted(0, 1, 0), 2 * E),
    (wanted("position", "Rim", frame="ABC", modifier="maximum"), "Rim", oval, -0.015),
    (wanted("position", "Rim", frame="ABC", modifier="least"), "Rim", oval, 0.015),
    (wanted("concentricity", "Rim", frame="Axis"), "Rim", shifted(0, 1, 0), 2 * E),
    (wanted("runout", "Rim", frame="Axis"), "Rim", shifted(0, 1, 0), 2 * E),
    (wanted("point_profile", "Spot", frame="A"), "Spot", shifted(0, 0, -1), -E),
    (wanted("surface_profile", "Ramp", frame="ABC"), "Ramp", shifted(0, 0, 1), 2**0.5 * E),
    (wanted("straightness", "Edge"), "Edge", dent(1), E),
    (wanted("flatness", "Top"), "Top", dent(2), E),
    (wanted("roundness", "Rim"), "Rim", oval, 0.015),
    (wanted("cylindricity", "Bore"), "Bore", oval, 0.01),
    (
        wanted("parallelism", "Top", frame="A"),
        "Top",
        lambda p: p + np.outer(1e-4 * p[:, 0], (0, 0, 1)),
        90e-4,
    ),
    (wanted("perpendicularity", "Bore", frame="A"), "Bore", leaning, 20e-4),
    (wanted("perpendicularity", "End", frame="A"), "End", leaning, 36e-4),
    (wanted("angularity", "Ramp", frame="A"), "Ramp", leaning, 18e-4),
]


@pytest.mark.parametrize(
    ("spec", "name", "change", "expected"), CHANGES, ids=[case[0].name for case in CHANGES]
)
def test_a_known_change_gives_its_closed_form_in_any_pose(spec, name, change, expected):
    setup = Setup(noisy(0, **BLOCK, characteristics=(spec,)))
    assert setup.problems == []
    evaluator, turn = setup.evaluators[spec.name], Rotation.from_rotvec([2e-3, -1e-3, 3e-3])

    def points(feature):
        own = setup.ideal.points(feature)[0]
        return (turn.apply(change(own) if feature == name else own) + 0.05)[None]

    part = Part(setup.recipe, setup.nominals, points)
    error = evaluator.error(
        evaluator.values(part, part), evaluator.values(setup.ideal, setup.ideal)
    )
    assert error[0] == pytest.approx(expected, rel=0.03, abs=2e-6)


def test_every_kind_runs_and_the_linear_result_agrees_where_it_applies():
    forms = [
        Correlated(0.002, 15.0),
        Independent(0.001),
        Fourier(),
        Lobes(2, 0.002, False, 0.4),
        Lobes(5, 0.002),
    ]
    features = tuple(replace(one, form=forms[n % 5]) for n, one in enumerate(BLOCK["features"]))
    specs = tuple({spec.name: spec for spec, *_ in CHANGES}.values())
    study = Study(
        **BLOCK | {"features": features},
        characteristics=specs,
        probe=Probe(40, 50, 0.0002, 0.0005, 0.0003),
    )
    found, linear = simulated(study, 6000, split=True), LinearPropagation(Setup(study)).outcomes()
    assert len(found) > len(linear) > 10
    for name, outcome in linear.items():
        assert outcome.expanded == pytest.approx(found[name].expanded, 0.06, 1e-6), name


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (wanted("position", "Rim", frame="A"), "leaves it free"),
        (wanted("coordinate", "Bore", frame="A"), "leaves it free"),
        (wanted("flatness", "Bore"), "a cylinder has no flatness"),
        (wanted("parallelism", "End", frame="A"), "not nominally parallel"),
        (wanted("runout", "Rim"), "needs a datum reference frame"),
        (wanted("width", "Top", other="End"), "face opposite ways"),
        (wanted("size", "Gone"), "not in the study"),
    ],
)
def test_a_characteristic_that_makes_no_sense_says_why(spec, cause):
    setup = Setup(noisy(0, **BLOCK, characteristics=(spec,)))
    assert not setup.is_ready
    assert cause in setup.problems[0].words


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            {"frames": (DatumSystem(name="M", primary="Bore", modifier="maximum"),)},
            "modifier on a datum",
        ),
        ({"placement": Placement((440.0, 0, 0))}, "out of the measuring volume"),
        (
            {"features": (Feature(name="Bore", shape="cylinder", sampling=Sampling(9, 1)),)},
            "lie in one plane",
        ),
    ],
)
def test_other_refusals(change, cause):
    assert (
        cause
        in Setup(noisy(0, **BLOCK | change, characteristics=(wanted("size", "Bore"),)))
        .problems[0]
        .words
    )


def test_aliasing_is_warned_of():
    words = [problem.words for problem in Setup(STUDIES["artefact-b-basic"]()).problems]
    assert "2B: 4 points read 4 lobes as a change of size; 6 points would not." in words
    assert Setup(STUDIES["artefact-b-dense"]()).problems == []


BAR = replace(length_bars(lengths=(400,)), machine=noisy(0).machine)


@pytest.mark.parametrize(
    ("is_compensated", "bias"), [(False, 400 * (23e-6 * 5 - 8e-6 * 2)), (True, 0)]
)
def test_temperature(is_compensated, bias):
    temperature = Temperature(
        is_compensated, Expansion(23e-6, 10, 25, 0), Expansion(8e-6, 0, 22, 0)
    )
    (found,) = simulated(replace(BAR, temperature=temperature)).values()
    assert (found.bias, found.u) == pytest.approx((bias, 400 * 5 * 2.3e-6 / 3**0.5), abs=6e-5)


def test_an_error_map_and_where_the_part_lies_in_it(tmp_path):
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * (900, 700, 600)
    rows = "".join(f"{x},{y},{z},{x * 0.01},{y * -0.02},0\n" for x, y, z in corners)
    (tmp_path / "map.csv").write_text(f"x,y,z,dx (µm),dy (µm),dz (µm)\n{rows}", encoding="utf-8")
    errors = MappedErrors(read_error_map(tmp_path / "map.csv"), 0.0, False, 0.0)
    study = replace(
        BAR, machine=Machine("Mapped", 0.001, 0, errors=errors), temperature=noisy(0).temperature
    )
    for turn, bias in ((0, 0.004), (math.pi / 2, -0.008)):
        (found,) = simulated(replace(study, placement=Placement(turn=(0, 0, turn))), 100).values()
        assert found.bias == pytest.approx(bias)


def test_a_long_stylus_matters():
    def u(**probe):
        specs = (wanted("coordinate", "Rim", frame="ABC"),)
        study = Study(
            **BLOCK, characteristics=specs, probe=Probe(**probe), temperature=noisy(0).temperature
        )
        study = with_value(study, ("machine", "errors", "roughness"), "smooth")
        return LinearPropagation(Setup(study)).outcomes()["Rim coordinate"].sources

    assert u(extension=300)["systematic"] > 1.05 * u()["systematic"]
    assert u(stylus=100, repeatability=0.0003)["random"] > 2 * u(repeatability=0.0003)["random"]


def test_a_scan_acts_as_the_lobes_that_it_holds():
    angle = np.sort(np.random.default_rng(0).uniform(0, 2 * np.pi, 900))
    points = (6 + 0.02 * np.cos(4 * angle))[:, None] * np.column_stack(
        [np.cos(angle), 0 * angle, np.sin(angle)]
    )
    hole = replace(from_points(Study(), "circle", points), name="H", sampling=Sampling(4))
    study = noisy(0, features=(with_scan(hole, points),), characteristics=(wanted("size", "H"),))
    assert simulated(study)["H size"].u == pytest.approx(0.04 / 2**0.5, rel=0.02)


def test_seeds_threads_and_stopping_at_a_precision():
    setup = Setup(replace(STUDIES["length-bars"](), settings=Settings(trials=10**6, precision=1.0)))
    one, two = (simulate(setup, threads=threads) for threads in (1, 3))
    assert one.precision <= 0.01
    assert 18_000 < one.trials == two.trials < 32_000  # 2 / √(2n) is 1 % at 20,000, if normal
    assert one.outcomes["30 mm bar"].u == two.outcomes["30 mm bar"].u


ROUGH = {"form": Independent(0.01)}
HOLE = Feature(name="H", shape="circle", position=(20, 0, 0))
SLANT = math.radians(60)


@pytest.mark.parametrize(
    ("features", "built", "datums", "axis", "expected"),
    [
        # Nine points on a wall 60° off square locate it to 10 / 3 µm along its normal.
        (
            [plane("T", (-50, 0, 0), (-math.cos(SLANT), math.sin(SLANT), 0), (0, 0, 1), **ROUGH)],
            (),
            ("Base", "Front", "T"),
            "x",
            0.01 / 3 / 0.5,
        ),
        (
            [
                plane("Back", (0, 20, 20), (0, 1, 0)),
                plane("T", (-50, 0, 20), (-1, 0, 0), (0, 1, 0), **ROUGH),
            ],
            (Construction(name="M", kind="midpoint", of=("Front", "Back")),),
            ("Base", "M", "T"),
            "x",
            0.01 / 3,
        ),
        # A point on a shoulder must leave the clocking to the hole, 10 mm on the other side.
        (
            [replace(HOLE, name="T", position=(0, 0, 0), sampling=Sampling(4), **ROUGH)],
            (),
            ("Bore", "Spot", "T"),
            "y",
            0.01 / 2**0.5,
        ),
    ],
)
def test_each_datum_takes_only_what_it_measures(features, built, datums, axis, expected):
    frame = DatumSystem(name="F", primary=datums[0], secondary=datums[1], tertiary=datums[2])
    study = noisy(
        0,
        features=(*BLOCK["features"], HOLE, *features),
        constructions=built,
        frames=(frame,),
        characteristics=(wanted("coordinate", "H", frame="F", axis=axis),),
    )
    assert simulated(study, 5000)["H coordinate"].u == pytest.approx(expected, rel=0.04)


def test_extents_folds_and_unmeasured_directions():
    crossed = Feature(name="X", shape="cylinder", position=(50, 30, 20), direction=(1, 0, 0))
    specs = (
        wanted("parallelism", "Corner", frame="A"),
        wanted("angle", "Bore", other="Top"),
        wanted("distance", "X", other="Bore"),
        wanted("distance", "H", other="Rim"),
    )
    setup = Setup(
        noisy(
            0.001,
            **BLOCK | {"features": (*BLOCK["features"], HOLE, crossed)},
            characteristics=specs,
        )
    )
    linear = LinearPropagation(setup).outcomes()
    assert setup.evaluators["Corner parallelism"].length == pytest.approx(100)
    assert {name: one.nominal for name, one in linear.items()} == {
        "X distance": 30,
        "H distance": 10,
    }
    setup = Setup(noisy(0, **BLOCK, characteristics=(wanted("coordinate", "Rim", axis="z"),)))
    assert "nothing measures Rim along z" in setup.problems[0].words

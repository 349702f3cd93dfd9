"""Experiments, the advisor, and decisions on values and raw points."""

import json
from collections import Counter

import numpy as np
import pytest
from msgspec.structs import replace

from engine.cli.commands import run
from engine.cmm.analyses.advisor import advise, fewest_points, point_count
from engine.cmm.analyses.design import Experiment, Factor, Response
from engine.cmm.analyses.experiment import run_experiment, run_order
from engine.cmm.analyses.measured import Probed, measure
from engine.cmm.analyses.sentencing import decide, part_verdicts
from engine.cmm.model.features import Assumed, Feature, Independent, Lobes, Sampling
from engine.cmm.model.machine import MACHINES
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic, Settings, Study
from engine.errors import InputError
from engine.examples.cmm_studies import artefact_b, dowel_shaft, within
from engine.formats.cmm.batches import read_batch
from engine.geometry.vectors import rotation_matrix
from engine.validation.cmm import noisy, simulated, wanted

BORE = Feature(name="Bore", shape="circle", sampling=Sampling(8))


def test_the_factorial_shows_the_pattern_of_lobato_tables_15_and_16(examples, capsys):
    assert run(["experiment", str(examples / "lobed-circle-factorial.datumline"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    ls, mi = ({e["term"]: e["F"] for e in found["anova"][f"{n} radius sd"]} for n in ("ls", "mi"))
    assert (found["runs"], len(ls)) == (243, 14)
    # Every F has the error's mean square under it, which 178 degrees of freedom fix to 11 %.
    strong = [ls.pop(term) for term in ("noise", "points", "noise × points")]
    assert strong == pytest.approx([35485, 18806, 1509], rel=0.35)
    assert max(ls.values()) < 5
    terms = ("lobes", "amplitude", "noise", "points", "lobes × points")
    assert [mi[term] for term in terms] == pytest.approx([4549, 2319, 7395, 5721, 6234], rel=0.35)
    assert mi["amplitude × noise"] < 5


def experiment(*factors):
    response = Response(name="sd", characteristic="Bore size", statistic="sd")
    return Experiment(name="E", factors=factors, responses=(response,), trials=4000)


def test_a_response_against_its_closed_form():
    study = noisy(0.002, features=(BORE,), characteristics=(wanted("size", "Bore"),))
    design = experiment(Factor(name="n", of=("Bore",), setting="sampling.count", levels="4 16"))
    found = run_experiment(study, design).anovas["sd"].values
    assert found == pytest.approx([0.002] * 3 + [0.001] * 3, rel=0.04)
    assert Counter(run_order(design, 1)) == {("4",): 3, ("16",): 3}
    assert run_order(design, 1) != run_order(design, 2)


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        ("4", "two levels"),
        ("4; 4.5", "whole number"),
        ("4; 9000", "not from 1"),
        ("2; 4", "at n 2"),
    ],
)
def test_bad_levels(levels, words):
    study = noisy(0.002, features=(BORE,), characteristics=(wanted("size", "Bore"),))
    with pytest.raises(InputError, match=words):
        run_experiment(
            study,
            experiment(Factor(name="n", of=("Bore",), setting="sampling.count", levels=levels)),
        )


def test_the_advice_for_artefact_b_holds_with_another_seed():
    advice = advise(artefact_b(False), MACHINES)
    study = advice.strategy.study
    assert max(one.share for one in simulated(study, seed=987).values()) <= 0.1
    assert sum(map(point_count, study.features)) < sum(map(point_count, artefact_b(True).features))
    assert [one.name for one in advice.machines][-2:] == ["Machine W", "Machine C"]
    assert advice.schemes["Datum CS"][-1].name.endswith("Scallop")
    for factor, holds in ((0.85, True), (1.2, False)):
        form = Independent(factor * advice.datum_forms["Datum CS"])
        rough = tuple(
            replace(f, form=form) if f.name in study.frames[0].features else f
            for f in study.features
        )
        shares = [
            o.share
            for n, o in simulated(replace(study, features=rough), 5000).items()
            if "position" in n
        ]
        assert (max(shares) <= 0.1) == holds


def test_the_fewest_points_against_the_closed_form():
    """U = 4σ/√n, so 3 µm with σ = 2.2 µm needs 9 points, and 10 with the margin."""
    study = noisy(
        0.0022, features=(BORE,), characteristics=(wanted("size", "Bore", tolerance=0.03),)
    )
    assert point_count(fewest_points(study).study.features[0]) == 10


def test_a_hopeless_target_names_its_obstacle():
    bore = replace(BORE, diameter=500.0, form=Lobes(3, 0.001))
    study = noisy(
        0.0005, features=(bore,), characteristics=(wanted("size", "Bore"),), temperature=within(3)
    )
    sources = fewest_points(study).hopeless["Bore size"].sources
    assert max(sources, key=sources.get) == "temperature"


def probed_part(setup, radius):
    """Dowel 2 is 0.03 mm out of place and 0.006 mm large, on a part that lies a little askew."""
    turn, found = rotation_matrix((0.002, -0.001, 0.001)), {}
    for name, field in setup.forms.items():
        points, normals, _ = field.surface.probed
        points = points + radius * normals + (name == "Dowel 2") * ((0.03, 0, 0) - 0.003 * normals)
        found[name] = Probed(points @ turn + (0.1, 0.2, -0.1), radius)
    return found


@pytest.mark.parametrize("radius", [0, 1.5])
def test_raw_points_give_the_planted_errors(radius):
    setup = Setup(dowel_shaft())
    values, problems = measure(setup, probed_part(setup, radius))
    assert not problems
    names = (
        "Dowel 1 diameter",
        "Dowel 2 position",
        "Dowel 2 position: its size",
        "Dowel 3 position",
        "Flange run-out",
    )
    assert [values[name] for name in names] == pytest.approx([8, 0.06, 8.006, 0, 0], abs=1e-5)


def test_a_file_of_raw_points_with_a_feature_missing(tmp_path):
    setup, lines = Setup(dowel_shaft()), ["serial,feature,x,y,z,probe radius"]
    for part in "12":
        for name, (points, _) in probed_part(setup, 1.5).items():
            lines += [
                f"{part},{name},{x},{y},{z},1.5"
                for x, y, z in points
                if (part, name) != ("2", "Dowel 4")
            ]
    (tmp_path / "p.csv").write_text("\n".join(lines))
    batch = replace(read_batch([tmp_path / "p.csv"], setup), source="stated", stated=0.001)
    assert part_verdicts(decide(setup.study, batch, dict)) == ["pass", "error"]
    assert "2: Dowel 4 has no points." in batch.notes


def test_the_bonus_and_the_source_of_the_uncertainty(tmp_path):
    study = dowel_shaft()
    (tmp_path / "v.csv").write_text(
        "Part;Dowel 2 position;Dowel 2 position: its size\n"
        "small;0,11;7,993\nlarge;0,11;8,007\nunsized;0,11;\noversize;0,125;8,03\n"
    )
    batch = read_batch([tmp_path / "v.csv"], Setup(study))
    position = decide(study, replace(batch, source="stated", stated=0.002), dict)[0]
    assert [one.verdict for one in position.decisions] == ["fail", "pass", "review", "fail"]
    assert [one.bonus for one in position.decisions] == pytest.approx([0.003, 0.017, 0, 0.02])
    assert position.uncertainty.expanded == pytest.approx(0.002 * 2**0.5)
    outcomes = simulated(study, 1000)
    from_study = decide(study, batch, lambda: outcomes)[0].uncertainty
    assert from_study[:3] == (outcomes["Dowel 2 position"].expanded, 2, "the simulation")


def test_limits_and_units_from_the_file(tmp_path):
    (tmp_path / "v.csv").write_text(
        "part,characteristic,value (in),low,high (in)\n1,Gap,1.0,,1.1\n"
    )
    setup = Setup(dowel_shaft())
    (row,) = read_batch([tmp_path / "v.csv"], setup).rows
    assert (row.values, row.limits) == ((25.4,), (-np.inf, pytest.approx(27.94)))
    (tmp_path / "v.csv").write_text("part,characteristic,value (in),high\n1,Gap,1.0,1.1\n")
    assert read_batch([tmp_path / "v.csv"], setup).rows[0].high == pytest.approx(27.94)


def test_nothing_conforms_without_limits_and_an_uncertainty(tmp_path):
    (tmp_path / "v.csv").write_text("part,Unknown,Dowel 1 diameter\n1,3.0,8.0\n")
    batch = replace(read_batch([tmp_path / "v.csv"], Setup(dowel_shaft())), source="stated")
    assert [one.decisions[0].verdict for one in decide(dowel_shaft(), batch, dict)] == ["error"] * 2


def test_the_advisor_does_not_take_a_large_face_for_perfect():
    face = Feature(name="Face", shape="plane", length=800.0, width=500.0)
    flatness = Characteristic(name="Flat", kind="flatness", feature="Face", tolerance=0.1)
    study = Study(features=(face,), characteristics=(flatness,), settings=Settings(trials=2000))
    (advised,) = fewest_points(study).study.features
    assert isinstance(advised.form, Assumed)
    assert point_count(advised) >= 9

"""Batches in which a careless reading would let a bad part conform."""

import numpy as np
import pytest
from msgspec.structs import replace
from scipy import stats

from engine.cmm.analyses.batch import Batch, with_limits
from engine.cmm.analyses.sentencing import decide, part_verdicts
from engine.cmm.model.features import Feature
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic, Study
from engine.formats.cmm.batches import read_batch
from engine.uncertainty.budget import Budget, Contribution
from engine.uncertainty.calibrated import CalibratedPart, error_ratios

STUDY = Study(
    features=tuple(
        Feature(name=name, shape="circle", position=(x, 0, 0), diameter=20)
        for name, x in (("H1", 0), ("H2", 50))
    ),
    characteristics=(
        Characteristic(name="D1", feature="H1", tolerance=0.1),
        Characteristic(name="P2", kind="position", feature="H2", tolerance=0.1),
    ),
)


def points(offset):
    rim = 10 * np.exp(1j * np.arange(8) * np.pi / 4)
    holes = (("H1", 0), ("H2", 50 + offset))
    rows = [f"A,{name},{x + p.real:.6f},{p.imag:.6f},0" for name, x in holes for p in rim]
    return "\n".join(["part,feature,x,y,z", *rows])


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (points(0), "pass"),
        (points(4), "error"),
        ("part,D1,P2\nA,20.0,-0.9\n", "error"),
        ("part,characteristic,measured,max,min\nA,D1,20.3,20.32,20.28\n", "error"),
    ],
    ids=["good", "far out of place", "a negative zone", "extremes for limits"],
)
def test_files(tmp_path, text, verdict):
    (tmp_path / "parts.csv").write_text(text)
    batch = read_batch([tmp_path / "parts.csv"], Setup(STUDY))
    found = decide(STUDY, replace(batch, source="stated", stated=0.002), dict)
    assert part_verdicts(found) == [verdict]


def by_probability(study, value):
    row = replace(with_limits("D", 19.95, 20.05, False), values=(value,))
    batch = Batch(name="B", parts=("A",), rows=(row,), rule="probability", source="budget")
    return decide(study, replace(batch, budget="U"), dict)[0].decisions[0]


def test_an_uncorrected_bias_is_guarded_against_in_full():
    part = CalibratedPart(name="U", readings=(19.9897, 19.99, 19.9903), value=20)
    found = by_probability(Study(calibrated_parts=(part,)), 20.041)
    assert (found.verdict, found.probability) == ("review", pytest.approx(stats.norm.cdf(-1 / 0.3)))


def test_few_readings_give_students_t():
    readings = Contribution(name="R", kind="readings", readings=(-1.0, 0.0, 1.0), of_mean=False)
    found = by_probability(Study(budgets=(Budget(name="U", contributions=(readings,)),)), 20.0483)
    assert found.verdict == "review"
    assert found.probability == pytest.approx(stats.t.cdf(1.7, 2), abs=1e-4)


def test_a_certificate_is_brought_to_the_simulations_k():
    part = CalibratedPart(
        name="C", readings=(20.0028,), value=20, certificate=0.003, certificate_k=3
    )
    assert error_ratios(part, 0.001) == pytest.approx([2.8 / 5**0.5])

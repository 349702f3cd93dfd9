import numpy as np
import pytest
from msgspec.structs import replace

from engine.cmm.analyses.measured import Probed, measure
from engine.cmm.model.features import Feature, Sampling
from engine.cmm.model.machine import Placement
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic, Study
from engine.formats.qif.study import read_qif
from engine.uncertainty.quantities import drawn
from tests.inches import metric_left

# As release 1 wrote them.
NOTES = (
    "Feature Torus 3 was left out: its kind, Torus, is not understood.",
    "Feature Control Frame (4) was left out: its tolerance is not understood.",
    "Result 9 of Part 1 was left out: it has no value.",
    "Basic has no tolerance, so it is neither simulated nor judged.",
    "Slot is not simulated: its feature was left out.",
    "Slot gets no bonus: its feature's size, side or modifier is not known.",
    "Not simulated. Frame C: its primary datum must be a plane or an axis.",
    "Not simulated. Far: its datum frame Frame C cannot be used.",
    "The material modifier on datum B is ignored, so no datum shift is allowed.",
    "The limits of Round are in doubt: its FreeState is not understood.",
    "Not used: Rules.",
)
KEPT = (
    Characteristic(name="Hole", kind="position", frame="Frame A|B (2)"),
    Characteristic(name="Pin", kind="position", frame="Frame A|BB"),
    Characteristic(name="Round", kind="roundness", frame="Frame A|B"),
)


def test_a_study_of_release_1_says_what_it_dropped():
    assert Study(characteristics=KEPT, import_notes=NOTES).dropped == [
        NOTES[1],
        NOTES[3],
        NOTES[4],
        "Far is not simulated: its datum frame Frame C cannot be used.",
        NOTES[8] + " That datum is used by Hole.",
        NOTES[9],
    ]


def test_what_has_been_added_by_hand_is_no_longer_dropped():
    study = Study(characteristics=(Characteristic(name="Far"),), import_notes=NOTES[6:8])
    assert study.dropped == []


def test_every_characteristic_of_a_plan_is_kept_or_named(shared):
    study = read_qif(shared / "cmm" / "qif" / "WIDGET_QIF_PLAN.QIF")
    assert [words.split()[0] for words in study.dropped] == ["5", "1", "15", "16"]
    assert study.find(study.find("9").frame).modifiers == [("maximum", 18.87)]
    assert len(study.characteristics) + 4 == 26
    assert metric_left(list(study.import_notes)) == []


BORE = Feature(name="Bore", shape="circle")
STUDY = Study(features=(BORE,), characteristics=(Characteristic(name="C", feature="Bore"),))
FAR = ((35.4, 0.0, 0.0), (0.0, 10.0, 0.0), (-10.0, 0.0, 0.0))


@pytest.mark.parametrize(
    "changes",
    [
        {"features": (replace(BORE, sampling=Sampling(points=FAR)),)},
        {"placement": Placement((0.0, 0.0, -25.4))},
    ],
)
def test_a_problems_lengths_can_be_drawn_in_inches(changes):
    assert " 1 in " in drawn(Setup(replace(STUDY, **changes)).problems[0].words, "in")


def test_so_can_a_refusal_of_real_points():
    _, (problem,) = measure(Setup(STUDY), {"Bore": Probed(np.array(FAR))})
    assert drawn(problem, "in") == "Bore: a point is 1 in from its nominal surface"

"""Real points that would pass a bad part, because they cannot show what is wrong with it."""

import numpy as np
import pytest

from engine.cmm.analyses.measured import Probed, attempted, measure, study_rows
from engine.cmm.setup import Setup
from tests.cmm.gdt.parts import callout, frame, nominal_points, study_of


def measured(study, **changes):
    points = nominal_points(study)
    points |= {
        name.replace("_", " "): f(points[name.replace("_", " ")]) for name, f in changes.items()
    }
    return measure(Setup(study), {name: Probed(own) for name, own in points.items()})


def radial(centre, change):
    def changed(points):
        x, y = (points[:, :2] - centre).T
        growth = change(np.arctan2(y, x), points[:, 2]) / np.hypot(x, y)
        return points + np.column_stack([x, y, 0 * x]) * growth[:, None]

    return changed


AT_MMB = frame("A", "H1", secondary_modifier="maximum", secondary_boundary=9.9)
SIZE = callout("size", "H1", tolerance=0.2)
CASES = {
    "a datum under its boundary": (
        study_of(AT_MMB, callout("position", "H2")),
        {"H1": radial((20, 15), lambda a, z: -0.25)},
        "would not go on the gauge of datum H1",
    ),
    "a datum that leans into it": (
        study_of(AT_MMB, callout("position", "H2")),
        {"H1": lambda p: p + np.outer(p[:, 2], (0.02, 0, 0))},
        "would not go on the gauge",
    ),
    "three points of a face": (
        study_of(None, callout("flatness", "A")),
        {"A": lambda p: p[[0, 3, 9, 0, 3]]},
        "5 points or more",
    ),
    "a patch of a face": (
        study_of(frame("A"), callout("perpendicularity", "B")),
        {"B": lambda p: (50, 0, -10) + (p - (50, 0, -10)) / 10},
        "cover too little",
    ),
    "a strip of a shaft": (
        study_of(None, callout("cylindricity", "J1")),
        {
            "J1": lambda p: (
                p[(p[:, 0] > 51) & (p[:, 1] > 29)].repeat(2, 0) + np.outer([0, 1] * 6, (0, 0, 1))
            )
        },
        "J1",
    ),
    "an oval hole": (
        study_of(None, SIZE),
        {"H1": radial((20, 15), lambda a, z: 0.1 * np.cos(2 * a))},
        "in one place it is",
    ),
    "a tapered slot": (
        study_of(None, callout("width", "Side 1", other="Side 2", tolerance=0.2)),
        {"Side_1": lambda p: p + np.outer(p[:, 0] - 50, (0, 0.02, 0))},
        "in one place it is",
    ),
    "a bonus that lobes take away": (
        study_of(
            frame("A", "B", "C"),
            callout("position", "H1", tolerance=0.1, modifier="least", size_tolerance=0.1),
            methods={"H1": "mi"},
        ),
        {
            "H1": lambda p: (
                radial((20, 15), lambda a, z: 0.04 * np.cos(4 * a))(p) + np.array([0.1, 0, 0])
            )
        },
        "needs a bonus that its form takes",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_it_has_a_reason_and_no_value(name):
    study, changes, words = CASES[name]
    values, problems = measured(study, **changes)
    assert study.characteristics[0].name not in values
    assert words in problems[0]
    assert not measured(study)[1]


def test_a_callout_that_is_refused_is_an_error_and_not_unmeasured():
    study = study_of(None, callout("line_profile", "J2"))
    setup = Setup(study)
    assert "direction of its sections" in measure(setup, {"J2": Probed(setup.points)})[1][0]
    assert attempted(setup, {"J2": None}) == {"of J2": None}
    assert [row.name for row in study_rows(setup)] == ["of J2"]

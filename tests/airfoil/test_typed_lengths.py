"""Every length in the edge method's words can be drawn in inches."""

import re

import numpy as np
import pytest

from engine.airfoil.curvature.diagnosis import explain
from engine.airfoil.curvature.inspection import inspect
from engine.airfoil.scan.probe import compensated
from engine.airfoil.scan.registration import place_scan
from engine.airfoil.standards.criteria import Criteria, EdgeWindow, Smoothing
from engine.errors import InputError
from engine.geometry.datum_frames import Datum, DatumFrame, DatumPlane
from engine.geometry.flatten import flatten
from engine.uncertainty.quantities import drawn
from engine.uncertainty.verdict import Verdict
from tests.shapes import GROSS, aerofoil, as_points, measured, nominal_edge

NOMINAL = nominal_edge(aerofoil())


def assert_in_inches(words):
    assert re.search(r"\d (1/mm|mm|µm)", words)
    assert not re.search("mm|µm", drawn(words, "in"))


def inspected(curve, nominal=NOMINAL):
    points = measured(curve, np.random.default_rng(0)) @ [1, 1j]
    return inspect(place_scan(points, nominal.outline, nominal.criteria.size)[0], nominal)


@pytest.mark.parametrize("verdict", [Verdict.FAIL, Verdict.REVIEW])
@pytest.mark.parametrize("defect", GROSS)
def test_a_defects_size(defect, verdict):
    assert_in_inches(explain(inspected(aerofoil(defect=defect)), verdict, 0.2)[0])


def test_curvature_that_is_not_scaled_has_its_unit():
    nominal = nominal_edge(aerofoil(), Criteria(EdgeWindow(scale="none")))
    for reason in explain(inspected(aerofoil(defect="flat"), nominal), Verdict.FAIL, 0.0):
        assert_in_inches(reason)


def touching_too_large_a_sphere():
    planes = DatumPlane("XY", ("a", "b"), "c", 9), DatumPlane("XZ", ("a", "b")), DatumPlane("YZ")
    DatumFrame(Datum("planes", planes=planes), dict(zip("abc", np.eye(3), strict=True)))


@pytest.mark.parametrize(
    "refused",
    [
        lambda: inspected(1.3 * aerofoil()),
        lambda: inspected(aerofoil(camber=0.12)),
        lambda: inspected(aerofoil(h=0.33)),
        lambda: nominal_edge(aerofoil(), Criteria(EdgeWindow(30, "mm"))),
        lambda: nominal_edge(aerofoil(), Criteria(band_smoothing=Smoothing("mm", 2, 0.4, 0))),
        lambda: compensated(aerofoil()[::5], 1e4),
        touching_too_large_a_sphere,
    ],
)
def test_a_refusal(refused):
    with pytest.raises(InputError) as error:
        refused()
    assert_in_inches(error.value.cause)


def test_the_note_on_a_section_that_is_not_planar():
    x, y = as_points(aerofoil()[::5]).T
    assert_in_inches(flatten(np.column_stack([x, y, np.sin(x / 3)])).note)

"""Styli, scan filters and uneven temperature, each against its closed form."""

import numpy as np
import pytest
from msgspec.structs import replace

from engine.cmm.model.features import Feature, Sampling, Stylus
from engine.cmm.model.filtering import filtered
from engine.cmm.model.machine import Machine, Probe, SimpleErrors, Temperature
from engine.cmm.model.probe_test import with_test_figures
from engine.cmm.model.surface import surface_of
from engine.cmm.setup import Setup
from engine.cmm.study import Study
from engine.examples.cmm_studies import within
from engine.validation.cmm import simulated, wanted

PERFECT = Machine("Perfect", 0.001, 0, (2000.0,) * 3, SimpleErrors(0.0))
BORE = Feature(name="A", shape="circle", diameter=40.0, sampling=Sampling(720, undulations=15))


def study_of(features, spec, **rest):
    rest = {"probe": Probe(), "temperature": within(0), **rest}
    return Study(machine=PERFECT, features=tuple(features), characteristics=(spec,), **rest)


def u_of(study):
    return next(iter(simulated(study, 20_000).values())).u


@pytest.mark.parametrize("waves", [3, 15, 30])
def test_the_filter_passes_what_iso_16610_21_says(waves):
    surface = surface_of(BORE)
    points, normals, angles = surface.probed
    heights = 0.01 * np.cos(waves * angles)
    after = filtered(surface, points + heights[:, None] * normals) - points
    assert (after * normals).sum(axis=1) == pytest.approx(
        heights * 0.5 ** ((waves / 15) ** 2), abs=1e-6
    )


def test_a_filter_with_too_few_points_is_a_warning():
    sparse = replace(BORE, sampling=Sampling(40, undulations=15))
    assert "7 points" in Setup(study_of([sparse], wanted("roundness", "A"))).problems[0].words


def test_a_filter_lessens_the_noise_in_a_scanned_roundness():
    def bias(bore):
        study = study_of([bore], wanted("roundness", "A"), probe=Probe(repeatability=0.001))
        return next(iter(simulated(study, 200).values())).bias

    assert bias(BORE) < 0.25 * bias(replace(BORE, sampling=Sampling(720)))


def pair(second):
    return [
        Feature(name="A", shape="sphere", position=(-500.0, 0, 0)),
        Feature(name="B", shape="sphere", position=(500.0, 0, 0), stylus=second),
    ]


@pytest.mark.parametrize(("second", "right"), [(Stylus(), 0), (Stylus((-1.0, 0, 0)), 2**0.5)])
def test_each_stylus_has_its_own_qualification_error(second, right):
    spec, probe = wanted("distance", "A", other="B"), Probe(qualification=0.001)
    u = u_of(study_of(pair(second), spec, probe=probe))
    assert u == pytest.approx(0.001 * right, rel=0.02, abs=1e-7)


def test_a_ball_must_fit():
    study = study_of([replace(BORE, stylus=Stylus(ball=40.0))], wanted("size", "A"))
    assert "does not fit" in Setup(study).problems[0].words


def test_a_gradient_bows_a_bar_by_its_sagitta():
    """With curvature α·g, a length L bows by α·g·L²/8. The gradient is rectangular."""
    edge = Feature(
        name="A",
        shape="line",
        direction=(1.0, 0, 0),
        across=(0, 0, 1.0),
        length=1000.0,
        sampling=Sampling(11, margin=0.0),
    )
    warm = replace(within(0), gradient=2.0)
    outcome = simulated(study_of([edge], wanted("straightness", "A"), temperature=warm), 20_000)
    sagitta = warm.part.cte * 2 / 1000 * 1000**2 / 8
    assert next(iter(outcome.values())).bias == pytest.approx(sagitta / 2, rel=0.02)


def test_drift_moves_what_is_probed_last_from_what_was_probed_first():
    """Two points at 300 and 100 mm from the centre are taken at the start and at the end."""
    places = (300.0, -200.0, -100.0)
    spots = [
        Feature(name=name, shape="point", position=(x, 0, 0), direction=(1.0, 0, 0))
        for name, x in zip("ABC", places, strict=True)
    ]
    warm = replace(within(0), drift=1.0)
    u = u_of(study_of(spots, wanted("distance", "A", other="C"), temperature=warm))
    assert u == pytest.approx(warm.part.cte * (150 - 50) / 3**0.5, rel=0.02)
    assert Temperature().drift == 0


@pytest.mark.parametrize(
    "text", ["PFTU = 2; PSTU = 1.2; PLTM = 3.5", "P 2,0 µm; PSize.Sph.1x25:SS:Tact 1,2; LDia 3.5"]
)
def test_a_probe_takes_the_figures_of_either_edition(text):
    probe = with_test_figures(Probe(), text)
    figures = probe.pre_travel, probe.repeatability, probe.tip, probe.qualification
    assert figures == pytest.approx((0.0005, 0.00025, 0.0003, 0.0007))


@pytest.mark.parametrize("text", ["1.9", "THP 2.9/50", "PFTU 1; PFTU 2", "PFTU 1/300"])
def test_and_refuses_any_other(text):
    with pytest.raises(ValueError, match="ISO 10360-5"):
        with_test_figures(Probe(), text)

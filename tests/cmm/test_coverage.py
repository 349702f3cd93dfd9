"""Fresh machines and parts, measured one at a time through the ordinary fits."""

import numpy as np
import pytest
from msgspec.structs import replace

from engine.cmm.model.features import Feature, Lobes, Sampling
from engine.cmm.model.machine import MACHINES, ConstrainedErrors, Probe
from engine.cmm.model.rigid_body import RigidBody
from engine.cmm.study import Study
from engine.examples.cmm_studies import within
from engine.geometry.fitting import fit_points
from engine.validation.cmm import simulated, wanted

MACHINE, PARTS = MACHINES[1], 2000
CENTRES = np.array([(-150.0, -40, 0), (150, 40, 0)])


@pytest.fixture(scope="module")
def intervals():
    return intervals_on(MACHINE)


def intervals_on(machine):
    holes = [
        Feature(
            name=name,
            shape="circle",
            position=tuple(centre),
            diameter=40.0,
            sampling=Sampling(7),
            form=Lobes(6, 0.0005),
        )
        for name, centre in zip("AB", CENTRES.tolist(), strict=True)
    ]
    specs = wanted("size", "A"), wanted("distance", "A", other="B"), wanted("position", "B")
    study = Study(
        machine=machine,
        probe=Probe(),
        temperature=within(0.2),
        features=tuple(holes),
        characteristics=specs,
    )
    return np.array([one.interval for one in simulated(study, 40_000).values()])


def coverage(intervals, body):
    rng, angle = np.random.default_rng(5), np.arange(7) * 2 * np.pi / 7
    ring = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    nominal = CENTRES[:, None] + 20 * ring
    effect = body.effect(np.add(nominal.reshape(-1, 3), (450, 350, 50)), np.array([0, 0, -20.0]))
    errors = []
    for machine in body.draw(rng, PARTS).T:
        strain = (np.array([11.5e-6, -8e-6]) * rng.uniform(0.9, 1.1, 2)) @ rng.uniform(-0.2, 0.2, 2)
        form = 0.0005 * np.cos(6 * angle + rng.uniform(0, 2 * np.pi, (2, 1)))
        points = (nominal + form[..., None] * ring) * (1 + strain) + (effect @ machine).reshape(
            2, 7, 3
        )
        first, second = (
            fit_points("circle", own + rng.normal(0, body.machine.repeatability, (7, 3)))
            for own in points
        )
        length = np.linalg.norm(second.point - first.point) - np.linalg.norm(
            CENTRES[1] - CENTRES[0]
        )
        errors.append(
            [first.diameter - 40, length, 2 * np.linalg.norm((second.point - CENTRES[1])[:2])]
        )
    return 100 * ((errors >= intervals[:, 0]) & (errors <= intervals[:, 1])).mean(axis=0)


@pytest.mark.parametrize(("roughness", "waves"), [("smooth", (3, 1.0)), ("rough", (16, 0.0))])
def test_the_interval_is_no_wider_than_a_stated_machine_needs(roughness, waves):
    stated = replace(MACHINE, errors=ConstrainedErrors(0.2 * MACHINE.mpe_constant, roughness))
    found = coverage(intervals_on(stated), RigidBody(MACHINE, *waves))
    assert found == pytest.approx([95] * 3, abs=2)


NOISIER = replace(MACHINE, errors=ConstrainedErrors(0.3 * MACHINE.mpe_constant))


@pytest.mark.parametrize(
    ("body", "stated"),
    [
        (RigidBody(MACHINE), [100, 99, 95]),
        (RigidBody(MACHINE, 12, 0.0), [95, 94, 95]),
        (RigidBody(NOISIER), [98, 99, 96]),
        (RigidBody(NOISIER, 24, 0.0), [95, 99, 94]),
    ],
)
def test_the_coverage_that_the_manual_states_for_other_machines(intervals, body, stated):
    found = coverage(intervals, body)
    assert found == pytest.approx(stated, abs=1)
    assert found.min() >= 90


@pytest.mark.parametrize("machine", MACHINES)
def test_every_virtual_machine_just_passes_its_length_test(machine):
    body = RigidBody(machine)
    coefficients, readings = body.tested(np.random.default_rng(1), 3000)
    rows, allowed = body.length_test
    assert (np.abs(readings) / allowed[:, None]).max(axis=(0, 1)) == pytest.approx(np.ones(3000))
    assert (readings - rows @ coefficients).std() == pytest.approx(
        0.2 * 2**0.5 * machine.mpe_constant, rel=0.02
    )

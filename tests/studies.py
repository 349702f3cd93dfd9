"""Studies for tests."""

from msgspec.structs import replace

from engine.cmm.machine import Machine, Probe, SimpleErrors
from engine.cmm.setup import Setup
from engine.cmm.simulation import simulate
from engine.cmm.study import Characteristic, Study
from engine.examples.cmm_studies import within


def noisy(sigma, **items):
    """A study whose only errors are its form, and this noise."""
    machine = Machine("Noise", 0.001, 0.0, errors=SimpleErrors(sigma))
    return Study(**{"machine": machine, "probe": Probe(), "temperature": within(0), **items})


def wanted(kind, feature, **more):
    return Characteristic(name=f"{feature} {kind}", kind=kind, feature=feature, **more)


def simulated(study, trials=20_000, split=False, **settings):
    settings = replace(study.settings, trials=trials, **settings)
    return simulate(Setup(replace(study, settings=settings)), split=split).outcomes

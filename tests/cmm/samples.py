"""A small study with one of each analysis, all of which pass. Its readings are simulated."""

import numpy as np
from msgspec.structs import replace

from engine.cmm.analyses.batch import Batch, with_limits
from engine.cmm.analyses.design import Experiment, Factor, Response
from engine.cmm.model.features import Feature, Sampling
from engine.cmm.study import Characteristic, Settings, Study
from engine.uncertainty.budget import Budget, Contribution
from engine.uncertainty.calibrated import CalibratedPart
from engine.uncertainty.gauge import GaugeStudy
from engine.uncertainty.physical import PhysicalExperiment
from engine.uncertainty.runs import Column, Runs


def _runs():
    cells = [(part, who) for part in range(5) for who in "AB" for _ in range(2)]
    noise = np.random.default_rng(0).normal(0, 0.001, len(cells))
    readings = (f"{10 + part / 50 + e:.5f}" for (part, _), e in zip(cells, noise, strict=True))
    columns = (
        Column("Part", tuple(str(part) for part, _ in cells)),
        Column("Operator", tuple(who for _, who in cells)),
        Column("Reading", tuple(readings), "mm", 1.0),
    )
    return Runs("runs.csv", tuple(range(2, len(cells) + 2)), columns)


GAUGE = GaugeStudy(
    name="Gauge",
    runs=_runs(),
    part="Part",
    operator="Operator",
    readings=("Reading",),
    tolerance=0.1,
    characteristic="Size",
)
CALIBRATED = CalibratedPart(
    name="Ring",
    readings=tuple(np.linspace(19.9998, 20.0002, 20).tolist()),
    value=20.0,
    certificate=0.0005,
    characteristic="Size",
)
BUDGET = Budget(
    name="Budget",
    characteristic="Size",
    contributions=(
        Contribution(name="Probe", size=1.0),
        Contribution(name="Repeats", kind="readings", unit="mm", readings=(20.0, 20.001)),
        Contribution(name="Room", unit="other", size=1.0, sensitivity=0.23),
    ),
)
BATCH = Batch(
    name="Lot",
    parts=("SN 1", "SN 2"),
    rows=tuple(
        replace(with_limits(name, low, high, False), values=values, characteristic=name)
        for name, low, high, values in (
            ("Size", 19.95, 20.05, (20.0, 20.01)),
            ("Roundness", None, 0.1, (0.01, 0.02)),
        )
    ),
)
EXPERIMENT = Experiment(
    name="Experiment",
    trials=100,
    factors=(
        Factor(name="Stylus", setting="probe.stylus", levels="25.4; 50.8"),
        Factor(name="Extension", setting="probe.extension", levels="0; 100"),
    ),
    responses=(
        Response(name="U", characteristic="Size"),
        Response(name="Log", characteristic="Size", is_logged=True),
    ),
)
PHYSICAL = PhysicalExperiment(
    name="Physical", runs=_runs(), factors=("Part", "Operator"), response="Reading"
)
STUDY = Study(
    settings=Settings(trials=500),
    features=(Feature(name="Bore", shape="circle", diameter=20.0, sampling=Sampling(9)),),
    characteristics=(
        Characteristic(name="Size", feature="Bore", tolerance=0.1),
        Characteristic(name="Roundness", kind="roundness", feature="Bore", tolerance=0.1),
    ),
    experiments=(EXPERIMENT,),
    physical_experiments=(PHYSICAL,),
    budgets=(BUDGET,),
    calibrated_parts=(CALIBRATED,),
    gauge_studies=(GAUGE,),
    batches=(BATCH,),
)

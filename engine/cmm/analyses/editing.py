"""New analyses and their rows, each filled in as far as the study allows."""

from msgspec.structs import replace

from engine.cmm.analyses.batch import BATCH_ROWS, Batch
from engine.cmm.analyses.design import EXPERIMENT_ROWS, Experiment, Factor, Response
from engine.cmm.propagation import nominal_value
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic, Study
from engine.named_items import Editing
from engine.uncertainty.budget import BUDGET_ROWS, Budget, Contribution, length_template
from engine.uncertainty.calibrated import CalibratedPart

ROWS: dict[type, Editing] = {Experiment: EXPERIMENT_ROWS, Budget: BUDGET_ROWS, Batch: BATCH_ROWS}
_USUAL_LENGTH = 100.0  # mm


def new_experiment(study: Study, chosen: str | None) -> Experiment:
    spec = (
        study.find(chosen)
        if isinstance(study.find(chosen), Characteristic)
        else next(iter(study.characteristics), None)
    )
    factor = Factor(name="Stylus", setting="probe.stylus", levels="20; 60; 110")
    responses = (Response(name=f"{spec.name} U", characteristic=spec.name),) if spec else ()
    return Experiment(name="Experiment", factors=(factor,), responses=responses)


def new_budget(study: Study, chosen: str | None) -> Budget:
    return Budget(
        name="Budget",
        characteristic=_length(study, chosen)[0],
        contributions=(Contribution(name="Contribution 1"),),
    )


def length_budget(study: Study, chosen: str | None) -> Budget:
    """For the chosen characteristic, with the study's machine and temperature."""
    name, nominal = _length(study, chosen)
    length, machine, warm = abs(nominal) or _USUAL_LENGTH, study.machine, study.temperature
    mpe = machine.mpe_constant + machine.mpe_slope * length
    swing = warm.part.temperature_range + abs(warm.part.temperature - 20)
    rows = length_template(length, mpe, warm.part.cte, warm.scales.cte, swing)
    return replace(new_budget(study, name), name=f"Budget for {length:.6g} mm", contributions=rows)


def new_calibrated_part(study: Study, chosen: str | None) -> CalibratedPart:
    name, nominal = _length(study, chosen)
    return CalibratedPart(name="Calibrated part", characteristic=name, value=nominal)


def _length(study: Study, chosen: str | None) -> tuple[str, float]:
    """The chosen characteristic and its nominal value, if it is a length."""
    item = study.find(chosen)
    if isinstance(item, Characteristic) and not item.is_angle:
        setup = Setup(study.narrowed([item.name]))
        if setup.is_ready:
            return item.name, nominal_value(setup, setup.evaluators[item.name])
    return "", 0.0

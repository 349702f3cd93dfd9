"""A blade standard's measuring set-up, taken from a machine of the Virtual CMM's."""

from collections.abc import Callable

from msgspec.structs import asdict, replace

from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.setup import MeasuringSetup
from engine.airfoil.standards.standard import Standard
from engine.cmm.model.machine import MACHINES, Machine
from engine.errors import InputError
from engine.faults import data_folder
from engine.formats.documents import MACHINE_LIBRARY, SUFFIX, open_document

_MOST_NOISE = 0.1  # mm, which is all that a standard can state


def machine_named(name: str) -> Machine:
    """One of the user's library, or else a built-in one."""
    path = data_folder() / f"{MACHINE_LIBRARY.name}{SUFFIX}"
    own = open_document(path, MACHINE_LIBRARY).machines if path.exists() else ()
    machines = {machine.name.casefold(): machine for machine in (*MACHINES, *own)}
    if name.casefold() not in machines:
        known = ", ".join(machine.name for machine in machines.values())
        raise InputError(f"there is no machine “{name}” (there are: {known})")
    return machines[name.casefold()]


def with_machine(criteria: Criteria, machine: Machine) -> Criteria:
    """What the machine leaves blank stays as it was typed, but not as another machine had it."""
    old = criteria.setup
    kept = MeasuringSetup(greatest_lean=old.greatest_lean) if old.machine else old
    stated = {name: value for name, value in asdict(machine.scanning).items() if value is not None}
    setup = replace(
        replace(kept, probing_error=None),
        machine=machine.name,
        mpe_constant=machine.mpe_constant,
        mpe_slope=machine.mpe_slope,
        **stated,
    )
    noise = min(machine.repeatability, _MOST_NOISE)
    return replace(
        criteria, setup=setup, noise=replace(criteria.noise, stated=noise, machine=machine.name)
    )


def with_each_criteria(standard: Standard, change: Callable[[Criteria], Criteria]) -> Standard:
    sections = tuple(replace(own, criteria=change(own.criteria)) for own in standard.sections)
    return replace(standard, criteria=change(standard.criteria), sections=sections)

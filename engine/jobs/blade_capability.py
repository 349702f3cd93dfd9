"""Whether one of the Virtual CMM's machines can sentence a blade."""

import math
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from engine.airfoil.batch import NominalBlade
from engine.airfoil.section import SectionFile
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.capability import BladeCapability, CapabilityPlan, scan_capability
from engine.cmm.model.machine import Machine, SimpleErrors
from engine.fields import check_document
from engine.formats.documents import CMM_STUDY, open_document
from engine.jobs.measuring import with_each_criteria, with_machine
from engine.jobs.sentence import read_nominal
from engine.work import UNWATCHED, Watch


def machine_of_study(path: Path) -> Machine:
    """The machine of a saved Virtual CMM study, with its probe's repeatability in its noise."""
    study = open_document(path, CMM_STUDY)
    noise = math.hypot(study.machine.repeatability, study.probe.repeatability)
    return replace(study.machine, errors=SimpleErrors(noise))


def standard_on(standard: Standard, machine: Machine) -> Standard:
    """With the machine's set-up at every section. Where no filter is stated, scans are raw."""

    def change(criteria: Criteria) -> Criteria:
        criteria = with_machine(criteria, machine)
        return replace(criteria, setup=replace(criteria.setup, filter=criteria.setup.filter or 0.0))

    return with_each_criteria(standard, change)


def machine_capability(
    standard: Standard,
    machine: Machine,
    plan: CapabilityPlan | None = None,
    nominal: Path | str | SectionFile | None = None,
    sections: Sequence[str] = (),
    workers: int = 1,
    watch: Watch = UNWATCHED,
) -> BladeCapability:
    """Without a `nominal`, the standard's is read. With no `sections`, all are simulated."""
    check_document(machine, "machine")
    blade = NominalBlade(read_nominal(standard, nominal), standard_on(standard, machine))
    return scan_capability(blade, plan or CapabilityPlan(), sections, workers, watch)

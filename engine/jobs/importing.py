"""Making a CMM study of a toleranced model or an inspection plan."""

from pathlib import Path

from engine.cmm.model.machine import MachineLibrary
from engine.cmm.planning.listing import Import
from engine.cmm.study import Settings, Study
from engine.errors import InputError
from engine.faults import data_folder
from engine.formats.documents import MACHINE_LIBRARY, SUFFIX, open_document
from engine.formats.file_format import InputSource
from engine.formats.qif.file_format import QIF
from engine.formats.qif.study import import_qif
from engine.formats.step import study as step
from engine.source import ReadOptions
from engine.work import UNWATCHED, Watch


def is_qif(path: Path) -> bool:
    return path.suffix.lower() in QIF.suffixes or QIF.recognises(InputSource(path, ReadOptions()))


def is_step(path: Path) -> bool:
    return path.suffix.lower() in step.SUFFIXES


def shop_of(study: Study | None = None) -> Study:
    """A study's machine, probe and temperature; or else the last machine in the user's library."""
    if study:
        given = study.settings
        settings = Settings(k=given.k, share=given.share, trials=given.trials, seed=given.seed)
        return Study(
            settings=settings,
            machine=study.machine,
            probe=study.probe,
            temperature=study.temperature,
        )
    path = data_folder() / f"{MACHINE_LIBRARY.name}{SUFFIX}"
    own = (open_document(path, MACHINE_LIBRARY) if path.exists() else MachineLibrary()).machines
    return Study(machine=own[-1]) if own else Study()


def import_study(
    path: Path,
    shop: Study | None = None,
    options: ReadOptions | None = None,
    watch: Watch = UNWATCHED,
) -> Import:
    """Of STEP AP242 or QIF, measured as in `shop`. Whatever it leaves out, it names."""
    if is_step(path):
        return step.read_step(path, shop_of(shop), watch)
    if is_qif(path):
        return import_qif(path, shop_of(shop), watch, options)
    raise InputError("only STEP (.stp or .step) and QIF files can be imported", path)

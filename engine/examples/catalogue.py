"""Writing the examples into a folder."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from engine.errors import InputError
from engine.examples.aero_engine import PLANS, engine_files
from engine.examples.blisk import blisk_files
from engine.examples.cmm_studies import STUDIES, study_files
from engine.examples.surveys import engine_survey_files, wing_join_files
from engine.examples.whole_blade import whole_blade_files
from engine.formats.files import read_bytes, write_atomically

EXAMPLES: dict[str, Callable[[Path], Iterator[tuple[Path, bytes]]]] = {
    **{name: partial(engine_files, name) for name in PLANS},
    **{name: partial(study_files, name) for name in STUDIES},
    "engine-survey": engine_survey_files,
    "wing-join": wing_join_files,
    "whole-blade": whole_blade_files,
    "blisk": blisk_files,
}


def write_example(name: str, folder: Path, overwrite: bool = False) -> list[Path]:
    """The example's files, its document first. A file that someone has changed is not replaced."""
    files = dict(EXAMPLES[name](folder))
    for path, data in files.items():
        if path.exists() and not overwrite and read_bytes(path) != data:
            cause = f"it is already in {path.parent}, and differs from the example's"
            raise InputError(cause, path, option="overwrite")
    for path, data in files.items():
        write_atomically(path, data)
    return list(files)

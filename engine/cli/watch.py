"""`sentence --watch`: sentencing files as they arrive, until stopped."""

import argparse
import signal
import sys
import time
from pathlib import Path

from engine.airfoil.batch import NominalBlade, Reader
from engine.airfoil.record.identity import Labels
from engine.cli import console
from engine.cli.output import chosen_formats, report_units
from engine.errors import InputError
from engine.formats.profiles.library import library_digest
from engine.jobs.watching import RESULTS, FolderWatch
from engine.reports.blades.batch_data import batch_json
from engine.reports.blades.batch_summary import headline
from engine.reports.render.checks import not_checked_words

_PAUSE, _PAUSE_AFTER_FAULT = 0.25, 3.0  # seconds


def watch_folder(
    call: argparse.Namespace, nominal: NominalBlade, read: Reader, labels: Labels
) -> int:
    """With --json, each file gives one object on a line of its own."""
    if len(call.files) != 1:
        raise InputError("--watch takes one folder")
    if labels.serial:
        raise InputError("files that arrive by themselves need their serials in their names")
    folder = Path(call.files[0])
    out = call.out or folder / RESULTS
    watched = FolderWatch(
        folder, out, nominal, read, labels, call.record, call.settle, units=report_units(call)
    )
    watched.formats = chosen_formats(call, True) if getattr(call, "format", None) else ()
    watched.profiles = "" if getattr(call, "no_profiles", True) else library_digest()
    console.say(f"Watching {folder}. Results go to {out}. Ctrl+C stops.", sys.stderr)
    before, fault = signal.signal(signal.SIGTERM, signal.default_int_handler), ""
    said: tuple[str, ...] = ()
    try:
        while True:
            try:
                arrived, fault = watched.next(), ""
            except InputError as error:  # a share or a disk may come back
                if fault != str(error):
                    fault = str(error)
                    console.complain(f"{fault}. Trying again.")
                time.sleep(_PAUSE_AFTER_FAULT)
                continue
            if arrived is None:
                time.sleep(_PAUSE)
                continue
            if call.json:
                console.print_json(batch_json(arrived.batch) | {"result": str(arrived.result)})
            else:
                draft = "" if nominal.is_released else " (draft standard)"
                verdict = arrived.batch.verdict.upper()
                console.say(f"{verdict:6}  {arrived.path.name}  {headline(arrived.batch)}{draft}")
                if said != arrived.batch.not_checked:  # seldom different from one file to the next
                    said = arrived.batch.not_checked
                    console.say(not_checked_words(said))
            for misfit in arrived.misfits:
                console.complain(f"{misfit}, so it is not recorded")
            sys.stdout.flush()
    except KeyboardInterrupt:
        return console.PASSED
    finally:
        signal.signal(signal.SIGTERM, before)

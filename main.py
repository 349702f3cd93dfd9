"""Datumline's entry point: opens the window, or runs a command."""

import multiprocessing
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from engine.window_check import PROBE, why_no_window


def main(arguments: Sequence[str] | None = None) -> int:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # as in a Windows program that has no console
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    multiprocessing.freeze_support()
    # The work is spread over processes, and their small matrices gain nothing from threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words == [PROBE]:
        from gui.display_check import try_display

        return try_display()
    if words and not _is_document(words[0]):
        from engine.cli.commands import run
        from engine.work import collect_seldom

        if arguments is None:
            collect_seldom()
        return run(words)
    if sys.platform != "win32" and (cause := why_no_window()):
        command = os.environ.get("DATUMLINE_COMMAND", "datumline")
        print(
            f"The window cannot open, because {cause}. These commands need none:\n"
            f"  {command} examples demo\n"
            f"  {command} sentence --standard demo/blisk.datumline demo/blisk-scans",
            file=sys.stderr,
        )
        return 2
    from gui.application import run_window

    return run_window([Path(word) for word in words])


def _is_document(word: str) -> bool:
    """A command is a bare word, so a file called "sentence" does not hide it."""
    return not word.startswith("-") and not word.isalpha()


if __name__ == "__main__":
    sys.exit(main())

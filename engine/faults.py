"""Logging the program's own faults, and putting them into words."""

import contextlib
import os
import traceback
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import platformdirs

from engine import __version__
from engine.errors import Cancelled, InputError

_LONGEST_LOG = 1_000_000  # bytes; the one before it is kept too


def data_folder() -> Path:
    """For the user's libraries, examples, autosaves and log. Uninstalling leaves it."""
    chosen = os.environ.get("DATUMLINE_DATA")
    return Path(chosen) if chosen else platformdirs.user_data_path("Datumline", appauthor=False)


def log_path() -> Path:
    return data_folder() / "faults.log"


def log_fault(error: BaseException) -> None:
    """A log that cannot be written must not hide the fault."""
    path, time = log_path(), datetime.now().astimezone().isoformat(" ", "seconds")
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LONGEST_LOG:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="replace") as log:
            log.write(
                f"{time}, Datumline {__version__}\n{''.join(traceback.format_exception(error))}\n"
            )


def fault_words(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory for this."
    return (
        f"Datumline met a fault of its own ({type(error).__name__}: {error}). The details are in "
        f"{log_path()}."
    )


@contextlib.contextmanager
def faults_as_errors(file: Path | None = None, line: int | None = None) -> Iterator[None]:
    """Makes a fault of the program's the error of one item, so that the rest can go on."""
    try:
        yield
    except (InputError, Cancelled):
        raise
    except Exception as fault:
        log_fault(fault)
        raise InputError(fault_words(fault).removesuffix("."), file, line) from fault

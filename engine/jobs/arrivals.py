"""Telling when a file in a watched folder is completely written."""

import os
import signal
import stat
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from engine.errors import InputError
from engine.formats.files import is_litter, may_be_data

UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".filepart")


class Arrivals:
    """A file has arrived once it has not changed for a while and nothing has it open to write."""

    def __init__(
        self,
        folder: Path,
        leave_out: Iterable[Path] = (),
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._folder, self._clock = folder, clock
        self._unwanted = {path.resolve() for path in leave_out}
        self._is_wanted: dict[str, bool] = {}
        self._seen: dict[Path, tuple[tuple[int, int], float]] = {}  # its state, and since when
        self._taken: dict[Path, tuple[int, int]] = {}
        self.passed_over: list[str] = []  # what is in the folder, and is not taken for a scan

    @property
    def waiting(self) -> dict[Path, float]:
        """Every file that is not yet taken, even an empty one, and how long it has been still."""
        now = self._clock()
        return {
            path: now - since
            for path, (state, since) in self._seen.items()
            if self._taken.get(path) != state
        }

    def look(self) -> None:
        """Raises InputError if the folder cannot be read, as when a share has gone."""
        now, seen, passed_over = self._clock(), {}, []
        try:
            entries = list(os.scandir(self._folder))
        except OSError as error:
            raise InputError(f"the folder cannot be read: {error.strerror}", self._folder) from None
        for entry in entries:
            if entry.name not in self._is_wanted:
                self._is_wanted[entry.name] = self._may_be_scan(Path(entry.path))
            path = Path(entry.path)
            if self._is_wanted[entry.name] and (state := _state(path)):
                old = self._seen.get(path)
                seen[path] = old if old and old[0] == state else (state, now)
            elif not is_litter(entry.name):
                passed_over.append(entry.name)
        self._seen, self.passed_over = seen, passed_over

    def quiet_for(self, seconds: float) -> dict[Path, float]:
        """Files not yet taken, with how long each has been still, in the order of their writing."""
        self.look()
        waiting = sorted(self.waiting.items(), key=lambda item: self.state(item[0]))
        return {
            path: still for path, still in waiting if still >= seconds and not self.is_held(path)
        }

    def is_held(self, path: Path) -> bool:
        """Whether its writer has it open, or has written nothing."""
        return not self.state(path)[1] or _is_being_written(path)

    def _may_be_scan(self, path: Path) -> bool:
        is_finished = path.suffix.lower() not in UNFINISHED
        return is_finished and may_be_data(path) and path.resolve() not in self._unwanted

    def state(self, path: Path) -> tuple[int, int]:
        """Its time and size when it was last looked at."""
        return self._seen[path][0]

    def is_unchanged(self, path: Path) -> bool:
        return _state(path) == self.state(path)

    def take(self, path: Path) -> None:
        """It is not offered again unless it changes."""
        self._taken[path] = self.state(path)


def _state(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_mtime_ns, status.st_size) if stat.S_ISREG(status.st_mode) else None


def _is_being_written(path: Path) -> bool:
    """False where the system cannot say, as for a file on another computer."""
    if sys.platform == "win32":
        try:
            path.rename(path)
        except OSError as error:
            return error.winerror == 32  # a sharing violation
    elif sys.platform == "linux":
        import fcntl

        try:
            with path.open("rb") as file:
                # A lease is refused while a writer has the file. Breaking one must not kill us.
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False

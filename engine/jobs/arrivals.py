"""Telling when a file in a watched folder is completely written."""

import signal
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from engine.formats.files import list_files

_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".filepart")


class Arrivals:
    """A file has arrived once it has not changed for a while and nothing has it open to write."""

    def __init__(
        self,
        folder: Path,
        leave_out: Iterable[Path] = (),
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._folder, self._leave_out, self._clock = folder, list(leave_out), clock
        self._seen: dict[Path, tuple[tuple[int, int], float]] = {}  # its state, and since when
        self._taken: dict[Path, tuple[int, int]] = {}

    def quiet_for(self, seconds: float) -> dict[Path, float]:
        """Files not yet taken, with how long each has been still, in the order of their writing."""
        now, seen = self._clock(), {}
        for path in list_files([self._folder], self._leave_out).files:
            state = _state(path)
            if (
                state
                and state[1]
                and path != self._folder
                and path.suffix.lower() not in _UNFINISHED
            ):
                old = self._seen.get(path)
                seen[path] = old if old and old[0] == state else (state, now)
        self._seen = seen
        return {
            path: now - since
            for path, (state, since) in sorted(seen.items(), key=lambda item: item[1][0])
            if now - since >= seconds
            and self._taken.get(path) != state
            and not _is_being_written(path)
        }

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
    return (status.st_mtime_ns, status.st_size) if path.is_file() else None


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

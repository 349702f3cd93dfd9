"""Which files in a watched folder are due, and the marks that keep each from being done twice."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from engine.airfoil.record.arrivals import recorded_inputs
from engine.errors import InputError
from engine.formats.files import checksum, read_bytes, write_atomically
from engine.jobs.arrivals import Arrivals

# A file with an error may only be unfinished, so it is given this many times as long.
_PATIENCE = 5
_LEDGER = ".sentenced"


class Due(NamedTuple):
    path: Path
    digest: str  # of its content
    is_final: bool  # it has been still for long enough that an error in it is believed

    @property
    def key(self) -> str:
        return checksum(f"{self.path.name} {self.digest}".encode("utf-8", "replace"))

    @property
    def stem(self) -> str:
        """Of its results."""
        return f"{self.path.stem[:200]}.{self.key[:8]}"


class Purpose(NamedTuple):
    """What a run is for. A file that was done for less, as in a trial, is done again."""

    record: Path | None
    is_released: bool
    excuses: tuple[str, ...] = ()  # marks of files that this run could not use either

    @property
    def mark(self) -> str:
        place = str(self.record.resolve()) if self.record else ""
        kind = "released" if self.is_released else "draft"
        return f"done.{checksum(place.encode('utf-8', 'replace'))[:16]}.{kind}"


class Inbox:
    def __init__(
        self, folder: Path, out: Path, leave_out: Iterable[Path], clock: Callable[[], float]
    ) -> None:
        if not folder.is_dir():
            raise InputError("only a folder can be watched", folder)
        if out.resolve() == folder.resolve():
            raise InputError("results cannot go into the folder that is watched", out)
        self._ledger = out / _LEDGER
        write_atomically(
            self._ledger / "README.txt", b"Each file here marks a scan as sentenced.\n"
        )
        self.arrivals = Arrivals(folder, leave_out, clock)
        self._doubted: dict[Path, tuple[int, int]] = {}
        self._recorded: dict[Path, dict[tuple[str, str], bool]] = {}

    def due(self, settle: float, purpose: Purpose) -> Iterator[Due]:
        """In the order of their writing."""
        for path, quiet in self.arrivals.quiet_for(settle).items():
            is_final = quiet >= _PATIENCE * settle
            if self._doubted.get(path) == self.arrivals.state(path) and not is_final:
                continue
            try:
                digest = checksum(read_bytes(path))
            except InputError:
                digest = f"unread {self.arrivals.state(path)}"
            due = Due(path, digest, is_final)
            if self._is_done(due, purpose):
                self.arrivals.take(path)
            else:
                yield due

    def is_settled(self, due: Due, has_error: bool) -> bool:
        """Whether what was read of it may be taken for the whole file."""
        if not self.arrivals.is_unchanged(due.path):
            return False
        if has_error and not due.is_final:
            self._doubted[due.path] = self.arrivals.state(due.path)
            return False
        return True

    def finish(self, due: Due, mark: str) -> None:
        """Only the latest content under a name is marked: an earlier one that returns is new."""
        lines = (due.key, *dict.fromkeys((*self._marks(due), mark)))
        write_atomically(self._mark_file(due), "\n".join(lines).encode())
        self.arrivals.take(due.path)
        self._doubted.pop(due.path, None)

    def _is_done(self, due: Due, purpose: Purpose) -> bool:
        marks, record = self._marks(due), purpose.record
        if {purpose.mark, purpose._replace(is_released=True).mark, *purpose.excuses} & {*marks}:
            return True
        is_sentenced = any(mark.startswith("done") for mark in marks)
        if record is None or not is_sentenced:
            return is_sentenced
        if record not in self._recorded:  # it may be the same record, by another path
            self._recorded[record] = recorded_inputs(record)
        was_released = self._recorded[record].get((due.path.name, due.digest))
        return was_released is not None and was_released >= purpose.is_released

    def _marks(self, due: Due) -> list[str]:
        if not self._mark_file(due).exists():
            # Earlier versions left an empty file for each content.
            return ["done"] * (self._ledger / due.key).exists()
        key, *marks = read_bytes(self._mark_file(due)).decode("ascii", "replace").split("\n")
        return marks if key == due.key else []

    def _mark_file(self, due: Due) -> Path:
        return self._ledger / f"{checksum(due.path.name.encode('utf-8', 'replace'))}.txt"

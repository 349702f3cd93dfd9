"""Finding, reading and writing whole files."""

import glob
import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from engine.errors import InputError
from engine.limits import MB, TABLE_BYTES

# What other programs leave beside data. Any other file in a folder is taken to be data, so that a
# scan with an unusual ending is reported rather than overlooked.
_NOT_DATA = frozenset(
    {".bmp", ".doc", ".docx", ".gif", ".htm", ".html", ".jpeg", ".jpg", ".md", ".pdf", ".png"}
    | {".svg", ".tif", ".tiff", ".ini", ".db", ".lnk", ".datumline", ".json"}
    | {".sqlite", ".sqlite-wal", ".sqlite-shm"}
)
# Office's lock files, a Mac's resource forks, drafts being written, and the like.
_LITTER = re.compile(r"~\$.*|\._.*|\.[^.]*|\..*\.(?:tmp|swp)|\.~lock\..*")


class WriteError(InputError):
    """A file could not be written, and is as it was."""


class Listing(NamedTuple):
    files: list[Path]
    passed_over: list[Path]


def list_files(paths: Iterable[Path], leave_out: Iterable[Path] = ()) -> Listing:
    """The files named, and those in the folders named, each once.

    Inside a folder, subfolders, documents, pictures and anything in `leave_out` are passed over.
    """
    unwanted = {path.resolve() for path in leave_out}
    found: dict[Path, Path] = {}
    passed_over = []
    for path in paths:
        if not path.is_dir():
            found.setdefault(path.resolve(), path)
            continue
        try:
            entries = sorted(path.iterdir())
        except OSError as error:
            raise InputError(f"the folder cannot be read: {error.strerror}", path) from None
        for entry in entries:
            if is_litter(entry.name):
                continue
            if entry.is_dir() or not may_be_data(entry) or entry.resolve() in unwanted:
                passed_over.append(entry)
            else:
                found.setdefault(entry.resolve(), entry)
    return Listing(list(found.values()), [p for p in passed_over if p.resolve() not in found])


def expanded(pattern: str) -> list[str]:
    """The files that * and ? match, since a Windows shell leaves that to the program."""
    if not {*"*?"} & {*pattern} or os.path.lexists(pattern):
        return [pattern]
    return sorted(glob.glob(pattern.replace("[", "[[]"))) or [pattern]  # noqa: PTH207


def is_litter(name: str) -> bool:
    return bool(_LITTER.fullmatch(name))


def may_be_data(path: Path) -> bool:
    """By its name alone."""
    return not (is_litter(path.name) or path.name[0] == "." or path.suffix.lower() in _NOT_DATA)


def read_bytes(path: Path, most: int = TABLE_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder, and a file is needed", path)
        if path.exists() and not path.is_file():
            raise InputError("this is not an ordinary file", path)
        size = path.stat().st_size
        if size > most:
            cause = (
                f"it is {size / MB:,.1f} MB, and the most that can be read is {most / MB:,.0f} MB"
            )
            raise InputError(cause, path)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"there is no such file in {path.absolute().parent}", path) from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}", path) from None


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def write_atomically(path: Path, data: bytes) -> None:
    """Either the whole of `data` replaces the file, or the file stays as it was."""
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            with suppress(FileNotFoundError):
                draft.chmod(0o600)  # Windows cannot delete a file that is read-only
                draft.unlink()
    except OSError as error:
        cause = f"it cannot be written in {target.parent}: {error.strerror}"
        if isinstance(error, PermissionError) and os.path.isfile(target):  # noqa: PTH113 (never raises)
            cause += ". It may be read-only, or open in another program: close it, and try again"
        raise WriteError(cause, path) from None

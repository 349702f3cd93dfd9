"""Saving and opening documents: JSON text with a kind and a format version."""

import json  # its errors, unlike msgspec's, give the line
import os
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import msgspec
from msgspec.structs import replace

from engine import __version__
from engine.airfoil.shop.outcomes import ShiftLog
from engine.airfoil.standards.standard import Standard
from engine.cmm.model.machine import MachineLibrary
from engine.cmm.study import Study
from engine.errors import InputError
from engine.formats.files import read_bytes, write_atomically
from engine.formats.links import with_links
from engine.formats.profiles.profile import ProfileLibrary
from engine.formats.text import decode
from engine.formats.workstation import Workstation
from engine.limits import DOCUMENT_BYTES
from engine.tracker.instrument import InstrumentLibrary
from engine.tracker.plan import Plan
from engine.tracker.survey.document import Survey
from engine.uncertainty.quantities import builtin

SUFFIX = ".datumline"
Document = TypeVar("Document", bound=msgspec.Struct)
Content = dict[str, Any]


@dataclass(frozen=True)
class Kind(Generic[Document]):
    name: str
    title: str
    type: type[Document]
    version: int = 1
    # For each earlier version, what makes its content that of the next.
    migrations: Mapping[int, Callable[[Content], Content]] = field(default_factory=dict)


# Later formats only add fields, whose defaults mean what the earlier did, and blanks for limits.
_FROM_1 = {1: lambda content: content}
_FROM_2 = _FROM_1 | {2: _FROM_1[1]}
BLADE_STANDARD = Kind("blade-standard", "blade standard", Standard, 3, _FROM_2)
TRACKER_PLAN = Kind("tracker-plan", "tracker plan", Plan, 3, _FROM_2)
SURVEY = Kind("survey", "survey", Survey, 3, _FROM_2)
CMM_STUDY = Kind("cmm-study", "CMM study", Study, 3, _FROM_2)
MACHINE_LIBRARY = Kind("machine-library", "machine library", MachineLibrary, 3, _FROM_2)
INSTRUMENT_LIBRARY = Kind("instrument-library", "instrument library", InstrumentLibrary)
IMPORT_PROFILES = Kind("import-profiles", "list of import profiles", ProfileLibrary)
WORKSTATION = Kind("workstation", "workstation's set-up", Workstation)
SHIFT_LOG = Kind("shift-log", "log of operator mode", ShiftLog)
KINDS: tuple[Kind[Any], ...] = (
    *(BLADE_STANDARD, TRACKER_PLAN, SURVEY, CMM_STUDY),
    *(MACHINE_LIBRARY, INSTRUMENT_LIBRARY, IMPORT_PROFILES, WORKSTATION, SHIFT_LOG),
)


def save_document(path: Path, kind: Kind[Document], document: Document) -> None:
    write_atomically(path, encode_document(path, kind, document))


def encode_document(path: Path, kind: Kind[Document], document: Document) -> bytes:
    """The text to save at `path`. Every field is in it, so later defaults cannot alter it."""
    folder = path.resolve().parent
    content = {
        "kind": kind.name,
        "version": kind.version,
        "written_by": f"Datumline {__version__}",
        "content": with_links(
            document, lambda link: replace(link, path=_relative(link.path, folder))
        ),
    }
    return msgspec.json.format(msgspec.json.encode(content, enc_hook=builtin), indent=2) + b"\n"


def document_kind(path: Path) -> str:
    return str(_envelope(path)["kind"])


def open_document(path: Path, kind: Kind[Document]) -> Document:
    envelope = _envelope(path)
    if envelope["kind"] != kind.name:
        raise InputError(f"it is a {envelope['kind']} document, not a {kind.title}", path)
    version, content = envelope["version"], envelope["content"]
    if version > kind.version:
        cause = (
            f"it was saved by a newer Datumline (format {version}; this one reads up to "
            f"{kind.version})"
        )
        raise InputError(cause, path)
    for step in range(version, kind.version):
        content = kind.migrations[step](content)
    try:
        document = msgspec.convert(content, kind.type)
    except msgspec.ValidationError as error:
        raise InputError(f"the {kind.title} is not valid: {error}", path) from None
    folder = path.resolve().parent
    return with_links(
        document, lambda link: replace(link, path=os.path.normpath(folder / link.path))
    )


def _envelope(path: Path) -> Content:
    def once_each(pairs: list[tuple[str, Any]]) -> Content:
        for name, count in Counter(name for name, _ in pairs).most_common(1):
            if count > 1:
                raise InputError(f"“{name}” is given twice in one place")
        return dict(pairs)

    try:
        envelope = json.loads(
            decode(read_bytes(path, DOCUMENT_BYTES)).text, object_pairs_hook=once_each
        )
    except InputError as error:
        raise error.at(path) from None
    except json.JSONDecodeError as error:
        cause = f"it is damaged, or not a Datumline document ({error.msg})"
        raise InputError(cause, path, error.lineno) from None
    except (RecursionError, ValueError):
        envelope = None
    wanted = {"kind": str, "version": int, "content": dict}
    if not isinstance(envelope, dict) or any(
        type(envelope.get(k)) is not wanted[k] for k in wanted
    ):
        raise InputError("it is not a Datumline document", path)
    if envelope["version"] < 1:
        raise InputError(f"there is no format version {envelope['version']}", path)
    return envelope


def _relative(link: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(Path(link).resolve(), folder)).as_posix()
    except ValueError:  # on another drive
        return Path(link).as_posix()

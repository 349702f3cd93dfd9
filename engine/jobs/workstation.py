"""Opening and changing this workstation's set-up, and approving standards for it."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import msgspec
from msgspec.structs import asdict, replace

from engine.airfoil.batch import NominalBlade, Reader
from engine.airfoil.section import section_key
from engine.airfoil.standards.digests import counted_fields, sha256_of
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.faults import data_folder
from engine.formats.documents import SUFFIX, WORKSTATION, open_document, save_document
from engine.formats.files import checksum, read_bytes, write_atomically
from engine.formats.links import link_states
from engine.formats.profiles.library import library_path, saved_profiles
from engine.formats.profiles.profile import ProfiledOptions, plain_options
from engine.formats.workstation import Approval, Workstation
from engine.jobs.sentence import read_nominal, scan_reader
from engine.limits import MODEL_BYTES
from engine.source import LinkedFile, ReadOptions


def workstation_path() -> Path:
    return data_folder() / f"{WORKSTATION.name}{SUFFIX}"


def open_workstation() -> Workstation:
    """A damaged file raises InputError, so that it cannot be taken for one with no users."""
    path = workstation_path()
    try:
        return open_document(path, WORKSTATION) if path.exists() else Workstation()
    except InputError as error:
        cause = f"{error.cause}. Mend it, or move it out of {path.parent} and set up again"
        raise InputError(cause, path, error.line) from None


def change_workstation(change: Callable[[Workstation], Workstation]) -> Workstation:
    try:
        changed = change(open_workstation())
        changed.__post_init__()
    except ValueError as error:
        raise InputError(str(error)) from None
    save_document(workstation_path(), WORKSTATION, changed)
    return changed


def approve(
    standard: Standard, part: str, operation: str, by: str, options: ReadOptions | None = None
) -> Approval:
    """It takes the place of any earlier approval for this part and operation.

    The nominal is copied, and the scans' `options` and the import profiles are kept as they now
    are. So nothing that is changed elsewhere can alter what an operator runs.
    """
    part, operation, by = (" ".join(text.split()) for text in (part, operation, by))
    link, drawing = standard.nominal, standard.drawing
    if link is None or not standard.is_released:
        raise InputError("only a released standard can be approved")
    if not (part and operation and by):
        raise InputError("an approval needs a part number, an operation and a name")
    for stated, given in ((drawing.part, part), (drawing.operation, operation)):
        if stated and section_key(stated) != section_key(given):
            raise InputError(f"the standard was released for {stated}, and not for {given}")
    read_nominal(standard, isolated=True)
    copy = replace(link, path=_copied(Path(link.path)).path)
    approval = Approval(
        *(part, operation, replace(standard, nominal=copy, scores=())),
        *(by, datetime.now().astimezone().isoformat(" ", "minutes")),
        plain_options(options or ReadOptions()),
        options.answers if isinstance(options, ProfiledOptions) else (),
        _copied(library_path()) if saved_profiles() else None,
    )
    approval = replace(approval, seal=_seal(approval))
    approved_nominal(approval)

    def change(station: Workstation) -> Workstation:
        others = (other for other in station.approvals if other.key != approval.key)
        return replace(station, approvals=tuple(sorted((*others, approval), key=lambda a: a.key)))

    change_workstation(change)
    return approval


def approved_nominal(approval: Approval) -> NominalBlade:
    """Raises InputError if anything has changed since it was approved."""
    is_whole = all(state == "found" for state in link_states(approval).values())
    if not (is_whole and approval.seal == _seal(approval) and approval.standard.is_released):
        raise InputError(
            f"the standard for {approval.title} has changed since it was approved: an engineer "
            "must approve it again"
        )
    nominal = NominalBlade(read_nominal(approval.standard, isolated=True), approval.standard)
    nominal.check_references()
    return nominal


def approved_reader(approval: Approval) -> Reader:
    library = approval.profiles.path if approval.profiles else ""
    options = ProfiledOptions(**asdict(approval.options), library=library, answers=approval.answers)
    return scan_reader(approval.standard, options, isolated=True)


def _copied(path: Path) -> LinkedFile:
    data = read_bytes(path, MODEL_BYTES)
    copy = data_folder().absolute() / "approved" / checksum(data)[:16] / path.name
    write_atomically(copy, data)
    return LinkedFile(str(copy), checksum(data))


def _seal(approval: Approval) -> str:
    """Of what differs from the defaults, so that it outlives fields that later formats add."""
    reading = msgspec.convert(msgspec.to_builtins(approval.options), ReadOptions)
    return sha256_of(
        *(approval.part, approval.operation, approval.by, approval.time),
        approval.standard.release and approval.standard.release.digest,
        counted_fields((reading, approval.answers), {}),
        approval.profiles and approval.profiles.sha256,
    )

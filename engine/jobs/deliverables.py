"""Writing what the customer receives, for blades and for measured parts."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path

from engine.airfoil.batch import Batch
from engine.airfoil.naming import natural_key
from engine.airfoil.record.audit import UNCHAINED
from engine.airfoil.record.blades import (
    BladeEntry,
    RecordedBlade,
    as_recorded,
    blade_entry,
    current_blade,
)
from engine.airfoil.record.chain import verify
from engine.airfoil.record.identity import Identity, Labels, folded, identify
from engine.airfoil.record.reading import RecordedBatch
from engine.errors import InputError
from engine.formats.files import checksum, write_atomically
from engine.jobs.study import DecisionResult
from engine.reports.cmm.decision_findings import rule_words
from engine.reports.customer.blades import inspected_blades, recorded_parts
from engine.reports.customer.certificate import certificate
from engine.reports.customer.dfq import dfq_bytes
from engine.reports.customer.form3 import form3_report, form3_workbook
from engine.reports.customer.measured import inspected_parts
from engine.reports.customer.model import InspectedPart, Inspection, by_serial
from engine.reports.customer.qif import qif_bytes
from engine.reports.customer.statements import serial_verdict
from engine.reports.render.pdf import report_pdf
from engine.reports.render.units import METRIC, DisplayUnits
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch

CUSTOMER_FORMATS = ("pdf", "form3", "dfq", "qif")
SUPERSEDED = "superseded"
_ENDINGS = {"form3": "form3.xlsx", "dfq": "dfq", "qif": "qif"}
_NO_ONE_BLADE = "000000"
# The serial; digests of whose it is, of its one blade, and of exactly what it covers; its kind.
_SERIAL_FILE = re.compile(
    r"(?P<family>[\w-]+\.[0-9a-f]{8})(?P<blade>[0-9a-f]{6})(?P<cover>[0-9a-f]{6})"
    r"(?:\.blade-[\w-]+)?\.(?P<kind>certificate|draft|not-passed|form3)\.pdf"
)


def write_blade_documents(
    batch: Batch,
    identities: Mapping[str, Identity],
    labels: Labels,
    folder: Path,
    formats: Collection[str],
    units: DisplayUnits = METRIC,
    *,
    head: str = "",
    stem: str = "blade-report",
    watch: Watch = UNWATCHED,
    fair: str = "",
) -> list[Path]:
    """`head` is that of the record's chain, once the batch is in it. See `write_documents`."""
    inputs = [batch.nominal.file.path, *(file.path for file in batch.inputs)]
    if not (set(formats) & set(CUSTOMER_FORMATS) or _serial_files(folder)):
        return []
    parts = inspected_blades(batch, identities, labels, head, fair)
    return write_documents(parts, folder, formats, units, stem, watch, inputs)


def write_part_documents(
    result: DecisionResult,
    labels: Labels,
    folder: Path,
    formats: Collection[str],
    units: DisplayUnits = METRIC,
    *,
    stem: str = "decision-report",
    watch: Watch = UNWATCHED,
    fair: str = "",
    inputs: Sequence[Path] = (),
) -> list[Path]:
    """Of `labels`, the operator, the machine and its date are used. See `write_documents`."""
    if not (set(formats) & set(CUSTOMER_FORMATS) or _serial_files(folder)):
        return []
    batch, study = result.batch, result.study
    limits = f"The limits of the batch “{batch.name}”"
    limits += f" in the study “{study.settings.name}”" * bool(study.characteristics)
    inspection = Inspection(
        datetime.now().astimezone(),
        limits,
        rule_words(batch),
        operator=labels.operator,
        equipment=labels.equipment,
        calibrated=labels.calibrated,
        fair=fair,
    )
    parts = inspected_parts(
        batch, result.decided, result.checklist, study.drawing, study.balloons, inspection
    )
    return write_documents(parts, folder, formats, units, stem, watch, inputs)


def write_batch_documents(
    batch: Batch,
    labels: Labels,
    record: Path | None,
    folder: Path,
    formats: Collection[str],
    units: DisplayUnits = METRIC,
    watch: Watch = UNWATCHED,
    fair: str = "",
) -> list[Path]:
    """For a batch that may have been open for a while. If it is in a record, that speaks for it."""
    if record and isinstance(batch, RecordedBatch):
        names = {entry.identity for entry in batch.entries}
    else:
        identities, misfits = identify(batch, labels, strict=True)
        if misfits:
            raise misfits[0]
        if record is None:
            named = batch, identities, labels, folder, formats, units
            return write_blade_documents(*named, watch=watch, fair=fair)
        names = set(as_recorded(record, identities).values())
    entries = [blade_entry(record, name) for name in sorted(names, key=_in_order)]
    return write_recorded_documents(record, entries, folder, formats, units, watch, fair)


def _in_order(identity: Identity) -> list[object]:
    return [*map(natural_key, identity)]


def write_recorded_documents(
    record: Path,
    entries: Sequence[BladeEntry],
    folder: Path,
    formats: Collection[str],
    units: DisplayUnits = METRIC,
    watch: Watch = UNWATCHED,
    fair: str = "",
) -> list[Path]:
    """Of these blades as they stand, with their overrules. The record must be intact."""
    for fault in verify(record, watch).faults:
        if fault != UNCHAINED:
            raise InputError(f"it is not intact, so it certifies nothing. {fault[:-1]}", record)
    serials: dict[tuple[str, ...], list[RecordedBlade]] = {}
    for done, entry in enumerate(entries):
        watch.step(done, len(entries))
        key = tuple(map(folded, (entry.part, entry.serial, entry.operation)))
        serials.setdefault(key, []).append(current_blade(record, entry.identity))
    parts = [part for blades in serials.values() for part in recorded_parts(blades, fair)]
    stem = _safe(entries[0].serial) if len(serials) == 1 else "record"
    return write_documents(parts, folder, formats, units, stem, watch, [record])


def output_files(folder: Path, stem: str) -> list[Path]:
    """What a run may leave in its folder, and a later one must not take for its input."""
    reports = (folder / f"{stem}.{ending}" for ending in ("html", "xlsx", "csv", "json", "pdf"))
    serials = (path for paths in _serial_files(folder).values() for path in paths)
    return [*reports, *_run_files(folder, stem, CUSTOMER_FORMATS), *serials, folder / SUPERSEDED]


def _run_files(folder: Path, stem: str, formats: Collection[str]) -> list[Path]:
    """Those of the documents that hold every part of a run."""
    return [folder / f"{stem}.{ending}" for name, ending in _ENDINGS.items() if name in formats]


def write_documents(
    parts: Sequence[InspectedPart],
    folder: Path,
    formats: Collection[str],
    units: DisplayUnits,
    stem: str,
    watch: Watch = UNWATCHED,
    inputs: Sequence[Path] = (),
) -> list[Path]:
    """Writes those of `formats` that are in CUSTOMER_FORMATS, and gives the files' paths.

    Each serial's PDFs are files of its own. Whatever the formats, its older ones that this result
    outdates are first moved to the subfolder SUPERSEDED.
    """
    if not parts:
        raise InputError("there is no part to write a document for")
    kept = {path.resolve() for path in inputs}
    for path in _run_files(folder, stem, formats):
        if path.resolve() in kept:
            raise InputError("this is one of the inputs, and a report may not replace it", path)
    serials, older, written = by_serial(parts), _serial_files(folder), []
    for serial in serials:
        for path in _outdated(serial, older, formats):
            _supersede(path)
    writers = {"form3": form3_workbook, "dfq": dfq_bytes, "qif": qif_bytes}
    for name, writer in writers.items():
        for path in _run_files(folder, stem, {name} & set(formats)):
            watch.step(0, len(serials))
            write_atomically(path, writer(parts, units))
            written.append(path)
    for done, serial in enumerate(serials):
        for name, kind, report in (
            ("pdf", _kind(serial), certificate),
            ("form3", "form3", form3_report),
        ):
            if name in formats:
                watch.step(done, len(serials))
                written.append(folder / _file_name(serial, kind))
                write_atomically(written[-1], report_pdf(report(serial, units)))
    return written


def _kind(parts: Sequence[InspectedPart]) -> str:
    if serial_verdict(parts) is not Verdict.PASS:
        return "not-passed"
    return "draft" if parts[0].inspection.is_draft else "certificate"


def _safe(text: str) -> str:
    """Letters, digits, - and _ only, and never a name that Windows keeps for a device."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = re.sub(r"[^\w-]+", "_", letters)[:40].strip("_-") or "serial"
    return name + "_" * bool(re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", name))


def _digest(length: int, *texts: str) -> str:
    return checksum(ascii(texts).encode())[:length]


def _family(part: InspectedPart) -> str:
    """As in the record, case does not tell two serials apart."""
    key = (text.casefold() for text in part.serial_key)
    return f"{_safe(part.serial or part.source)}.{_digest(8, *key)}"


def _blade(part: InspectedPart) -> str:
    return _digest(6, part.position.casefold()) if part.position else _NO_ONE_BLADE


def _cover(parts: Sequence[InspectedPart]) -> str:
    return _digest(6, *parts[0].serial_key, *sorted({part.position for part in parts}))


def _file_name(parts: Sequence[InspectedPart], kind: str) -> str:
    first, is_one_blade = parts[0], len(parts) == 1 and parts[0].position
    blade, place = (
        (_blade(first), f".blade-{_safe(first.position)}") if is_one_blade else (_NO_ONE_BLADE, "")
    )
    return f"{_family(first)}{blade}{_cover(parts)}{place}.{kind}.pdf"


def _serial_files(folder: Path) -> dict[str, list[Path]]:
    families: dict[str, list[Path]] = {}
    for path in folder.glob("*.pdf"):
        if match := _SERIAL_FILE.fullmatch(path.name):
            families.setdefault(match["family"].casefold(), []).append(path)
    return families


def _outdated(
    parts: Sequence[InspectedPart], older: Mapping[str, list[Path]], formats: Collection[str]
) -> Iterator[Path]:
    """After a pass, only what is replaced. Otherwise, all that could speak for these blades."""
    blades = {_blade(part) for part in parts} - {_NO_ONE_BLADE}
    is_pass = serial_verdict(parts) is Verdict.PASS
    for path in older.get(_family(parts[0]).casefold(), ()):
        match = _SERIAL_FILE.fullmatch(path.name)
        assert match
        is_covered = match["cover"] == _cover(parts) or match["blade"] in blades
        if is_pass:
            is_outdated = is_covered and ("form3" if match["kind"] == "form3" else "pdf") in formats
        else:
            may_cover = match["blade"] == _NO_ONE_BLADE or not blades
            is_outdated = is_covered or (may_cover and match["kind"] != "not-passed")
        if is_outdated:
            yield path


def _supersede(path: Path) -> None:
    try:
        if path.exists():
            made = datetime.fromtimestamp(path.stat().st_mtime).strftime("%Y%m%d-%H%M%S-%f")
            (path.parent / SUPERSEDED).mkdir(exist_ok=True)
            path.replace(path.parent / SUPERSEDED / f"{SUPERSEDED}-{made}-{path.name}")
    except OSError as error:
        raise InputError(
            f"it is out of date, and cannot be moved: {error.strerror}", path
        ) from None

"""Writing what the customer receives, for blades and for measured parts."""

import os
import re
import unicodedata
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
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
    blades,
    current_blade,
)
from engine.airfoil.record.chain import head, verify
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
from engine.reports.customer.statements import reservations, serial_verdict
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
    r"(?:\.blade-[\w-]+)?\.(?P<kind>certificate|qualified|draft|not-passed|form3)\.pdf"
)


def write_blade_documents(
    batch: Batch,
    identities: Mapping[str, Identity],
    labels: Labels,
    folder: Path,
    formats: Collection[str],
    units: DisplayUnits = METRIC,
    *,
    record: Path | None = None,
    stem: str = "blade-report",
    watch: Watch = UNWATCHED,
    fair: str = "",
) -> list[Path]:
    """With the `record` that the batch has just gone into, that speaks for its blades."""
    inputs = [batch.nominal.file.path, *(file.path for file in batch.inputs)]
    if not (set(formats) & set(CUSTOMER_FORMATS) or _serial_files(folder)):
        return []
    if record and not batch.checks:
        entries = _entries(record, as_recorded(record, identities).values())
        parts = _recorded_parts(record, entries, watch, fair)
    else:
        parts = inspected_blades(batch, identities, labels, head(record) if record else "", fair)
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
    entries = _entries(record, names)
    return write_recorded_documents(record, entries, folder, formats, units, watch, fair)


def _entries(record: Path, names: Iterable[Identity]) -> list[BladeEntry]:
    ordered = sorted(set(names), key=lambda identity: [*map(natural_key, identity)])
    return [blade_entry(record, identity) for identity in ordered]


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
    parts = _recorded_parts(record, entries, watch, fair)
    stem = _safe(entries[0].serial) if len(by_serial(parts)) == 1 else "record"
    return write_documents(parts, folder, formats, units, stem, watch, [record])


def _recorded_parts(
    record: Path, entries: Sequence[BladeEntry], watch: Watch, fair: str
) -> list[InspectedPart]:
    serials: dict[tuple[str, ...], list[RecordedBlade]] = {}
    for done, entry in enumerate(entries):
        watch.step(done, len(entries))
        key = tuple(map(folded, (entry.part, entry.serial, entry.operation)))
        serials.setdefault(key, []).append(current_blade(record, entry.identity))
    parts = []
    for chosen in serials.values():
        first, own = chosen[0].entry, {blade.entry.identity for blade in chosen}
        every = blades(record, first.serial, first.part)
        others = [e for e in every if e.identity not in own and e.operation == first.operation]
        parts += recorded_parts(chosen, others, fair)
    return parts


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
    for path in [path for serial in serials for path in _outdated(serial, older, formats)]:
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
                _date(written[-1], serial[0].inspection.made)
    return written


def _kind(parts: Sequence[InspectedPart]) -> str:
    if serial_verdict(parts) is not Verdict.PASS:
        return "not-passed"
    if parts[0].inspection.is_draft:
        return "draft"
    return "qualified" if reservations(parts) else "certificate"


def _safe(text: str) -> str:
    """Letters, digits, - and _ only, and never a name that Windows keeps for a device."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = re.sub(r"[^\w-]+", "_", letters)[:40].strip("_-") or "serial"
    return name + "_" * bool(re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", name))


def _digest(length: int, *texts: str) -> str:
    return checksum(ascii(texts).encode())[:length]


def _family(part: InspectedPart) -> str:
    return f"{_safe(part.serial or part.source)}.{_digest(8, *part.serial_key)}"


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
    is_pass, inspection = serial_verdict(parts) is Verdict.PASS, parts[0].inspection
    for path in older.get(_family(parts[0]).casefold(), ()):
        match = _SERIAL_FILE.fullmatch(path.name)
        assert match
        is_covered = match["cover"] == _cover(parts) or match["blade"] in blades
        if is_pass:
            is_outdated = is_covered and ("form3" if match["kind"] == "form3" else "pdf") in formats
            if is_outdated and match["kind"] == "not-passed" and _is_later(path, inspection.made):
                raise InputError(
                    "this is a later result, which an earlier pass cannot replace", path
                )
            is_outdated &= not inspection.is_draft or match["kind"] in ("draft", "form3")
        else:
            may_cover = match["blade"] == _NO_ONE_BLADE or not blades
            is_outdated = is_covered or (may_cover and match["kind"] != "not-passed")
        if is_outdated:
            yield path


def _date(path: Path, judged: datetime) -> None:
    """A file bears the time of its result, so that the later of two can be told."""
    with suppress(OSError):
        os.utime(path, (judged.timestamp(),) * 2)


def _is_later(path: Path, judged: datetime) -> bool:
    """The record's times are whole seconds."""
    return int(path.stat().st_mtime) > judged.timestamp()


def _supersede(path: Path) -> None:
    try:
        if path.exists():
            made = datetime.fromtimestamp(path.stat().st_mtime).strftime("%Y%m%d-%H%M%S")
            made += f"-{uuid.uuid4().hex[:4]}"
            (path.parent / SUPERSEDED).mkdir(exist_ok=True)
            path.replace(path.parent / SUPERSEDED / f"{SUPERSEDED}-{made}-{path.name}")
    except OSError as error:
        raise InputError(
            f"it is out of date, and cannot be moved: {error.strerror}", path
        ) from None

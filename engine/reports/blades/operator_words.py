"""A verdict in the few words that an operator needs."""

from collections.abc import Mapping
from pathlib import Path

from engine.airfoil.batch import Batch
from engine.airfoil.edge import EdgeResult
from engine.airfoil.record.blades import as_recorded, blades, earlier_verdicts
from engine.airfoil.record.identity import Identity, Labels, folded
from engine.airfoil.record.writing import now
from engine.airfoil.shop.outcomes import Outcome
from engine.reports.blades.batch_summary import headline
from engine.uncertainty.verdict import Verdict, rank


def outcome_of(
    key: str,
    path: Path,
    batch: Batch,
    identities: Mapping[str, Identity],
    labels: Labels,
    record: Path,
) -> Outcome:
    """Of a file that has just been recorded."""
    names, edges, warnings = as_recorded(record, identities), batch.edges, []
    standing = blades(record, labels.serial, labels.part, labels.operation)
    verdicts = {entry.identity: entry.verdict for entry in standing}
    for identity in names.values():
        failed = [s.time for s in earlier_verdicts(record, identity) if s.verdict is Verdict.FAIL]
        if failed and verdicts[identity] is Verdict.PASS:
            warnings = [f"It failed on {failed[-1][:16]}. Was it reworked? If not, hold it."]
    verdict, why = batch.verdict, f"{headline(batch)}." * (len(edges) > 1)
    if verdict is not Verdict.PASS:
        why = f"{_reason(max(edges, key=lambda edge: rank(edge.verdict)), len(names) > 1)} {why}"
    others = [
        e for e in standing if e.verdict is not Verdict.PASS and e.identity not in names.values()
    ]
    if others and verdict is Verdict.PASS:
        places = ", ".join(entry.position for entry in others[:5])
        warnings.append(f"The rotor does not pass: see position {places}.")
    positions = {identity.position for identity in names.values()}
    for entry in blades(record, labels.serial, labels.part) if verdict is Verdict.PASS else ():
        is_earlier = folded(entry.operation) != folded(labels.operation)
        if is_earlier and entry.position in positions and entry.verdict is not Verdict.PASS:
            warnings.append(f"It stands as “{entry.verdict}” at operation {entry.operation}.")
    release = batch.standard.release
    return Outcome(
        *(key, path.name, now(), verdict, why.strip() or f"{headline(batch)}.", labels.serial),
        next(iter(names.values())).position * (len(names) == 1),
        *(labels.part, labels.operation),
        f"{batch.standard.name}, revision {release.revision if release else 'none'}",
        *(tuple(warnings), batch.not_checked),
    )


def last_recorded(record: Path, serial: str) -> str:
    entries = blades(record, serial)
    if not entries:
        return "It is not yet in the record."
    last = max(entries, key=lambda entry: entry.time)
    return f"It was last measured on {last.time[:16]}, at operation {last.operation}."


def _reason(edge: EdgeResult, names_blade: bool) -> str:
    place = [f"blade {edge.blade}"] * names_blade + [f"section {edge.section}"] * bool(edge.section)
    reason = edge.problem.cause + "." if edge.problem else edge.checklist.troubles[0].reason
    words = (
        f"{', '.join(place)}: {reason}" if place and not reason.startswith(place[-1]) else reason
    )
    return words[0].upper() + words[1:]

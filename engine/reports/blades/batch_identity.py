"""Which blades a batch is of, who measured them, and on what."""

from typing import Any

from msgspec.structs import replace

from engine.airfoil.batch import Batch
from engine.airfoil.record.identity import Identity, Labels, identify
from engine.airfoil.record.reading import RecordedBatch
from engine.reports.render.identity import drawing_facts, each_stated, inspection_facts


def batch_facts(batch: Batch, labels: Labels | None) -> list[tuple[str, str]]:
    """A batch that came from the record says for itself; any other is named by the labels."""
    labels = labels or Labels()
    if isinstance(batch, RecordedBatch):
        names = [(entry.identity, entry.labels) for entry in batch.entries]
    else:
        names = [(identity, labels) for identity in identify(batch, labels)[0].values()]
    drawing = replace(
        batch.standard.drawing,
        part=each_stated(identity.part_number for identity, _ in names),
        operation=each_stated(identity.operation for identity, _ in names),
    )
    serials = each_stated(identity.serial for identity, _ in names)
    serials += " (from file names)" * any("serial" in identity.assumed for identity, _ in names)
    fields = "equipment", "calibrated", "operator"
    people = (each_stated(getattr(given, field) for _, given in names) for field in fields)
    return [*drawing_facts(drawing, serials), *inspection_facts(*people)]


def identity_json(identity: Identity) -> dict[str, Any]:
    return identity._asdict() | {"part": identity.part_number, "assumed": list(identity.assumed)}


def rule_words(batch: Batch) -> str:
    levels = {batch.standard.criteria_for(name).noise.confidence for name in batch.nominal.names}
    words = " or ".join(f"{level:g}" for level in sorted(levels))
    return f"a pass needs a probability of conformance of {words} % at each section"

"""Adding a batch to the record, for the window, the commands and the watched folder alike."""

from collections.abc import Mapping
from pathlib import Path

from engine.airfoil.batch import Batch
from engine.airfoil.record.blades import no_better_than_recorded
from engine.airfoil.record.identity import Identity, Labels
from engine.airfoil.record.writing import Recorded, record_batch
from engine.work import UNWATCHED, Watch


def record_labelled(
    record: Path,
    batch: Batch,
    identities: Mapping[str, Identity],
    labels: Labels,
    watch: Watch = UNWATCHED,
) -> tuple[Recorded, Batch]:
    """With the batch to report: no blade in it is better than it now stands in the record."""
    machine = {"equipment": labels.equipment, "calibrated": labels.calibrated}
    recorded = record_batch(record, batch, identities, labels.operator, watch, **machine)
    return recorded, no_better_than_recorded(record, batch, identities)

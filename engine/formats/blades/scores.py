"""Reading scores for the edges of a batch."""

import math
import re
from pathlib import Path

from engine.airfoil.batch import Batch
from engine.airfoil.section import section_key
from engine.airfoil.standards.standard import Score
from engine.formats.tables.cells import plain_words
from engine.formats.tables.columns import NAMED
from engine.formats.tables.runs import is_numeric, named, part_column, read_runs
from engine.source import ReadOptions

_SCORE = "score|grade|rating|bewertung"


def read_scores(path: Path, batch: Batch, options: ReadOptions | None = None) -> list[Score]:
    """Its columns are blade, section and score. A batch of one section needs no section."""
    runs, names = read_runs(path, options)[0], batch.nominal.names
    columns = {
        "blade": named(runs, f"(?:blade|schaufel|aube){NAMED}") or part_column(runs),
        "section": named(runs, f"(?:section|schnitt){NAMED}"),
        "score": named(runs, _SCORE) or named(runs, "note"),
    }
    for role, column in columns.items():
        if not column and (role != "section" or len(names) > 1):
            raise runs.fault(0, f"it needs a column headed {role}")
    for other in (column for column in runs.columns if column.name not in columns.values()):
        if re.search(rf"\b(?:{_SCORE})\b", plain_words(other.name)) and is_numeric(other):
            raise runs.fault(0, f"column “{other.name}” may be a second score: remove one of them")
    blades = runs.labels(columns["blade"], "blades")
    sections = (
        runs.labels(columns["section"], "sections") if columns["section"] else names * len(blades)
    )
    edges = {
        (section_key(b), section_key(s or "")): edge for (b, s), edge in batch.by_place.items()
    }
    scores: dict[str, Score] = {}
    for index, value in enumerate(runs.numbers(columns["score"], "scores").tolist()):
        if math.isnan(value):  # an empty cell
            continue
        place = f"{blades[index]}, section {sections[index]}"
        edge = edges.get((section_key(blades[index]), section_key(sections[index])))
        if value not in (1, 2, 3, 4, 5):
            raise runs.fault(index, f"a score is a whole number from 1 to 5, and this is {value:g}")
        if not (edge and edge.scan and edge.figures):
            raise runs.fault(index, f"the open batch has no sentenced edge at {place}")
        score = Score(edge.blade, edge.section or "", edge.scan.digest, int(value))
        if scores.setdefault(score.scan, score).score != score.score:
            raise runs.fault(index, f"{place} has another score above")
    return list(scores.values())

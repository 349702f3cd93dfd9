"""A recall: the blades whose verdict would change."""

from typing import Any

from engine.airfoil.record.recall import Recall, RecalledBlade
from engine.reports.blades.batch_summary import release_words, standard_title
from engine.reports.render.checks import checklist_json
from engine.reports.render.finding import Finding, judged_finding
from engine.reports.render.pages import Cell, Grid, verdict_cell
from engine.reports.render.words import counted
from engine.uncertainty.quantities import joined, phrase

_NAMES = "Serial", "Position", "Operation", "Part", "Recorded on", "Recorded as"


def recall_finding(recall: Recall) -> Finding:
    changed, unsettled, scope = recall.changed, recall.unsettled, recall.scope
    blades = counted(len(recall.listed) + recall.unchanged, "blade")
    answer = (
        f"{len(changed):,} of {blades} would change" if changed else f"None of {blades} changes"
    )
    answer += f"; {len(unsettled):,} could not be sentenced again" * bool(unsettled)
    changes = [(*_named(blade), verdict_cell(blade.would_be), blade.why) for blade in changed]
    doubts = [
        (*_named(blade), joined(" ", dict.fromkeys(s.reason for s in blade.unsettled)))
        for blade in unsettled
    ]
    tables = {
        "Would change": Grid((*_NAMES, "Would be", "Why"), changes),
        "Not sentenced again": Grid((*_NAMES, "Why"), doubts),
    }
    detail = phrase(
        "{} sentenced again {}. The record is not altered.",
        *(counted(recall.edges, "edge"), _basis(recall)),
    )
    identity = [
        ("Part", scope.part or "any"),
        ("Operation", scope.operation or "any"),
        ("Recorded", f"from {scope.since or 'the first'} to {scope.until or 'the last'}"),
    ]
    shown = {title: grid for title, grid in tables.items() if grid.rows}
    return judged_finding(answer, detail, recall.checklist, shown)._replace(identity=identity)


def recall_json(recall: Recall) -> dict[str, Any]:
    def blade_json(blade: RecalledBlade) -> dict[str, Any]:
        sections = [section._asdict() for section in blade.sections]
        verdicts = {"was": blade.was, "would_be": blade.would_be, "sections": sections}
        return blade.blade._asdict() | {"time": blade.time} | verdicts

    return {
        **checklist_json(recall.checklist),
        "changed": [*map(blade_json, recall.changed)],
        "unsettled": [*map(blade_json, recall.unsettled)],
        "unchanged": recall.unchanged,
        "edges": recall.edges,
    }


def _named(blade: RecalledBlade) -> tuple[str | Cell, ...]:
    part, serial, position, operation = blade.blade
    was = verdict_cell(blade.was, blade.is_overruled)
    return serial, position, operation, part, blade.time[:16], was


def _basis(recall: Recall) -> str:
    standard, machine, words = recall.standard, recall.machine, "under their own standards"
    if standard:
        status = release_words(standard, standard.is_released)
        words = f"under {standard_title(standard)} ({status})"
    if machine:
        words += phrase(", allowing for {} on {}", machine.words or "no error", machine.equipment)
    return words

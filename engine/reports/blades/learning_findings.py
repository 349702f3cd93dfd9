"""A learned standard: how it treats the scored edges, and what it changes."""

from collections import Counter

from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.learning import FOLDS, Learned
from engine.fields import settings
from engine.reports.render.finding import Finding, judged_finding
from engine.reports.render.pages import Cell, Grid, verdict_cell
from engine.reports.render.words import counted
from engine.uncertainty.verdict import Verdict

DISAGREE = "Edges that disagree"
_VERDICTS = Verdict.PASS, Verdict.REVIEW, Verdict.FAIL


def learned_finding(learned: Learned, old: Standard) -> Finding:
    scored = learned.scored
    cases = {
        f"Proposal, cross-validated ({FOLDS} folds)": learned.held_out,
        "Proposal, on what it learned from": learned.fitted,
        "The standard as it is": [example.edge.verdict for example in scored],
    }
    counts = [
        Counter(zip((example.is_rejected for example in scored), verdicts, strict=True))
        for verdicts in cases.values()
    ]
    confusion = [
        (case, words, *(str(count[is_rejected, verdict]) for verdict in _VERDICTS))
        for case, count in zip(cases, counts, strict=True)
        for is_rejected, words in ((False, "Accepted (1 to 3)"), (True, "Rejected (4 or 5)"))
    ]
    disagree: list[tuple[str | Cell, ...]] = [
        (
            example.edge.blade,
            example.edge.section or "",
            str(example.score),
            *map(verdict_cell, verdicts),
        )
        for example, *verdicts in zip(scored, learned.fitted, learned.held_out, strict=True)
        if set(verdicts) != {Verdict.FAIL if example.is_rejected else Verdict.PASS}
    ]
    held, fitted, _ = counts
    rejected = sum(example.is_rejected for example in scored)
    missed, lost = learned.missed, fitted[False, Verdict.FAIL]
    answer = (
        f"It fails {rejected - missed} of {counted(rejected, 'rejected edge')}, and {lost} of "
        f"{len(scored) - rejected} accepted"
    )
    detail = (
        f"Held out in turn, rejected edges that pass: {held[True, Verdict.PASS]}; accepted edges "
        f"that fail: {held[False, Verdict.FAIL]}; sent to review: "
        f"{held[True, Verdict.REVIEW] + held[False, Verdict.REVIEW]}."
    )
    if missed:
        detail += " Some rejected edges are too like the nominal for any limit to fail them."
    eased = learned.eased
    if eased:
        detail += f" It eases limits to pass {counted(eased, 'more edge')}: read Changes."
    if (learned.standard.criteria, learned.standard.sections) == (old.criteria, old.sections):
        detail += " It changes nothing: no other limits would do better."
    tables = {
        "Confusion table": Grid(("Standard", "Scored", *(v.title() for v in _VERDICTS)), confusion),
        DISAGREE: Grid(("Blade", "Section", "Score", "Proposal", "Held out"), disagree),
        "Changes": _changes(old, learned.standard),
    }
    return judged_finding(answer, detail, learned.checklist, tables)


def _changes(old: Standard, new: Standard) -> Grid:
    scopes = [("All", old.criteria, new.criteria)]
    scopes += [(s.section, old.criteria_for(s.section), s.criteria) for s in new.sections]
    rows = [
        (scope, ", ".join(field.title for field in path), path[-1].show(was), path[-1].show(now))
        for scope, before, after in scopes
        for (path, was), (_, now) in zip(settings(before), settings(after), strict=True)
        if was != now
    ]
    return Grid(("Sections", "Setting", "Now", "Proposed"), rows)

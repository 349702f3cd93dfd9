"""What every account of a batch says: the answer, the standard and the inputs."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from engine.airfoil.batch import Batch
from engine.airfoil.compensation import SOURCE_WORDS
from engine.airfoil.edge import EdgeResult
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.limit_words import limit_range, limit_title
from engine.airfoil.standards.setup import MeasuringSetup
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.fields import settings
from engine.reports.render.words import counted
from engine.uncertainty.checks import Checklist
from engine.uncertainty.quantities import (
    joined,
    mm,
    phrase,
)
from engine.uncertainty.verdict import Verdict


def headline(batch: Batch) -> str:
    """For example "4 of 72 edges fail, 1 needs review"."""
    undone = dict.fromkeys(check.name for check in Checklist(batch.checks).troubles)
    clauses = [f"{counted(batch.overruled.total(), 'verdict')} overruled"] * bool(batch.overruled)
    clauses += [f"{name.lower()} could not be done" for name in undone]
    return "; ".join([_edge_counts(batch), *clauses])


def _edge_counts(batch: Batch) -> str:
    counts, edges = batch.counts, counted(len(batch.edges), "edge")
    if counts[Verdict.PASS] == len(batch.edges):
        return "The edge passes" if len(batch.edges) == 1 else f"All {edges} pass"
    verbs = {
        Verdict.FAIL: ("fails", "fail"),
        Verdict.REVIEW: ("needs review", "need review"),
        Verdict.ERROR: ("could not be sentenced",) * 2,
    }
    tallies = [(counts[v], words[counts[v] > 1]) for v, words in verbs.items() if counts[v]]
    first = f"{tallies[0][0]:,} of {edges} {tallies[0][1]}"
    return ", ".join([first, *(f"{count:,} {verb}" for count, verb in tallies[1:])])


def pass_rates(batch: Batch) -> str:
    def rate(passed: int, total: int, noun: str) -> str:
        # Rounded down, so that 100 % means all.
        return f"{passed:,} of {counted(total, noun)} ({1000 * passed // total / 10:g} %)"

    blades = rate(Counter(batch.blades.values())[Verdict.PASS], len(batch.blades), "blade")
    return f"Passed: {blades}; {rate(batch.counts[Verdict.PASS], len(batch.edges), 'edge')}"


def standard_title(standard: Standard) -> str:
    default = Standard()
    is_changed = standard.criteria != default.criteria or standard.sections or standard.limits
    return (
        f"{standard.name}, changed"
        if standard.name == default.name and is_changed and not standard.release
        else standard.name
    )


def release_words(standard: Standard, is_released: bool) -> str:
    release = standard.release
    if release and is_released:
        return f"revision {release.revision}, released by {release.by} on {release.time[:10]}"
    return f"DRAFT, changed from revision {release.revision}" if release else "DRAFT, not released"


def standard_words(batch: Batch) -> str:
    status = release_words(batch.standard, batch.nominal.is_released)
    return f"{standard_title(batch.standard)} ({status})"


def limits_checksum(standard: Standard) -> str:
    """SHA-256 of all that decides a verdict. It is the same wherever the standard is saved."""
    return standard.limits_digest


def nominal_notes(batch: Batch) -> list[str]:
    file, link = batch.nominal.file, batch.standard.nominal
    notes = list(file.notes)
    if link and link.sha256 != file.sha256:
        notes.append(
            f"It is not the nominal that the standard was saved with ({Path(link.path).name})."
        )
    chords = []
    for section in file.sections:
        try:
            outline = batch.nominal.edge(section.name).outline
        except InputError:
            continue  # each of its scans has the error
        chords.append(outline.chord)
        notes += [*outline.notes, *section.notes]
    ends = {batch.standard.criteria_for(name).window.leading_edge for name in batch.nominal.names}
    words = " or ".join(
        end.replace("min_", "smaller ").replace("max_", "larger ") for end in sorted(ends)
    )
    notes.append(f"Its end with the {words} was sentenced as the leading edge.")
    if chords and not file.unit_stated:
        words = "It states no unit. Read as {}, its chord is {}."
        notes.append(phrase(words, file.unit, mm(max(chords), ".4g")))
    return list(dict.fromkeys(notes))


def setup_words(batch: Batch) -> str:
    """How the scans were made, as they were sentenced. Each different set-up is told once."""
    kinds: dict[tuple[object, ...], EdgeResult] = {}
    for edge in batch.edges:
        if scan := edge.scan if edge.figures else None:
            source = scan.compensation and scan.compensation.source
            kinds[edge.section, scan.probe_radius, scan.cut_off, scan.greatest_lean, source] = edge
    told = (
        _setup_of(edge.scan, batch.standard.criteria_for(edge.section or "").setup)
        for edge in kinds.values()
        if edge.scan
    )
    return joined(" ", dict.fromkeys(told)) or "No scan was sentenced."


def _setup_of(scan: Section, setup: MeasuringSetup) -> str:
    parts = [setup.machine or "Machine not named"]
    if scan.probe_radius:
        source = scan.compensation.source if scan.compensation else "none"
        stated = setup.greatest_lean if scan.greatest_lean is None else scan.greatest_lean
        lean = "not given" if stated is None else f"of at most {math.degrees(stated):.3g}°"
        lean = lean if source in ("none", "guess") else f"from {SOURCE_WORDS[source]}"
        parts.append(phrase("ball of radius {}, with the lean {}", mm(scan.probe_radius), lean))
    else:
        parts.append("points on the surface")
    cut_off = setup.filter if scan.cut_off is None else scan.cut_off
    unfiltered = "filter not stated" if cut_off is None else "no filter"
    parts.append("filtered at " + mm(cut_off) if cut_off else unfiltered)
    parts += ["optical resolution " + mm(setup.resolution)] * bool(setup.resolution)
    parts += [setup.error_words] * (not setup.is_assumed)
    return joined("; ", parts) + "."


def criteria_rows(standard: Standard) -> Iterator[tuple[str, str, str]]:
    """(sections, group, settings): the common criteria, each section's changes, and the limits."""
    common = dict(_groups(standard.criteria))
    yield from (("All", group, text) for group, text in common.items())
    for limits in standard.sections:
        changed = [
            (group, text) for group, text in _groups(limits.criteria) if text != common[group]
        ]
        yield from ((limits.section, group, text) for group, text in changed)
    for limit in standard.limits:
        words = phrase("{}: {}", limit_title(limit), limit_range(limit))
        yield limit.section or "All", "Drawing limits", words
    yield from ((shape.section, "Must fail", shape.name) for shape in standard.references)


def _groups(criteria: Criteria) -> Iterator[tuple[str, str]]:
    groups: dict[str, list[str]] = {}
    for (*within, field), value in settings(criteria):
        name = ", ".join([within[0].title, *(inner.title.lower() for inner in within[1:])])
        is_unset = within[0].name == "tolerances" and not value
        groups.setdefault(name, []).append(
            f"{field.title}: " + ("none" if is_unset else field.show(value))
        )
    yield from ((name, joined("; ", texts)) for name, texts in groups.items())

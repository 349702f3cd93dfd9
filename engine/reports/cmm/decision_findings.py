"""A batch's decisions, risks and capability, in tables and plots."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.cmm.analyses.batch import Batch, Toleranced
from engine.cmm.analyses.batch_checks import batch_checklist, conditional_outcome
from engine.cmm.analyses.sentencing import Decided
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.reports.render.checks import checklist_json
from engine.reports.render.finding import Finding, judged_finding, note_grid
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import counted
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.decisions import Limits, capability, global_risks
from engine.uncertainty.quantities import MM, mm, phrase
from engine.uncertainty.verdict import Verdict, worst

WORDS = {
    Verdict.PASS: "Conforms",
    Verdict.REVIEW: "Undecided",
    Verdict.FAIL: "Does not conform",
    Verdict.ERROR: "Not judged",
}
FEWEST_FOR_CAPABILITY = 5
_STATES = {
    Verdict.PASS: ("conforms", "conform"),
    Verdict.FAIL: ("does not conform", "do not conform"),
    Verdict.REVIEW: ("is undecided", "are undecided"),
    Verdict.ERROR: ("could not be judged",) * 2,
}


def batch_finding(
    batch: Batch, found: list[Decided], checklist: Checklist | None = None
) -> Finding:
    """`checklist` is that of these decisions. It is made here if it is not given."""
    checklist = checklist or batch_checklist(batch, found)
    by_part, verdict = checklist.by_item, checklist.verdict
    counts = Counter(part.verdict for part in by_part.values())
    ranked = sorted(
        by_part.values(), key=lambda part: [*WORDS].index(part.verdict or Verdict.ERROR)
    )
    decisions = Counter(_decision(part.checks).text for part in ranked)
    answer = "No values"
    if verdict:
        state, count = _STATES[verdict][counts[verdict] > 1], counts[verdict]
        if outcome := conditional_outcome(checklist.checks):
            count = decisions[outcome]
            state = f"{'has' if count == 1 else 'have'} a {outcome.lower()}"
        tallied = f"{count} of {counted(len(by_part), 'part')}"
        answer = f"{next(iter(by_part)) if len(by_part) == 1 else tallied} {state}"
    checks: dict[str, list[Check]] = {row.row.name: [] for row in found}  # each in part order
    for check in checklist.checks:
        checks.get(check.name, []).append(check)
    # The worst characteristic first, and of those the one that most parts have so.
    faults = {name: sum(check.verdict is verdict for check in own) for name, own in checks.items()}
    worst_first = sorted(
        found, key=lambda row: -faults[row.row.name] * (verdict is not Verdict.PASS)
    )
    if verdict not in (None, Verdict.PASS) and (
        named := [r.row.name for r in worst_first if faults[r.row.name]]
    ):
        answer += f": {named[0]}" + f", and {len(named) - 1} more" * (len(named) > 1)
    sources = dict.fromkeys(
        row.uncertainty.source.split(",")[0] for row in found if row.uncertainty
    )
    tally = "; ".join(f"{words.lower()}: {count}" for words, count in decisions.items())
    problems = [phrase("{}: {}.", row.row.name, row.problem) for row in found if row.problem]
    number = f"Part number {batch.part_number}. " * bool(batch.part_number)
    return judged_finding(
        answer,
        number
        + f"{tally.capitalize()}. By {rule_words(batch)}. U: {'; '.join(sources) or 'none yet'}.",
        checklist,
        {
            "Parts": _part_grid(by_part),
            "Characteristics": _zone_grid(found, checks),
            "Values": _value_grid(list(by_part), found, checks),
            "Risk and capability": _risk_grid(found),
            "Notes": note_grid([*problems, *batch.notes]),
        },
        {
            row.row.name: [_zone_chart(row)]
            for row in worst_first
            if row.zones and len(_judged(row))
        },
    )


def rule_words(batch: Batch) -> str:
    return {
        "guard_band": "a guard band of U (ISO 14253-1)",
        "probability": f"a probability of {batch.confidence:g} % (ISO 14253-1)",
        "simple": f"simple acceptance, {batch.least_ratio:g}:1 (ASME B89.7.3.1)",
        "ilac_g8": "four outcomes, with a guard band of U (ILAC G8)",
    }[batch.rule]


def _decision(checks: Sequence[Check]) -> Cell:
    verdict = worst([check.verdict for check in checks] or [Verdict.ERROR])
    is_open = verdict is Verdict.REVIEW
    return Cell((is_open and conditional_outcome(checks)) or WORDS[verdict], verdict)


def _outcome(checks: Sequence[Check]) -> str | None:
    """One of ILAC G8's four, or None where it is undecided for another reason, or not judged."""
    words, verdict = _decision(checks)
    if verdict in (Verdict.PASS, Verdict.FAIL):
        return str(verdict)
    return None if words in WORDS.values() else words.lower()


def batch_json(batch: Batch, checklist: Checklist) -> dict[str, Any]:
    content: dict[str, Any] = {
        "rule": batch.rule.replace("_", "-"),
        "rule_words": rule_words(batch),
        "least_ratio": batch.least_ratio if batch.rule == "simple" else None,
        "part": batch.part_number or None,
        "parts": [{"name": n, "verdict": part.verdict} for n, part in checklist.by_item.items()],
        **checklist_json(checklist),
        "notes": list(batch.notes),
    }
    if batch.rule == "ilac_g8":
        for entry, check in zip(content["checks"], checklist.checks, strict=True):
            entry["outcome"] = _outcome([check])
        for entry, part in zip(content["parts"], checklist.by_item.values(), strict=True):
            entry["outcome"] = _outcome(part.checks)
    return content


def _shown(row: Toleranced, value: float) -> str:
    return f"{math.degrees(value):z.4f}°" if row.is_angle else mm(value, "z.5f")


def _span(row: Toleranced, limits: Limits) -> str:
    low, high = (_shown(row, end) for end in limits)
    if limits.low > limits.high:
        return "nothing"
    if math.isinf(limits.low):
        return "≤ " + high
    return "≥ " + low if math.isinf(limits.high) else phrase("{} to {}", low, high)


def _has_bonus(row: Toleranced) -> bool:
    return bool(row.size or row.bonuses)


def _percent(share: float) -> str:
    return "> 99.99 %" if share > 0.9999 else "< 0.01 %" if share < 1e-4 else f"{100 * share:.2f} %"


def _judged(decided: Decided) -> Floats:
    """Each value less its bonus."""
    return np.array(
        [value - bonus for _, value, bonus, _ in decided.decisions if value is not None]
    )


def _part_grid(by_part: Mapping[str, Checklist]) -> Grid:
    rows: list[tuple[str | Cell, ...]] = []
    for part, checklist in by_part.items():
        troubles = (
            ", ".join(check.name for check in checklist.troubles if check.verdict is kind)
            for kind in (Verdict.FAIL, Verdict.REVIEW, Verdict.ERROR)
        )
        rows.append((part, _decision(checklist.checks), *troubles))
    return Grid(("Part", "Decision", "Does not conform in", "Undecided in", "Not judged in"), rows)


def _zone_grid(found: list[Decided], checks: Mapping[str, list[Check]]) -> Grid:
    rows: list[tuple[str | Cell, ...]] = []
    for row, _, uncertainty, zones, problem in found:
        words, verdict = _decision(checks[row.name])
        alike = (check for check in checks[row.name] if check.verdict is verdict)
        words += f": {sum(words in (WORDS[c.verdict], conditional_outcome([c])) for c in alike)}"
        limits = (
            "–" if row.sides == "none" else _span(row, row.limits) + " + bonus" * _has_bonus(row)
        )
        rest = ("–", problem, "–")
        if uncertainty and zones:
            rest = (
                _shown(row, uncertainty.expanded) + f" (k = {uncertainty.k:.3g})",
                uncertainty.source,
                _span(row, zones.accepted),
            )
        rows.append((row.name, Cell(words, verdict), limits, *rest))
    return Grid(("Characteristic", "Worst", "Limits", "U", "U from", "Acceptance zone"), rows)


def _value_grid(parts: list[str], found: list[Decided], checks: Mapping[str, list[Check]]) -> Grid:
    rows: list[tuple[str | Cell, ...]] = []
    for row, decisions, *_ in found:
        for part, check, decision in zip(parts, checks[row.name], decisions, strict=True):
            _, value, bonus, chance = decision
            figures = (
                "–" if value is None else _shown(row, value),
                _shown(row, bonus) if _has_bonus(row) else "–",
                "–" if chance is None else _percent(chance),
                "–" if chance is None else _specific_risk(check.verdict, chance),
            )
            rows.append((row.name, _decision([check]), *figures, part))
    header = "Characteristic", "Decision", "Value", "Bonus", "Probability of conformance"
    return Grid((*header, "Specific risk", "Part"), rows)


def _specific_risk(verdict: Verdict, conformance: float) -> str:
    if verdict is Verdict.PASS:
        return f"{_percent(1 - conformance)}, the consumer's"
    return f"{_percent(conformance)}, the producer's"


def _risk_grid(found: list[Decided]) -> Grid:
    """The process is taken to be normal, with the batch's own mean and standard deviation."""

    def indices(pair: tuple[float | None, float | None]) -> str:
        return ", ".join("–" if index is None else f"{index:.2f}" for index in pair)

    rows = []
    for decided in found:
        values, limits = _judged(decided), decided.row.limits
        if decided.uncertainty and decided.zones and len(values) >= FEWEST_FOR_CAPABILITY:
            mean, sigma, u = (
                float(values.mean()),
                float(values.std(ddof=1)),
                decided.uncertainty.expanded / decided.uncertainty.k,
            )
            risks = global_risks(mean, sigma, u, limits, decided.zones.accepted)
            cases = (
                (sigma, limits),
                (sigma, decided.zones.accepted),
                (max(sigma**2 - u**2, 0) ** 0.5, limits),
            )
            rows.append(
                (
                    decided.row.name,
                    *map(_percent, risks),
                    *(indices(capability(mean, *case)) for case in cases),
                )
            )
        else:
            rows.append(
                (decided.row.name, f"Needs a U and {FEWEST_FOR_CAPABILITY} parts", *["–"] * 4)
            )
    return Grid(
        (
            "Characteristic",
            "Consumer's risk",
            "Producer's risk",
            "Cp, Cpk as measured",
            "Within the guard bands",
            "With u² taken from the variance",
        ),
        rows,
    )


def _zone_chart(decided: Decided) -> Chart:
    row, count = decided.row, len(decided.decisions)
    accepted, outer = decided.zones or (row.limits, row.limits)
    scale = 180 / math.pi if row.is_angle else 1.0
    edges = np.array([edge for edge in (*row.limits, *outer, *accepted) if math.isfinite(edge)])
    bottom, top = fitted_range([edges * scale, _judged(decided) * scale], 0.15)
    x = np.array([0.0, count + 1, count + 1, 0, 0])

    def area(verdict: Verdict, low: float, high: float, is_named: bool = True) -> Series:
        low, high = np.clip([low * scale, high * scale], bottom, top)
        shown = slice(None if low < high else 0)
        return Series(
            WORDS[verdict] * is_named,
            x[shown],
            np.array([low, low, high, high, low])[shown],
            Ink(verdict.value),
            "area",
        )

    inner = accepted if accepted.low <= accepted.high else Limits(outer.low, outer.low)
    places = np.array(
        [n for n, decision in enumerate(decided.decisions, 1) if decision.value is not None],
        np.float64,
    )
    limits = np.repeat([scale * end for end in row.limits if math.isfinite(end)], 3)
    series = (
        area(Verdict.PASS, *inner),
        area(Verdict.REVIEW, inner.high, outer.high),
        area(Verdict.REVIEW, outer.low, inner.low, math.isinf(outer.high)),
        area(Verdict.FAIL, outer.high, math.inf),
        area(Verdict.FAIL, -math.inf, outer.low, math.isinf(outer.high)),
        Series(
            "Limits",
            np.tile([0, count + 1, np.nan], len(limits) // 3),
            limits,
            Ink.NOMINAL,
            "dashed",
        ),
        Series(
            "Measured" + ", less its bonus" * _has_bonus(row),
            places,
            _judged(decided) * scale,
            Ink.MEASURED,
            "spot",
        ),
    )
    return Chart(
        row.name, "Part", "°" if row.is_angle else MM, series, (0, count + 1), (bottom, top)
    )

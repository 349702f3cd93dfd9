"""A batch's decisions, risks and capability, in tables and plots."""

import math
from collections import Counter

import numpy as np

from engine.arrays import Floats
from engine.cmm.analyses.batch import Batch, Toleranced
from engine.cmm.analyses.sentencing import Decided, part_verdicts
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.reports.render.finding import Finding, note_grid
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import counted
from engine.uncertainty.decisions import Limits, capability, global_risks
from engine.uncertainty.verdict import Verdict, worst

WORDS = {
    Verdict.PASS: "Conforms",
    Verdict.REVIEW: "Undecided",
    Verdict.FAIL: "Does not conform",
    Verdict.ERROR: "Not judged",
}
FEWEST_FOR_CAPABILITY = 5


def batch_finding(batch: Batch, found: list[Decided]) -> Finding:
    verdicts = part_verdicts(found)
    counts, verdict = Counter(verdicts), worst(verdicts) if verdicts else None
    state = {
        Verdict.PASS: ("conforms", "conform"),
        Verdict.FAIL: ("does not conform", "do not conform"),
        Verdict.REVIEW: ("is undecided", "are undecided"),
        Verdict.ERROR: ("could not be judged",) * 2,
    }
    rule = (
        "a guard band of U"
        if batch.rule == "guard_band"
        else f"a probability of {batch.confidence:g} %"
    )
    sources = dict.fromkeys(
        one.uncertainty.source.split(",")[0] for one in found if one.uncertainty
    )
    problems = [f"{one.row.name}: {one.problem}." for one in found if one.problem]
    tally = "; ".join(f"{WORDS[one].lower()}: {counts[one]}" for one in WORDS if counts[one])
    parts: list[tuple[str | Cell, ...]] = [
        (
            part,
            Cell(WORDS[own], own),
            *(
                ", ".join(one.row.name for one in found if one.decisions[index].verdict is kind)
                for kind in (Verdict.FAIL, Verdict.REVIEW, Verdict.ERROR)
            ),
        )
        for index, (part, own) in enumerate(zip(batch.parts, verdicts, strict=False))
    ]
    unmeasured = [note for note in batch.notes if note.startswith("Not measured")]
    return Finding(
        f"{counts[verdict]} of {counted(len(verdicts), 'part')} "
        f"{state[verdict][counts[verdict] > 1]}"
        if verdict
        else "No values",
        " ".join(
            [
                f"{tally.capitalize()}. By {rule} (ISO 14253-1). U: "
                f"{'; '.join(sources) or 'none yet'}.",
                *problems[:1],
                *unmeasured,
            ]
        ),
        verdict,
        {
            "Parts": Grid(
                ("Part", "Decision", "Does not conform in", "Undecided in", "Not judged in"), parts
            ),
            "Characteristics": _zone_grid(found),
            "Values": _value_grid(batch, found),
            "Risk and capability": _risk_grid(found),
            "Notes": note_grid([*problems, *batch.notes]),
        },
        {one.row.name: [_zone_chart(one)] for one in found if one.zones and len(_judged(one))},
    )


def _shown(row: Toleranced, value: float) -> str:
    return f"{math.degrees(value):z.4f}°" if row.is_angle else f"{value:z.5f} mm"


def _span(row: Toleranced, limits: Limits) -> str:
    low, high = (_shown(row, end) for end in limits)
    if limits.low > limits.high:
        return "nothing"
    return (
        f"≤ {high}"
        if math.isinf(limits.low)
        else f"≥ {low}"
        if math.isinf(limits.high)
        else f"{low} to {high}"
    )


def _percent(share: float) -> str:
    return "> 99.99 %" if share > 0.9999 else "< 0.01 %" if share < 1e-4 else f"{100 * share:.2f} %"


def _judged(found: Decided) -> Floats:
    return np.array([one.value - one.bonus for one in found.decisions if one.value is not None])


def _zone_grid(found: list[Decided]) -> Grid:
    rows: list[tuple[str | Cell, ...]] = []
    for row, decisions, uncertainty, zones, problem in found:
        verdict = worst(one.verdict for one in decisions)
        words = f"{WORDS[verdict]}: {sum(one.verdict is verdict for one in decisions)}"
        limits = (
            "–" if row.sides == "none" else _span(row, row.limits) + " + bonus" * bool(row.size)
        )
        rest = ("–", problem, "–")
        if uncertainty and zones:
            rest = (
                f"{_shown(row, uncertainty.expanded)} (k = {uncertainty.k:.3g})",
                uncertainty.source,
                _span(row, zones.accepted),
            )
        rows.append((row.name, Cell(words, verdict), limits, *rest))
    return Grid(("Characteristic", "Worst", "Limits", "U", "U from", "Conforms"), rows)


def _value_grid(batch: Batch, found: list[Decided]) -> Grid:
    rows: list[tuple[str | Cell, ...]] = []
    for one in found:
        for part, (verdict, value, bonus, chance) in zip(batch.parts, one.decisions, strict=True):
            risk = "–"
            if chance is not None:
                is_accepted = verdict is Verdict.PASS
                risk = (
                    f"{_percent(1 - chance)}, the consumer's"
                    if is_accepted
                    else f"{_percent(chance)}, the producer's"
                )
            figures = (
                "–" if value is None else _shown(one.row, value),
                _shown(one.row, bonus) if one.row.size else "–",
            )
            rows.append(
                (
                    one.row.name,
                    Cell(WORDS[verdict], verdict),
                    *figures,
                    "–" if chance is None else _percent(chance),
                    risk,
                    part,
                )
            )
    return Grid(
        (
            "Characteristic",
            "Decision",
            "Value",
            "Bonus",
            "Probability of conformance",
            "Risk",
            "Part",
        ),
        rows,
    )


def _risk_grid(found: list[Decided]) -> Grid:
    """The process is taken to be normal, with the batch's own mean and standard deviation."""

    def indices(pair: tuple[float | None, float | None]) -> str:
        return ", ".join("–" if one is None else f"{one:.2f}" for one in pair)

    rows = []
    for one in found:
        values, limits = _judged(one), one.row.limits
        if one.uncertainty and one.zones and len(values) >= FEWEST_FOR_CAPABILITY:
            mean, sigma, u = (
                float(values.mean()),
                float(values.std(ddof=1)),
                one.uncertainty.expanded / one.uncertainty.k,
            )
            risks = global_risks(mean, sigma, u, limits, one.zones.accepted)
            cases = (
                (sigma, limits),
                (sigma, one.zones.accepted),
                (max(sigma**2 - u**2, 0) ** 0.5, limits),
            )
            rows.append(
                (
                    one.row.name,
                    *map(_percent, risks),
                    *(indices(capability(mean, *case)) for case in cases),
                )
            )
        else:
            rows.append((one.row.name, f"Needs a U and {FEWEST_FOR_CAPABILITY} parts", *["–"] * 4))
    return Grid(
        (
            "Characteristic",
            "Consumer's risk",
            "Producer's risk",
            "Cp, Cpk as measured",
            "Within the guard bands",
            "If u is all scatter, without it",
        ),
        rows,
    )


def _zone_chart(found: Decided) -> Chart:
    row, count = found.row, len(found.decisions)
    accepted, outer = found.zones or (row.limits, row.limits)
    scale = 180 / math.pi if row.is_angle else 1.0
    edges = np.array([edge for edge in (*row.limits, *outer, *accepted) if math.isfinite(edge)])
    bottom, top = fitted_range([edges * scale, _judged(found) * scale], 0.15)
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
        [n for n, one in enumerate(found.decisions, 1) if one.value is not None], np.float64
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
            "Measured" + ", less its bonus" * bool(row.size),
            places,
            _judged(found) * scale,
            Ink.MEASURED,
            "spot",
        ),
    )
    return Chart(
        row.name, "Part", "°" if row.is_angle else "mm", series, (0, count + 1), (bottom, top)
    )

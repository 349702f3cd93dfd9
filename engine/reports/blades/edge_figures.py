"""An edge's figures in words, as the window and the reports both show them."""

from engine.airfoil.curvature.bands import BandCheck
from engine.airfoil.curvature.rules import RuleCheck
from engine.airfoil.edge import EdgeFigures
from engine.airfoil.edge_checks import AXIS_WORDS
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import chance_words
from engine.uncertainty.quantities import (
    capitalised,
    mm,
    um,
)


def figure_facts(figures: EdgeFigures) -> Grid:
    side = "suction" if figures.bias > 0 else "pressure"
    share = 100 * abs(figures.bias_share)
    peak = f"{figures.peak:.2f} ± {2 * figures.peak_sigma:.2f}"
    rows: list[tuple[str, str | Cell]] = [
        *([("Points", figures.look.value.capitalize())] if figures.look else []),
        ("Noise", um(figures.noise, ".2f") + " (1σ)"),
        ("Spacing at the tip", mm(figures.tip_spacing, ".3f")),
        ("Meets bands and rules", chance_words(figures.probability if figures.is_sound else None)),
        *((f"Margin on {AXIS_WORDS[check.axis]}", _margin(check)) for check in figures.bands),
        ("Peak curvature × h", f"{peak}; nominal {figures.nominal_peak:.2f}"),
        (f"Bias to {side} side", mm(abs(figures.bias), ".3f") + f"; {share:.1f} % of thickness"),
        ("Half thickness h", mm(figures.half_thickness, ".3f")),
        ("Largest spline residual", um(figures.fit_error, ".1f")),
    ]
    return Grid(("Figure", "Value (± at k = 2)"), rows)


def rule_grid(figures: EdgeFigures) -> Grid:
    sheets = figures.rules
    header = ["Rule"]
    for sheet in sheets:
        title = capitalised(AXIS_WORDS[sheet.axis])
        header += [title if sheet.applied else f"{title}, not applied", "Limit"]
    rows: list[list[str | Cell]] = []
    for checks in zip(*(sheet.checks for sheet in sheets), strict=True):
        rows.append([checks[0].rule.label])
        for sheet, check in zip(sheets, checks, strict=True):
            limit = f"{'≤' if check.rule.is_ceiling else '≥'} {_number(check, check.limit)}"
            value = "none" if check.value is None else _number(check, check.value)
            outcome = Cell(f"{check.outcome.title()}: {value}", check.outcome)
            rows[-1] += [outcome if sheet.applied else value, limit]
    broken = [cell for sheet in sheets for cell in (str(sheet.broken), "0")]
    return Grid(tuple(header), [*rows, ["S (rules broken)", *broken]])


def _margin(check: BandCheck) -> str | Cell:
    text = f"{check.margin:+.2f} ± {2 * check.sigma:.2f}, {check.band}"
    if not check.applied:
        return f"{text}; not applied"
    return Cell(f"{check.outcome.title()}: {text}", check.outcome)


def _number(check: RuleCheck, value: float) -> str:
    return f"{value:z.{check.rule.unit.decimals}f}"

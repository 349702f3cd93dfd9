"""The table and the plots of an analysis of variance.

`unit` names the unit of its values. If they are lengths, it is a typed name.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations, cycle
from statistics import NormalDist
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.reports.render.pages import Grid
from engine.uncertainty.anova import SIGNIFICANCE, Anova, Effect
from engine.uncertainty.quantities import UNITS, figure, named_unit, phrase, unit_name

_INKS = (Ink.MEASURED, Ink.SECOND, Ink.REVIEW, Ink.PASS, Ink.ERROR, Ink.GUIDE)


def effect_grid(effects: Sequence[Effect], unit: str) -> Grid:
    length, title = named_unit(unit), "Sum of squares"
    if length:
        title += ", in " + unit_name("mm²")
    elif unit.isalpha() and unit != "share":
        title += f", in {unit}²"

    def squares(value: float) -> str:
        if length:
            return figure(value / UNITS[length].per_held ** 2, ".5g", "mm²")
        return f"{value:.5g}"

    rows = [
        (
            effect.term,
            str(effect.freedom),
            squares(effect.squares),
            "–" if effect.f is None else format(effect.f, ".2f" if effect.f < 1e9 else ".2g"),
            "–" if effect.p is None else format(effect.p, ".3f" if effect.p >= 0.001 else ".0e"),
            f"p < {SIGNIFICANCE:g}" * effect.is_significant,
        )
        for effect in effects
    ]
    return Grid(("Term", "Degrees of freedom", title, "F", "p", "Significant"), rows)


def effect_plots(
    name: str, unit: str, anova: Anova, levels: Sequence[Sequence[str]]
) -> dict[str, Sequence[Chart]]:
    """Main effects, interactions and residuals. `levels` are the design's, as they are shown."""
    factors, _, codes = anova.design

    def means(factor: int, rows: Any = True) -> Floats:
        at_levels = (
            anova.values[(codes[:, factor] == level) & rows] for level in range(len(levels[factor]))
        )
        return np.array([values.mean() if len(values) else np.nan for values in at_levels])

    span = fitted_range(map(means, range(len(factors))))
    main = [
        level_lines(name, factor, unit, levels[f], {"": means(f)})._replace(y_range=span)
        for f, factor in enumerate(factors)
    ]
    pairs = [
        level_lines(
            name,
            factors[a],
            unit,
            levels[a],
            {
                phrase("{} {}", factors[b], level): means(a, codes[:, b] == n)
                for n, level in enumerate(levels[b])
            },
        )
        for a, b in combinations(range(len(factors)), 2)
    ]
    groups: dict[str, Sequence[Chart]] = {}
    for words, charts, most in (
        ("main effects", main, 4),
        ("interactions", pairs, 3),
        ("residuals", _residual_plots(name, unit, anova), 2),
    ):
        for start in range(0, len(charts), most):
            number = f" {start // most + 1}" * (len(charts) > most)
            groups[f"{name}: {words}{number}"] = charts[start : start + most]
    return groups


def _residual_plots(name: str, unit: str, anova: Anova) -> list[Chart]:
    count = len(anova.values)
    scores = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])
    return [
        Chart(
            name,
            label,
            phrase("Residual ({})", unit),
            (Series("", x, y, Ink.MEASURED, "dot"),),
            fitted_range([x]),
            fitted_range([y]),
        )
        for label, x, y in (
            (phrase("Fitted value ({})", unit), anova.values - anova.residuals, anova.residuals),
            ("Normal score", scores, np.sort(anova.residuals)),
        )
    ]


def level_lines(
    title: str, x_label: str, y_label: str, levels: Sequence[str], lines: Mapping[str, Floats]
) -> Chart:
    x, series = np.arange(len(levels), dtype=np.float64), list[Series]()
    for (label, y), ink in zip(lines.items(), cycle(_INKS)):
        series += [
            Series(label, x, y, ink),
            Series("", x[~np.isnan(y)], y[~np.isnan(y)], ink, "spot"),
        ]
    ranges = (-0.5, len(x) - 0.5), fitted_range(lines.values())
    return Chart(title, x_label, y_label, tuple(series), *ranges, False, tuple(levels))

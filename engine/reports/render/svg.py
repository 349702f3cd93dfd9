"""A chart as SVG, using only what both browsers and `pdf_chart` can draw."""

import math
from collections.abc import Iterator
from html import escape

import numpy as np

from engine.arrays import Floats
from engine.reports.render.chart import LIGHT_INKS, Chart, Range, Series

WIDTH, HEIGHT = 480, 360
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 468, 26, 268
_LETTERS = 72  # that fit along the axis
_SYMBOLS = {
    "up": "m0,-5 l4.5,8 h-9 z",
    "down": "m0,5 l4.5,-8 h-9 z",
    "dot": "m-1,-1 h2 v2 h-2 z",
    "spot": "m-3,0 a3,3 0 1 0 6,0 a3,3 0 1 0 -6,0",
    "ring": "m-7,0 a7,7 0 1 0 14,0 a7,7 0 1 0 -14,0",
}


def chart_svg(chart: Chart) -> str:
    (x0, x1), (y0, y1) = _ranges(chart)

    def across(x: Floats) -> Floats:
        return np.asarray(_LEFT + (x - x0) / (x1 - x0) * (_RIGHT - _LEFT))

    def down(y: Floats) -> Floats:
        return np.asarray(_BOTTOM - (y - y0) / (y1 - y0) * (_BOTTOM - _TOP))

    x_ticks = np.arange(len(chart.x_names), dtype=np.float64) if chart.x_names else _ticks(x0, x1)
    x_words, y_ticks = (
        _shortened(chart.x_names) or [f"{value:g}" for value in x_ticks],
        _ticks(y0, y1),
    )
    grid = [f"M{x:.1f},{_TOP}V{_BOTTOM}" for x in across(x_ticks)]
    grid += [f"M{_LEFT},{y:.1f}H{_RIGHT}" for y in down(y_ticks)]
    frame = f"M{_LEFT},{_TOP}H{_RIGHT}V{_BOTTOM}H{_LEFT}z"
    middle = (_LEFT + _RIGHT) / 2
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" '
        f'font-family="sans-serif" font-size="11"><title>{escape(chart.title)}</title>',
        f'<path d="{"".join(grid)}" stroke="#e6e8ea" fill="none"/>',
        *(_drawn(series, across(series.x), down(series.y)) for series in chart.series),
        # Whatever runs past the frame is painted over.
        f'<path d="M-1,-1H{WIDTH + 1}V{HEIGHT + 1}H-1z{frame}" fill="#fff" fill-rule="evenodd"/>',
        f'<path d="{frame}" stroke="#70777f" fill="none"/>',
        _text(chart.title, middle, 16, 'font-size="13" font-weight="bold"'),
        _text(chart.x_label, middle, _BOTTOM + 31),
        _text(chart.y_label, 0, 0, f'transform="translate(13,{(_TOP + _BOTTOM) / 2}) rotate(-90)"'),
        *(_text(v, x, _BOTTOM + 14) for v, x in zip(x_words, across(x_ticks), strict=True)),
        *(
            _text(f"{v:g}", _LEFT - 5, y + 4, anchor="end")
            for v, y in zip(y_ticks, down(y_ticks), strict=True)
        ),
        *_legend(chart),
        "</svg>",
    ]
    return "".join(parts)


def _shortened(names: tuple[str, ...]) -> list[str]:
    room = max(_LETTERS // max(sum(map(bool, names)), 1), 3)
    return [
        name if len(name) <= room else f"{name[: (room - 1) // 2]}…{name[-(room // 2) :]}"
        for name in names
    ]


def _ranges(chart: Chart) -> tuple[Range, Range]:
    if not chart.equal_axes:
        return chart.x_range, chart.y_range
    (x0, x1), (y0, y1) = chart.x_range, chart.y_range
    step = max((x1 - x0) / (_RIGHT - _LEFT), (y1 - y0) / (_BOTTOM - _TOP))
    x, y = step * (_RIGHT - _LEFT), step * (_BOTTOM - _TOP)
    return ((x0 + x1 - x) / 2, (x0 + x1 + x) / 2), ((y0 + y1 - y) / 2, (y0 + y1 + y) / 2)


def _ticks(low: float, high: float) -> Floats:
    power = 10.0 ** math.floor(math.log10((high - low) / 8))
    step = next(power * n for n in (1, 2, 5, 10) if (high - low) / (power * n) <= 8)
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step + 0.0


def _drawn(series: Series, x: Floats, y: Floats) -> str:
    colour = LIGHT_INKS[series.ink]
    symbol = _SYMBOLS.get(series.mark)
    if symbol:
        inside = (x > _LEFT) & (x < _RIGHT) & (y > 0) & (y < HEIGHT)
        path = "".join(
            f"M{a:.1f},{b:.1f}{symbol}" for a, b in zip(x[inside], y[inside], strict=True)
        )
    else:
        path = "".join(
            _strokes(x.clip(0, WIDTH), y.clip(0, HEIGHT), 0 if series.mark == "bars" else 1)
        )
    if series.mark == "area":
        paint = f'fill="{colour}" fill-opacity="0.16" stroke="{colour}" stroke-width="0.6"'
    elif series.mark == "bars" or (symbol and series.mark != "ring"):
        paint = f'fill="{colour}"'
    else:
        dashes = ' stroke-dasharray="5,3"' if series.mark == "dashed" else ""
        paint = f'fill="none" stroke="{colour}" stroke-width="{series.width}"{dashes}'
    names = (
        _text(name, a + 5, b - 3, 'font-size="8"', "start")
        for name, a, b in zip(series.names, x, y, strict=False)
    )
    return f'<path d="{path}" {paint} stroke-linejoin="round"/>{"".join(names)}' if path else ""


def _strokes(x: Floats, y: Floats, least: float) -> Iterator[str]:
    """Points within a pixel of the one before are left out, which keeps a long report small."""
    last: tuple[float, float] | None = None
    for a, b in zip(x.tolist(), y.tolist(), strict=True):
        if math.isnan(a + b):
            last = None
        elif last is None or abs(a - last[0]) + abs(b - last[1]) > least:
            yield f"{'M' if last is None else 'L'}{a:.1f},{b:.1f}"
            last = a, b


def _legend(chart: Chart) -> Iterator[str]:
    x, y = _LEFT + 2.0, _BOTTOM + 49.0
    for series in chart.legend:
        width = 34 + 6.2 * len(series.label)
        if x + width > WIDTH:
            x, y = _LEFT + 2.0, y + 16
        if series.mark in ("area", "bars"):
            xs, ys = [x, x + 18, x + 18, x, x], [y - 4, y - 4, y + 4, y + 4, y - 4]
        else:
            xs, ys = ([x + 9], [y]) if series.mark in _SYMBOLS else ([x, x + 18], [y, y])
        yield _drawn(series._replace(names=()), np.array(xs), np.array(ys))
        yield _text(series.label, x + 23, y + 4, anchor="start")
        x += width


def _text(words: str, x: float, y: float, style: str = "", anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {style}>{escape(words)}</text>'

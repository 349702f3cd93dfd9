"""Finds lengths that would stay metric, or be mislabelled, when a result is drawn in inches."""

import re

from engine.reports.render.chart import Chart
from engine.reports.render.finding import Finding, finding_report
from engine.reports.render.pages import Cell, Grid, Heading, Paragraph, Plots, Report
from engine.reports.render.sheets import Sheet
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.quantities import Quantity, pieces_of

INCHES = DisplayUnits("in")
_METRIC = re.compile(r"(?<![A-Za-z])(?:mm|µm)(?![A-Za-z])|[0-9] m\b")


def texts(thing):
    if isinstance(thing, Finding):
        thing = finding_report("", thing)
    if isinstance(thing, str):
        yield thing
    elif isinstance(thing, Heading | Paragraph | Cell):
        yield thing.text
    elif isinstance(thing, Chart):
        yield from (thing.title, thing.x_label, thing.y_label, *thing.x_names)
        yield from (series.label for series in thing.series)
    elif isinstance(thing, Report):
        yield from texts(thing.parts)
    elif isinstance(thing, Plots):
        yield from texts(thing.charts)
    elif isinstance(thing, Grid | Sheet):
        yield from texts([thing.header, thing.rows])
    elif isinstance(thing, list | tuple):
        for part in thing:
            yield from texts(part)


def in_inches(thing):
    if isinstance(thing, Finding):
        thing = finding_report("", thing)
    if isinstance(thing, dict):
        thing = list(thing.values())
    draw = {Report: INCHES.report, Grid: INCHES.grid, Chart: INCHES.chart, Sheet: INCHES.sheet}
    if type(thing) in draw:
        return draw[type(thing)](thing)
    return INCHES.text(thing) if isinstance(thing, str) else [*map(in_inches, thing)]


def metric_left(thing, own_words=()):
    """Of a report, finding, grid, chart, sheet or text, or a list or dict of them."""
    faults = []
    for text in texts(list(thing.values()) if isinstance(thing, dict) else thing):
        words = ""
        for piece in pieces_of(text):
            if isinstance(piece, Quantity) and piece.value is None and re.search(r"\d\)? $", words):
                faults.append(f"an untyped number before a unit: {text}")
            words = "" if isinstance(piece, Quantity) else words + piece
    for text in texts(in_inches(thing)):
        rest = re.sub("|".join(map(re.escape, own_words)), "", text)
        faults += [text] * bool(_METRIC.search(rest))
    return faults

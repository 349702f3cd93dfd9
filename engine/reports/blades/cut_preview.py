"""The sections that would be cut from a model, for a look before they are used."""

from typing import NamedTuple

import numpy as np

from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.section import SectionFile
from engine.airfoil.standards.criteria import EdgeWindow
from engine.errors import InputError
from engine.geometry.curves import as_curve
from engine.reports.render.chart import Chart, Ink, Series, curve, fitted_range
from engine.reports.render.words import counted
from engine.uncertainty.quantities import MM, joined, mm, phrase

_INKS = (Ink.MEASURED, Ink.SECOND, Ink.NOMINAL, Ink.GUIDE)
_MOST_NAMED = 4


class CutPreview(NamedTuple):
    chart: Chart
    words: str


def cut_preview(file: SectionFile, axis: str, window: EdgeWindow) -> CutPreview:
    """`axis` is the one that was cut along, and `window` says which end would lead."""
    series: list[Series] = []
    tips, chords, swapped, remarks = list[complex](), [], [], []
    for number, section in enumerate(file.sections):
        points = as_curve(section.points)
        label = section.name if len(file.sections) <= _MOST_NAMED else ""
        series.append(curve(label, points, _INKS[number % len(_INKS)]))
        remarks += [phrase("{}: {}", section.name, note) for note in section.notes[1:]]
        try:
            outline = NominalOutline(points, window)
        except InputError as error:
            remarks.append(phrase("{}: {}.", section.name, error.cause))
            continue
        tips.append(outline.pose.back(0j))
        chords.append(outline.chord)
        swapped += [section.name] * (outline.looks_reversed and not window.is_confirmed)
    series.append(curve("Leading edge", np.array(tips, complex), Ink.REVIEW, "spot"))
    x, y = (phrase("{} ({})", name, MM) for name in "xyz" if name != axis)
    ranges = (fitted_range([getattr(line, name) for line in series], 0.06) for name in "xy")
    chart = Chart(f"Cut along {axis}", x, y, tuple(series), next(ranges), next(ranges), True)
    words = [f"{counted(len(file.sections), 'section')}."]
    if chords:
        low, high = (f"{chord:.4g}" for chord in (min(chords), max(chords)))
        size = (
            mm(chords[0], ".4g") if low == high else mm((min(chords), max(chords)), ".4g", " to ")
        )
        words.append(phrase("Chord {}.", size))
    if swapped:
        words.append(
            f"At {', '.join(swapped)}, the end that is marked looks like the trailing edge: "
            "change “Leading edge at” in the standard's Window."
        )
    return CutPreview(chart, joined(" ", [*words, *remarks[:_MOST_NAMED]]))

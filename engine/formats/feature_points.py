"""Reading the points of one feature, which are all fitted together."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.points import PointFile
from engine.formats.profiles.applying import read_settled
from engine.formats.reading import read_points
from engine.formats.tables.ball_remarks import ball_notes
from engine.formats.tables.summaries import answer_for, row_question
from engine.formats.tables.table import errors_in
from engine.geometry.fitting import fit_points
from engine.geometry.shapes import Shape
from engine.source import ReadOptions

_FEWEST_IN_SERIES = 3
_MOST_GROWTH = 1.5  # of the form error. Chosen as more than one further point usually adds.
_NEGLIGIBLE = 1e-6  # mm


def read_feature_points(
    path: Path, shape: Shape, options: ReadOptions, axis: Floats | None = None
) -> PointFile:
    """It asks about rows that are outside the series P1, P2, P3, and off the shape too.

    Reports list a feature's centre, an origin or an offset among its points, under any name.
    """

    def read(how: ReadOptions, _: object) -> PointFile:
        file = read_points(path, how)
        forms = [re.sub("[0-9]+", "0", name.casefold()) for name in file.names]
        counts = Counter(forms)
        odd = [row for row, form in enumerate(forms) if counts[form] == 1]
        asked = [row for row in odd if not answer_for(file.names[row], how)]
        has_series = max(counts.values()) >= _FEWEST_IN_SERIES
        if asked and has_series and _spoil_the_fit(shape, file.points, odd, axis):
            cause = "has a name unlike the other points'"
            raise row_question(file.lines[asked[0]], file.names[asked[0]], cause).at(path)
        with errors_in(path, file.sha256):
            return file._replace(notes=(*file.notes, *ball_notes(file.remarks, how)))

    file, settled = read_settled(path, options, "points", read)
    return file._replace(notes=(*settled.notes, *file.notes))


def _spoil_the_fit(shape: Shape, points: Floats, rows: list[int], axis: Floats | None) -> bool:
    """Where either fit cannot be made, nothing shows that they do not."""
    try:
        without = fit_points(shape, np.delete(points, rows, axis=0), axis=axis).form
        return fit_points(shape, points, axis=axis).form > _MOST_GROWTH * without + _NEGLIGIBLE
    except InputError:
        return True

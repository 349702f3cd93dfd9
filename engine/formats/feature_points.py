"""Reading the points of one feature, which are all fitted together."""

import re
from collections import Counter
from pathlib import Path

from engine.formats.points import PointFile
from engine.formats.profiles.applying import read_settled
from engine.formats.reading import read_points
from engine.formats.tables.summaries import answer_for, row_question
from engine.source import ReadOptions

_FEWEST_IN_SERIES = 3


def read_feature_points(path: Path, options: ReadOptions) -> PointFile:
    """As `read_points`, but it asks about a row whose name is outside the series P1, P2, P3.

    Reports list a feature's centre, an origin or an offset among its points, under any name.
    """

    def read(how: ReadOptions, _: object) -> PointFile:
        file = read_points(path, how)
        forms = [re.sub("[0-9]+", "0", name.casefold()) for name in file.names]
        counts = Counter(forms)
        if max(counts.values()) >= _FEWEST_IN_SERIES:
            for line, name, form in zip(file.lines, file.names, forms, strict=True):
                if counts[form] == 1 and not answer_for(name, how):
                    raise row_question(line, name, "has a name unlike the other points'").at(path)
        return file

    file, settled = read_settled(path, options, "points", read)
    return file._replace(notes=(*settled.notes, *file.notes))

"""A drawing's limits in words, for the reports that list a standard."""

import math

from engine.airfoil.standards.drawing import SUBJECTS, Limit
from engine.uncertainty.quantities import mm, phrase


def limit_title(limit: Limit) -> str:
    title = SUBJECTS[limit.subject].title
    if limit.distance is not None:
        end = "leading" if limit.subject == "le_thickness" else "trailing"
        return phrase("Thickness {} from the {} edge", mm(limit.distance), end)
    if limit.stretch:
        return f"{title}, from {limit.stretch[0]:g} to {limit.stretch[1]:g} % of the chord"
    return title


def limit_range(limit: Limit) -> str:
    """A limit from the nominal always has its sign, and one on the value itself has none."""
    subject = SUBJECTS[limit.subject]
    spec = "zg" if subject.is_absolute else "+zg"
    ends = [
        f"{math.degrees(end):{spec}}°" if subject.is_angle else mm(end, spec)
        for end in (limit.low, limit.high)
        if end is not None
    ]
    if len(ends) == 2:
        return phrase("{} to {}", *ends)
    return ends[0] + (" or less" if limit.low is None else " or more")

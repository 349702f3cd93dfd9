"""What a release offered for surveys, and the program no longer uses."""

from engine.arrays import Floats
from engine.reports.render.pages import Grid
from engine.reports.survey.tables import movement_test_grid
from engine.tracker.survey.movement import movements
from engine.tracker.survey.result import Adjusted
from engine.uncertainty.verdict import Verdict


def adjustment_verdict(adjusted: Adjusted) -> Verdict:
    """Of the adjustment alone. `Evaluated.checklist` covers the whole survey."""
    is_troubled = adjusted.is_noisy or adjusted.outliers or adjusted.problems
    return Verdict.REVIEW if is_troubled else Verdict.PASS


def movement_grid(pairs: dict[str, Floats]) -> Grid:
    """`pairs` holds each target's readings in order, (2n, 3)."""
    return movement_test_grid(movements(pairs))

"""Keeping a survey's result, tables and drawing up with its edits."""

from collections.abc import Callable
from typing import NamedTuple

from engine.jobs.survey import Evaluated, evaluate
from engine.reports.render.pages import Grid, problem_grid
from engine.reports.survey import tables
from engine.tracker.survey.document import Survey
from engine.work import Watch
from gui.live import Live
from gui.scene.drawing import Drawing
from gui.survey.picture import survey_drawing


class Found(NamedTuple):
    result: Evaluated
    grids: dict[str, Grid]  # by the title of their page


class Surveying(Live[Survey, Found]):
    def work(self) -> Callable[[Watch], tuple[Found, Drawing]]:
        survey, shown, chosen, before = self.document.value, self.shown(), self.chosen, self.found

        def work(watch: Watch) -> tuple[Found, Drawing]:
            found = (
                before
                if before and before.result.survey is survey
                else _tabled(evaluate(survey, watch))
            )
            return found, survey_drawing(found.result, shown, chosen)

        return work


def _tabled(result: Evaluated) -> Found:
    grids = {"Problems": problem_grid(result.problems)}
    if result.adjusted:
        grids["Adjustment"] = tables.summary_grid(result.adjusted)
        grids["Sights"], grids["Points"] = (
            tables.sight_grid(result.adjusted),
            tables.point_grid(result.adjusted),
        )
    return Found(
        result, grids | ({"Against the plan": tables.key_grid(result)} if result.keys else {})
    )

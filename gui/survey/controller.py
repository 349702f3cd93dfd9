"""Keeping a survey's result, tables and drawing up with its edits."""

from collections.abc import Callable
from typing import NamedTuple

from engine.jobs.survey import evaluate
from engine.reports.render.checks import CHECKS, check_grid
from engine.reports.render.pages import Grid
from engine.reports.survey import deviations, tables
from engine.reports.survey.headline import answer
from engine.source import LinkedFile
from engine.tracker.survey.document import Survey
from engine.tracker.survey.evaluated import Evaluated
from engine.uncertainty.checks import Checklist
from engine.work import Watch
from gui.live import Live
from gui.scene.drawing import Drawing
from gui.survey.picture import survey_drawing


class Tabled(NamedTuple):
    result: Evaluated
    checklist: Checklist
    headline: tuple[str, str]  # the answer, and the words under it
    grids: dict[str, Grid]  # by the title of their page


class SurveyController(Live[Survey, Tabled]):
    def model_files(self) -> list[LinkedFile]:
        return [part.model for part in self.document.value.components if part.model]

    def work(self) -> Callable[[Watch], tuple[Tabled, Drawing]]:
        survey, shown, before = self.document.value, self.shown(), self.found
        chosen, models = frozenset(self.selection), self.models.meshes

        def work(watch: Watch) -> tuple[Tabled, Drawing]:
            tabled = (
                before
                if before and before.result.survey is survey
                else _tabled(evaluate(survey, watch))
            )
            return tabled, survey_drawing(tabled.result, tabled.checklist, models, shown, chosen)

        return work


def _tabled(result: Evaluated) -> Tabled:
    checklist = result.checklist
    grids = {CHECKS: check_grid(checklist)} if checklist.checks else {}
    if result.adjusted:
        grids["Adjustment"] = tables.summary_grid(result.adjusted)
        grids["Observations"] = tables.observation_grid(result.adjusted)
        grids["Points"] = tables.point_grid(result.adjusted)
    if result.alignments:
        grids["Deviations"] = deviations.deviation_grid(result, checklist)
    if result.epochs:
        grids["Moved"] = deviations.epoch_grid(result)
    if result.keys:
        grids["Against the plan"] = tables.key_grid(result)
    if movements := result.movements:
        grids["Movement"] = tables.movement_test_grid(movements)
    return Tabled(result, checklist, answer(result)[:2], grids)

"""Keeping a plan's result and drawing up with its edits."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from engine.jobs.plan import run_plan
from engine.source import LinkedFile
from engine.tracker.assessment import Assessment, assess
from engine.tracker.budget import Budget
from engine.tracker.plan import Plan
from engine.tracker.result import PlanResult
from engine.tracker.search.studies import HeatMap
from engine.work import Watch
from gui.live import Live
from gui.scene.drawing import Drawing
from gui.tab import DocumentTab
from gui.tracker.picture import plan_drawing


class PlanController(Live[Plan, Assessment]):
    def __init__(self, tab: DocumentTab[Plan], shown: Callable[[], frozenset[str]]) -> None:
        super().__init__(tab, shown)
        self.pinned: Budget | None = None
        self.preview: Plan | None = None  # the optimiser's best so far, shown in the plan's place
        self.heat: HeatMap | None = None
        self._confirmed: PlanResult | None = None  # the last that a long job gave
        self._result: PlanResult | None = None

    @property
    def plan(self) -> Plan:
        return self.document.value

    @property
    def result(self) -> PlanResult | None:
        """With Monte Carlo and the optimiser's checks, if they are of this very plan."""
        assessment, confirmed = self.found, self._confirmed
        if assessment is None:
            return None
        if not (self._result and self._result.assessment is assessment):
            if assessment.linear and confirmed and confirmed.assessment.plan == assessment.plan:
                self._result = replace(confirmed, assessment=assessment)
            else:
                linear = assessment.linear
                self._result = PlanResult(assessment, linear.budget if linear else None)
        return self._result

    @property
    def budget(self) -> Budget | None:
        return self.result.budget if self.result else None

    def simulate(self) -> None:
        result, meshes = self.result, self.models.meshes

        def work(before: PlanResult, watch: Watch) -> PlanResult:
            budget = run_plan(before.assessment.plan, watch, models=meshes).budget
            return replace(before, budget=budget)

        if result and result.budget:
            self.start_long(partial(work, result), self.take_result, "Monte Carlo")

    def take_result(self, result: PlanResult) -> None:
        self._confirmed, self._result = result, None
        self.assessed.emit()

    def forget(self) -> None:
        self.preview = self.heat = None

    def model_files(self) -> list[LinkedFile]:
        return self.plan.model_files

    def work(self) -> Callable[[Watch], tuple[Assessment, Drawing]]:
        plan, meshes, shown, chosen = self.plan, self.models.meshes, self.shown(), self.chosen
        plan, heat = self.preview or plan, self.heat

        def work(watch: Watch) -> tuple[Assessment, Drawing]:
            assessment = assess(plan, meshes)
            if assessment.linear:
                assessment.linear.complete()
            return assessment, plan_drawing(assessment, shown, chosen, heat)

        return work

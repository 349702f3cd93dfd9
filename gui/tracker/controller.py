"""Keeping a plan's result and drawing up with its edits."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from engine.jobs.plan import run_plan, with_its_result
from engine.remembered import by_identity
from engine.source import LinkedFile
from engine.tracker.assessment import Assessment, assess
from engine.tracker.budget import Budget
from engine.tracker.kept import kept_budget
from engine.tracker.plan import Plan
from engine.tracker.result import PlanResult
from engine.tracker.scene import Scene
from engine.tracker.search.studies import HeatMap
from engine.work import Watch
from gui.live import Live
from gui.scene.drawing import Drawing
from gui.tab import DocumentTab
from gui.tracker.picture import Look, plan_drawing


class PlanController(Live[Plan, Assessment]):
    def __init__(self, tab: DocumentTab[Plan], shown: Callable[[], frozenset[str]]) -> None:
        super().__init__(tab, shown)
        self.pinned: Budget | None = None
        self.preview: Plan | None = None  # the optimiser's best so far, shown in the plan's place
        self.heat: HeatMap | None = None
        self.is_dragging = False
        self.is_keeping = False  # while a Monte Carlo result goes into the plan
        self.ellipsoid_scale = 1.0  # times the magnification that is chosen for them
        self._confirmed: PlanResult | None = None  # the last that a long job gave
        self._result: PlanResult | None = None
        self._at_rest: Assessment | None = None  # it colours the part during a drag

    @property
    def plan(self) -> Plan:
        return self.document.value

    @property
    def drawn_scene(self) -> Scene | None:
        """What the mouse can meet."""
        return Scene(self.found.plan, self.models.meshes, as_drawn=True) if self.found else None

    @property
    def result(self) -> PlanResult | None:
        """With Monte Carlo and the optimiser's checks, if they are of this very plan."""
        if self.found is None:
            return None
        if not (self._result and self._result.assessment is self.found):
            self._result = _best_result(self.found, self._confirmed)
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
        """Its Monte Carlo figures go into the plan, with no step to undo."""
        self._confirmed, self._result = result, None
        if result.budget and result.budget.trials and result.assessment.plan.core == self.plan.core:
            self.is_keeping = True
            self.document.swap(with_its_result(result))
            self.is_keeping = False
        self.assessed.emit()
        self.refresh()

    def is_outdated(self) -> bool:
        return not self.is_keeping

    def forget(self) -> None:
        self.preview = self.heat = None

    def model_files(self) -> list[LinkedFile]:
        return self.plan.model_files

    def work(self) -> Callable[[Watch], tuple[Assessment, Drawing]]:
        plan, meshes, confirmed = self.preview or self.plan, self.models.meshes, self._confirmed
        before = self.found
        self._at_rest = self._at_rest or self.found if self.is_dragging else None
        look = Look(
            self.shown(), frozenset(self.selection), self.ellipsoid_scale, self.heat, self._at_rest
        )

        def work(watch: Watch) -> tuple[Assessment, Drawing]:
            is_same = before and before.plan is plan and before.scene.is_like(Scene(plan, meshes))
            assessment = before if before and is_same else assess(plan, meshes, before)
            if assessment.linear:
                assessment.linear.complete()
            drawn = Scene(plan, meshes, as_drawn=True)
            return assessment, plan_drawing(_best_result(assessment, confirmed), drawn, look)

        return work


def _best_result(assessment: Assessment, confirmed: PlanResult | None) -> PlanResult:
    if assessment.linear and confirmed and confirmed.assessment.plan.core == assessment.plan.core:
        return replace(confirmed, assessment=assessment)
    return _own_result(assessment)


@by_identity
def _own_result(assessment: Assessment) -> PlanResult:
    linear = assessment.linear
    budget = linear and (kept_budget(assessment.plan, linear) or linear.budget)
    result = PlanResult(assessment, budget or None)
    _ = result.checklist  # now, and not on the window's thread
    return result

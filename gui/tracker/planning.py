"""Keeping a plan's result and drawing up with its edits."""

from collections.abc import Callable
from functools import partial

from engine.source import LinkedFile
from engine.tracker.assessment import Assessment, assess
from engine.tracker.budget import Budget
from engine.tracker.plan import Plan
from engine.tracker.search.studies import HeatMap
from engine.tracker.simulation import simulate
from engine.work import Watch
from gui.live import Live
from gui.scene.drawing import Drawing
from gui.tab import DocumentTab
from gui.tracker.picture import plan_drawing


class Planning(Live[Plan, Assessment]):
    def __init__(self, tab: DocumentTab[Plan], shown: Callable[[], frozenset[str]]) -> None:
        super().__init__(tab, shown)
        self.pinned: Budget | None = None
        self.preview: Plan | None = None  # the optimiser's best so far, shown in the plan's place
        self.heat: HeatMap | None = None
        self._simulated: tuple[Plan, Budget] | None = None

    @property
    def plan(self) -> Plan:
        return self.document.value

    @property
    def budget(self) -> Budget | None:
        """Monte Carlo's, if it was run on this very plan; else the linear one."""
        if not (self.found and self.found.linear):
            return None
        is_current = self._simulated and self._simulated[0] == self.found.plan
        return self._simulated[1] if self._simulated and is_current else self.found.linear.budget

    def simulate(self) -> None:
        found = self.found
        if found and found.linear:
            work = partial(simulate, found.linear.chain, None, None)
            self.start_long(work, partial(self.take_simulation, found.plan), "Monte Carlo")

    def take_simulation(self, plan: Plan, budget: Budget) -> None:
        self._simulated = plan, budget
        self.assessed.emit()

    def forget(self) -> None:
        self.preview = self.heat = None

    def model_files(self) -> list[LinkedFile]:
        return self.plan.model_files

    def work(self) -> Callable[[Watch], tuple[Assessment, Drawing]]:
        plan, meshes, shown, chosen = self.plan, self.models.meshes, self.shown(), self.chosen
        plan, heat = self.preview or plan, self.heat

        def work(watch: Watch) -> tuple[Assessment, Drawing]:
            found = assess(plan, meshes)
            if found.linear:
                found.linear.complete()
            return found, plan_drawing(found, shown, chosen, heat)

        return work

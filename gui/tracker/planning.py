"""Keeping a plan's result and drawing up with its edits."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.tracker.assessment import Assessment, assess
from engine.tracker.budget import Budget
from engine.tracker.plan import Plan
from engine.tracker.simulation import simulate
from engine.work import Watch
from gui.importing import ModelStore
from gui.jobs import Follower
from gui.scene.drawing import Drawing
from gui.tab import DocumentTab
from gui.tracker.picture import plan_drawing


class Planning(QObject):
    """`found` is of the plan as it was a moment ago, until the next result arrives."""

    assessed = Signal()
    drawn = Signal(object)
    selected = Signal()

    def __init__(self, tab: DocumentTab[Plan], shown: Callable[[], frozenset[str]]) -> None:
        super().__init__(tab)
        self._tab, self._shown = tab, shown
        self.document, self.models = tab.document, ModelStore(tab)
        self.found: Assessment | None = None
        self.chosen: str | None = None
        self.pinned: Budget | None = None
        self._simulated: tuple[Plan, Budget] | None = None
        self._follower = Follower(tab.jobs, self._work, self._take, self._lose)
        self.document.changed.connect(self._follow_edit)
        self.models.loaded.connect(self.refresh)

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

    def choose(self, key: str | None) -> None:
        if key != self.chosen:
            self.chosen = key
            self.selected.emit()
            self.refresh()

    def refresh(self) -> None:
        self._follower.ask()

    def simulate(self) -> None:
        found = self.found
        if found and found.linear:
            chain = found.linear.chain
            work = partial(simulate, chain, None, None)
            self._tab.jobs.start(
                self,
                work,
                partial(self._take_simulation, found.plan),
                self._tab.banner.show_error,
                "Monte Carlo",
            )

    def _follow_edit(self) -> None:
        self._tab.jobs.drop(self)
        self.models.need(self.plan.model_files)
        self.refresh()

    def _work(self) -> Callable[[Watch], tuple[Assessment, Drawing]]:
        plan, meshes, shown, chosen = self.plan, self.models.meshes, self._shown(), self.chosen

        def work(watch: Watch) -> tuple[Assessment, Drawing]:
            found = assess(plan, meshes)
            if found.linear:
                found.linear.complete()
            return found, plan_drawing(found, shown, chosen)

        return work

    def _take(self, result: tuple[Assessment, Drawing]) -> None:
        self.found = result[0]
        self.drawn.emit(result[1])
        self.assessed.emit()

    def _lose(self, error: Exception) -> None:
        self.found = None
        self._tab.banner.show_error(error)
        self.assessed.emit()

    def _take_simulation(self, plan: Plan, budget: Budget) -> None:
        self._simulated = plan, budget
        self.assessed.emit()

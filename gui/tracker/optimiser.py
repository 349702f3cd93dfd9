"""Running the optimiser, and the questions round it."""

import dataclasses
from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from engine.errors import Cancelled, InputError
from engine.jobs.plan import confirm_plan
from engine.reports.plan.search_results import (
    clearance_grid,
    curve_chart,
    curve_grid,
    proposal_words,
    ranking_grid,
    tooling_charts,
)
from engine.reports.render.chart import Chart
from engine.reports.render.pages import Grid
from engine.tracker.editing import changed
from engine.tracker.items import Station
from engine.tracker.plan import Plan
from engine.tracker.result import PlanResult
from engine.tracker.scene import Models
from engine.tracker.search.optimiser import Proposal, optimise
from engine.tracker.search.studies import Curve, HeatMap, clearances, heat_map, station_curve
from engine.tracker.search.tooling_choice import Option, ranked_tooling
from engine.work import Watch
from gui.theme import action
from gui.tracker.controller import PlanController
from gui.tracker.results import Results
from gui.widgets.findings import Findings


class OptimiserController(QObject):
    def __init__(self, controller: PlanController, results: Results) -> None:
        super().__init__(controller)
        self._controller, self._results, tab = controller, results, controller.tab
        self._best: list[Plan] = []  # the worker appends each better plan
        self.findings = Findings(tab.places, "Optimise, or ask one of the questions under it.")
        results.addTab(self.findings, "Optimiser")
        self.optimise = action(
            tab,
            "&Optimise",
            self._optimise,
            ["F6"],
            "mdi6.auto-fix",
            "Find the best stations and targets. Cancel keeps the best so far",
        )
        self.count = action(tab, "How many stations?", self._count)
        self.where = action(tab, "Where could this station go?", self._where)
        self.tooling = action(tab, "Tooling explorer", self._rank)
        self.clearance = action(tab, "Each station's clearance", self._clear)
        self.questions = [self.count, self.where, self.tooling, self.clearance]
        menu = QMenu(tab)
        menu.addActions(self.questions)
        self.button = action(
            tab, "Optimise", self._optimise, (), "mdi6.auto-fix", self.optimise.toolTip()
        )
        self.button.setMenu(menu)
        tab.jobs.changed.connect(self._show_progress)
        controller.document.changed.connect(self._follow_edit)

    def _follow_edit(self) -> None:
        if self._controller.is_outdated():
            self._forget()

    def _forget(self) -> None:
        self._best = []
        self._controller.forget()
        self.findings.clear()

    def _present(
        self, words: str, grid: Grid, *charts: Chart, on_row: Callable[[int], None] | None = None
    ) -> None:
        self.findings.present(words, grid, charts, on_row)
        self._results.setCurrentWidget(self.findings)

    def _optimise(self) -> None:
        controller = self._controller
        controller.tab.jobs.drop(controller)
        self._forget()
        self._present(
            "Optimising. The view and the headline show the best plan so far.", Grid((), ())
        )
        work = partial(optimise, controller.plan, controller.models.meshes, show=self._best.append)
        controller.tab.jobs.start(controller, work, self._finish, self._stop, "Optimising")

    def _show_progress(self) -> None:
        controller = self._controller
        if (
            self._best
            and controller.tab.jobs.has(controller)
            and self._best[-1] is not controller.preview
        ):
            controller.preview = self._best[-1]
            controller.refresh()

    def _stop(self, error: Exception) -> None:
        best = (
            self._best[-1] if self._best and isinstance(error, Cancelled) else self._controller.plan
        )
        self._controller.tab.banner.show_error(error)
        self._apply(best, "Stopped, with the best plan so far.")

    def _finish(self, proposal: Proposal) -> None:
        self._apply(proposal.plan, proposal_words(proposal), proposal)

    def _apply(self, plan: Plan, words: str, proposal: Proposal | None = None) -> None:
        """As one step, and then confirmed by Monte Carlo."""
        controller, meshes = self._controller, self._controller.models.meshes
        self._forget()
        controller.document.edit(plan, "optimising")
        controller.refresh()
        self._present(words, Grid((), ()))
        controller.start_long(
            partial(confirm_plan, plan, meshes, proposal=proposal),
            partial(self._show_clearances, words),
            "Monte Carlo",
        )

    def _show_clearances(self, words: str, result: PlanResult) -> None:
        """Their checks count in the headline too."""
        self._controller.take_result(result)
        self._present(words, clearance_grid(result.assessment.plan, result.clearances))

    def _start(
        self, work: Callable[..., object], show: Callable[..., None], title: str, *more: object
    ) -> None:
        controller = self._controller
        self._forget()
        controller.refresh()
        controller.start_long(
            partial(work, controller.plan, controller.models.meshes, *more), show, title
        )

    def _is_solved(self) -> bool:
        is_solved = self._controller.budget is not None
        if not is_solved:
            self._controller.tab.banner.show_error(
                InputError("this needs a plan that can be solved: see Checks, or Optimise")
            )
        return is_solved

    def _count(self) -> None:
        def show(curve: Curve) -> None:
            def use(row: int) -> None:
                plan = curve.counts[row].plan
                if plan:
                    self._apply(
                        plan, f"The best plan found with {curve.counts[row].stations} stations."
                    )

            met = (
                f"The tolerances are met from {curve.met_at}."
                if curve.met_at
                else "No number tried meets a set of key tolerances."
            )
            more = (
                f" Past {curve.pointless_after}, temperature limits the result."
                if curve.pointless_after
                else ""
            )
            self._present(
                met + more,
                curve_grid(curve),
                *filter(None, [curve_chart(self._controller.plan, curve)]),
                on_row=use,
            )

        self._start(station_curve, show, "Trying each number of stations")

    def _where(self) -> None:
        controller = self._controller
        station = controller.plan.find(controller.chosen)
        if not (isinstance(station, Station) and station.enabled):
            controller.tab.banner.show_error(InputError("choose a station first"))
            return

        def show(heat: HeatMap) -> None:
            controller.heat = heat
            controller.refresh()
            words = (
                f"The floor shows the objective with {station.name} at each place, at its "
                f"present height. Grey: something would be hidden or loose. Blank: it may "
                f"not stand there."
            )
            self._present(words, Grid((), ()))

        self._start(heat_map, show, "Mapping the floor", station.name)

    def _rank(self) -> None:
        def work(plan: Plan, meshes: Models, watch: Watch) -> tuple[list[Option], list[Chart]]:
            return ranked_tooling(plan, meshes, watch), tooling_charts()

        def show(result: tuple[list[Option], list[Chart]]) -> None:
            def use(row: int) -> None:
                name, kind, design, _ = result[0][row]
                tool = self._controller.plan.find(name)
                if tool and design:
                    self._controller.edit(
                        lambda plan: changed(plan, name, replace(tool, design=design)),
                        f"choice of {kind}",
                    )

            words = (
                "Each kind of tooling in this plan, one datum at a time. Check that it can "
                "be fitted."
            )
            self._present(
                words, ranking_grid(self._controller.plan, result[0]), *result[1], on_row=use
            )

        if self._is_solved():
            self._start(work, show, "Trying tooling")

    def _clear(self) -> None:
        result = self._controller.result
        if self._is_solved() and result:
            words = (
                "Each station's placement tolerance: how far it alone can move before a sight "
                "line that the plan needs is lost."
            )
            self._start(
                lambda plan, meshes, watch: dataclasses.replace(
                    result, clearances=clearances(result.assessment.plan, meshes)
                ),
                partial(self._show_clearances, words),
                "Measuring clearances",
            )

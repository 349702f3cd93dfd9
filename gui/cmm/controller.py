"""Keeping a study's linear result, drawing and Monte Carlo up with its edits."""

from collections.abc import Callable
from typing import NamedTuple

from engine.cmm.capability import study_checklist
from engine.cmm.propagation import LinearPropagation
from engine.cmm.setup import Setup
from engine.cmm.simulation import Simulation
from engine.cmm.study import Study
from engine.geometry.mesh import Mesh
from engine.jobs.importing import shop_of
from engine.jobs.study import run_study
from engine.reports.cmm.study_tables import Outcomes, feature_grid
from engine.reports.render.pages import Grid
from engine.source import LinkedFile
from engine.uncertainty.checks import Checklist
from engine.work import Watch
from gui.cmm.picture import study_drawing
from gui.live import Live
from gui.scene.drawing import Drawing
from gui.tab import DocumentTab


class Found(NamedTuple):
    setup: Setup
    linear: Outcomes
    features: Grid


class StudyController(Live[Study, Found]):
    def __init__(self, tab: DocumentTab[Study], shown: Callable[[], frozenset[str]]) -> None:
        super().__init__(tab, shown)
        self.pinned: Outcomes | None = None
        self._simulated: tuple[Study, Simulation] | None = None

    @property
    def shop(self) -> Study | None:
        """The study whose machine an import is to use, unless nobody has chosen that."""
        study = self.document.value
        return None if shop_of(study) == Study() else study

    @property
    def model(self) -> Mesh | None:
        link = self.document.value.model
        return self.models.meshes.get(link) if link else None

    @property
    def simulation(self) -> Simulation | None:
        is_current = self.found and self._simulated and self._simulated[0] == self.found.setup.study
        return self._simulated[1] if self._simulated and is_current else None

    @property
    def outcomes(self) -> Outcomes:
        return (
            self.simulation.outcomes if self.simulation else self.found.linear if self.found else {}
        )

    @property
    def checklist(self) -> Checklist:
        return study_checklist(self.found.setup, self.outcomes) if self.found else Checklist()

    def simulate(self) -> None:
        study = self.document.value.core

        def take(simulation: Simulation) -> None:
            self._simulated = study, simulation
            self.assessed.emit()
            self.refresh()

        self.start_long(lambda watch: run_study(study, watch).simulation, take, "Monte Carlo")

    def model_files(self) -> list[LinkedFile]:
        return list(filter(None, [self.document.value.model]))

    def work(self) -> Callable[[Watch], tuple[Found, Drawing]]:
        study, model, shown = self.document.value.core, self.model, self.shown()
        chosen, before, simulated = self.selection, self.found, self._simulated

        def work(watch: Watch) -> tuple[Found, Drawing]:
            found = before if before and before.setup.study == study else _linear(study)
            outcomes = (
                simulated[1].outcomes if simulated and simulated[0] == study else found.linear
            )
            return found, study_drawing(found.setup, model, shown, chosen, outcomes)

        return work


def _linear(study: Study) -> Found:
    setup = Setup(study)
    if not setup.is_ready:
        return Found(setup, {}, Grid((), ()))
    linear = LinearPropagation(setup)
    return Found(setup, linear.outcomes(), feature_grid(linear))

"""The tab itself: its panels, its headline and its reports."""

from collections.abc import Sequence
from pathlib import Path
from types import MappingProxyType

from engine.cmm.study import Study
from engine.formats.documents import CMM_STUDY
from engine.reports.study_report import study_report, study_sheets
from engine.reports.study_tables import answer, method_words
from gui.cmm.additions import Additions
from gui.cmm.item_panel import ItemPanel
from gui.cmm.picture import OPTIONS
from gui.cmm.results import Results
from gui.cmm.studying import Studying
from gui.jobs import JobRunner
from gui.places import Places
from gui.reporting import ask_for_report
from gui.scene.panel import menu_button
from gui.scene.tab import SceneTab
from gui.theme import action


class CmmTab(SceneTab[Study]):
    title = "Virtual CMM"
    examples = MappingProxyType(
        {
            "artefact-b-basic": "Artefact B, with four points a hole",
            "artefact-b-dense": "Artefact B, with thirteen points a hole",
            "dowel-shaft": "Dowel holes in a shaft, at maximum material",
            "lobed-circle": "A lobed circle, fitted three ways",
            "length-bars": "Five length bars",
        }
    )

    def __init__(self, jobs: JobRunner, places: Places) -> None:
        super().__init__(CMM_STUDY, jobs, places, OPTIONS)
        self.studying = studying = Studying(self, lambda: self.scene.shown)
        self.additions = additions = Additions(self, studying)
        self.items, self.results = ItemPanel(self, studying, additions), Results(studying)
        self.simulate = action(
            self,
            "&Monte Carlo",
            studying.simulate,
            ["F5"],
            "mdi6.dice-multiple-outline",
            "Measure many simulated parts on many simulated machines",
        )
        self.pin = action(
            self,
            "P&in",
            self._pin,
            ["Ctrl+P"],
            "mdi6.pin-outline",
            "Keep this result, to compare others with",
        )
        self.report = action(
            self,
            "Save &report…",
            self._ask_for_report,
            ["Ctrl+R"],
            "mdi6.file-document-outline",
            "After Monte Carlo: save as PDF, HTML or XLSX",
        )
        self.file_actions = [additions.model, self.report]
        self.edit_actions = [
            additions.duplicate,
            action(self, "Re&name", self.properties.start_renaming, ["F2"]),
            additions.delete,
        ]
        self.view_actions = [self.simulate, self.pin, self.scene.fit, *self.scene.options.values()]
        self.scene.tools.addAction(additions.pick)
        self.scene.tools.addWidget(menu_button(additions.features))
        self.scene.tools.addActions(
            [additions.construction, additions.frame, additions.characteristic]
        )
        self.make_start_page(
            "Find the uncertainty of a CMM measurement",
            "Describe the part, the machine and the probing. Then see each characteristic's "
            "uncertainty, where it comes from, and whether it suits the tolerance.",
            [additions.model, action(self, "Empty study", self.new, (), "mdi6.shape-outline")],
        )
        self.arrange(studying, self.results, 270, [self.simulate, self.pin, self.report])
        studying.assessed.connect(self._show_headline)

    def take_files(self, paths: Sequence[Path]) -> None:
        self.additions.take_files(paths)

    def _show_headline(self) -> None:
        studying, found = self.studying, self.studying.found
        is_ready = bool(found and found.setup.is_ready)
        self.simulate.setEnabled(is_ready)
        self.pin.setEnabled(bool(studying.outcomes))
        self.report.setEnabled(studying.simulation is not None)
        self.additions.pick.setEnabled(studying.model is not None)
        problem = found.setup.problems[0].words if found and found.setup.problems else ""
        if found and is_ready:
            words, verdict = answer(found.setup, studying.outcomes)
            self.headline.say(
                words, f"{method_words(studying.outcomes, studying.simulation)} {problem}", verdict
            )
        else:
            self.headline.say("No result yet", problem)

    def _pin(self) -> None:
        self.studying.pinned = self.studying.outcomes
        self.results.setCurrentWidget(self.results.comparison)
        self.studying.assessed.emit()

    def _ask_for_report(self) -> None:
        found, simulation = self.studying.found, self.studying.simulation
        if found and simulation:
            setup = found.setup
            ask_for_report(
                self,
                "study-report",
                lambda watch: study_report(setup, simulation),
                lambda: study_sheets(setup, simulation),
            )

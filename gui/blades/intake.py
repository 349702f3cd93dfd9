"""Taking in a nominal and scans, and asking about whatever their files leave open."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
from msgspec.structs import replace
from PySide6.QtCore import QObject

from engine.airfoil.section import SectionFile
from engine.airfoil.standards.setup import CutOff, GreatestLean
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.fields import Value, number
from engine.formats.blades.section_columns import ROLES
from engine.formats.files import Listing, list_files
from engine.formats.models import SUFFIXES, Model, read_model
from engine.formats.preview import preview_sections
from engine.formats.profiles.applying import Imported, Settled, profile_for, read_settled
from engine.formats.profiles.library import with_profiles
from engine.formats.profiles.profile import ImportProfile
from engine.formats.reading import read_sections
from engine.source import LinkedFile, ReadOptions
from engine.work import Watch
from gui.blades.cut_dialog import CutDialog
from gui.blades.sentencing import Scans, Sentencing
from gui.importing import patterns_for
from gui.tab import DocumentTab
from gui.widgets.form_dialog import FormDialog
from gui.widgets.preview_dialog import PreviewDialog

# A section of fewer units than this, with no unit stated, is seldom in millimetres.
_LEAST_LIKELY_SIZE = 8.0
_PATTERNS = patterns_for("sections")
_QUESTIONS = ("columns", "units", "decimal", "encoding", "sheet", "section", "skip-row", "profile")


class Probing(Value, frozen=True):
    radius: Annotated[float, number("Probe radius", 0, 100, "0 for points on the surface.", "mm")]
    filter: CutOff | None = None
    greatest_lean: GreatestLean | None = None


def _probing(options: ReadOptions) -> Probing:
    return Probing(options.probe_radius, options.filter, options.greatest_lean)


def _with_probing(options: ReadOptions, given: Probing) -> ReadOptions:
    return replace(
        options, probe_radius=given.radius, filter=given.filter, greatest_lean=given.greatest_lean
    )


class Intake(QObject):
    def __init__(self, tab: DocumentTab[Standard], sentencing: Sentencing) -> None:
        super().__init__(tab)
        self._tab, self._sentencing = tab, sentencing
        self._may_ask = False  # once for each new set of scans
        self._asked: set[Path | None] = set()
        sentencing.read.connect(self._ask_if_unsettled)

    def ask_for_nominal(self) -> None:
        path = self._tab.places.file("Open the nominal", _PATTERNS)
        if path:
            self.take_nominal(path)

    def ask_for_folder(self) -> None:
        path = self._tab.places.folder("Open a folder of scans")
        if path:
            self.take_scans([path])

    def ask_for_files(self) -> None:
        paths = self._tab.places.files("Add scans", _PATTERNS)
        if paths:
            self.take_scans(paths)

    def take_dropped(self, paths: Sequence[Path]) -> None:
        """A file is the nominal if its name says so, or if it comes alone when one is needed."""
        files = [path for path in paths if not path.is_dir()]
        named = [path for path in files if "nominal" in path.stem.casefold()]
        needed = self._tab.document.value.nominal is None
        nominals = named or (files if needed else [])
        nominal = nominals[0] if len(nominals) == 1 else None
        if nominal:
            self.take_nominal(nominal)
        if nominal is None or len(paths) > 1:
            self.take_scans([path for path in paths if path != nominal], nominal)

    def take_nominal(self, path: Path, options: ReadOptions | None = None) -> None:
        """Without `options`, the user is asked if the file leaves anything open."""
        tab, chosen = self._tab, options or with_profiles()

        def use(imported: Imported[SectionFile]) -> None:
            file, how = imported
            size = np.ptp(file.sections[0].points, axis=0).max()
            is_assumed = not (file.unit_stated or how.options.has_unit)
            if options is None and is_assumed and size < _LEAST_LIKELY_SIZE:
                self._settle(path, chosen, lambda settled: self.take_nominal(path, settled))
                return
            tab.banner.hide()
            link = LinkedFile(str(path.absolute()), file.sha256, how.options)
            for note in how.notes:
                tab.said.emit(f"{path.name}: {note}")
            if link == tab.document.value.nominal:
                self._sentencing.sentence()
            tab.document.edit(replace(tab.document.value, nominal=link), "choice of nominal")

        def refuse(error: Exception) -> None:
            if isinstance(error, InputError) and error.option and options is None:
                self._settle(path, chosen, lambda settled: self.take_nominal(path, settled))
            else:
                tab.banner.show_error(error)

        def read(watch: Watch) -> Imported[SectionFile]:
            return read_settled(
                path, chosen, "sections", lambda how, _: read_sections(path, how, isolated=True)
            )

        tab.jobs.start((self, "nominal"), read, use, refuse)

    def take_scans(self, paths: Sequence[Path], nominal: Path | None = None) -> None:
        """A folder begins a new batch. Files join the one that is open."""
        link = self._tab.document.value.nominal
        leave_out = [nominal] if nominal else [Path(link.path)] if link else []
        is_new = any(path.is_dir() for path in paths)
        wanted = paths if is_new else [*self._sentencing.scans.files, *paths]

        def use(listing: Listing) -> None:
            if not listing.files:
                self._tab.banner.show_error(
                    InputError("there are no scans directly in it", paths[0])
                )
                return
            old = self._sentencing.scans
            if is_new:
                old = Scans(options=_with_probing(ReadOptions(), _probing(old.options)))
            files = tuple(file.absolute() for file in listing.files)
            self._may_ask, self._asked = True, set()
            self._sentencing.set_scans(
                Scans(files, (*old.passed_over, *listing.passed_over), with_profiles(old.options))
            )

        self._tab.banner.hide()
        self._tab.jobs.start(
            (self, "scans"),
            lambda watch: list_files(wanted, leave_out),
            use,
            self._tab.banner.show_error,
        )

    def settle_nominal(self) -> None:
        link = self._tab.document.value.nominal
        if link:
            path = Path(link.path)
            self._settle(path, link.options, lambda settled: self.take_nominal(path, settled))

    def settle_scans(self, example: Path | None = None) -> None:
        """What is chosen holds for the scans of this one's layout, and for no others."""
        sentencing = self._sentencing
        files = sentencing.scans.files or tuple(filter(None, [example]))  # one that arrived
        if not files:
            return
        path, options = example or files[0], with_profiles(sentencing.scan_options)

        def use(answer: ImportProfile | None) -> None:
            if answer:
                kept = (other for other in options.answers if other.layout != answer.layout)
                chosen = replace(with_profiles(sentencing.scans.options), answers=(*kept, answer))
                if path.suffix.lower() in SUFFIXES:
                    cut = answer.options
                    chosen = replace(chosen, cuts=cut.cuts, cut_axis=cut.cut_axis)
                self._may_ask = True  # about the next layout
                sentencing.set_scans(sentencing.scans._replace(files=files, options=chosen))

        self._asked.add(path)
        if path.suffix.lower() in SUFFIXES:
            self._ask_for_cuts(
                path, options, lambda how: use(profile_for(path, "sections", Settled(how)))
            )
            return
        names = [s.name for s in sentencing.nominal.sections] if sentencing.nominal else []
        dialog = self._preview(path, options, names)
        dialog.ask(lambda _: use(dialog.answer))

    def ask_for_probe(self) -> None:
        scans = self._sentencing.scans

        def use(given: Probing) -> None:
            self._sentencing.set_scans(scans._replace(options=_with_probing(scans.options, given)))

        advice = (
            "If the scans give the centre of the probe's ball, they are moved to the surface. "
            "A blank, or a radius of 0, is taken from the standard's measuring set-up."
        )
        FormDialog(self._tab, "Set up", advice, _probing(scans.options), use)

    def _ask_for_cuts(
        self, path: Path, options: ReadOptions, then: Callable[[ReadOptions], None]
    ) -> None:
        def ask(model: Model) -> None:
            spans = (
                f"{a} {low:.5g} to {high:.5g}"
                for a, (low, high) in zip("xyz", model.mesh.bounds.T, strict=True)
            )
            advice = (
                f"{path.name} runs from {', '.join(spans)}, in its own unit. Give heights "
                f"with spaces between."
            )
            CutDialog(self._tab, path, advice, options, then)

        self._tab.jobs.start(
            (self, path),
            partial(read_model, path, None),
            ask,
            self._tab.banner.show_error,
            "Loading the model",
        )

    def _ask_if_unsettled(self) -> None:
        batch, may_ask, self._may_ask = self._sentencing.batch, self._may_ask, False
        if not (batch and may_ask):
            return
        sentenced = {edge.file for edge in batch.edges if edge.figures}
        for edge in batch.edges:
            option = edge.problem.option if edge.problem else None
            # A scan of the wrong size among sound ones is more likely a wrong scan than a question.
            is_open = option in (*_QUESTIONS, "heights") and (not edge.scan or option == "section")
            if (is_open or (option and not sentenced)) and edge.file not in self._asked | sentenced:
                self.settle_scans(edge.file)
                return

    def _settle(
        self,
        path: Path,
        options: ReadOptions,
        then: Callable[[ReadOptions], None],
    ) -> None:
        if path.suffix.lower() in SUFFIXES:
            self._ask_for_cuts(path, options, then)
            return
        self._preview(path, options).ask(then)

    def _preview(
        self, path: Path, options: ReadOptions, sections: Sequence[str] = ()
    ) -> PreviewDialog:
        tab = self._tab
        return PreviewDialog(
            tab, tab.jobs, tab.places, path, options, preview_sections, ROLES, sections, "sections"
        )

"""Showing how a file will be read, so that its columns and units can be settled."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QWidget,
)

from engine.errors import InputError
from engine.fields import titled_fields
from engine.formats.preview import Preview
from engine.formats.preview_account import UNDECIDED, OtherRow
from engine.formats.profiles.applying import Settled, profile_for, settle
from engine.formats.profiles.library import save_profile
from engine.formats.profiles.profile import ImportProfile, plain_options
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.source import ReadOptions, unit_words
from engine.tracker.survey.document import Convention
from engine.uncertainty.quantities import MM, joined, phrase
from engine.uncertainty.verdict import Verdict
from engine.work import Watch
from gui.jobs import JobRunner
from gui.places import Places
from gui.widgets.banner import error_words
from gui.widgets.chart_view import ChartView
from gui.widgets.editors import button
from gui.widgets.headline import Headline
from gui.widgets.preview_tables import ColumnTable, RowTable
from gui.widgets.text import plain_label

_AUTOMATIC: dict[str | None, str] = {None: "automatic"}
_CHOICES: dict[str, tuple[str, Mapping[str | None, str]]] = {
    "units": (
        "Unit",
        {None: "not given", "mm": "millimetres", "cm": "centimetres", "m": "metres"}
        | {"in": "inches", "µm": "micrometres", "thou": "thou", "ft": "feet", "usft": "US feet"},
    ),
    "decimal": ("Decimal mark", _AUTOMATIC | {".": "point (1.5)", ",": "comma (1,5)"}),
    "encoding": (
        "Encoding",
        _AUTOMATIC
        | {"utf-8": "UTF-8", "cp1252": "Western", "cp1250": "Central European"}
        | {"cp1251": "Cyrillic", "cp932": "Japanese", "gb18030": "Chinese", "cp949": "Korean"},
    ),
    "sheet": ("Sheet", _AUTOMATIC),
    "section": ("Section, if unnamed", {None: "not given"}),
}
_ANGLES = {field.name: field for field in titled_fields(Convention)}


class PreviewDialog(QDialog):
    """Once accepted, `options` and `convention` hold what was chosen, and need no profile.

    With a `content`, the answers can be saved as a profile, and `answer` holds them with the file's
    layout. For observations, `preview` is also given the convention.
    """

    def __init__(
        self,
        parent: QWidget,
        jobs: JobRunner,
        places: Places,
        path: Path,
        options: ReadOptions,
        preview: Callable[..., Preview],
        roles: Sequence[str],
        sections: Sequence[str] = (),
        content: str = "",
    ) -> None:
        super().__init__(parent)
        self.options, self.convention = options, Convention()
        self.answer: ImportProfile | None = None
        self._jobs, self._path, self._preview, self._content = jobs, path, preview, content
        self.setWindowTitle(f"How to read {path.name}")
        self.resize(1180, 660)
        self.outcome, self._picture = Headline(1.2, 3), ChartView(places)
        self.table, self.other_rows = ColumnTable(roles), RowTable()
        self.table.chosen.connect(lambda: self._change(columns=self.table.roles))
        self.other_rows.answered.connect(self._answer_row)
        self.boxes: dict[str, QComboBox] = {}
        self._form, self.unit = QFormLayout(), plain_label()
        self._form.addRow(self.unit)
        angles: dict[str, tuple[str, Mapping[Any, str]]]
        angles = {name: (field.title, field.labels) for name, field in _ANGLES.items()}
        for name, (title, choices) in (*_CHOICES.items(), *angles.items()):
            box = self.boxes[name] = QComboBox()
            extra = sections if name == "section" else ()
            for value, words in (*choices.items(), *zip(extra, extra, strict=True)):
                box.addItem(words, value)
            box.activated.connect(lambda _, name=name: self._choose(name))
            self._form.addRow(title, box)
            self._form.setRowVisible(box, name not in angles or content == "observations")
        self._form.setRowVisible(self.boxes["section"], len(sections) > 1)
        self.ignore_rest = button("Ignore the columns still asked about", self._ignore_rest)
        self.ignore_rest.setAutoDefault(False)
        self.profile_name = QLineEdit(placeholderText="A name, to be asked no more")
        self.profile_name.setToolTip("Later files of this layout are read the same way.")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = buttons.addButton("Read it this way", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._keep)
        buttons.rejected.connect(self.reject)
        self.finished.connect(lambda: jobs.drop(self))

        foot = QHBoxLayout()
        foot.addWidget(self.ignore_rest)
        foot.addStretch()
        if content:
            foot.addWidget(QLabel("Save as import profile"))
            foot.addWidget(self.profile_name, 1)
        foot.addWidget(buttons)
        self._grid = layout = QGridLayout(self)
        layout.addWidget(self.outcome, 0, 0, 1, 2)
        layout.addWidget(self.table, 1, 0, 2, 1)
        layout.addWidget(self.other_rows, 3, 0)
        layout.addLayout(self._form, 1, 1)
        layout.addWidget(self._picture, 2, 1, 2, 1)
        layout.addLayout(foot, 4, 0, 1, 2)
        layout.setColumnStretch(1, 2)
        layout.setRowStretch(2, 1)
        self.other_rows.setFixedHeight(160)
        self._refresh()

    @property
    def role_boxes(self) -> list[QComboBox]:
        return self.table.role_boxes

    def ask(self, then: Callable[[ReadOptions], None]) -> None:
        self.accepted.connect(lambda: then(self.options))
        self.finished.connect(self.deleteLater)
        self.open()

    def _keep(self) -> None:
        name = self.profile_name.text().strip()
        try:
            if name and self.answer:
                save_profile(replace(self.answer, name=name))
        except InputError as error:
            self.outcome.say("The profile was not saved", error_words(error), Verdict.ERROR)
        else:
            self.accept()

    def _choose(self, name: str) -> None:
        value = self.boxes[name].currentData()
        if name in _ANGLES:
            self.convention = replace(self.convention, **{name: value})
            self._refresh()
        elif name == "units":
            self._change(units=value or "mm", units_given=bool(value))
        elif name == "sheet":  # whose columns are others
            self._change(sheet=value, columns=None)
        else:
            self._change(**{name: value})

    def _ignore_rest(self) -> None:
        self._change(columns=tuple("-" if role == UNDECIDED else role for role in self.table.roles))

    def _answer_row(self, label: str, is_data: bool) -> None:
        keep, skip = (
            tuple(other for other in labels if other != label)
            for labels in (self.options.keep_rows, self.options.skip_rows)
        )
        self._change(keep_rows=keep + (label,) * is_data, skip_rows=skip + (label,) * (not is_data))

    def _change(self, **answers: object) -> None:
        self.options = replace(plain_options(self.options), **answers)
        self._refresh()

    def _refresh(self) -> None:
        self.use.setEnabled(False)
        given = Settled(self.options, self.convention)
        self._jobs.start(
            self,
            partial(_previewed, self._path, given, self._content, self._preview),
            lambda previewed: self._show(*previewed),
            lambda error: self._show(Preview(problem=InputError(error_words(error))), given, None),
        )

    def _unit_words(self, shown: Preview) -> str:
        if shown.stated_unit:
            return f"The file states its unit: {unit_words(shown.stated_unit)}."
        how = "given" if self.options.has_unit else "assumed"
        return f"Where the file states no unit: {unit_words(self.options.units)} ({how})."

    def _show(self, shown: Preview, settled: Settled, answer: ImportProfile | None) -> None:
        self.options, self.convention, self.answer = settled.options, settled.convention, answer
        self.use.setEnabled(shown.problem is None)
        if shown.problem:
            self.outcome.say(
                "This file needs your help", error_words(shown.problem), Verdict.REVIEW
            )
        else:
            words = joined(" ", [*settled.notes, shown.summary])
            self.outcome.say("Check the shape and the size", words)
        if settled.profile and settled.profile.name:
            self.profile_name.setPlaceholderText(f"“{settled.profile.name}” is left as it is")
        self.unit.setText(self._unit_words(shown))
        self.boxes["units"].setEnabled(shown.stated_unit is None or self.options.has_unit)
        sheets = self.boxes["sheet"]
        for name in shown.sheets[sheets.count() - 1 :]:
            sheets.addItem(name, name)
        self._form.setRowVisible(sheets, bool(shown.sheets))
        for name, box in self.boxes.items():
            value = getattr(self.convention if name in _ANGLES else self.options, name)
            is_open = name == "units" and not self.options.has_unit
            box.setCurrentIndex(0 if is_open else max(box.findData(value), 0))
        self.table.show_columns(shown)
        rows = [*shown.other_rows, *_other_sheets(shown, self.options.sheet)]
        self.other_rows.show_rows(rows)
        self.table.setVisible(bool(shown.roles))
        self.other_rows.setVisible(bool(shown.roles or rows))
        self._grid.setColumnStretch(0, 5 if shown.roles or rows else 0)
        self.ignore_rest.setVisible(UNDECIDED in self.table.roles)
        chart = None
        if shown.outline is not None:
            x, y = shown.outline.real, shown.outline.imag
            series = (Series("", x, y, Ink.MEASURED, "line" if shown.is_joined else "spot", 1),)
            chart = Chart(
                "As read",
                phrase("x ({})", MM),
                phrase("y ({})", MM),
                series,
                fitted_range([x]),
                fitted_range([y]),
                True,
            )
        self._picture.show_chart(chart)


def _previewed(
    path: Path, given: Settled, content: str, preview: Callable[..., Preview], watch: Watch
) -> tuple[Preview, Settled, ImportProfile | None]:
    """It begins from the answers of a profile, if just one fits."""
    try:
        settled = settle(path, given.options, content, given.convention)
    except InputError as error:
        settled = Settled(plain_options(given.options), given.convention, None, (f"{error}.",))
    if settled.profile:  # here the user sees which rows it leaves out
        skipped = settled.profile.options.skip_rows
        settled = settled._replace(options=replace(settled.options, skip_rows=skipped))
    angles = [settled.convention] if content == "observations" else []
    shown = preview(path, settled.options, *angles)
    is_settled = content and shown.problem is None
    return shown, settled, profile_for(path, content, settled) if is_settled else None


def _other_sheets(shown: Preview, chosen: str | None) -> list[OtherRow]:
    read = re.search("Read sheet “(.*?)”", shown.summary)
    chosen = chosen or (read[1] if read else None)
    names = [name for name in shown.sheets if chosen and name != chosen]
    return [OtherRow(0, f"Sheet “{name}”", "unused", "another sheet was read") for name in names]

from typing import Annotated

import pytest
from msgspec import UNSET
from msgspec.structs import replace
from PySide6.QtCore import Qt

from engine.fields import Value, Vector, described, number, settings_text, titled_fields
from engine.tracker.survey.document import Requirement
from gui.survey.requirement_draft import draft_of, with_draft
from gui.widgets.properties import Properties


class Sample(Value, frozen=True):
    gap: Annotated[float, number("Gap", -5, 5, "", "mm")] | None = None
    place: Annotated[Vector, described("Place", "", "mm")] | None = None


class Panel(Properties):
    def __init__(self):
        self.refusals = []
        super().__init__(self.refusals.append)
        self.hold(Sample())

    def hold(self, value, description=""):
        self.held = value
        self.show_value("sample", value, self.hold)


@pytest.fixture
def panel(qtbot):
    panel = Panel()
    qtbot.addWidget(panel)
    return panel


def enter(qtbot, box, text):
    box.selectAll()
    qtbot.keyClick(box, Qt.Key.Key_Delete)
    qtbot.keyClicks(box, text)
    qtbot.keyClick(box, Qt.Key.Key_Return)


def test_an_optional_number_has_its_bounds():
    gap = titled_fields(Sample)[0]
    assert (gap.is_optional, gap.type_when_set, gap.low, gap.high) == (True, float, -5, 5)
    assert settings_text(Sample()) == "Gap: not set; Place: not set"


@pytest.mark.parametrize("text", ["-5", "0", "5"])
def test_a_blank_takes_any_number_in_bounds_and_can_be_cleared(qtbot, panel, text):
    box = panel.form.editors["gap",]
    box.stepUp()
    assert (box.text(), box.lineEdit().placeholderText()) == ("", "Not set (mm)")
    enter(qtbot, box, text)
    assert (panel.held.gap, box.text()) == (float(text), f"{text} mm")
    enter(qtbot, box, "")
    assert (panel.held.gap, box.text(), panel.refusals) == (None, "", [])


def test_a_number_out_of_bounds_is_refused_in_words(qtbot, panel):
    box = panel.form.editors["gap",]
    enter(qtbot, box, "-6")
    assert (panel.held.gap, box.text()) == (None, "")
    assert "Gap must be from -5 mm to 5 mm" in str(panel.refusals[0])


def test_a_vector_is_blank_as_a_whole(qtbot, panel):
    boxes = panel.form.editors["place",].boxes
    enter(qtbot, boxes[1], "0")
    assert (panel.held.place, [box.text() for box in boxes]) == ((0, 0, 0), ["0"] * 3)
    enter(qtbot, boxes[2], "")
    assert (panel.held.place, [box.text() for box in boxes]) == (None, [""] * 3)


def test_a_saved_requirement_lists_its_blanks_only_once_it_has_some():
    saved = Requirement(name="Gap", mate=(0.0, 0.0, 9.0))

    def edited(**changes):
        return with_draft(saved, replace(draft_of(saved), **changes))

    assert edited(high=2.0) == replace(saved, high=2.0, blanks=UNSET)
    assert edited(high=None).not_set == ("high",)
    assert edited(mate=(0.0, 0.0, 0.0)).not_set == ()
    assert edited(kind="angle").not_set == ("low_angle", "high_angle")

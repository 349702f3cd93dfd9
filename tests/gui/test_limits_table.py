"""The table of a drawing's limits, as a user fills it."""

import pytest
from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from engine.airfoil.standards.drawing import Limit
from engine.airfoil.standards.limit_table import Column
from gui.blades.limits_dialog import LimitsDialog
from gui.display import DISPLAY
from tests.cell import Cell

SHEET = (
    "Section\tDimension\tLower\tUpper\n\tChord\t\u22120,2\t+0,1\nBB\tMaximum thickness\t±0,05\t\n"
)
LIMITS = Limit("chord", -0.2, 0.1), Limit("max_thickness", -0.05, 0.05, "BB")


@pytest.fixture
def tab(user, tmp_path):
    user.drop(Cell(tmp_path).draft("P100"))
    yield user.window.blades
    DISPLAY.show_in("mm")


def opened(tab):
    tab.editor.limits.click()
    return next(dialog for dialog in tab.findChildren(LimitsDialog) if dialog.isVisible())


def paste(user, dialog, text):
    QApplication.clipboard().setText(text)
    user.qtbot.keyClick(dialog.table, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)


def type_in(user, dialog, row, column, text):
    """It leaves the cell open, as a user who goes straight to the button does."""
    dialog.table.setCurrentCell(row, column)
    dialog.table.editItem(dialog.table.cell(row, column))
    editor = dialog.table.indexWidget(dialog.table.currentIndex())
    user.qtbot.keyClick(editor, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    user.qtbot.keyClicks(editor, text)


def test_a_pasted_table_is_one_step_to_undo(user, tab):
    assert tab.editor.limits.text() == "Drawing limits (none)…"
    paste(user, dialog := opened(tab), SHEET)
    dialog.use.click()
    assert tab.document.value.limits == LIMITS
    assert tab.editor.limits.text() == "Drawing limits (2)…"
    tab.document.history.undo()
    assert tab.document.value.limits == ()
    user.wait()


def test_faults_name_their_cells_and_lose_nothing(user, tab):
    paste(user, dialog := opened(tab), SHEET + "ZZ\tCamber line\t±0.1\nbb\tmax thickness\t±1\n")
    dialog.use.click()
    words = dialog.banner.label.text()
    assert "Row 3, Section: the nominal has no section “ZZ” (it has AA, BB)" in words
    assert "Row 4, Dimension: row 2 has limits for it already" in words
    assert dialog.isVisible() and len(dialog.table.rows) == 4 and not tab.document.value.limits

    dialog.table.selectRow(3)
    dialog.remove.click()
    assert "Row 4" not in dialog.banner.label.text()
    type_in(user, dialog, 2, Column.SECTION, "AA")
    dialog.use.click()
    assert tab.document.value.limits == (*LIMITS, Limit("camber", -0.1, 0.1, "AA"))
    user.wait()


def test_limits_that_look_absolute_need_a_second_press(user, tab):
    paste(user, dialog := opened(tab), "Chord\t41.8\t42.1")
    dialog.use.click()
    assert "looks like the size itself" in dialog.banner.label.text()
    assert dialog.use.text() == "Use them anyway" and not tab.document.value.limits
    dialog.table.setCurrentCell(0, Column.LOWER)
    paste(user, dialog, "0.1\t0.3")
    dialog.use.click()
    assert "the nominal would fail" in dialog.banner.label.text()
    dialog.use.click()
    assert tab.document.value.limits == (Limit("chord", 0.1, 0.3),)
    user.wait()


def test_in_inches_only_what_was_typed_changes(user, tab):
    tab.document.edit(replace(tab.document.value, limits=LIMITS), "limits")
    DISPLAY.show_in("in")
    dialog = opened(tab)
    assert dialog.table.rows[0][:4] == ["", "Chord", "-0.00787402", "+0.00393701"]
    type_in(user, dialog, 0, Column.UPPER, "0.01")
    dialog.use.click()
    assert tab.document.value.limits == (Limit("chord", -0.2, 0.254), LIMITS[1])
    user.wait()


def test_a_released_table_can_be_copied_and_not_changed(user, tab):
    tab.document.settle(replace(tab.document.value, limits=LIMITS).released("Engineer", "A"))
    dialog = opened(tab)
    rows = dialog.table.rows
    paste(user, dialog, "Twist\t±1")
    dialog.table.selectAll()
    user.qtbot.keyClick(dialog.table, Qt.Key.Key_Delete)
    assert dialog.table.rows == rows and not (dialog.use.isVisible() or dialog.paste.isVisible())
    dialog.copy.click()
    assert "BB\tMaximum thickness\t-0.05\t+0.05" in QApplication.clipboard().text()
    dialog.reject()
    user.wait()


def test_the_form_sets_the_contour_and_the_frame_of_a_cloud(user, tab):
    editors = tab.editor.form.editors
    user.type(editors["contour", "most_shift"], "0.25")
    user.qtbot.keyClick(editors["contour", "fit"], Qt.Key.Key_Down)
    user.qtbot.keyClick(editors["whole", "frame"], Qt.Key.Key_End)
    criteria = tab.document.value.criteria
    assert (criteria.contour.most_shift, criteria.contour.fit) == (0.25, "minimax")
    assert criteria.whole.frame == "datum"
    user.wait()

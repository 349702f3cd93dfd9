"""The record and the customer's documents, in the window."""

import openpyxl
import pytest
from PySide6.QtWidgets import QTableWidgetSelectionRange

from engine.airfoil.record.reading import Query, search
from engine.airfoil.shop.users import User
from engine.formats.workstation import Workstation
from engine.jobs.workstation import change_workstation
from engine.traceability import Balloon
from gui.drawing_dialog import DrawingDialog
from gui.signing import SignDialog
from gui.widgets.form_dialog import FormDialog
from tests.documents import pdf_text
from tests.gui.test_operator_mode import PINS, fill, shown, sign


@pytest.fixture
def tab(user, examples, tmp_path):
    """Three blades of the rotor D7, of which two fail, in the record."""
    scans = [examples / f"blisk-scans/simulated-0{n}.csv" for n in (1, 3, 5)]
    user.drop(examples / "blisk.datumline", *scans)
    tab = user.window.blades
    for name, text in {"operator": "Op", "part": "B1", "serial": "D7", "equipment": "M4"}.items():
        tab.shop.form.editors[name,].edited.emit(text)
    user.choose(tab.add_to_record.trigger, tmp_path / "shop.sqlite")
    tab.show_record.trigger()
    user.wait()
    return tab


def cells(page, column):
    return [str(row[column]) for row in page.table.grid.rows]


def open_row(user, page, row):
    page.table.row_opened.emit(row)
    user.wait()


def test_browsing_from_a_rotor_to_its_edges(user, tab):
    page = tab.views.record
    page.level.setCurrentText("By rotor")
    user.wait()
    assert [str(cell) for cell in page.table.grid.rows[0][:5]] == [
        "D7",
        "",
        "✕ Fail, draft",
        "3",
        "1",
    ]
    open_row(user, page, 0)
    assert cells(page, 3) == ["✓ Pass, draft", "✕ Fail, draft", "✕ Fail, draft"]
    open_row(user, page, 1)
    assert (page.count.text(), page.level.currentText()) == (
        "6 edges of D7 simulated-03",
        "By edge",
    )
    assert cells(page, 4)[1] == "✕ Fail, draft"


def test_an_overrule_has_no_default_and_is_no_ordinary_tick(user, tab):
    users = tuple(User.of(name, name.lower(), pin) for name, pin in PINS.items())
    change_workstation(lambda _: Workstation(users))
    page = tab.views.record
    user.type(page.words, "03")
    page.verdict.setCurrentText("Fail")
    user.wait()
    page.table.selectRow(0)
    page.overrule.click()
    assert shown(user, SignDialog).name.findText("Operator") < 0
    sign(user, "Inspector")
    for given, words in (
        ({"reason": "."}, "hoose the new verdict"),
        ({"verdict": "pass"}, "not a reason"),
        ({"reason": "Blended out"}, "needs a concession number"),
    ):
        fill(user, **given)
        assert words in shown(user, FormDialog).banner.label.text()
    fill(user, concession="C-12")
    user.wait()
    [entry] = [e for e in search(tab.shop.record, Query()).entries if e.overruled]
    assert (entry.verdict, entry.concession, entry.overruled[:9]) == ("pass", "C-12", "Inspector")
    assert tab.headline.answer.text() == "2 of 18 edges fail; 1 verdict overruled"
    assert tab.map.model.index(1, 1).data() == "Pass, overruled"
    page.level.setCurrentText("By blade")
    page.words.clear()
    page.verdict.setCurrentIndex(0)
    user.wait()
    assert "? Pass, overruled, draft" in cells(page, 3)


def test_documents_of_the_open_batch_and_of_a_rotor(user, tab, tmp_path):
    user.path = tmp_path / "out"
    tab.certify.trigger()
    fill(user, form3=True, fair="F-1")
    user.wait()
    [notice] = user.path.glob("*.not-passed.pdf")
    assert all(words in pdf_text(notice) for words in ("D7", "B1", "M4", "Head of the record"))
    assert openpyxl.load_workbook(user.path / "D7.form3.xlsx").active["H4"].value == "F-1"
    user.choose(tab.report.trigger, tmp_path / "report.pdf")
    assert "Serial: D7" in pdf_text(tmp_path / "report.pdf")

    page, user.path = tab.views.record, tmp_path / "one"
    user.type(page.words, "01")
    user.wait()
    page.table.selectRow(0)
    page.certify.click()
    fill(user, form3=False)
    user.wait()
    [draft] = user.path.iterdir()
    assert "It covers only 1 blade of this serial" in pdf_text(draft)


def test_verifying_charting_and_recalling(user, tab):
    page = tab.views.record

    def answer():
        user.wait()
        return page.result.headline.answer.text()

    page.verify.trigger()
    assert answer() == "The record is intact" and page.result.headline.not_checked
    page.control.trigger()
    assert answer().startswith("3 blades") and page.result.view.charts[0].chart
    tab.editor.form.editors["tolerances", "profile"].edited.emit(0.001)
    user.wait()
    page.recall.trigger()
    fill(user, is_new_standard=True)
    assert answer() == "1 of 3 blades would change"
    assert page.result.view.table.grid.rows[0][:2] == ("D7", "simulated-01")


def test_balloons_and_documents_of_measured_parts(user, examples, tmp_path):
    tab = user.window.cmm
    user.drop(examples / "dowel-shaft.datumline")
    tab.drawing.trigger()
    dialog = shown(user, DrawingDialog)
    dialog.form.editors["number",].edited.emit("DRG-9")
    dialog.cell(0, 1).setText("2")
    dialog.number.click()
    dialog.table.setRangeSelected(QTableWidgetSelectionRange(0, 0, 1, 0), True)
    dialog.classes.actions()[1].trigger()
    dialog.use.click()
    user.wait()
    study = tab.document.value
    assert study.balloons[0] == Balloon("Dowel 1 diameter", "2", "", "critical")
    assert [balloon.number for balloon in study.balloons[:3]] == ["2", "1", "3"]
    assert not tab.certify.isEnabled()
    tab.analyses.take_parts([examples / "dowel-shaft-parts.csv"])
    user.wait()
    user.path = tmp_path / "out"
    tab.certify.trigger()
    fill(user, operator="Operator 3")
    user.wait()
    texts = [pdf_text(path) for path in user.path.glob("*.pdf")]
    assert len(texts) == 3 and all("DRG-9" in text and "Operator 3" in text for text in texts)

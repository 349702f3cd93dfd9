"""From a toleranced model to its report, with the mouse."""

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtWidgets import QAbstractButton, QTabWidget, QToolTip

from engine.cmm.model.features import Assumed
from engine.cmm.model.machine import Machine
from engine.reports.render.chart import Ink
from tests.gui.mouse import LEFT, Hand


@pytest.fixture
def tab(user):
    user.window.findChild(QTabWidget).setCurrentWidget(user.window.cmm)
    return user.window.cmm


def button_of(tab, action):
    buttons = (own for own in tab.findChildren(QAbstractButton) if own.isVisible())
    return next(own for own in buttons if own.text() in (action.text(), action.iconText()))


def test_ctc_03_from_an_empty_window_to_a_pdf_in_three_clicks_and_two_files(
    user, tab, shared, tmp_path
):
    hand = Hand(user, tab)
    tab.additions._library.keep(Machine("Ours", 0.0019, 1 / 300_000, (700.0, 1000.0, 660.0)))
    user.path = shared / "cad" / "nist_ctc_03_asme1_ap242.stp"
    hand.press(button_of(tab, tab.additions.model))
    study = tab.document.value
    assert (study.machine.name, len(study.characteristics)) == ("Ours", 37)
    assert hand.view.drawing.solids[0].opacity == 1
    hand.press(button_of(tab, tab.simulate))
    assert tab.controller.simulation.trials == 20_000

    flags = {flag.cells: flag for flag in hand.view.drawing.flags}
    shifted = next(own for cells, own in flags.items() if cells[1:] == ("A", "B (M)", "C (M)"))
    assert (shifted.symbol, shifted.cells[0]) == ("⌖", "2× ⌀1.27 (M)")
    for flag in flags.values():
        outcome = tab.controller.outcomes[flag.keys[0]]
        assert flag.ink == (outcome.verdict.value if outcome.spec.is_judged else Ink.GUIDE.value)
    laid = hand.view.flags[0]
    hand.click(laid.box.center())
    assert tab.controller.selection == laid.flag.keys
    assert tab.tree.rows[shifted.keys[0]].text(0).startswith("⌀1.27 (M) | A | B (M) | C (M)")

    user.path = tmp_path / "r.pdf"
    hand.press(button_of(tab, tab.report))
    text = " ".join(" ".join(p.extract_text().split()) for p in PdfReader(user.path).pages)
    for words in ("with its characteristics by number", "direction of its zone", "is assumed"):
        assert words in text


def test_a_qif_model_is_drawn_and_opens_again(user, tab, shared, tmp_path):
    user.drop(shared / "cmm" / "qif" / "nist_ftc_06_asme1_ap242.qif")
    assert len(tab.controller.model.faces) == 187
    assert "Position.1: Position of Hole" in tab.tree.rows["Position.1"].text(0)
    study = tab.document.value
    user.choose(tab.save, tmp_path / "s.datumline")
    tab.new()
    user.drop(tmp_path / "s.datumline")
    assert tab.document.value == study
    assert tab.controller.model


def test_one_hole_offers_its_pattern_and_one_callout_goes_on_all(user, tab, shared):
    hand = Hand(user, tab)
    tab.new()
    tab.additions.typed["point"].trigger()  # so that the model's own callouts are not read
    user.drop(shared / "cad" / "nist_ctc_01_asme1_ap242.stp")
    hand.view.look("Plan")
    hand.click((-325, -175, 0))
    offer = tab.additions.picking.offer
    assert offer.actions()[0].text() == "Add the whole pattern of 4"
    user.qtbot.mouseClick(offer, LEFT, pos=offer.actionGeometry(offer.actions()[0]).center())
    user.wait()
    holes = tab.document.value.features[1:]
    assert {tuple(np.abs(hole.position)) for hole in holes} == {(325, 175, 50)}
    assert all(hole.form == Assumed() and hole.stylus.reach >= 100 for hole in holes)
    tab.additions.kinds["position"].trigger()
    user.wait()
    user.type(tab.items.many.form.editors["tolerance",], "0.2")
    user.wait()
    specs = tab.document.value.characteristics
    assert [spec.name for spec in specs] == [f"Position of Hole {n}" for n in (1, 2, 3, 4)]
    assert {(spec.tolerance, spec.pattern) for spec in specs} == {(0.2, "Pattern 1")}
    assert len(tab.controller.outcomes) == 4


def test_data_sheet_figures_and_materials(user, tab, examples):
    user.drop(examples / "length-bars.datumline")
    tab.controller.choose("\tprobe")
    user.wait()
    user.type(tab.items.probe_test, "PFTU = 1.6; PSize.Sph.1x25:SS:Tact 1,2 µm")
    probe = tab.document.value.probe
    assert (probe.pre_travel, probe.tip) == pytest.approx((0.0004, 0.0003))
    user.type(tab.items.probe_test, "THP 2.9/50")
    assert "THP" in tab.banner.label.text()
    assert tab.document.value.probe == probe
    tab.controller.choose("\ttemperature")
    user.wait()
    box = tab.properties.widgets[0]
    user.qtbot.keyClicks(box, "Al")
    assert 22e-6 < tab.document.value.temperature.part.cte < 24e-6
    tab.controller.choose("\tmachine")
    user.wait()
    before = tab.document.value.machine
    user.type(tab.properties.form.editors["mpe_slope",], "1/300")
    assert tab.document.value.machine == before
    assert "1/300" in QToolTip.text()
    user.type(tab.properties.form.editors["mpe_slope",], "5000")
    assert tab.document.value.machine == before
    user.type(tab.items.mpe, "1.9 + L/300")
    assert tab.document.value.machine.mpe_slope == pytest.approx(1 / 300_000)

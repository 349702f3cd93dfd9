from PySide6.QtCore import Qt

from engine.uncertainty.verdict import Verdict


def test_a_cloud_is_drawn_and_a_click_opens_its_section(user, qtbot, examples):
    tab = user.window.blades
    user.window.show_tab(tab)
    user.drop(examples / "whole-blade.datumline", examples / "whole-blade-scans")
    assert tab.map.edge.blade == "simulated-2"
    page = tab.whole
    tab.views.setCurrentWidget(page)
    user.wait()
    rings = {ring.name: ring for ring in page.shown.rings}
    assert (rings["AA"].verdict, rings["DD"].verdict) == (Verdict.PASS, Verdict.FAIL)
    assert page.panel.view.drawing.scale.high > 0.03
    failed = [strip.height for strip in page.span.strips if strip.verdict is Verdict.FAIL]
    assert all(abs(height - 22.5) < 1.2 or 49 < height < 56 for height in failed) and failed
    assert page.side.isTabVisible(1)

    pixel = page.panel.view.pixel(rings["EE"].points[25]).toPoint()
    qtbot.mouseClick(page.panel.view, Qt.MouseButton.LeftButton, pos=pixel)
    user.wait()
    assert tab.views.details.verdict.answer.text() == "Fail: simulated-2, section EE"
    assert tab.views.currentIndex() == 0

    tab.views.setCurrentIndex(1)
    user.wait()
    finding = tab.views.currentWidget().view.finding
    assert finding.answer == "simulated-2, section EE. Tolerances met: 11 of 11"
    assert "Relative twist" in [row[0] for row in finding.tables["Dimensions"].rows]

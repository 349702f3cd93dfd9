from PySide6.QtWidgets import QInputDialog

from gui.widgets.preview_dialog import PreviewDialog
from tests.cases import FILES


def test_a_question_about_parts_leads_to_the_preview(user, tmp_path):
    tab = user.window.cmm
    user.drop(FILES / "parts" / "no-units.qif")
    tab.findChild(QInputDialog).accept()
    user.wait()
    assert tab.document.value.batches[0].rows[0].values == (10.098,)

    (tmp_path / "lot.csv").write_text(
        "part,Bore,Grenze\n1,10.05,10.02\n2,10.0,10.02\nMean,10.025,\n"
    )
    user.choose(tab.analyses.actions["Decide a batch of parts…"].trigger, tmp_path / "lot.csv")
    dialog = tab.findChild(PreviewDialog)
    dialog.grab().save("/tmp/parts_dialog.png")
    box = dialog.role_boxes[2]
    box.setCurrentIndex(box.findText("high"))
    box.activated.emit(box.currentIndex())
    user.wait()
    dialog.accept()
    user.wait()
    batch = tab.document.value.batches[-1]
    assert (batch.parts, batch.rows[0].limits.high) == (("1", "2"), 10.02)

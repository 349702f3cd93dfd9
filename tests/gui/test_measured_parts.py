from PySide6.QtWidgets import QInputDialog

from gui.widgets.preview_dialog import PreviewDialog
from main import main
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
    box = dialog.role_boxes[2]
    box.setCurrentIndex(box.findData("high"))
    box.activated.emit(box.currentIndex())
    user.wait()
    dialog.accept()
    user.wait()
    batch = tab.document.value.batches[-1]
    assert (batch.parts, batch.rows[0].limits.high) == (("1", "2"), 10.02)


def test_the_first_files_profile_is_not_applied_to_the_others(user, tmp_path):
    inches, metric = tmp_path / "a.csv", tmp_path / "b.csv"
    inches.write_text("part,characteristic,low,high,value\n1,A,1,2,1.5\n")
    metric.write_text("serial,characteristic,value\n2,A,38.1\n")
    assert (
        main(["decide", str(inches), "--u", "0.01", "--units", "in", "--save-profile", "US"]) == 0
    )
    user.window.cmm.analyses.take_parts([inches, metric])
    user.wait()
    batch = user.window.cmm.document.value.batches[-1]
    assert batch.rows[0].values == (38.1, 38.1)
    assert "“US” was used" in " ".join(batch.gaps)

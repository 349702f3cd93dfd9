"""Damage is the error of its own part, and a size that is lacking only bounds a bonus."""

import openpyxl
import pytest

from engine import api
from engine.errors import InputError
from engine.examples.cmm_studies import dowel_shaft
from engine.source import ReadOptions
from main import main
from tests.agreement import views
from tests.cases import FILES
from tests.formats.test_part_cases import decided, verdicts
from tests.formats.test_part_wordings import STUDY, table

LIMITS = "Serial,Characteristic,LSL,USL,Actual\n"
TOLERANCES = "Serial,Characteristic,Nominal,+Tol,-Tol,Actual\n"
REPORT = """SER NUMBER : {}
DIM PROF1= PROFILE OF SURFACE OF SET SCN1  FORMANDLOCATION UNITS=MM
AX    NOMINAL       +TOL       -TOL       MEAS        MAX        MIN
M       0.000      0.050      0.050 {}
"""


@pytest.fixture
def files(tmp_path):
    def write(*texts):
        paths = [tmp_path / f"{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, "utf-8")
        return paths

    return write


def test_a_position_with_no_size_is_judged_between_no_bonus_and_the_greatest(files):
    text = "serial,Dowel 2 position\n1,0.05\n2,0.105\n3,0.1204\n4,0.1206\n5,5\n"  # 0.1, and 0.02
    checklist = decided(files(text))
    assert verdicts(checklist) == "1=pass 2=review 3=review 4=fail 5=fail"
    assert "greatest bonus" in checklist.checks[-1].reason
    assert "Dowel 2 position: its size" in " ".join(checklist.not_checked)


def test_a_size_that_other_parts_have_is_lacking(files):
    text = "serial,Dowel 2 position,Dowel 2 position: its size\n1,0.05,8.0\n2,0.05,\n3,5,\n"
    assert verdicts(decided(files(text), dowel_shaft())) == "1=pass 2=error 3=fail"


@pytest.mark.parametrize("form", ["wide", "long", "points"])
@pytest.mark.parametrize("cell", ["#N/A", "2o.0", "NaN"])
def test_a_damaged_cell(files, form, cell):
    rows = table(form, "Bore", [20.01, 20.0, 20.2])
    line = next(number for number, row in enumerate(rows, 1) if row[0] == "A2")
    rows[line - 1][-1] = cell
    checklist = decided(files("\n".join(map(",".join, rows))), STUDY)
    assert verdicts(checklist.by_item["A2"]) == "A2=error"
    assert sorted(verdicts(checklist).split()) == ["A1=pass", "A2=error", "A3=fail"]
    assert f"line {line}: “{cell}”" in checklist.by_item["A2"].checks[0].reason


def test_damage_is_not_hidden_by_a_sound_value_or_by_the_others_limits(files):
    text = LIMITS + "A1,B,9,11,10\nA2,B,9,1l,10\nA3,B,9,11,#REF!\nA3,B,9,11,10\nA4,B,9,11,10\n"
    assert verdicts(decided(files(text), None)) == "A1=pass A2=error A3=error A4=pass"


def test_a_damaged_cell_in_calypso(files):
    text = (FILES / "parts" / "calypso_chr.txt").read_text().replace("60.3", "6o.3")
    assert [check.verdict for check in decided(files(text), None).checks] == ["pass", "error"]


def test_a_profile_is_judged_by_its_extremes(files):
    figures = "0.080 0.040 -0.040", "0.030 0.090 0.060", "0.02 ****** 0.01", "0.02 0.03 0.01 ---->"
    text = "".join(REPORT.format(*part) for part in enumerate(figures, 1))
    assert verdicts(decided(files(text), None)) == "1=pass 2=fail 3=error 4=review"


def test_damage_to_a_value_with_no_tolerance_spoils_nothing(files):
    part = REPORT.format("{}", "0.02 0.03 0.01") + "X 1.000 0.000 0.000 {} 1.000 1.000\n"
    text = part.format(1, "1.000") + part.format(2, "******")
    assert verdicts(decided(files(text), None)) == "1=pass 2=pass"


def test_a_qif_results_extremes_and_a_fault_of_the_machine_count(tmp_path):
    text, path = (FILES / "parts" / "status-disagrees.qif").read_text(), tmp_path / "a.qif"
    for largest, expected in ((6.7, ("pass", 6.6)), (7.0, ("fail", 7.0))):  # of 6.35 to 6.85
        sizes = f"6.6</Value><MaxValue>{largest}</MaxValue><MinValue>6.5</MinValue>"
        path.write_text(text.replace("11.02</Value>", sizes))
        assert [(check.verdict, check.value) for check in decided((), path).checks] == [expected]
    path.write_text(text.replace("11.02", "6.6").replace("PASS", "SYSERROR"))
    with pytest.raises(InputError, match="no measured parts"):
        decided((), path)


def test_bad_files_leave_the_rest_decided(files):
    paths = files(
        LIMITS + "A1,B,9,11,10\nA2,B,9,11,10\n",
        "%PDF-1.4\n",
        LIMITS + "A3,C,1,2,1.5\nA2,B,9,11,12\n",  # a second value
        "Serial,Characteristic,Ceiling,Actual\nA4,B,9.5,10\n",
        LIMITS + "A5,B,9,11,12\n",
    )
    seen = views(["decide", *paths, "--u", 0.01])
    assert seen.status == 2
    assert {part["name"]: part["verdict"] for part in seen.content["parts"]} == {
        **dict.fromkeys(("A2", "A3", "1.csv", "3.csv"), "error"),
        "A1": "pass",
        "A5": "fail",
    }
    assert "--columns" in seen.checks[-1]["reason"]
    with pytest.raises(InputError) as asked:
        api.decide(None, paths, u=0.01)
    assert (asked.value.option, asked.value.file) == ("columns", paths[3])


def test_one_answer_does_not_name_the_columns_of_another_layout(files):
    paths = files(LIMITS + "A1,B,9,11,10\n", "Serial,Characteristic,LSL,Actual,USL\nA2,C,9,12,11\n")
    roles = ("serial", "characteristic", "low", "high", "value")
    with pytest.raises(InputError, match=r"not those of 0\.csv"):
        api.decide(None, paths, ReadOptions(columns=roles), u=0.01)


def test_a_profile_does_not_answer_for_a_plus_under_minus_tol(files, capsys):
    first, later = files(TOLERANCES + "A1,B,10,.05,.02,10\n", TOLERANCES + "A2,B,10,.05,+.02,10\n")
    answer = ["--columns", "serial,characteristic,nominal,upper-tol,minus-tol,value"]
    assert main(["decide", str(first), "--u", "0.001", *answer, "--save-profile", "Cell 4"]) == 0
    assert main(["decide", str(later), "--u", "0.001"]) == 2
    assert "above or below its nominal" in capsys.readouterr().err
    assert main(["decide", str(later), "--u", "0.001", *answer]) == 0


def test_a_workbook_with_merged_serials_or_a_single_row(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "parts.xlsx"

    def with_rows(sheet, *rows):
        for row in rows:
            sheet.append(row)
        book.save(path)
        return path

    header, sheet = LIMITS.strip().split(","), book.active
    assert verdicts(decided(with_rows(sheet, header, ["A1", "B", 9, 11, 10]), None)) == "A1=pass"
    rows = [None, "Total", 1, 2, 3], ["A2", "B", 9, 11, 10], [None, "Total", 1, 2, 1.5]
    rows = [rows[0], [None, "C", 1, 2, 1.5], *rows[1:], [None, "C", 1, 2, 1.5]]
    assert verdicts(decided(with_rows(sheet, *rows), None)) == "A1=fail A2=pass"
    with pytest.raises(InputError, match="several sheets"):
        decided(with_rows(book.create_sheet(), [None, "D", 1, 2, 3]), None)

"""The record as an auditor meets it: its chain, its overrules, its backups and its recalls."""

import hashlib
import json
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest

from engine import api
from engine.airfoil.record.chain import head, verify
from engine.airfoil.record.reading import Query, reopen, search
from engine.airfoil.record.schema import CHAINED
from engine.airfoil.record.writing import check_overrule, overrule
from engine.errors import InputError
from engine.source import LinkedFile
from engine.uncertainty.verdict import Verdict
from main import main
from tests.cell import Cell
from tests.documents import pdf_text

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def call(capsys):
    def run(*arguments):
        status = main([*map(str, arguments), "--json"])
        return status, json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def cell(tmp_path, call):
    cell = Cell(tmp_path)
    cell.release = tmp_path / "released.datumline"
    api.save_document(cell.released("P100"), cell.release)

    def sentence(serial, scan, *more):
        cell.write("scan.csv", scan)
        named = "--part", "P100", "--serial", serial, "--operator", "Operator"
        files = "--standard", cell.release, cell.folder / "scan.csv", "--record", cell.record
        return call("sentence", *files, *named, *more)

    cell.sentence = sentence
    return cell


def edit(record, *statements):
    """As someone with an SQLite tool would, who puts the triggers back afterwards."""
    with closing(sqlite3.connect(record, isolation_level=None)) as db:
        triggers = db.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall()
        for name, _ in triggers:
            db.execute(f"DROP TRIGGER {name}")
        for statement in (*statements, *(sql for _, sql in triggers)):
            db.execute(statement)


def overrule_first(record, was, verdict, concession=""):
    edge = search(record, Query(verdict=was)).entries[0]
    overrule(record, edge.id, verdict, "Seen under the glass", "Inspector", concession)


def test_the_latest_sentencing_is_current(cell, call):
    bad, good = cell.scan(is_bad=True), cell.scan()
    for scan, verdict in ((bad, "fail"), (good, "pass"), (bad, "fail"), (good, "pass")):
        cell.sentence("S1", scan)
        status, content = call("record", cell.record, "--serial", "s1")
        assert [(b["part"], b["serial"], b["verdict"]) for b in content["blades"]] == [
            ("P100", "S1", verdict)
        ]
        assert status == (verdict != "pass")
    assert call("record", cell.record, "--serial", "S2")[0] == 1


def test_the_nominals_name_is_never_given_as_a_part_number(cell, call):
    cell.write("S1.csv", cell.scan())
    out = cell.root / "out"
    files = "--standard", cell.release, cell.folder, "--record", cell.record
    _, content = call("sentence", *files, "--out", out, "--format", "pdf")
    for blade in (content["blades"][0], call("record", cell.record)[1]["blades"][0]):
        assert (blade["part"], blade["assumed"]) == ("", ["part", "serial"])
    text = pdf_text(next(out.glob("*.certificate.pdf")))
    assert "P100-nominal" not in text and "No serial was given" in text


@pytest.mark.parametrize(
    "statements",
    [
        ["UPDATE edges SET verdict = 'pass'"],
        ["UPDATE sentencings SET serial = 'S9' WHERE id = 1"],
        ["UPDATE sentencings SET calibrated = '2026-01-01'"],
        ["UPDATE outlines SET points = zeroblob(length(points)) WHERE id = 3"],
        ["UPDATE standards SET revision = 'B'"],
        ["UPDATE details SET content = '{}' WHERE id = 2"],
        ["DELETE FROM edges WHERE verdict = 'fail'"],
        ["DELETE FROM overrules"],
        ["INSERT INTO overrules VALUES (NULL, 2, 'pass', 'Fine', 'Nobody', '2026-01-01', '')"],
        ["INSERT INTO supersessions VALUES (2, 2)"],
        ["DELETE FROM overrules", "DELETE FROM chain WHERE id = (SELECT max(id) FROM chain)"],
        ["DELETE FROM chain"],
        ["DROP TABLE chain", "PRAGMA user_version = 1"],
    ],
    ids=lambda statements: statements[-1][:36],
)
def test_an_edit_made_outside_is_found(cell, call, statements):
    cell.sentence("S1", cell.scan(is_bad=True))
    cell.sentence("S2", cell.scan())
    overrule_first(cell.record, Verdict.PASS, Verdict.FAIL)
    status, content = call("record", cell.record, "--verify")
    assert (status, content["intact"]) == (0, True)
    if "DROP" in statements[0]:
        with closing(sqlite3.connect(cell.record)) as db:
            db.executescript(";".join(statements))
    else:
        edit(cell.record, *statements)
    status, content = call("record", cell.record, "--verify", "--out", cell.root / "out")
    assert status and not content.get("intact")
    assert call("record", cell.record, "--out", cell.root / "out")[0] == 2
    assert not list(cell.root.glob("out/*"))


def test_an_older_copy_is_found_only_by_the_head_on_a_certificate(cell, call):
    cell.sentence("S1", cell.scan())
    call("record", cell.record, "--back-up", cell.root / "older.sqlite")
    cell.sentence("S2", cell.scan(), "--out", cell.root / "out", "--format", "pdf")
    printed = head(cell.record)
    assert printed in pdf_text(next(cell.root.glob("out/S2*.certificate.pdf")))
    cell.sentence("S3", cell.scan())
    assert call("record", cell.record, "--head", printed)[1]["intact"]
    assert call("record", cell.root / "older.sqlite", "--verify")[1]["intact"]
    status, content = call("record", cell.root / "older.sqlite", "--head", printed)
    assert (status, content["intact"]) == (1, False)


def test_a_backup_opens_from_a_read_only_folder_and_leaves_nothing_there(cell, call):
    cell.sentence("S1", cell.scan(is_bad=True))
    copy = cell.root / "archive #1 100%" / "copié.sqlite"
    copy.parent.mkdir()
    call("record", cell.record, "--back-up", copy)
    data = copy.read_bytes()
    copy.chmod(0o444)
    copy.parent.chmod(0o555)
    _, content = call("record", copy, "--verify")
    assert content["intact"] and content["blades"][0]["verdict"] == "fail"
    assert reopen(copy, 1).verdict is Verdict.FAIL
    with pytest.raises(InputError, match="read-only"):
        overrule_first(copy, Verdict.FAIL, Verdict.PASS, "C-1")
    assert (list(copy.parent.iterdir()), copy.read_bytes()) == ([copy], data)
    copy.parent.chmod(0o755)


def test_a_backup_of_an_edited_record_says_so(cell, call):
    cell.sentence("S1", cell.scan(is_bad=True))
    edit(cell.record, "UPDATE edges SET verdict = 'pass'")
    status, content = call("record", cell.record, "--back-up", cell.root / "copy.sqlite")
    assert status == 2 and "not intact" in content["error"]


def test_format_1_migrates_whole(tmp_path):
    record = Path(shutil.copy(FIXTURES / "record-1.sqlite", tmp_path))

    def rows():
        with closing(sqlite3.connect(record)) as db:
            return {t: db.execute(f"SELECT * FROM {t}").fetchall() for t in CHAINED[:-1]}

    before = rows()
    verification = verify(record)
    assert verification.intact and "migrated from format 1" in verification.protects
    for table, after in rows().items():
        assert before[table]
        assert [new[: len(old)] for old, new in zip(before[table], after, strict=True)] == before[
            table
        ]


def test_format_2_opens_whole(tmp_path, call):
    _, content = call("record", shutil.copy(FIXTURES / "record-2.sqlite", tmp_path), "--verify")
    assert content["intact"]
    [blade] = content["blades"]
    assert (blade["verdict"], blade["overruled"], blade["equipment"]) == ("pass", True, "CMM 4")


@pytest.mark.parametrize("reason", ["", ".", " - ", "aaaa", "123"])
def test_an_overrule_needs_a_reason(reason):
    with pytest.raises(InputError, match="reason"):
        check_overrule(Verdict.FAIL, reason, "Inspector")


@pytest.mark.parametrize("concession", ["", ".", "none", "0"])
def test_a_pass_needs_a_concession_number(concession):
    with pytest.raises(InputError, match="concession"):
        check_overrule(Verdict.PASS, "Blended out", "Inspector", concession, strict=True)


def test_an_overrule_is_marked_in_every_format(cell, call):
    cell.sentence("S1", cell.scan(is_bad=True))
    overrule_first(cell.record, Verdict.FAIL, Verdict.PASS, "C-1042")
    out = cell.root / "out"
    _, content = call("record", cell.record, "--out", out, "--format", "pdf,form3,dfq,qif")
    assert [(b["verdict"], b["overruled"]) for b in content["blades"]] == [("pass", True)]
    for ending in ("pdf", "html", "xlsx", "csv", "json"):
        api.write_report(reopen(cell.record, 1), out / f"report.{ending}")
    assert len(list(out.iterdir())) == 10
    for path in out.iterdir():
        if path.suffix == ".xlsx":
            text = str([list(sheet.values) for sheet in openpyxl.load_workbook(path)])
        else:
            text = pdf_text(path) if path.suffix == ".pdf" else path.read_text("utf-8")
        assert "overruled" in text.lower() and "C-1042" in text, path.name
    certificate = pdf_text(next(out.glob("*.certificate.pdf")))
    assert "by concession" in certificate and "Certificate of conformance" not in certificate


def test_the_same_points_do_not_pass_again_once_an_inspector_has_failed_them(cell):
    scan, out = cell.scan(), cell.root / "out"
    assert cell.sentence("S1", scan, "--out", out, "--format", "pdf")[0] == 0
    overrule_first(cell.record, Verdict.PASS, Verdict.FAIL)
    status, content = cell.sentence("S1", scan, "--out", out, "--format", "json")
    assert (status, content["verdict"], content["blades"][0]["overruled"]) == (1, "fail", True)
    assert not list(out.glob("*.certificate.pdf")) and list(out.glob("superseded/*"))


def test_a_nominal_read_in_another_way_makes_a_draft(tmp_path, call):
    cell, book = Cell(tmp_path), openpyxl.Workbook()
    book.remove(book.active)
    for part in ("P100", "P200"):
        cell.draft(part)
        sheet = book.create_sheet(part)
        for line in (tmp_path / f"{part}-nominal.csv").read_text().splitlines()[1:]:
            name, *cells = line.split(",")
            sheet.append([name, *(cells if name == "section" else map(float, cells))])
    book.save(nominal := tmp_path / "nominal.xlsx")
    link = LinkedFile(
        str(nominal),
        hashlib.sha256(nominal.read_bytes()).hexdigest(),
        api.ReadOptions(sheet="P100"),
    )
    standard = tmp_path / "released.datumline"
    api.save_document(api.release(api.Standard("P100", link), "Engineer", "A"), standard)
    cell.write("S1.csv", cell.scan("P200"))
    for sheet, is_draft in (("P100", False), ("P200", True)):
        _, content = call("sentence", "--standard", standard, cell.folder, "--nominal-sheet", sheet)
        assert (content["standard"]["draft"], content["verdict"] == "pass") == (is_draft, is_draft)


def test_a_release_is_not_saved_over(cell):
    released = api.open_document(cell.release)
    for other in (api.with_value(released, ("name",), "Other"), api.Study()):
        with pytest.raises(InputError, match="which is released"):
            api.save_document(other, cell.release)
    assert api.open_document(cell.release) == released


def kinds(folder):
    return sorted(path.suffixes[-2][1:] for path in folder.glob("*.pdf") if len(path.suffixes) > 1)


@pytest.mark.parametrize("rescan", [("--position", "02"), ()])
def test_a_good_blade_does_not_certify_a_rotor_that_fails(cell, call, rescan):
    cell.sentence("R1", cell.scan(is_bad=True), "--position", "1")
    cell.sentence("R1", cell.scan(), "--position", "2")
    out = cell.root / "out"
    cell.sentence("R1", cell.scan(), *rescan, "--out", out, "--format", "pdf,dfq,qif")
    assert kinds(out) == ["qualified"]
    for text in (
        pdf_text(next(out.glob("R1*"))),
        *(p.read_text() for p in out.glob("*.[dq][fi]*")),
    ):
        assert "do not pass: blade 1" in text and "Certificate of conformance" not in text
    assert len(call("record", cell.record)[1]["blades"]) == 3 - bool(rescan)


def test_neither_an_earlier_pass_nor_a_drafts_displaces_a_failure(cell, call):
    out = "--out", cell.root / "out", "--format", "pdf"
    cell.sentence("S1", cell.scan())
    call("record", cell.record, "--back-up", cell.root / "older.sqlite")
    time.sleep(1.1)  # the record's times are whole seconds
    cell.sentence("S1", cell.scan(is_bad=True), *out)
    assert "later result" in call("record", cell.root / "older.sqlite", *out)[1]["error"]
    cell.write("scan.csv", cell.scan())
    draft = "--standard", cell.root / "P100.datumline", "--part", "P100", "--serial", "S1"
    call("sentence", *draft, cell.folder, *out)
    assert kinds(cell.root / "out") == ["draft", "not-passed"]


def test_a_corrected_machine_is_recorded(cell, call):
    scan = cell.scan()
    for named, new in ((("--equipment", "CMM 1"), 1), (("--equipment", "CMM 4"), 1), ((), 0)):
        assert cell.sentence("S1", scan, *named)[1]["recorded"]["new"] == new
    assert call("record", cell.record)[1]["blades"][0]["equipment"] == "CMM 4"


def test_a_serial_is_not_cleared_by_an_edit_a_copy_or_a_missing_part_number(cell, call):
    scan, out = cell.scan(), cell.root / "out"
    cell.sentence("S1", scan)
    cell.sentence("S2", scan, "--out", out, "--format", "pdf")
    assert kinds(out) == ["qualified"]
    cell.write("scan.csv", cell.scan(is_bad=True))
    call(
        "sentence",
        "--standard",
        cell.release,
        cell.folder,
        "--serial",
        "S1",
        "--record",
        cell.record,
    )
    assert call("record", cell.record, "--serial", "S1", "--part", "P100")[0] == 1
    edit(cell.record, "UPDATE edges SET verdict = 'pass'")
    assert call("record", cell.record, "--serial", "S1")[0] == 1


def test_a_good_file_is_not_blamed_for_another_of_its_blade(cell, call):
    cell.write("S1_a.csv", cell.scan())
    cell.write("S1_b.csv", cell.scan(is_bad=True))
    files = "--standard", cell.release, cell.folder, "--record", cell.record
    _, content = call("sentence", *files, "--pattern", "{serial}_*")
    assert content["summary"] == "1 of 4 edges fails"

"""What the customer receives, read back by other programs."""

import csv
import json
from xml.etree import ElementTree

import openpyxl
import pytest
from aqdefreader import read_dfq_file
from lxml import etree
from msgspec.structs import replace
from pypdf import PdfReader

from engine import api
from engine.reports.customer.blades import characteristic_names
from engine.traceability import Balloon, Drawing
from main import main
from tests.cell import Cell
from tests.documents import pdf_text

EVERY = "html,xlsx,csv,json,pdf,form3,dfq,qif"
DRAWING = Drawing("P100", "Stage 3 blade", "DRG-4471", "C", "40")
BALLOONS = (
    Balloon("Chord", "7", "2-C4", "major"),
    Balloon("Leading-edge shape", "3", "", "critical"),
)
WHO = "--operator", "Operator 12", "--equipment", "CMM 4", "--calibrated", "2026-06-01"
PARTS = (
    "part,Bore (mm),Slot (mm)\nLSL,9.9,4.0\nUSL,10.1,4.2\n"
    "G1,10.0123,4.1\nB2,10.2,4.1\nR3,10.099,4.1\nE4,,4.1\n"
)
VERDICTS = {"G1": "pass", "B2": "fail", "R3": "review", "E4": "error"}
AWKWARD = '=1+1 <b>&amp;"#x" {0} %s K0001/1'


def run(*arguments):
    return main([*map(str, arguments)])


@pytest.fixture(scope="module")
def schema(shared):
    return etree.XMLSchema(etree.parse(shared / "cmm/qif/schema/QIFDocument.xsd"))


@pytest.fixture(scope="module", params=["mm", "in"])
def blades(tmp_path_factory, request):
    cell = Cell(root := tmp_path_factory.mktemp("blades"))
    cell.draft("P100")
    standard = replace(cell.standard, drawing=DRAWING, balloons=BALLOONS)
    standard = api.with_value(standard, ("criteria", "tolerances", "chord"), 0.2)
    api.save_document(api.release(standard, "Engineer", "A"), root / "released.datumline")
    for serial, scan in {
        "G1": cell.scan(),
        "B2": cell.scan(is_bad=True),
        "E4": b"x,y\n1,a",
    }.items():
        cell.write(f"{serial}.csv", scan)
    files = "--standard", root / "released.datumline", cell.folder, "--record", cell.record
    out = "--out", root / "out", "--format", EVERY, "--report-units", request.param
    assert run("sentence", *files, "--pattern", "{serial}", *WHO, "--fair", "F-9", *out) == 2
    return root / "out", {"mm": 1, "in": 25.4}[request.param]


@pytest.fixture(scope="module", params=["mm", "in"])
def parts(tmp_path_factory, request):
    (table := (root := tmp_path_factory.mktemp("parts")) / "parts.csv").write_text(PARTS)
    out = "--out", root / "out", "--format", EVERY, "--report-units", request.param
    assert run("decide", table, "--u", 0.002, "--part", "P7", "--drawing", "D-7", *WHO, *out) == 2
    return root / "out", {"mm": 1, "in": 25.4}[request.param]


def characteristics(path):
    listed = read_dfq_file(str(path)).get_part(0).get_characteristics()
    return {characteristic.get_data("K2002"): characteristic for characteristic in listed}


def values(characteristic, scale=1):
    readings = characteristic.get_measurements()
    return [None if reading.attribute else scale * float(reading.value) for reading in readings]


def test_a_good_blade_has_a_certificate_of_one_page(blades):
    [path] = blades[0].glob("*.certificate.pdf")
    assert path.name.startswith("G1.") and len(PdfReader(path).pages) == 1
    wanted = "Certificate of conformance", "G1", "P100", "DRG-4471", "CMM 4", "2026-06-01"
    wanted += "Operator 12", "revision A", "Decision rule", "Chord", "Not checked", "Signature"
    assert [words for words in wanted if words not in pdf_text(path)] == []


def test_what_does_not_pass_has_no_certificate(blades, parts):
    for (out, _), held in ((blades, ["B2", "E4"]), (parts, ["B2", "E4", "R3"])):
        notices = sorted(out.glob("*.not-passed.pdf"))
        assert [path.name[:2] for path in notices] == held
        assert [path.name[:2] for path in out.glob("*.certificate.pdf")] == ["G1"]
        assert not any("Certificate" in pdf_text(path) for path in notices)


def test_every_report_carries_the_identity(blades, parts):
    for (out, _), names in ((blades, ("P100", "DRG-4471")), (parts, ("P7", "D-7"))):
        [pdf], [book] = out.glob("*-report.pdf"), out.glob("*-report.xlsx")
        texts = [" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages]
        texts += [str(list(openpyxl.load_workbook(book)["Summary"].values))]
        texts += [pdf.with_suffix(".html").read_text("utf-8")]
        for text in texts:
            assert all(name in text for name in (*names, "G1", "B2", "CMM 4", "Operator 12"))


def test_form_3(blades):
    book = openpyxl.load_workbook(blades[0] / "blade-report.form3.xlsx")
    sheets = {sheet["E4"].value: list(sheet.values) for sheet in book}
    assert [cell for cell in sheets["B2"][3] if cell] == ["P100", "Stage 3 blade", "B2", "F-9"]
    assert [(row[0], row[2], row[8]) for row in sheets["B2"][5:9]] == [
        ("3.1", "Critical", "Pass"),
        ("3.2", "Critical", "Fail"),
        ("7.1", "Major", "Pass"),
        ("7.2", "Major", "Pass"),
    ]
    assert sheets["G1"][7][1] == "2-C4, section AA"
    assert [rows[1][0].split(":")[0] for rows in sheets.values()] == ["FAIL", "ERROR", "PASS"]


def test_aqdefreader_reads_the_blades(blades):
    out, scale = blades
    listed = characteristics(out / "blade-report.dfq")
    edges = json.loads((out / "blade-report.json").read_text("utf-8"))["edges"]
    checks = [c for e in edges if e["section"] == "BB" for c in e["checks"] if c["name"] == "Chord"]
    chord = listed["Chord, section BB"]
    bad, unread, good = values(chord, scale)
    assert unread is None and [bad, good] == pytest.approx([check["value"] for check in checks])
    assert scale * float(chord.get_data("K2111")) == pytest.approx(checks[0]["high"])
    assert (chord.get_data("K2001"), chord.get_data("K2005")) == ("7.2", 3)
    assert values(listed["Inspection as a whole"]) == [1, 1, 0]


def test_aqdefreader_reads_the_parts(parts):
    listed = characteristics(parts[0] / "decision-report.dfq")
    assert values(listed["Bore"], parts[1]) == pytest.approx([10.0123, 10.2, 10.099, None])
    assert values(listed["Inspection as a whole"]) == [0, 1, 1, 1]


def test_the_qif_meets_the_schema(blades, parts, schema):
    for out, _ in (blades, parts):
        schema.assertValid(etree.parse(next(out.glob("*.qif"))))


def test_the_qif_reads_back(blades, parts):
    for out, _ in (blades, parts):
        result = api.decide(next(out.glob("*.qif")))
        verdicts = {name: part.verdict for name, part in result.checklist.by_item.items()}
        assert verdicts == {name: VERDICTS[name] for name in verdicts} and len(verdicts) >= 3
    bore = next(check for check in result.checklist.checks if check.name == "Bore")
    assert (bore.value, bore.low, bore.high, bore.expanded) == pytest.approx(
        (10.0123, 9.9, 10.1, 0.002)
    )
    study = api.decide(next(blades[0].glob("*.qif"))).study
    assert Balloon("Chord, section AA", "7.1", "2-C4", "major") in study.balloons
    assert study.drawing == replace(DRAWING, operation="")


@pytest.mark.parametrize("text", [AWKWARD, "Ölçü 葉片\r\nK0001/1 5\x07"])
def test_users_text_stays_text(tmp_path, text):
    with (tmp_path / "p.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["part", "Bore (mm)"], ["LSL", 9], ["USL", 11], ["S1", 10]])
    names = [
        word for flag in ("part", "serial", "operator", "drawing") for word in (f"--{flag}", text)
    ]
    out = tmp_path / "out"
    assert (
        run("decide", tmp_path / "p.csv", "--u", 0.01, *names, "--out", out, "--format", EVERY) == 0
    )
    line = " ".join(text.replace("\x07", "").split())
    assert values(characteristics(out / "decision-report.dfq")["Bore"]) == [10]
    assert f"K1001/1 {line}" in (out / "decision-report.dfq").read_text("utf-8-sig").splitlines()
    assert ElementTree.parse(out / "decision-report.qif").findtext(".//{*}SerialNumber") == line
    for path in out.glob("*.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
        assert "f" not in {cell.data_type for cell in cells}
        assert any(text[:7] in str(cell.value) for cell in cells)
    assert "<b>" not in (out / "decision-report.html").read_text("utf-8")
    assert len(list(out.glob("*.pdf"))) == 3
    for path in out.glob("*.pdf"):
        assert (AWKWARD if text == AWKWARD else "Ölçü") in pdf_text(path)


def test_a_draft_and_a_partial_inspection_are_no_certificates_of_conformance(examples, tmp_path):
    scan = examples / "blisk-scans/simulated-01.csv"
    out = "--out", tmp_path, "--format", "pdf"
    run("sentence", "--standard", examples / "blisk.datumline", scan, "--serial", "D1", *out)
    study, table = examples / "dowel-shaft.datumline", examples / "dowel-shaft-parts.csv"
    run("decide", study, table, "--u", 0.002, *out)
    for serial, words in {"D1": "DRAFT", "A1": "Partial inspection"}.items():
        text = pdf_text(next(tmp_path.glob(f"{serial}.*.pdf")))
        assert words in text and "Certificate of conformance" not in text


def test_a_failure_withdraws_the_certificate_that_it_outdates(tmp_path):
    for bore, kind in ((10, "certificate"), (12, "not-passed"), (10, "certificate")):
        (tmp_path / "p.csv").write_text(f"part,Bore (mm)\nLSL,9\nUSL,11\nS1,{bore}\n")
        run("decide", tmp_path / "p.csv", "--u", 0.01, "--out", tmp_path / "out", "--format", "pdf")
        assert [path.suffixes[-2][1:] for path in tmp_path.glob("out/S1.*")] == [kind]
    assert len(list(tmp_path.glob("out/superseded/*"))) == 2


def test_a_balloon_can_be_put_on_every_result_of_a_blade(examples, tmp_path):
    standard = api.open_document(examples / "blisk.datumline")
    for name in standard.criteria.tolerances.__struct_fields__:
        if not name.startswith("from_"):
            standard = api.with_value(standard, ("criteria", "tolerances", name), 0.01)
    names = characteristic_names(standard)
    balloons = tuple(Balloon(name, str(number)) for number, name in enumerate(names, 1))
    api.save_document(replace(standard, balloons=balloons), tmp_path / "all.datumline")
    scan, out = examples / "blisk-scans/simulated-01.csv", ("--out", tmp_path, "--format", "form3")
    run("sentence", "--standard", tmp_path / "all.datumline", scan, *out)
    sheet = openpyxl.load_workbook(tmp_path / "blade-report.form3.xlsx").active
    rows = [row for row in list(sheet.values)[5:] if row[8]]
    assert len(rows) > 6 * 14 and all(row[0] for row in rows[:-1])


@pytest.mark.parametrize(
    "call",
    [
        ("plan", "engine-vector-bar.datumline", "--trials", 1000),
        ("adjust", "engine-survey.datumline"),
        ("simulate", "dowel-shaft.datumline", "--trials", 1000),
        ("experiment", "lobed-circle-factorial.datumline"),
    ],
    ids=lambda call: call[0],
)
def test_every_out_writes_pdf_with_the_drawing(examples, tmp_path, call):
    document = replace(api.open_document(examples / call[1]), drawing=DRAWING)
    api.save_document(document, tmp_path / "job.datumline")
    run(
        call[0], tmp_path / "job.datumline", *call[2:], "--out", tmp_path / "out", "--format", "pdf"
    )
    [path] = (tmp_path / "out").iterdir()
    assert all("DRG-4471" in page.extract_text() for page in PdfReader(path).pages)


def test_reading_back_does_not_make_a_certificate_of_a_draft(examples, tmp_path):
    scan, out = examples / "blisk-scans/simulated-01.csv", ("--out", tmp_path, "--format")
    run("sentence", "--standard", examples / "blisk.datumline", scan, "--serial", "D1", *out, "qif")
    assert run("decide", tmp_path / "blade-report.qif", *out, "pdf") == 0
    text = pdf_text(next(tmp_path.glob("D1.*.qualified.pdf")))
    assert "DRAFT" in text and "trailing edge" in text and "Certificate" not in text


def test_names_that_a_file_contradicts(tmp_path):
    table, out = tmp_path / "p.csv", ("--u", 0.002, "--out", tmp_path, "--format", "pdf")
    header = "serial,part number,characteristic,value,low,high\n"
    table.write_text(header + "X1,PA,Dia,10,9.9,10.1\nX2,PB,Dia,10,9.9,10.1\n")
    assert (run("decide", table, "--part", "PA", *out), run("decide", table, *out)) == (2, 0)
    assert "Part PB · Serial X2" in pdf_text(next(tmp_path.glob("X2.*")))
    table.write_text(header + "X9,OTHER,Dia,10,9.9,10.1\n")
    run("decide", table, "--part", "P", "--serial", "Y9", *out)
    assert all(name in pdf_text(next(tmp_path.glob("Y9.*"))) for name in ("OTHER", "X9"))
    table.write_text(header + "Z1,P,Dia,10,9.9,10.1\nz1,P,Dia,11,9.9,10.1\n")
    run("decide", table, *out)
    assert [path.suffixes[-2] for path in tmp_path.glob("[zZ]1.*")] == [".not-passed"]

"""Files of measured parts give their right answers, or a question that an option settles."""

import pytest

from engine import api
from engine.errors import InputError
from engine.examples.cmm_studies import dowel_shaft
from engine.formats.cmm.part_preview import part_preview
from engine.source import ReadOptions
from tests.cases import FILES

PARTS, STUDY = FILES / "parts", dowel_shaft()
SIZE, RUN_OUT = "Dowel 1 diameter", "Flange run-out"  # 8 ± 0.01 mm, and 0.05 mm


def decided(path, study=STUDY, rule=None, u=0.0005, **options):
    return api.decide(study, path, ReadOptions(**options), u=u, rule=rule).checklist


def verdicts(checklist):
    return " ".join(f"{part}={checks.verdict}" for part, checks in checklist.by_item.items())


@pytest.fixture
def written(tmp_path):
    def write(text, name="parts.csv"):
        (tmp_path / name).write_text(text.replace("SIZE", SIZE).replace("RUN", RUN_OUT), "utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("m-de.csv", "A1=pass A2=pass"),
        ("m-tols.csv", "A1=fail A2=pass"),
        ("m-tols3.csv", "A1=fail A2=pass"),
        ("m-tols4.csv", "A1=fail A2=pass"),
        ("nominal-and-tolerance.csv", "1=fail 2=pass"),
        ("deviations.csv", "1=pass"),
        ("m-footer-unit.csv", "A1=fail A2=fail"),
        ("m-unitcol-wide.csv", "A1=fail A2=fail"),
        ("m-partserial.csv", "A1=pass A2=fail"),
        ("m-partserial2.csv", "A1=error A2=error"),  # each lacks the other's characteristic
        ("m-sn-collide.csv", "24.10=error 24.1=error"),
        ("m-hash.csv", "# 1=fail #2=pass A3=pass"),
        ("m-minmax.csv", "A1=pass A2=pass"),
        ("m-specrows.csv", "A1=pass A2=pass"),
    ],
)
def test_cases(name, expected):
    assert verdicts(decided(PARTS / name)) == expected


@pytest.mark.parametrize(
    ("name", "size", "place"),
    [("calypso_chr.txt", "Bore_D", "Bore_X"), ("pcdmis-report.txt", "LOC1 D", "LOC1 X")],
)
def test_the_diameter_passes_and_x_fails(name, size, place):
    checklist = decided(PARTS / name, None)
    assert {c.name: (c.verdict, c.value, c.low, c.high) for c in checklist.checks} == {
        size: ("pass", 10.02, 9.95, 10.05),
        place: ("fail", 60.3, 59.9, 60.1),
    }
    assert checklist.not_checked == ()


def test_qif_with_no_unit_is_asked_about_and_a_name_alone_is_used(written):
    with pytest.raises(InputError) as asked:
        decided((), PARTS / "no-units.qif")
    assert asked.value.option == "units"
    checks = decided((), PARTS / "no-units.qif", units_given=True).checks
    assert [(check.value, check.verdict) for check in checks] == [(10.098, "pass"), (120.5, "fail")]
    unit = "<LinearUnit><UnitName>inch</UnitName></LinearUnit>"
    units = f"<FileUnits><PrimaryUnits>{unit}</PrimaryUnits></FileUnits><Features>"
    text = (PARTS / "no-units.qif").read_text().replace("<Features>", units)
    assert decided((), written(text, "a.qif")).checks[0].value == pytest.approx(10.098 * 25.4)


def test_a_qif_files_own_status_is_compared_with_ours(written):
    (check,) = decided((), PARTS / "status-disagrees.qif").checks
    assert check.verdict == "fail" and "The file itself passes it." in check.reason
    text = (PARTS / "status-disagrees.qif").read_text().replace("PASS", "FAIL")
    (check,) = decided((), written(text.replace("11.02", "6.6"), "a.qif")).checks
    assert check.verdict == "review" and "The file itself fails it." in check.reason


def test_a_qif_plans_uneven_limits_hold_for_other_measurements(written):
    text = (PARTS / "status-disagrees.qif").read_text().replace(">11<", ">6.6<")
    plan = written(text.replace("6.35", "6.6"), "a.qif")
    assert verdicts(decided(written("part,Diameter\n1,6.55\n2,6.8\n"), plan)) == "1=fail 2=pass"


LONG = "part,characteristic,"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("part,SIZE\n007,8.0\n7,8.02\n", "007=pass 7=fail"),
        ("Part no,S/N,SIZE\nP1,1,8.0\nP2,1,8.02\n", "P1 / 1=pass P2 / 1=fail"),
        ("Serial: X9\ncharacteristic,value\nSIZE,8.02\n", "X9=fail"),
        ("Part number,PN-7\nSerial,SIZE\n1,8.0\n2,8.02\n", "1=pass 2=fail"),
        ("N° de série;SIZE\n24.10;8,001\n24.1;8,02\nMoyenne;8,01\n", "24.10=pass 24.1=fail"),
        ("part,Gap\nNominal,5\n+Tol,0.1\n-Tol,0.05\n1,4.96\n2,4.94\n", "1=pass 2=fail"),
        ("Teil;Gap\nSoll;5\nToleranz;±0,1\n1;4,91\n2;5,11\n", "1=pass 2=fail"),
        ("part,Gap (in)\nLSL,1\nUSL,1.1\n1,1.05\n2,1.2\n", "1=pass 2=fail"),
        ("part,RUN\n1,0.001 in\n2,0.004 in\n", "1=pass 2=fail"),
        ("part,RUN\nUnit,in\n1,0.001\n2,0.004\n", "1=pass 2=fail"),
        ("part,SIZE,RUN\n1,0.315,0.001\n2,0.315,0.004\nUnits,inch\n", "1=pass 2=fail"),
        (LONG + "nominal,upper tol,lower tol,actual\n1,A,5,.1,.1,4.95\n", "1=pass"),
        (LONG + "nominal,+tol,-tol,actual\n1,A,5,.1,.02,4.99\n2,A,5,.1,.02,4.97", "1=pass 2=fail"),
        (LONG + "nominal,±tol,deviation\n1,A,5,.1,-.09\n2,A,5,.1,.11\n", "1=pass 2=fail"),
        (LONG + "deviation (µm)\n1,SIZE,9\n2,SIZE,-11\n", "1=pass 2=fail"),
        (LONG + "nominal,upper tol,lower tol,actual\n1,Flatness,0,.05,0,0.0001\n", "1=pass"),
        (
            "Pièce;Cote;Valeur nominale;Tol. sup.;Tol. inf.;Valeur mesurée\n1;A;5;0,1;-0,1;5,2\n",
            "1=fail",
        ),
        ("Teil;Merkmal;Nennmaß;oberes Abmaß;unteres Abmaß;Istmaß\n1;A;5;0;-0,1;5,05\n", "1=fail"),
        (LONG + "value,low,high\n1,SIZE,8.02,7.9,8.1\n2,SIZE,8.0,7.9,8.1\n", "1=review 2=pass"),
        (LONG + "value,status\n1,SIZE,8.0,NOK\n2,SIZE,8.0,i.O.\n", "1=review 2=pass"),
        ("part,SIZE,Visual\n1,8.0,fail\n2,8.0,ok\n", "1=review 2=pass"),
        ("part,SIZE,Depth\n1,8.0,3.2\n", "1=error"),
        (LONG + "value\n1,SIZE,8.0\n1,Total,3.2\n", "1=error"),
    ],
)
def test_forms(written, text, expected):
    assert verdicts(decided(written(text))) == expected


@pytest.mark.parametrize(
    ("text", "option", "answer", "expected"),
    [
        (
            LONG + "nominal,upper tol,lower tol,actual\n1,A,5,.1,.02,5.0\n",
            "columns",
            {"columns": ("part", "characteristic", "nominal", "upper-tol", "lower-tol", "value")},
            "1=fail",
        ),
        (
            LONG + "nominal,tolerance,actual\n1,A,5,.1,5.08\n",
            "columns",
            {"columns": ("part", "characteristic", "nominal", "width", "value")},
            "1=fail",
        ),
        (
            LONG + "value,ceiling\n1,SIZE,8.004,8.002\n",
            "columns",
            {"columns": ("part", "characteristic", "value", "high")},
            "1=fail",
        ),
        (
            "part,SIZE,Limit\n1,8.004,8.002\n",
            "columns",
            {"columns": ("part", "value", "high")},
            "1=fail",
        ),
        ("part,SIZE\n1,0.004\n", "columns", {"columns": ("part", "deviation")}, "1=pass"),
        (
            "characteristic,low,high,S1,S2\nA,1,2,1.5,2.5\n",
            "columns",
            {"columns": ("characteristic", "low", "high", "value", "value")},
            "S1=pass S2=fail",
        ),
        ("Imperial gauge\npart,RUN\n1,0.004\n", "units", {"units": "in"}, "1=fail"),
        ("part,SIZE (in),RUN\n1,0.315,0.004\n", "units", {"units": "in"}, "1=fail"),
        ("part,SIZE\n1,8.0\nMaster,8.02\n", "skip-row", {"skip_rows": ("Master",)}, "1=pass"),
        (
            "part,SIZE\n1,8.0\nSpare,8.02\n",
            "skip-row",
            {"keep_rows": ("Spare",)},
            "1=pass Spare=fail",
        ),
        ("part,SIZE\nMax,8.002\n1,8.004\n", "skip-row", {"skip_rows": ("Max",)}, "1=pass"),
        ("Tol ±0.002\npart,SIZE\n1,8.004\n", "skip-row", {"skip_rows": ("Tol ±0.002",)}, "1=pass"),
    ],
)
def test_questions_and_their_answers(written, text, option, answer, expected):
    with pytest.raises(InputError) as asked:
        decided(written(text))
    assert (asked.value.option, asked.value.file.name) == (option, "parts.csv")
    assert verdicts(decided(written(text), **answer)) == expected


def test_what_was_assumed_or_differs_is_beside_the_verdict():
    gaps = decided(PARTS / "m-tols.csv").not_checked
    assert gaps[0] == "No unit is stated in m-tols.csv: millimetres were assumed."
    assert gaps[1].startswith(f"The study's limits of {SIZE}, 7.9900 mm to 8.0100 mm, are not")
    assert "No unit" not in " ".join(decided(PARTS / "m-tols.csv", units_given=True).not_checked)


def test_calypso_takes_its_serial_and_unit_from_the_header_file(written):
    header = written(
        "planid\tpartnb\tpartsn\tdmeid\tlengthunit\nDemo\t1\t0042\tC7\tinch\n", "a_hdr.txt"
    )
    text = (PARTS / "calypso_chr.txt").read_text().replace("\tmm", "")
    size, _ = decided([written(text, "a_chr.txt"), header], None).checks
    assert (size.item, size.value) == ("0042", pytest.approx(10.02 * 25.4))
    with pytest.raises(InputError, match="cut short"):
        decided(written(text.replace("END", ""), "a_chr.txt"), None)


POSITION = """PART NAME  : Demo
SER NUMBER : {}

DIM LOC2= POSITION OF CIRCLE CIR2  UNITS=IN
AX    NOMINAL       +TOL       -TOL      BONUS       MEAS        DEV     OUTTOL
X      1.0000                                      1.0060     0.0060
DF     0.5000     0.0050     0.0020     0.0040     0.5020     0.0020     0.0000 ----#----
TP        MMC     0.0100                {}     0.0120     0.0120     {} -------#-
"""


def test_a_pcdmis_report_of_several_parts_in_inches_with_a_bonus(written):
    parts = ("A", "0.0040", "0.0000"), ("B", "0.0010", "0.0010"), ("C", "0.0040", "0.0010")
    checklist = decided(written("".join(POSITION.format(*p) for p in parts), "r.txt"), None)
    assert verdicts(checklist) == "A=pass B=fail C=review"
    size, place = checklist.by_item["A"].checks
    assert (size.low, size.high) == pytest.approx((0.498 * 25.4, 0.505 * 25.4))
    assert (place.high, place.expanded) == pytest.approx((0.014 * 25.4, 0.0005 * 2**0.5))
    assert checklist.not_checked == ("Reported with no tolerance, so not judged: LOC2 X.",)


@pytest.mark.parametrize(
    ("u", "expected"),
    [(0.0025, "1=pass 2=pass 3=fail 4=fail"), (0.0026, "1=review 2=review 3=review 4=fail")],
)
def test_simple_acceptance_needs_four_to_one(written, u, expected):
    path = written("part,SIZE\n1,8.0\n2,8.01\n3,8.011\n4,8.02\n")
    assert verdicts(decided(path, rule="simple", u=u)) == expected


def test_the_preview_shows_each_column_and_row(written):
    path = written("part,Date,SIZE,Grenze\n1,2026-01-02,8.0,8.1\nMean,,8.0,\n")
    shown = part_preview(path, ReadOptions(), STUDY)
    assert [fate.kind for fate in shown.fates] == ["used", "harmless", "used", "asked"]
    assert ([row.line for row in shown.set_aside], shown.problem.option) == ([3], "columns")

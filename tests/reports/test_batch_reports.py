import csv
import hashlib
import json
from html.parser import HTMLParser

import openpyxl
import pytest

from engine import __version__
from engine.airfoil.batch import sentence_batch
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.formats.reading import read_sections
from engine.reports.blades.batch_report import SUFFIXES, write_report
from engine.reports.blades.bulk_json import bulk_json

NAMES = ["=1+1", "<script>alert(1)</script>", "<r><t>x</t></r>", "@SUM(A1)"]


@pytest.fixture(scope="module")
def batch(examples, tmp_path_factory):
    """Four copies of a blade with one flat, under names that look like markup and formulas."""
    lines = (examples / "blisk-scans" / "simulated-03.csv").read_text().splitlines()[2:]
    path = tmp_path_factory.mktemp("scans") / "lot.csv"
    path.write_text(
        "blade,section,x,y\n" + "".join(f"{n},{line}\n" for n in NAMES for line in lines)
    )
    nominal = read_sections(examples / "blisk-nominal.csv")
    return sentence_batch(
        nominal, [path, path.with_name("gone.csv")], read_sections, Standard("<i>Issue B</i>")
    )


def written(batch, folder, suffix):
    write_report(batch, folder / f"report{suffix}")
    return folder / f"report{suffix}"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += f"{data} "


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_report_states_its_standard_inputs_and_version(batch, tmp_path, suffix):
    path = written(batch, tmp_path, suffix)
    if suffix == ".xlsx":
        text = str([list(sheet.values) for sheet in openpyxl.load_workbook(path)])
    else:
        text = Page(path).text if suffix == ".html" else path.read_text(encoding="utf-8")
    inputs = (batch.nominal.file.path, batch.inputs[0].path)
    sums = [hashlib.sha256(file.read_bytes()).hexdigest() for file in inputs]
    for expected in ("<i>Issue B</i>", __version__, *sums, "Flat about", "no such file"):
        assert expected in text


def test_html_stands_alone_and_names_stay_text(batch, tmp_path):
    page = Page(written(batch, tmp_path, ".html"))
    assert page.tags.count("svg") == 2 * batch.counts["fail"] == 8
    assert not {"script", "i", "r", "link", "img"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    for words in (
        *NAMES,
        "S (rules broken)",
        "Margin on thickness (CVNTP)",
        "Bias to",
        "Double-peak area",
    ):
        assert words in page.text


def test_spreadsheets_hold_no_formula(batch, tmp_path):
    book = openpyxl.load_workbook(written(batch, tmp_path, ".xlsx"))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert set(NAMES) < {row[0].strip() for row in book["Edges"].values}
    with written(batch, tmp_path, ".csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {"'=1+1", "'@SUM(A1)"} < {row["Blade"] for row in rows}
    failed = next(row for row in rows if row["Verdict"] == "fail")
    assert float(failed["Margin to bands"]) < -1
    assert int(failed["CVNAL S"]) == list(failed.values())[18:39].count("fail") > 0


def test_json_agrees_with_the_batch(batch, tmp_path):
    edges = json.loads(written(batch, tmp_path, ".json").read_text())["edges"]
    assert [(e["blade"], e["section"], e["verdict"], e["peak"]) for e in edges] == [
        (e.blade, e.section, e.verdict, e.figures and e.figures.peak) for e in batch.edges
    ]


def test_a_report_never_replaces_an_input(batch):
    with pytest.raises(InputError, match="one of the batch's inputs"):
        write_report(batch, batch.inputs[0].path)


@pytest.mark.parametrize("name", ["σ “𝛿”" * 30_000, "bad \udcff"], ids=["long", "no text"])
def test_json_in_bulk_is_ascii_and_has_no_nan(name):
    text = b"".join(bulk_json({"name": name, "value": float("nan")})).decode("ascii")
    assert json.loads(text) == {"name": name, "value": None}

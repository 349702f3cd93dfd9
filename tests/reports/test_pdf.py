"""The PDF writer, read back by pypdf."""

import io
import re

import pytest
from pypdf import PdfReader

from engine.errors import Cancelled
from engine.reports.render.finding import bar_chart
from engine.reports.render.pages import (
    Grid,
    Heading,
    Paragraph,
    Plots,
    Report,
    Signatures,
    Signer,
    report_html,
    verdict_cell,
)
from engine.reports.render.pdf import report_pdf
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.verdict import Verdict
from engine.work import Watch


def pages(*parts, **options):
    reader = PdfReader(io.BytesIO(report_pdf(Report("Title", "Foot", parts, **options))))
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def everywhere(text):
    chart = bar_chart(text, "x", "y", {"a": 1.0})
    grid, signed = Grid((text,), [(text,)]), Signatures([Signer("Inspector", text)])
    return Heading(text), Paragraph(text), grid, Plots((chart,)), signed


@pytest.mark.parametrize(
    "text", ["σ ≤ 5 µm ✓ ✕ ⌀ Лопатка", "<b>&amp;</b> <img src='x'/>", r") Tj \( #panic() %"]
)
def test_text_comes_out_as_it_went_in(text):
    (page,) = pages(*everywhere(text), identity=text)
    assert page.count(text) == 7


@pytest.mark.parametrize("character", ["座", "\x00", "\ud800", "😀", "א", "\u202e"])
def test_a_character_that_cannot_be_drawn_is_spelt_and_explained(character):
    (page,) = pages(*everywhere(f"A{character}1"), identity=f"A{character}1")
    assert page.count(f"A[U+{ord(character):04X}]1") == 7
    assert "stands for a Unicode character" in page


def test_each_page_has_the_identity_its_number_and_the_header_and_no_row_is_lost():
    rows = [(f"row{number}", verdict_cell(Verdict.FAIL)) for number in range(300)]
    texts = pages(Heading("Long"), Grid(("Blade", "Verdict"), rows), identity="Serial 4471")
    assert len(texts) > 3
    for number, text in enumerate(texts, 1):
        assert "Serial 4471" in text and "Blade Verdict" in text
        assert f"Page {number} of {len(texts)}" in text
    assert re.findall(r"row(\d+) ✕ Fail", " ".join(texts)) == [*map(str, range(300))]


def test_a_row_taller_than_a_page_is_all_there():
    words = [f"w{number}" for number in range(4000)]
    texts = pages(Grid(("A", "B"), [("a", " ".join(words)), ("b", "Z" * 900)]))
    assert re.findall(r"w\d+", " ".join(texts)) == words
    assert "".join(texts).count("Z") == 900


def test_a_wide_table_gets_smaller_type_and_breaks_no_figure():
    (page,) = pages(Grid(tuple("ABCDEFGHIJKL"), [["-1234.5678"] * 12]))
    assert page.count("-1234.5678") == 12


def test_a_heading_stays_with_its_table():
    for count in range(38, 48):
        texts = pages(*[Paragraph("line")] * count, Heading("Head"), Grid(("A",), [("cell",)]))
        assert ["Head" in text for text in texts] == ["cell" in text for text in texts]


def test_landscape_and_compact():
    page = PdfReader(io.BytesIO(report_pdf(Report("", "", [], is_landscape=True)))).pages[0]
    assert (round(page.mediabox.width), round(page.mediabox.height)) == (842, 595)
    grid = Grid(("A",), [("a",)] * 62)
    assert (len(pages(grid)), len(pages(grid, is_compact=True))) == (2, 1)


def test_html_has_the_identity_and_signatures_as_text():
    report = Report("T", "F", [Signatures([Signer("Inspector", "<i>")])], "<u>")
    html = report_html(DisplayUnits("in").report(report)).decode()
    assert "&lt;i&gt;" in html and "&lt;u&gt;" in html and "Signature" in html


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        report_pdf(Report("", "", []), Watch(cancelled=lambda: True))

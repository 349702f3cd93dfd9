"""AS9102 Form 3, characteristic accountability, as a workbook and as a report."""

import io
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from engine.airfoil.naming import natural_key
from engine.reports.customer.figures import shown
from engine.reports.customer.model import InspectedPart, Result, by_serial
from engine.reports.customer.statements import (
    DRAFT,
    NOT_STATED,
    comment,
    identity_facts,
    is_qualified,
    plain,
    serial_verdict,
    verdict_line,
)
from engine.reports.render.chart import LIGHT_INKS, Ink
from engine.reports.render.checks import NOT_CHECKED
from engine.reports.render.pages import (
    Cell,
    Grid,
    Heading,
    Paragraph,
    Part,
    Report,
    Signatures,
    Signer,
    verdict_cell,
)
from engine.reports.render.sheets import cell_text
from engine.reports.render.units import DisplayUnits
from engine.reports.render.words import PROGRAM
from engine.uncertainty.quantities import joined
from engine.uncertainty.verdict import Verdict

if TYPE_CHECKING:
    from xlsxwriter import Workbook

TITLE = "AS9102 Form 3: characteristic accountability, verification and compatibility evaluation"
FIELDS = ("1. Part number", "2. Part name", "3. Serial number", "4. FAIR identifier")
HEADER = (
    *("5. Char. no.", "6. Reference location", "7. Characteristic designator", "8. Requirement"),
    *("9. Results", "10. Designed / qualified tooling", "11. Nonconformance number"),
    *("12. Additional data / comments", "Verdict"),
)
_WIDTHS = (14, 24, 15, 44, 20, 16, 18, 50, 16)  # characters
_LINE = 13.5  # points


def _fields(parts: Sequence[InspectedPart], units: DisplayUnits) -> list[str]:
    first = parts[0]
    texts = first.drawing.part, first.drawing.name, first.serial, first.inspection.fair
    return [plain(text, units) for text in texts]


def _headline(parts: Sequence[InspectedPart]) -> str:
    return " ".join([verdict_line(parts), *[DRAFT] * parts[0].inspection.is_draft])


def _mark(parts: Sequence[InspectedPart]) -> Verdict:
    return verdict_cell(serial_verdict(parts), is_qualified(parts)).verdict or Verdict.ERROR


def _row(position: str, result: Result, units: DisplayUnits) -> list[str | Cell]:
    figures, section = shown(result, units), result.section
    places = result.balloon.zone, position and f"blade {position}", section and f"section {section}"
    expanded = figures.expanded and f"U = {figures.expanded}."
    texts = (
        result.number,
        ", ".join(filter(None, places)),
        result.balloon.criticality.title(),
        result.check.name + f": {figures.requirement}",
        figures.result,
        "",
        result.overrule.concession if result.overrule else "",
        joined(" ", filter(None, (comment(result), expanded))),
    )
    verdict = verdict_cell(result.verdict, bool(result.overrule))
    return [*(plain(text, units) for text in texts), verdict]


def _rows(parts: Sequence[InspectedPart], units: DisplayUnits) -> list[list[str | Cell]]:
    """Each part's are in the order of their balloons, and those with none follow."""
    return [
        _row(part.position, result, units)
        for part in parts
        for result in sorted(part.results, key=lambda r: (not r.number, natural_key(r.number)))
    ]


def _notes(parts: Sequence[InspectedPart], units: DisplayUnits) -> Iterator[tuple[str, str]]:
    for name, text in identity_facts(parts).items():
        if name not in ("Part number", "Part name", "Serial number"):
            yield name, plain(text, units) or NOT_STATED
    if head := parts[0].inspection.head:
        yield "Record's chain head", head
    yield from ((NOT_CHECKED, plain(sentence, units)) for sentence in parts[0].not_checked)


def form3_report(parts: Sequence[InspectedPart], units: DisplayUnits) -> Report:
    """Of one serial, with fields 1 to 4 at the head of every page. It is drawn in `units`."""
    fields, inspection = _fields(parts, units), parts[0].inspection
    identity = " · ".join(f"{name}: {text}" for name, text in zip(FIELDS, fields, strict=True))
    body: list[Part] = [
        Heading(_headline(parts), 1, _mark(parts)),
        Paragraph(TITLE),
        Grid(FIELDS, [fields]),
        Grid(HEADER, _rows(parts, units)),
        Grid((), list(_notes(parts, units))),
        Signatures([Signer("Prepared by")]),
    ]
    footer = (
        f"{PROGRAM} · {serial_verdict(parts).upper()}" + " · DRAFT standard" * inspection.is_draft
    )
    return Report("AS9102 Form 3", footer, body, identity, is_landscape=True, is_compact=True)


def form3_workbook(parts: Sequence[InspectedPart], units: DisplayUnits) -> bytes:
    """A worksheet for each serial. Every cell is text, so that it shows as it was rounded."""
    from xlsxwriter import Workbook

    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        for number, serial in enumerate(by_serial(parts), 1):
            name = re.sub(r"[^\w .-]", "_", serial[0].serial)
            _worksheet(book, f"{number} {name}"[:24].strip(), serial, units)
    return data.getvalue()


def _worksheet(
    book: "Workbook", name: str, parts: Sequence[InspectedPart], units: DisplayUnits
) -> None:
    page, last = book.add_worksheet(name), len(HEADER) - 1
    boxed = {"border": 1, "text_wrap": True, "valign": "top", "font_size": 10, "num_format": "@"}
    body, label = (
        book.add_format(boxed),
        book.add_format(boxed | {"bold": True, "bg_color": "#EEEEEE"}),
    )
    inks = {
        verdict: book.add_format(
            boxed | {"bold": True, "font_color": LIGHT_INKS[Ink(verdict.value)]}
        )
        for verdict in Verdict
    }

    def across(row: int, first: int, end: int, text: str, style: object) -> None:
        page.merge_range(row, first, row, end, "", style)
        page.write_string(row, first, cell_text(text), style)

    across(0, 0, last, TITLE, book.add_format({"bold": True, "font_size": 13}))
    across(1, 0, last, _headline(parts), inks[_mark(parts)])
    spans = (0, 1), (2, 3), (4, 6), (7, 8)
    for span, title, text in zip(spans, FIELDS, _fields(parts, units), strict=True):
        across(2, *span, title, label)
        across(3, *span, text, body)
    for column, (title, width) in enumerate(zip(HEADER, _WIDTHS, strict=True)):
        page.set_column(column, column, width)
        page.write_string(4, column, title, label)
    rows = _rows(parts, units)
    for number, row in enumerate(rows, 5):
        for column, cell in enumerate(row):
            text, verdict = cell if isinstance(cell, Cell) else (cell, None)
            page.write_string(number, column, cell_text(text), inks[verdict] if verdict else body)
    notes = [*_notes(parts, units), ("Prepared by", ""), ("Date", "")]
    for number, (title, text) in enumerate(notes, len(rows) + 6):
        across(number, 0, 1, title, label)
        across(number, 2, last, text, body)
        page.set_row(
            number, _LINE * (1 + len(text) // sum(_WIDTHS[2:]))
        )  # merged cells do not grow
    page.freeze_panes(5, 0)
    page.repeat_rows(0, 4)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.set_footer(f"&L{PROGRAM}&RSheet &P of &N")

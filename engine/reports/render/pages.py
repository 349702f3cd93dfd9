"""A report as a list of parts, and those parts as HTML."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from engine.errors import Problem
from engine.formats.files import write_atomically
from engine.reports.render.chart import LIGHT_INKS, Chart
from engine.reports.render.svg import chart_svg
from engine.uncertainty.verdict import Verdict

SIGNS = {Verdict.PASS: "✓", Verdict.REVIEW: "?", Verdict.FAIL: "✕", Verdict.ERROR: "!"}


class Cell(NamedTuple):
    text: str
    verdict: Verdict | None = None  # gives the cell its sign and colour

    def __str__(self) -> str:
        return f"{SIGNS[self.verdict]} {self.text}" if self.verdict else self.text


def verdict_cell(verdict: Verdict, is_overruled: bool = False) -> Cell:
    """A pass by overrule never gets the sign or the colour of a pass."""
    if not is_overruled:
        return Cell(verdict.title(), verdict)
    mark = Verdict.REVIEW if verdict is Verdict.PASS else verdict
    return Cell(f"{verdict.title()}, overruled", mark)


class Heading(NamedTuple):
    text: str
    level: int = 2
    verdict: Verdict | None = None
    starts_page: bool = False


class Paragraph(NamedTuple):
    text: str


class Grid(NamedTuple):
    header: tuple[str, ...]  # empty for a list of facts, each named by its first cell
    rows: Sequence[Sequence[str | Cell]]


def problem_grid(problems: Sequence[Problem]) -> Grid:
    kinds = {True: Cell("Stops the result", Verdict.ERROR), False: Cell("Warning", Verdict.REVIEW)}
    return Grid(("Kind", "Problem"), [(kinds[one.is_fatal], one.words) for one in problems])


class Plots(NamedTuple):
    charts: tuple[Chart, ...]
    is_wide: bool = False  # one plot across the page, rather than room for two


class Signer(NamedTuple):
    role: str
    name: str = ""  # blank, to be written in


class Signatures(NamedTuple):
    """A line for each, on which to sign and date."""

    signers: Sequence[Signer]

    @property
    def header(self) -> tuple[str, ...]:
        return "Role", "Name", "Signature", "Date"


Part = Heading | Paragraph | Grid | Plots | Signatures


class Report(NamedTuple):
    title: str
    footer: str
    parts: Sequence[Part]
    identity: str = ""  # what it is a report of, at the head of every page
    is_landscape: bool = False
    is_compact: bool = False  # smaller type, for a form that should fit one page


def write_html(path: Path, report: Report) -> None:
    write_atomically(path, report_html(report))


def report_html(report: Report) -> bytes:
    """One page that needs no other file. All text is escaped."""
    return _templates().get_template("report.html").render(report=report).encode("utf-8", "replace")


def part_html(part: Part) -> str:
    """One part alone."""
    return _templates().get_template("part.html").render(part=part)


@cache
def _templates() -> Environment:
    folder = files("resources") / "templates"
    loader = FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8"))
    templates = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(signs=SIGNS, inks=LIGHT_INKS)
    templates.filters["kind"] = lambda part: type(part).__name__
    templates.filters["svg"] = lambda chart: Markup(chart_svg(chart))
    return templates

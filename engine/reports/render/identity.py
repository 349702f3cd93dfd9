"""What a report is of, told at its top and at the head of each page; and the order of its parts."""

from collections.abc import Iterable, Sequence

from engine.reports.render.pages import Grid, Heading, Paragraph, Part, Report
from engine.traceability import Drawing

NOT_STATED = "not stated"
LONG = 20  # rows; a table with more goes last
Facts = Sequence[tuple[str, str]]


def stated(text: str) -> str:
    return text.strip() or NOT_STATED


def listed(names: Iterable[str], most: int = 6) -> str:
    """Each once. A blank among others is told, so that their name is not taken for its."""
    distinct = [*dict.fromkeys(map(stated, names))] or [NOT_STATED]
    if NOT_STATED in distinct and len(distinct) > 1:
        return listed((name for name in distinct if name != NOT_STATED), most) + "; some not stated"
    more = f" and {len(distinct) - most:,} more" * (len(distinct) > most)
    return ", ".join(distinct[:most]) + more


def each_stated(names: Iterable[str]) -> str:
    """As `listed`, but blank if all of them are."""
    distinct = dict.fromkeys(names)
    return listed(distinct) if any(distinct) else ""


def drawing_words(drawing: Drawing) -> str:
    if not (drawing.number.strip() or drawing.revision.strip()):
        return NOT_STATED
    return f"{stated(drawing.number)}, revision {stated(drawing.revision)}"


def drawing_facts(drawing: Drawing, serials: str | None = None) -> list[tuple[str, str]]:
    """`serials` is None for what is of no particular part, such as a plan."""
    return [
        ("Part", stated(drawing.part) + f" ({drawing.name})" * bool(drawing.name.strip())),
        ("Drawing", drawing_words(drawing)),
        *([] if serials is None else [("Serial", stated(serials))]),
        ("Operation", stated(drawing.operation)),
    ]


def inspection_facts(machine: str, calibrated: str, operator: str) -> list[tuple[str, str]]:
    return [
        ("Machine", stated(machine)),
        ("Calibrated on", stated(calibrated)),
        ("Operator", stated(operator)),
    ]


def running_head(facts: Facts) -> str:
    return " · ".join(f"{name}: {text}" for name, text in facts if text != NOT_STATED)


def identified(report: Report, facts: Facts) -> Report:
    """The facts follow the answer and its detail."""
    if not facts:
        return report
    parts = list(report.parts)
    place = 2 if parts[1:] and isinstance(parts[1], Paragraph) else 1
    parts.insert(place, Grid((), list(facts)))
    return report._replace(parts=parts, identity=running_head(facts))


def long_tables_last(parts: Sequence[Part], before: Sequence[Part] = ()) -> list[Part]:
    """Moves each section of level 2 that is only words and tables, if it has many rows.

    `before` goes just ahead of those.
    """
    sections: list[list[Part]] = [[]]
    for part in parts:
        if isinstance(part, Heading):
            sections.append([])
        sections[-1].append(part)

    def is_long(section: list[Part]) -> bool:
        if not section or not isinstance(section[0], Heading) or section[0].level != 2:
            return False
        rows = sum(len(part.rows) for part in section if isinstance(part, Grid))
        return rows > LONG and all(isinstance(part, Grid | Paragraph) for part in section[1:])

    short, long = ([p for s in sections if is_long(s) == kind for p in s] for kind in (False, True))
    return [*short, *before, *long]

"""What the titles and comments in a table of observations say of stations and corrections."""

import re
from collections.abc import Iterator, Mapping, Sequence

from engine.formats.tables.block import Block, Remark
from engine.formats.tables.cells import plain_words, tidy_label
from engine.formats.tables.statements import read_remark
from engine.formats.tables.summaries import answer_for, row_kind, row_question
from engine.formats.tables.units import is_unit
from engine.source import ReadOptions
from engine.tracker.survey.document import Convention
from engine.tracker.survey.file_notes import Omission, StationInCollection, Unapplied

_INSTRUMENT = re.compile(r"\W*(?:Observations|Beobachtungen)\b\s*(.*?)\s*::\s*([^\";\t]+)", re.S)
_STATION = re.compile(
    r"(?:station|stn|standpoint|set-?up|standpunkt|aufstellung)(?:\s*[:=,;]\s*|\s+(?=\S*\d))(\S+)",
    re.IGNORECASE,
)
_MAKE = re.compile(
    r"\W*(?:instrument|(?:laser ?)?tracker|(?:mess)?ger(?:ä|ae)t|appareil)(?: (?:type?|model+e?))?"
    r"\s*[:=,;\t]\s*([^,;\t\n]*[^\W\d][^,;\t\n]*).*",
    re.IGNORECASE | re.S,
)
# These are matched to `plain_words`.
_CORRECTION = re.compile(
    r"\b(?:heights?|\w+hoe?he|hauteur|h[itr]|[it]h|ppm|offsets?|\w*konst(?:ante)?|const(?:ante?)?|cte"
    r"|corr(?:ections?)?|\w*korr(?:ektur(?:en)?)?"
    r"|scale(?! ?bars?)|massstab\w*|echelle)\b"
)
_NOT_APPLIED = re.compile(
    r"\b(?:(?:not|nicht|non|pas) (?:yet )?(?:appli|angebracht|berue?cksichtigt|[ck]orr[ei])"
    r"|un[ck]orr(?:ected|igiert))"
)
_NOT_SLOPE = re.compile(
    r"\b(?:horizontal|reduced|reduzierte) ?(?:dist|streck)"
    r"|\b(?:distan|strecke)\w* (?:(?:are|sind|sont) )?(?:horizont|redu)"
)
_CLOCKWISE = re.compile(
    r"\b(?:clockwise|cw|(?:im )?uhrzeigersinn|rechts ?(?:lae?ufig|drehend|herum)\w*"
    r"|(?<!fuseau )(?:sens )?horaire)\b"
)
_NEGATION = re.compile(r"\b(?:counter|anti|not|non|nicht|\w*gegen|contraire|inverse|negati\w+)\b")
_OTHER_SENSE = re.compile(
    r"\b(?:(?:counter|anti)(?:clockwise|horaire)|[ac]cw|gegenuhrzeiger\w*|trigo|sens|senestr\w+"
    r"|links ?(?:lae?ufig|drehend|herum)\w*|mathemati\w+ (?:positi|sense|conv|dreh)\w*)\b"
)
_OF_SENSE = re.compile(r"\b(?:sense|dreh(?:sinn|richtung)|zae?hl(?:sinn|richtung|weise))\b")
_MOST_NAMED = 3


def titles_of(block: Block) -> list[Remark]:
    """Its remarks, without its header, its row of units and rows that were switched off."""
    names = [heading.text for heading in block.headings]
    aside = {row.line for row in block.set_aside}
    texts = ((line, text.strip(" ,;|\t")) for line, text in block.remarks if line not in aside)
    titles = []
    for line, text in texts:
        if names and all(name in text for name in names):
            # A heading over an empty column, such as "Angles in gon", is a remark.
            headed = zip(block.headings, block.columns, strict=False)
            text = " ".join(h.text for h, cells in headed if h.role is None and not any(cells))
        elif len(cells := re.findall(r"[^\s,;|]+", text)) > 2 and all(map(is_unit, cells)):
            continue
        titles += [(line, text)] * bool(text)
    return titles


def cell_remarks(block: Block, roles: Mapping[str, int]) -> Iterator[Remark]:
    """The different texts in its columns of comments, each at its first line."""
    for index, cells in enumerate(block.columns):
        is_spare = not (block.headings and block.headings[index].role)
        if is_spare and index not in roles.values() and not block.is_numeric(index):
            places = dict(zip(reversed(cells), reversed(block.lines), strict=True))
            yield from ((line, cell) for cell, line in places.items() if not is_unit(cell))


def instrument_named(remarks: Sequence[Remark]) -> str:
    """By the first title that names one: SpatialAnalyzer's, or such as “Instrument: AT960”."""
    for _, text in remarks:
        if title := _instrument(text):
            return title[1].partition(" - ")[2]
        if remark := _MAKE.fullmatch(text):
            return tidy_label(remark[1])
    return ""


def without_make(remark: Remark) -> Remark:
    """A Radian is a tracker, and no unit of angle."""
    line, text = remark
    return line, re.sub("(?i)radian\\b", "", text, count=1) if instrument_named([remark]) else text


def is_pose(block: Block) -> bool:
    """SpatialAnalyzer lists where it has put each station, which the adjustment finds anew."""
    names = [heading.text.casefold() for heading in block.headings]
    labels = (cell.strip() for cell in block.columns[0])
    return names == ["position", "x", "y", "z"] and all(
        is_unit(label) or label == "Rotation" for label in labels
    )


def unapplied_remarks(
    remarks: Sequence[Remark], convention: Convention, options: ReadOptions
) -> list[str]:
    """Names each that gives a height, a correction or a convention which was not applied."""
    notes = []
    for line, text in remarks:
        words, label = plain_words(text), tidy_label(text)
        is_mirrored = _sense(words) not in (None, convention.azimuth)
        if not _INSTRUMENT.match(text) and (
            is_mirrored or _NOT_SLOPE.search(words) or _gives_correction(text, words)
        ):
            kind = Omission if answer_for(label, options) is False else Unapplied
            notes.append(kind(f"Line {line} (“{label[:60]}”) was not applied."))
    notes.sort(key=lambda note: isinstance(note, Omission))
    return list(notes[:_MOST_NAMED])


def _sense(words: str) -> str | None:
    """The sense of azimuth that a remark gives. One that is not plainly clockwise is the other."""
    if _CLOCKWISE.search(words):
        rest = _CLOCKWISE.sub("", words)
        is_turned = _NEGATION.search(rest) or _OTHER_SENSE.search(rest.replace("sens", ""))
        return "anticlockwise" if is_turned else "clockwise"
    return "anticlockwise" if _OTHER_SENSE.search(words) or _OF_SENSE.search(words) else None


def _gives_correction(text: str, words: str) -> bool:
    if _NOT_APPLIED.search(words):
        return True
    named = _CORRECTION.findall(words)
    figures = {float(n.replace(",", ".")) for n in re.findall(r"(?<![\w.])\d+(?:[.,]\d+)?", text)}
    is_scale = all(re.match("scale|massstab|echelle", word) for word in named)
    return bool(named) and bool(figures - {1.0 if is_scale else 0.0})


class StationTitles:
    """Follows the station that the titles name, from table to table."""

    def __init__(self, usual: str, remarks: Sequence[Remark], options: ReadOptions) -> None:
        self.current, self.notes, self._options = usual, list[str](), options
        self._instruments = set(filter(None, (_instrument(text) for _, text in remarks)))

    def follow(self, block: Block, is_needed: bool) -> None:
        """With `is_needed`, only a title can tell this table's station from the last one's."""
        titles = titles_of(block)
        names = [name for _, text in titles if (name := self._named(text))]
        if names:
            self.current = names[-1]
        elif is_needed:
            for line, text in titles:
                label = tidy_label(text)
                is_known = read_remark(line, text).unit or row_kind(re.split("[,;\t]", text)[0])
                if not is_known and answer_for(label, self._options) is None:
                    raise row_question(line, label, "may name another station")
            words = f"The table from line {block.lines[0]} on was taken as from the same station."
            self.notes.append(Omission(words))

    def _named(self, text: str) -> str | None:
        if instrument := _instrument(text):
            full_name, index = "::".join(instrument), instrument[1]
            if sum(index == other for _, other in self._instruments) > 1:
                return full_name
            self.notes.append(StationInCollection(f"It has the station “{full_name}”."))
            return index
        answer = answer_for(text, self._options)
        if answer is not None:
            return tidy_label(text) if answer else None
        title = _STATION.fullmatch(text.strip('" '))
        return tidy_label(title[1]) if title else None


def _instrument(text: str) -> tuple[str, str] | None:
    title = _INSTRUMENT.match(text)
    return (tidy_label(title[1]), tidy_label(title[2]).rstrip(",")) if title else None

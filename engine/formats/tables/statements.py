"""What titles, footers and comments say about a file's unit.

A remark is understood only if every word of it is one that such statements use. Any other that
names a unit, speaks of units or gives a scale is a doubt, which the user must settle. So a wording
that nobody foresaw leads to a question, and never to a guess.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.tables.cells import plain_signs, plain_words
from engine.formats.tables.units import ANGLE_SPELLINGS, SPELLINGS, length_unit

# These patterns are matched to `plain_words`.
_UNIT_WORD = r"\w*einheit\w*|\w*units?|unit[eé]s?|uom|u m|u o m|unidad\w*|unita"
_FILLER = re.compile(
    rf"{_UNIT_WORD}|{ANGLE_SPELLINGS}|[xyz]+|of|in|are|is|all|and|the|as|decimal|linear|used|given"
    r"|shown|stated|reported|expressed|output|note|file|measured?|measurements?|dim(?:ension)?s?"
    r"|coord(?:inate)?s?|lengths?|values?|data|points?|distances?|results?|readings?|angles?"
    r"|axes|cartesian|angular|unless|otherwise|specified|noted|alle|sind|und|angaben|angegeben|masse|messwerte"
    r"|werte|koordinaten|lae?ngen?|winkel|strecken|en|et|de|des|les|sont|toutes|tous|cotes"
    r"|mesures?|valeurs|coordonnees|longueurs?|donnees|exprimee?s"
)
_SYSTEMS = {
    r"imperial\w*|english|englisch\w*|anglo\w*|customary|ips|\w*zoll\w+|z[oö]e?llig\w*": (
        "in",
        "ft",
        "usft",
        "thou",
    ),
    r"^g ?[27]0$": ("in",),  # the codes of a machine tool's program
    r"metric|metrisch\w*|metriques?|mmgs|mks": ("mm", "cm", "m", "µm"),
    r"thousandths?|tenths|mil(?! (?:std|spec|prf|[a-z] ))|milliemes?": ("thou",),
    r"(?:kilo|d[eé][cz]i|nano)met\w+|km|dm|nm|yards?|yd|hundredths?|hundertstel|centiemes?"
    r"|tausendstel\w*|zehntel\w*|dixiemes?": (),
}
_SCALE = re.compile(
    r"\b(?:scal(?:e|ed|ing)(?! ?bars?)|ma(?:ß|ss)stab|skalier\w*|[ée]chelle|fa[ck]tor|facteur"
    r"|multipl\w+|divided|normali[sz]\w+|normiert|magnifi\w+|vergr[oö]e?(?:ß|ss)er\w+"
    r"|grossissement)\b(?! ?fa[ck]tor)"
    r"(?!\W*1(?:[.,]0+)?(?: ?[:/] ?1)?(?![\w.,:/]))"
    r"|(?<![\w.])[x×*] ?(?:10+|0[.,]0*1|25[.,]4)(?![\w.,])",
    re.IGNORECASE,
)
# Not the mm of dd/mm/yyyy or hh:mm, nor a part of µm/m or mm/s.
_NAME = re.compile(
    r"(?<![^\W\d_])(?<!dd[/.-])(?<!yy[/.-])(?<!hh:)(?<!tt\.)(?<!jj/)(?<!m/)"
    rf"(?:{'|'.join(sorted(SPELLINGS.values(), key=len, reverse=True))})"
    r"(?![^\W\d_]|/[a-zA-Z]|[.-](?:dd|yy))",
    re.IGNORECASE,
)
# Each is an ordinary word or sign too, and names a unit only where nothing else could be meant.
_EVERYDAY = re.compile(r"in\.?|ins|m|po|foot|fu(?:ß|ss)|pieds?|\"|″", re.IGNORECASE)
_CLAUSES = re.compile(r"[;|\t]|(?<![0-9]),|,(?![0-9])|\s{2,}|\s[-–]\s|\.\s|(?=[(\[])|(?<=[)\]])")
_TURNED = re.compile(r"\b(?:not|no|nicht|kein\w*|pas|non|from|von|conver\w+|umgerechnet)\b")
_QUANTITIES = (
    r"\b(?:dim(?:ension)?s|coord(?:inate)?s|lengths|values|distances|measurements|masse|\w*werte"
    r"|angaben|koordinaten|lae?ngen|strecken|cotes|valeurs|coordonnees|longueurs|mesures)"
)
# "Values in WORD" has the form of a statement of the unit, whatever the word.
_UNKNOWN_UNIT = re.compile(
    rf"{_QUANTITIES}(?: (?:{_FILLER.pattern}))* (?:in|en) (?!(?:{_FILLER.pattern})$)[^\W\d]+$"
    rf"|{_QUANTITIES} (?:\w+ )?(?:are|in) ins\b|{_QUANTITIES} ins\b(?! \w\w)"
)
_IMPERIAL = frozenset({"in", "ft", "usft", "thou", "µin"})


class Doubt(NamedTuple):
    """A remark that seems to say something about the unit."""

    line: int
    text: str
    units: frozenset[str] = frozenset()  # that it could mean; empty where there is no telling
    is_hint: bool = False  # it counts only where nothing else states the unit


class Statement(NamedTuple):
    unit: str | None = None
    line: int | None = None
    doubts: tuple[Doubt, ...] = ()


def stated_in(remarks: Iterable[tuple[int, str]]) -> Statement:
    """Of remarks, each given as (line, text). Two that disagree raise InputError."""
    unit, place, doubts = None, None, list[Doubt]()
    for line, text in remarks:
        said = read_remark(line, text)
        if said.unit and unit and said.unit != unit:
            raise InputError(f"this says {said.unit}, and an earlier line says {unit}", line=line)
        unit, place = unit or said.unit, place or said.line
        doubts += said.doubts
    return Statement(unit, place, tuple(doubts))


def remarked_unit(remarks: Iterable[tuple[int, str]]) -> str | None:
    """The length unit that a title or comment plainly states, given each as (line, text)."""
    return stated_in(remarks).unit


@lru_cache(maxsize=1024)  # a batch's files have the same titles
def read_remark(line: int, given: str) -> Statement:
    text = plain_signs(given[:2000]).strip(" ;,|\t")
    text = re.sub(r'"([^"]*)"', r"\1", text).strip()
    if _SCALE.search(text):
        return Statement(doubts=(Doubt(line, text),))
    units, doubts = set[str](), list[Doubt]()
    for clause in [text] if _understood(text) is not None else _clauses(text):
        understood = _understood(clause, is_whole=clause == text)
        units |= understood or set()
        doubt = _doubt(line, clause) if understood is None else None
        doubts += [doubt._replace(text=text)] if doubt else []
    if len(units) > 1:
        return Statement(doubts=(Doubt(line, text, frozenset(units)), *doubts))
    return Statement(min(units, default=None), line if units else None, tuple(doubts))


def _clauses(text: str) -> list[str]:
    """A key stays with its value, as in "Units;mm" and "Date: 3 May  Units: mm"."""
    clauses: list[str] = []
    for part in filter(None, map(str.strip, _CLAUSES.split(text))):
        key = re.search(r"(?<=\s)(?:units?|einheit|unités?)\s*[:=]", part, re.IGNORECASE)
        pieces = [part[: key.start()], part[key.start() :]] if key else [part]
        if key and not re.search("[:=]", pieces[0]):  # the key is longer: "Tolerance unit:"
            pieces = [part]
        if clauses and re.fullmatch(_UNIT_WORD, plain_words(clauses[-1])):
            clauses[-1] += f" {pieces.pop(0)}"
        clauses += pieces
    return clauses


def _named(clause: str) -> list[re.Match[str]]:
    """The units named. "In" is one only last in its clause, and the rest like it likewise."""

    def is_unit(match: re.Match[str]) -> bool:
        if not _EVERYDAY.fullmatch(match[0]):
            return True
        before, rest = plain_words(clause[: match.start()]), clause[match.end() :]
        is_last = not re.match(r"\s*(?!(?:and|und|et)\b)\w", rest)
        is_led = not re.search(r"[^\W\d] $", clause[: match.start()]) or re.search(
            rf"\b(?:in|en|{_UNIT_WORD}|[xyz])$", before
        )
        return is_last and bool(is_led)

    return list(filter(is_unit, _NAME.finditer(clause)))


def _understood(clause: str, is_whole: bool = True) -> set[str] | None:
    """The units that it states, if it says nothing else. A bare unit must be the whole remark."""
    names, rest = _named(clause), clause
    for match in reversed(names):
        rest = f"{rest[: match.start()]} {rest[match.end() :]}"
    words = plain_words(rest).split()
    is_complete = names or re.search(rf"(?<!\w)(?:{ANGLE_SPELLINGS})(?!\w)", clause, re.IGNORECASE)
    if not is_complete or not all(map(_FILLER.fullmatch, words)):
        return None
    if not words and (not is_whole or any(_EVERYDAY.fullmatch(match[0]) for match in names)):
        return None
    return {length_unit(match[0]) or "" for match in names}


def _doubt(line: int, clause: str) -> Doubt | None:
    words, units, sizes = plain_words(clause), set[str](), set[str]()
    speaks_of_units = re.search(rf"\b(?:{_UNIT_WORD})\b", words)
    for match in _named(clause):
        before, unit = clause[: match.start()], length_unit(match[0]) or ""
        if re.search(r"(?<![\w.-])[0-9.,]*[0-9] ?$", before):
            sizes.add(unit)  # "a ball of 2 mm" gives a size, and no rule
        elif not _EVERYDAY.fullmatch(match[0]) or re.search(
            r"(?:^|[(\[_=]|\b(?:in|en) )$", before, re.IGNORECASE
        ):
            units.add(unit)
    systems = [own for form, own in _SYSTEMS.items() if re.search(rf"\b(?:{form})\b", words)]
    is_step = sizes and (speaks_of_units or re.search(r"\b(?:in|en) [0-9]", words))  # "in 0.01 mm"
    if is_step or (units == {"mm"} and _TURNED.search(words)):
        return Doubt(line, clause)
    if units or systems:
        is_vague = bool(systems) and not units
        return Doubt(line, clause, frozenset(units.union(*systems)), is_vague and not systems[0])
    if speaks_of_units or sizes & _IMPERIAL or _UNKNOWN_UNIT.search(words):
        return Doubt(line, clause, frozenset(), True)
    return None

"""Titles and footers that speak of the probe's ball, where no radius is known."""

import re
from collections.abc import Iterable

from engine.errors import InputError
from engine.formats.tables.block import Remark
from engine.formats.tables.cells import plain_words, tidy_label
from engine.formats.tables.summaries import answer_for
from engine.source import ReadOptions

# These are matched to `plain_words`.
_BALL = r"(?:probe|ball|stylus|tip|tast\w*|kugel\w*|palpeur|bille)"
_SIZE = re.compile(
    rf"\b{_BALL}\b.*\b(?:rad|dia|durchm|rayon)|tast\w*(?:radius|durchmesser)"
    rf"|\b(?:rayon|diametre)\b.*\b{_BALL}\b"
)
_CENTRES = re.compile(
    rf"\b{_BALL} ?(?:cent(?:re|er)|mitte)|\bcent(?:re|er)s? (?:(?:of|the|de|du|la) )*{_BALL}\b"
)
_COMPENSATION = re.compile(r"\b(?:comp|probecomp)\b|[ck]ompens|korrigiert|korrektur|correct|corrig")
_OF_THE_BALL = re.compile(rf"\b{_BALL}|radius|rayon")
_OF_HEAT = re.compile(r"\b(?:temp|therm)")
_NOT = re.compile(
    r"\b(?:off|no|not|none|without|false|disabled|raw|aus|nein|nicht|ohne|kein\w*|non|sans|pas"
    r"|un[ck]o(?:mp|rr)\w*)\b"
)


def ball_notes(remarks: Iterable[Remark], options: ReadOptions) -> list[str]:
    """It asks where a remark says that the points are centres, and notes any other mention."""
    if options.probe_radius:
        return []
    lines = []
    for line, text in remarks:
        words, label = plain_words(text[:200]), tidy_label(text).strip(" ,;|")
        is_of_centres = _says_centres(words)
        if is_of_centres and answer_for(label, options) is not False:
            cause = (
                f"“{label}” seems to say that the points are a ball's centres: give the probe's "
                "radius, or leave this line out if they are not"
            )
            raise InputError(cause, line=line, option="skip-row")
        if is_of_centres or _SIZE.search(words):
            lines.append(line)
    return [
        f"Line {line} speaks of the probe's ball. The points were read as the surface's."
        for line in lines[:1]
    ]


def _says_centres(words: str) -> bool:
    is_of_heat = _OF_HEAT.search(words) and not _OF_THE_BALL.search(words)
    is_off = _COMPENSATION.search(words) and _NOT.search(words) and not is_of_heat
    return bool(is_off or _CENTRES.search(words))

"""Which column of a table of observations is which, and what becomes of the others."""

import re
from collections.abc import Iterator, Mapping

from engine.formats.tables.accounting import column_fate, without_unit
from engine.formats.tables.block import Block
from engine.formats.tables.cells import Vocabulary, plain_words
from engine.formats.tables.columns import (
    AXIS,
    IGNORED,
    NAMED,
    UNIT,
    Columns,
    accounted_for,
    header_roles,
    stated_roles,
    unsettled,
)
from engine.formats.tables.units import ANGLE_SPELLINGS
from engine.tracker.survey.file_notes import Omission

HEIGHTS = ("target height", "instrument height")
SIGMAS = ("sigma azimuth", "sigma zenith", "sigma distance")
ROLES = (
    *("station", "group", "target", "azimuth", "zenith", "elevation", "distance"),
    *("x", "y", "z", "active", "unit", *HEIGHTS, *SIGMAS),
)
_AZIMUTH = (
    r"azimuth?(?: angle)?|az|hz(?: angle| winkel)?|ha|h|horizontal(?: angle| ?winkel|richtung)?"
    r"|direction|richtung|angle horizontal"
)
_ZENITH = (
    r"zenith?(?: angle| ?winkel|distanz)?|za|v(?: angle| winkel)?|va|vz|vertical(?: angle)?"
    r"|vertikal(?: ?winkel)?|angle (?:vertical|zenithal)"
)
_DISTANCE = (
    r"(?:slope )?dist(?:ance)?|range|sd|d|r|(?:schrae?g)?(?:distanz|strecke|entfernung)"
    r"|distance (?:inclinee|oblique)"
)
_SIGMA = "(?:sigma|σ|std ?dev|stdev|std)"
_OFFSET, _UNCERTAINTY = r"offset ?\d", "u [xyz]|u mag"
VOCABULARY = Vocabulary(
    numbers={
        "azimuth": _AZIMUTH,
        "zenith": _ZENITH,
        "elevation": r"elevation(?: angle|swinkel)?|el|elev|hoe?henwinkel|angle de site",
        "distance": _DISTANCE,
        **{axis: AXIS % axis for axis in "xyz"},
    },
    labels={
        "station": (
            rf"(?:station|stn|standpoint|instrument|set ?up|standpunkt|aufstellung){NAMED}|from|von"
        ),
        "group": f"(?:group|gruppe|groupe){NAMED}",
        "target": (
            rf"name|id|to|nach|nom|point vise|(?:target|point|pt|(?:ziel)?punkt|ziel|cible){NAMED}"
        ),
        "active": "active|used?|enabled|aktiv|actif",
        "unit": rf"(?:distance )?(?:{UNIT})",
        "target height": (
            r"(?:target|reflector|prism) height|(?:ziel|reflektor|prismen)hoe?he"
            r"|hauteur (?:de |du )?(?:la )?(?:cible|prisme|reflecteur|voyant)"
        ),
        "instrument height": (
            r"instrument height|instrumenten ?hoe?he|hauteur (?:d |de l )?(?:instrument|appareil)"
        ),
        **{
            role: f"{_SIGMA} (?:{form})"
            for role, form in zip(SIGMAS, (_AZIMUTH, _ZENITH, _DISTANCE), strict=True)
        },
        IGNORED: rf"collection|{_OFFSET}|date time|time|timestamp|user|face|lage|{_UNCERTAINTY}",
    },
    units=ANGLE_SPELLINGS,
)


def observation_columns(block: Block, stated: tuple[str, ...] | None) -> Columns:
    roles = stated_roles(block, stated, ROLES) if stated else header_roles(block)
    verticals = {"zenith", "elevation"} & roles.keys()
    is_polar = {"azimuth", "distance"} <= roles.keys() and len(verticals) == 1
    if "target" not in roles or not (is_polar or set("xyz") <= roles.keys()):
        raise unsettled(
            block,
            "it must name a target column, with azimuth, zenith (or elevation) and "
            "distance, or x, y and z",
        )
    spare = ("x", "y", "z") if is_polar else ("azimuth", "zenith", "elevation", "distance")
    roles = {role: column for role, column in roles.items() if role not in spare}
    named = () if stated else accounted_for(block, Columns(roles)).notes
    return Columns(roles, (*map(Omission, named), *_not_applied(block, roles)))


def is_spatial_analyzer(block: Block) -> bool:
    return any(heading.text.casefold() == "collection" for heading in block.headings)


def has_figures(block: Block, column: int) -> bool:
    """Whether it holds anything but blanks and zeros."""
    return any(cell.strip(" 0.,+-") for cell in block.columns[column])


def _not_applied(block: Block, roles: Mapping[str, int]) -> Iterator[str]:
    def names(columns: list[int]) -> str:
        return ", ".join(map(block.column_name, columns))

    offsets, uncertainties, ignored = list[int](), list[int](), list[int]()
    for index, cells in enumerate(block.columns):
        if index in roles.values() or not has_figures(block, index):
            continue
        heading = block.headings[index] if block.headings else VOCABULARY.heading("")
        words = plain_words(without_unit(heading.text))
        if re.fullmatch(_OFFSET, words):
            offsets.append(index)
        elif re.fullmatch(_UNCERTAINTY, words):
            uncertainties.append(index)
        elif column_fate(heading.text, cells, heading.role == IGNORED).kind == "asked":
            ignored.append(index)
    if offsets:
        yield Omission(f"Points are the reflector's centres. Not applied: {names(offsets)}.")
    if uncertainties:
        yield Omission(f"The file's own uncertainties were not used: {names(uncertainties)}.")
    if ignored:
        yield Omission(f"You chose to ignore {names(ignored)}.")

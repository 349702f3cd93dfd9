"""Telling what each column of a table of measured parts is."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.cmm.part_file import reported_result
from engine.formats.tables.accounting import ColumnFate, column_fate
from engine.formats.tables.cells import Vocabulary, is_figure, plain_words
from engine.formats.tables.columns import AXIS, IGNORED, MEASURED, NAMED, NOMINAL, UNIT
from engine.formats.tables.run_table import CHARACTERISTIC, PART_NUMBER, SERIAL, SPECIMEN
from engine.formats.tables.units import ANGLE_SPELLINGS, is_unit

# What a user can call a column. "low" and "high" are limits; "lower-tol" and "upper-tol" are added
# to the nominal, "minus-tol" is taken from it, "tol" is both, and "width" is twice "tol".
PART_ROLES = (
    *("part", "serial", "characteristic", "value", "deviation", "nominal", "low", "high"),
    *("lower-tol", "upper-tol", "minus-tol", "tol", "width", "bonus", "unit", "result", "outtol"),
    *("feature", "x", "y", "z", "radius"),
)
# A heading may also leave the meaning open, for the numbers to settle: these roles, and the nearest
# of those above.
OPEN_ROLES = {"lower": "low", "upper": "high", "min": "low", "max": "high", "tolerance": "tol"}
LIMIT_ROLES = frozenset(
    {"nominal", "low", "high", "lower-tol", "upper-tol", "minus-tol", "tol", "width", *OPEN_ROLES}
)
NAME_ROLES = ("serial", "part", "characteristic", "feature")

_UP, _DOWN = r"(?:upper|high|obere[rs]?|ober|sup\w*)", r"(?:lower|low|untere[rs]?|unter|inf\w*)"
_TOL = r"(?:tol(?:erance|eranz)?s?|dev(?:iation)?|(?:grenz)?abmass|ecart)"
_LIMIT = r"(?:(?:spec\w*|tol\w*) )?(?:limite?|lim|spec|(?:toleranz)?grenze|grenzwert|grenzmass)"
_VALUE = r"(?:value|wert|mass|valeur|cote|size)"


def _either_order(first: str, second: str) -> str:
    return f"{first} ?{second}|{second} ?{first}"


VOCABULARY = Vocabulary(
    {
        "value": rf"(?:{MEASURED})(?: ?{_VALUE})?|{_VALUE} (?:{MEASURED})|value|reading|wert"
        r"|measurement|messwert|valeur|releve",
        "deviation": r"dev(?:iation)?(?: from nominal)?|abw(?:eichung)?|ecart",
        "nominal": rf"(?:{NOMINAL}|target)(?: ?{_VALUE})?|{_VALUE} (?:{NOMINAL})",
        "high": _either_order(f"(?:{_UP}|max)", _LIMIT)
        + r"|high|u[st]l|o(?:gw|tg|sg)|l[st]s|hoe?chstmass",
        "low": _either_order(f"(?:{_DOWN}|min)", _LIMIT)
        + r"|low|l[st]l|u(?:gw|tg|sg)|l[st]i|mindestmass",
        "tol": _either_order("plus minus", _TOL) + "|plus minus",
        "upper-tol": _either_order(f"(?:{_UP}|plus)", _TOL) + "|o ?tol",
        "lower-tol": _either_order(_DOWN, _TOL),
        "minus-tol": _either_order("minus", _TOL),
        "upper": _UP,
        "lower": _DOWN,
        "max": "max(?:i|imum)?",
        "min": "min(?:i|imum)?",
        "tolerance": "tol(?:erance|eranz)?s?",
        "bonus": "bonus(?: tol(?:erance)?)?",
        "outtol": r"out ?(?:of )?tol\w*|oot|exceed|ue?berschreitung|hors tol\w*",
        "radius": r"(?:probe|ball|tip|stylus) radius|(?:taster|kugel)radius"
        r"|rayon (?:du palpeur|de (?:la )?bille)",
    }
    | {axis: AXIS % axis for axis in "xyz"},
    {
        "serial": SERIAL,
        "part": PART_NUMBER,
        "specimen": SPECIMEN,
        "characteristic": CHARACTERISTIC,
        "feature": rf"(?:feature|element){NAMED}",
        "name": "name|label|bezeichnung|designation",
        "unit": UNIT,
        "result": r"results?|status|verdict|pass fail|ok nok|pass|ok|conforms?|disposition"
        r"|ergebnis|bewertung|befund|io nio|resultat|statut|conformite",
        IGNORED: rf"(?:lot|batch|charge|los|drawing|zeichnungs?|plan|job|cavity|nest|fixture|gauge"
        rf"|gage|balloon|point|punkt|operation){NAMED}|no|nr|rev(?:ision)?|material|werkstoff"
        r"|matiere|supplier|lieferant|fournisseur|type|typ|(?:prue?f|mess)mittel|method|[ijk]"
        r"|(?:checked|inspected|approved) by",
    },
    units=ANGLE_SPELLINGS,
)


class PartColumn(NamedTuple):
    heading: str
    role: str  # IGNORED where it has none
    fate: ColumnFate
    name: str = ""  # its heading without the unit
    unit: str = ""


def part_columns(
    header: Sequence[str],
    columns: Sequence[Sequence[str]],
    known: Collection[str],
    stated: Sequence[str] | None,
) -> list[PartColumn]:
    """`known` are the names, in lower case, of characteristics that have limits from elsewhere."""
    split = [_name_and_unit(heading, known) for heading in header]
    if stated is not None:
        fates = [
            ColumnFate("harmless", "you chose to ignore it")
            if role == IGNORED
            else ColumnFate("used", role)
            for role in _checked(stated, len(header))
        ]
    else:
        fates = _fates(header, [name.casefold() in known for name, _ in split], columns)
    return [
        PartColumn(heading, fate.words if fate.kind == "used" else IGNORED, fate, *parts)
        for heading, fate, parts in zip(header, fates, split, strict=True)
    ]


def is_wide(roles: Collection[str | None]) -> bool:
    """With a column for each characteristic, and not a row."""
    return "characteristic" not in roles and "feature" not in roles


def _name_and_unit(heading: str, known: Collection[str]) -> tuple[str, str]:
    unit = VOCABULARY.heading(heading).unit or ""
    if not unit or heading.casefold() in known:
        return heading, unit if is_unit(unit) and heading.endswith((")", "]")) else ""
    ending = r"\s*[(\[{][^(\[{]*$|(?:\s+(?:in|en)\s+|[\s_/,:-]+)[^\s_/,:-]+$"
    return re.sub(ending, "", heading, count=1), unit


def _checked(stated: Sequence[str], width: int) -> list[str]:
    roles = [word.strip().lower() or IGNORED for word in stated]
    if len(roles) != width:
        cause = f"{len(roles)} columns were named, and the file has {width}"
        raise InputError(cause, option="columns")
    for role, count in Counter(roles).items():
        if role not in (*PART_ROLES, IGNORED):
            cause = f"“{role}” is not one of {', '.join(PART_ROLES)} and {IGNORED}"
            raise InputError(cause, option="columns")
        may_repeat = role in (IGNORED, "value", "result") or (
            is_wide(roles) and role not in NAME_ROLES
        )
        if count > 1 and not may_repeat:
            raise InputError(f"two columns were named {role}", option="columns")
    return roles


def _fates(
    header: Sequence[str], is_known: Sequence[bool], columns: Sequence[Sequence[str]]
) -> list[ColumnFate]:
    roles = _headed_roles(header, columns)
    wide, is_raw = is_wide(roles), {"feature", "x", "y", "z"} <= set(roles)
    fates = []
    for index, (heading, role, cells) in enumerate(zip(header, roles, columns, strict=True)):
        is_point_role = role in ("x", "y", "z", "radius")
        rivals = [columns[i] for i, other in enumerate(roles) if other == role and i != index]
        if wide and is_known[index] and role not in ("part", "serial"):
            fate = ColumnFate("used", "value")
        elif role is None or role == IGNORED or (is_point_role and not is_raw):
            fate = _spare_fate(heading, cells, role == IGNORED, wide, "serial" in roles)
        elif not any(cells) and role not in ("value", *NAME_ROLES):
            fate = ColumnFate("harmless", "it is empty")
        elif rivals and role in ("part", "serial"):
            fate = _rival_fate(role, cells, rivals, roles.index(role) == index)
        elif rivals and role != "result":
            fate = ColumnFate("asked", f"could be {OPEN_ROLES.get(role, role)}, as another could")
        elif is_raw and not is_point_role and role not in ("part", "serial", "feature", "unit"):
            fate = ColumnFate("asked", "has no meaning beside raw points")
        elif wide and role in LIMIT_ROLES | {"deviation", "bonus"}:
            fate = ColumnFate("asked", "may be a limit or a second value of another column")
        else:
            fate = ColumnFate("used", role)
        fates.append(fate)
    return fates


def _headed_roles(header: Sequence[str], columns: Sequence[Sequence[str]]) -> list[str | None]:
    """Some words take their meaning from the other headings, or from their cells."""
    roles = [VOCABULARY.heading(heading).role for heading in header]
    for index, cells in enumerate(columns):
        if roles[index] == "result" and any(map(is_figure, cells)):
            roles[index] = "value"
    has_values = "value" in roles or "deviation" in roles
    for index, role in enumerate(roles):
        is_named = "characteristic" in roles or "feature" in roles
        if role == "name":
            is_subject = "serial" in roles or "part" in roles or "specimen" in roles
            roles[index] = "characteristic" if has_values and not is_named else None
            roles[index] = roles[index] or (IGNORED if is_subject and is_named else None)
        elif role == "specimen":
            roles[index] = "serial"
        elif role == "characteristic" and roles.count(role) > 1:
            is_number = re.search(r"(?:no|nr|num\w*|id)$", plain_words(header[index]))
            roles[index] = IGNORED if is_number else role
    return roles


def _rival_fate(
    role: str, cells: Sequence[str], rivals: Sequence[Sequence[str]], is_first: bool
) -> ColumnFate:
    """Of several columns that name the part, one that never changes tells no parts apart."""
    varying = sum(len(set(rival)) > 1 for rival in rivals)
    if len(set(cells)) > 1:
        unsure = ColumnFate("asked", f"could be {role}, as another could")
        return unsure if varying else ColumnFate("used", role)
    if is_first and not varying:
        return ColumnFate("used", role)
    return ColumnFate("harmless", "it is the same in every row")


def _spare_fate(
    heading: str, cells: Sequence[str], is_harmless: bool, wide: bool, has_serial: bool
) -> ColumnFate:
    filled = [cell for cell in cells if cell]
    fate, results = column_fate(heading, cells, is_harmless), {*map(reported_result, filled)}
    if filled and None not in results and ("fail" in results or fate.kind != "harmless"):
        return ColumnFate("used", "result")
    # To count 1, 2, 3 is not harmless in itself: those may be serials, or measured values.
    is_counting = fate.words == "it numbers the rows"
    if filled and all(map(is_unit, filled)):
        return ColumnFate("used", "unit")
    if fate.kind == "harmless" and not (is_counting and heading):
        return fate
    is_beside = fate.words in ("may be a limit", "may be a unit", "may be a serial")
    if wide and 2 * sum(map(is_figure, filled)) > len(filled) and not is_beside:
        return ColumnFate("used", "value")
    are_codes = all(re.fullmatch(r"\S*[0-9]\S*", cell) for cell in filled) and len(set(filled)) > 1
    if is_counting or (fate.kind == "unused" and are_codes and not has_serial and not wide):
        return ColumnFate("asked", "may be a serial")
    return fate

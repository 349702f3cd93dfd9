"""Which column of a section file is which."""

import re

import numpy as np

from engine.formats.blades.building import LEAST_POINTS
from engine.formats.tables.block import Block
from engine.formats.tables.cells import Vocabulary, plain_words
from engine.formats.tables.columns import (
    AXIS,
    IGNORED,
    MEASURED,
    NAMED,
    NOMINAL,
    UNIT,
    Columns,
    accounted_for,
    column_fates,
    header_roles,
    is_count,
    stated_roles,
    unnamed_columns,
    unnamed_coordinates,
    unsettled,
)
from engine.formats.tables.units import ANGLE_SPELLINGS

NOMINALS = ("nominal-x", "nominal-y", "nominal-z")
OFFSETS = ("dx", "dy", "dz")
ANGLES = ("theta", "degrees", "radians", "r-theta")
ROLES = (
    *("blade", "section", "x", "y", "z", "serial", "part", "height", "i", "j", "k"),
    *(*NOMINALS, "deviation", *OFFSETS, "probe-radius", "r", *ANGLES, "unit"),
)
_MEASURED = ("measured-x", "measured-y", "measured-z")
_DEVIATION = "dev|deviation|abw|abweichung|ecart"
_THETA = "theta|phi|angle|winkel"


def _qualified(words: str, axis: str) -> str:
    return rf"(?:{words}) ?{axis}|{axis} ?(?:{words})"


VOCABULARY = Vocabulary(
    numbers={
        **{role: _qualified(MEASURED, role[-1]) for role in _MEASURED},
        **{role: _qualified(NOMINAL, role[-1]) for role in NOMINALS},
        **{axis: AXIS % axis for axis in "xyz"},
        "r": "r|radius|rayon",
        "theta": _THETA,
        "r-theta": f"r ?(?:{_THETA})",
    },
    labels={
        "serial": rf"(?:(?:blade |part )?serial|ser|s ?n|serien?){NAMED}|(?:no|numero) de serie",
        "blade": rf"(?:blade|schaufel|aube){NAMED}",
        "part": rf"(?:part|teile?|sach|bauteil|piece){NAMED}|p ?n|(?:ref|reference)(?: piece)?",
        "section": rf"(?:section|sect|sec|profile|profil|cut|slice|station|schnitt|coupe){NAMED}",
        "height": r"(?:section |schnitt)?(?:height|hoe?he|hauteur)",
        "unit": UNIT,
        **{
            role: rf"(?:(?:{MEASURED}|{NOMINAL}) )?{role}|{role} (?:{MEASURED}|{NOMINAL})"
            rf"|n ?{axis}|normale? {axis}"
            for role, axis in zip("ijk", "xyz", strict=True)
        },
        **{role: rf"(?:d|delta) ?{role[1]}|{_qualified(_DEVIATION, role[1])}" for role in OFFSETS},
        "deviation": rf"(?:(?:normal|total|n|t) ?)?(?:{_DEVIATION})(?: normale?| 3d)?",
        "probe-radius": r"(?:probe|ball|tip|stylus) rad(?:ius)?|tast(?:er|kugel)radius"
        r"|rayon (?:du |de )?(?:palpeur|bille)",
        IGNORED: rf"(?:point|pt|punkt|node|index|idx|side|seite|cote|surface){NAMED}",
    },
    marker=re.compile(
        r"(?P<kind>section|profile?|blade|schnitt|coupe|schaufel|aube)\b[\s:=#]+"
        r"(?:(?:no|nr|name|id)\b[.:=\s]+)?(?P<name>\S.*)"
        r"|(?:upper|lower|suction|pressure) (?:surface|side)\W*$",
        re.IGNORECASE,
    ),
    units=ANGLE_SPELLINGS,
)


def find_columns(block: Block, stated: tuple[str, ...] | None) -> Columns:
    """Roles as the user states them, else as the header does, else as only they can be."""
    headed = {heading.role for heading in block.headings}
    is_named = any({f"{kind}x", f"{kind}y"} <= headed for kind in ("", "measured-"))
    # In a batch, roles that do not fit a file which names its own are meant for other files.
    if stated and not (is_named and len(stated) != len(block.columns)):
        roles = stated_roles(block, stated, ROLES)
        if not _has_place(roles):
            raise unsettled(block, "two of x, y and z must be named")
        return Columns(roles)
    roles = _measured_first(block, header_roles(block))
    roles = {role: index for role, index in roles.items() if any(block.columns[index])}
    columns = Columns(roles) if _has_place(roles) else _guessed(block, roles)
    _refuse_the_incomplete(block, columns.roles)
    return accounted_for(block, _with_blades(block, columns))


def _has_place(roles: dict[str, int]) -> bool:
    is_cylindrical = "r" in roles and roles.keys() & set(ANGLES)
    return bool(is_cylindrical) or any(len(roles.keys() & set(k)) > 1 for k in ("xyz", NOMINALS))


def _measured_first(block: Block, roles: dict[str, int]) -> dict[str, int]:
    """Beside a column headed as measured, a plain x is the nominal's."""
    for axis, measured, nominal in zip("xyz", _MEASURED, NOMINALS, strict=True):
        if measured in roles and not any(block.columns[roles[measured]]):
            raise unsettled(block, f"{block.column_name(roles[measured])} is empty")
        if measured in roles:
            if axis in roles and roles.setdefault(nominal, roles[axis]) != roles[axis]:
                raise unsettled(block, f"three columns could be {axis}")
            roles[axis] = roles.pop(measured)
    return roles


def _refuse_the_incomplete(block: Block, roles: dict[str, int]) -> None:
    """A column that is known, but of no use without others, may be something else."""
    plain, nominal = ({a for a in "xyz" if f"{kind}{a}" in roles} for kind in ("", "nominal-"))
    measured = {role[-1] for heading in block.headings if (role := heading.role) in _MEASURED}
    angles = [role for role in ANGLES if role in roles]
    doubts = {
        "r": not angles or len(plain) > 1,
        **dict.fromkeys(angles, "r" not in roles or len(angles) > 1),
        "deviation": not ({"i", "j"} <= roles.keys() or len(measured) > 1 or (plain and nominal)),
        **dict.fromkeys(OFFSETS, len(roles.keys() & set(OFFSETS)) < 2 and len(measured) < 2),
        **dict.fromkeys(NOMINALS, len(plain) == 1 or len(measured) == 1),
    }
    for role in (role for role, is_doubted in doubts.items() if is_doubted and role in roles):
        cause = f"{block.column_name(roles[role])} may bear on the points, and it is not clear how"
        raise unsettled(block, cause)


def _with_blades(block: Block, columns: Columns) -> Columns:
    """A part number names no blade. A column headed only "part" does, if it has several values."""
    roles = columns.roles
    parts = {cell.strip() for cell in block.columns[roles["part"]]} if "part" in roles else set()
    if len(parts - {""}) < 2 or roles.keys() & {"blade", "serial"}:
        return columns
    name = block.column_name(roles["part"])
    if plain_words(block.headings[roles["part"]].text) not in ("part", "teil", "piece", "part id"):
        raise unsettled(block, f"{name} has several values: do they name the blades?")
    roles = {"blade" if role == "part" else role: index for role, index in roles.items()}
    return Columns(roles, (*columns.notes, f"Read {name} as naming the blades."))


def _guessed(block: Block, roles: dict[str, int]) -> Columns:
    others, fates = unnamed_columns(block), column_fates(block, roles)
    numeric = unnamed_coordinates(block, roles)
    words = [
        index for index in others if not block.is_numeric(index) and fates[index].kind != "harmless"
    ]
    labels = [
        index
        for index in words
        if len(set(block.columns[index])) * LEAST_POINTS <= len(block.lines)
    ]
    taken = {}
    if len(numeric) in (3, 7) and is_count(block, numeric[0]):
        taken[IGNORED] = numeric.pop(0)
    if len(numeric) == 6 and _are_directions(block, numeric[3:]):
        taken |= dict(zip("ijk", numeric[3:], strict=True))
        del numeric[3:]
    if len(numeric) not in (2, 3) or roles.keys() & {*"xyz", *NOMINALS, *OFFSETS, "deviation"}:
        raise unsettled(block, "it does not say which of its columns are x and y")
    if len(labels) + ("section" in roles) > 1:
        raise unsettled(block, "it does not say which of its columns name the blade and section")
    taken |= dict(zip("xyz", numeric, strict=False)) | dict(zip(["section"], labels, strict=False))
    if not block.headings and len(block.columns) == 2:
        return Columns(taken)
    said = ", ".join(
        f"{block.column_name(index)} as {'a count' if role == IGNORED else role}"
        for role, index in sorted(taken.items(), key=lambda pair: pair[1])
    )
    return Columns(roles | taken, (f"Its columns are not named x and y: read {said}.",))


def _are_directions(block: Block, columns: list[int]) -> bool:
    lengths = np.linalg.norm([block.numbers(column) for column in columns], axis=0)
    return bool((np.abs(lengths - 1) < 0.02).all())

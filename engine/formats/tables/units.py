"""Units of length as files spell them, in English, German and French."""

import re
from functools import lru_cache

MM_PER = {
    "mm": 1.0,
    "cm": 10.0,
    "m": 1000.0,
    "in": 25.4,
    "µm": 0.001,
    "ft": 304.8,
    "usft": 1200_000 / 3937,  # the US survey foot
    "thou": 0.0254,
    "µin": 0.0000254,
}

SPELLINGS = {
    "mm": r"mm|millim[eè]t(?:ern?|res?|ers)",
    "cm": r"cm|[cz]entim[eè]t(?:ern?|res?|ers)",
    "m": r"m|m[eè]t(?:ern?|res?|ers)",
    "in": r"in\.?|ins|inch(?:es)?|zoll|pouces?|po|\"|″",
    "µm": r"[uµμ]m|mi[ck]rons?|mi[ck]rom[eè]t(?:ern?|res?|ers)",
    "usft": r"us[ -]?ft|ft[ -]?us|(?:u\.?s\.? )?survey f(?:ee|oo)?t|us f(?:ee|oo)t",
    "ft": r"ft|feet|foot|fu(?:ß|ss)|pieds?",
    "thou": r"thou|mils",
    "µin": r"[uµμ]in(?:ch(?:es)?)?|micro-?inch(?:es)?",
}
ANGLE_SPELLINGS = r"deg(?:rees?)?|degr[eé]s?|°|gons?|grade?s?|rad(?:ians?|iant)?|dms"


@lru_cache(maxsize=256)
def length_unit(spelling: str) -> str | None:
    """The key in MM_PER for a unit's name, or None."""
    word = spelling.strip(" ()[]")
    return next((unit for unit, form in SPELLINGS.items() if re.fullmatch(form, word, re.I)), None)


def is_unit(spelling: str) -> bool:
    """Of length or of angle."""
    return bool(
        length_unit(spelling) or re.fullmatch(ANGLE_SPELLINGS, spelling.strip("()[] "), re.I)
    )

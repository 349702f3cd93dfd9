"""Which Windows code page a text is in, where it is not Unicode.

A table has too few words for statistics on languages. So each page is judged by whether the letters
that it gives are the everyday ones of its script, and the system's own page is tried first.
"""

import codecs
import locale
import os
import re
from collections.abc import Callable
from itertools import islice

_SIGNS = "°µμ±Ø⌀²³×–—‘’“”„«»€§№·″′\u00a0"
_BY_LANGUAGE = {
    "ja": "cp932",
    "zh": "gb18030",
    "ko": "cp949",
    "tr": "cp1254",
    "el": "cp1253",
    **dict.fromkeys(("ru", "uk", "bg"), "cp1251"),
    **dict.fromkeys(("pl", "cs", "sk", "hu", "ro", "hr", "sl"), "cp1250"),
}


def _is_broken(word: str, letters: str) -> bool:
    """A sign between two such letters is likelier to be half of a two-byte character."""
    return bool(re.search(rf"[{letters}][{_SIGNS}][{letters}]", word, re.IGNORECASE))


def _latin(letters: str) -> Callable[[str], bool]:
    """Accented letters come one or two at a time, beside plain ones."""
    pattern = re.compile(rf"(?:[\x00-\x7f{_SIGNS}]|[{letters}]{{1,2}}(?![{letters}]))*", re.I)
    return lambda word: bool(pattern.fullmatch(word)) and not _is_broken(word, letters)


def _alphabet(letters: str) -> Callable[[str], bool]:
    """Its words are all of one script, and change case only after their first letter."""

    def is_usual(word: str) -> bool:
        runs = [run for run in re.findall(r"[^\W\d_]+", word) if not run.isascii()]
        rest = re.sub(rf"[\x00-\x7f{_SIGNS}{letters}]", "", word, flags=re.I)
        return not (rest or _is_broken(word, letters)) and all(
            re.fullmatch(f"[{letters}µ]+", run, re.I)
            and (run.islower() or run.isupper() or run.istitle())
            for run in runs
        )

    return is_usual


def _two_bytes(page: str, *ranges: tuple[int, int]) -> Callable[[str], bool]:
    """The ranges are the national standard's signs, and its first level of common characters."""

    def is_usual(word: str) -> bool:
        codes = (int.from_bytes(c.encode(page)) for c in word if not c.isascii())
        return all(any(low <= code <= high for low, high in ranges) for code in codes)

    return is_usual


# Where several fit equally, the earlier is taken.
_PAGES = {
    "cp1252": _latin("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœº"),
    "cp1251": _alphabet("а-яёіїє"),
    "cp1250": _latin("áąäăâćčçďéęěíîłĺľńňóôőöřśšşťţúůűüýźżž"),
    "cp932": _two_bytes("cp932", (0x8140, 0x83D6), (0x889F, 0x9872)),
    "cp949": _two_bytes("cp949", (0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)),
    "gb18030": _two_bytes("gb18030", (0xA1A1, 0xA3FE), (0xA6A1, 0xA6D8), (0xB0A1, 0xD7F9)),
    "cp1253": _alphabet("ά-ώ"),
    "cp1254": _latin("çğıİöşüâîû"),
}


def system_code_page() -> str | None:
    """Windows has one of its own. Elsewhere it is the one for the user's language."""
    name = codecs.lookup(locale.getencoding()).name
    language = os.environ.get("LC_ALL") or os.environ.get("LANG") or ""
    page = {"gbk": "gb18030"}.get(name, name)
    return page if page in _PAGES else _BY_LANGUAGE.get(language[:2])


def code_page(data: bytes) -> str:
    # In Shift JIS the second byte of a character may be an ASCII one, but never one of these.
    lines = (line for line in data.splitlines() if not line.isascii())
    cells = (cell for line in islice(lines, 5000) for cell in re.split(rb"[\s,;]", line))
    words = dict.fromkeys(cell for cell in cells if not cell.isascii())

    def usual_words(page: str) -> int:
        try:
            return sum(_PAGES[page](word.decode(page)) for word in list(words)[:200])
        except UnicodeError:
            return -1

    return max([*filter(None, [system_code_page()]), *_PAGES], key=usual_words)

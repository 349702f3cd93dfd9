"""The type of a PDF: its fonts, which come with the program, and the breaking of lines."""

import io
import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from threading import Lock
from typing import Any, NamedTuple

INK, GREY = "#202428", "#5c636a"
FONT_LOCK = Lock()  # ReportLab reads a font through one cursor, whichever thread asks
CODE = re.compile(r"\[U\+[0-9A-F]{4,6}\]")
_FACES = {False: "DejaVuSans", True: "DejaVuSans-Bold"}


class Style(NamedTuple):
    size: float  # points
    is_bold: bool = False
    colour: str = INK

    @property
    def font(self) -> str:
        return _FACES[self.is_bold]

    @property
    def leading(self) -> float:
        return 1.28 * self.size

    def width(self, text: str) -> float:
        """Of text that has been through `printable`."""
        return self.size * _ems(text, self.is_bold)


@cache
def advances(is_bold: bool) -> dict[str, float]:
    """Registers a font, and gives the width in ems of each character that it can be trusted with.

    Right-to-left scripts would come out backwards, and ReportLab mislabels what is past U+FFFF.
    """
    from reportlab.pdfbase.pdfmetrics import registerFont
    from reportlab.pdfbase.ttfonts import TTFont

    data = (files("resources") / "fonts" / f"{_FACES[is_bold]}.ttf").read_bytes()
    with FONT_LOCK:
        font = TTFont(_FACES[is_bold], io.BytesIO(data))
        registerFont(font)
    return {
        chr(code): width / 1000
        for code, width in font.face.charWidths.items()
        if code < 0xFFFF
        and unicodedata.category(chr(code))[0] != "C"
        and unicodedata.bidirectional(chr(code)) not in ("R", "AL", "AN")
    }


def printable(text: str) -> str:
    """A character that cannot be drawn is spelt as its code, such as [U+5EA7]."""
    if text.isascii() and text.isprintable():
        return str(text)
    lines = unicodedata.normalize("NFC", text).replace("\t", " ").splitlines()
    return "\n".join("".join(map(_glyph, line)) for line in lines)


def wrapped(text: str, style: Style, width: float) -> list[str]:
    """Lines break at spaces, and inside a word only if it is wider than a whole line."""
    lines = []
    for paragraph in text.split("\n"):
        if style.width(paragraph) <= width:
            lines.append(paragraph)
            continue
        line, used, space = "", 0.0, style.width(" ")
        for word in paragraph.split(" "):
            for piece in _pieces(word, style, width):
                if line and used + space + style.width(piece) > width:
                    lines.append(line)
                    line = ""
                used = (used + space if line else 0.0) + style.width(piece)
                line = f"{line} {piece}" if line else piece
        lines.append(line)
    return lines


def write(canvas: Any, x: float, y: float, text: str, style: Style) -> None:
    """`y` is the baseline, up from the foot of the page."""
    words = canvas.beginText(x, y)
    words.setFont(style.font, style.size)
    words.setFillColor(rgb(style.colour))
    words.textLine(text.replace("\N{NO-BREAK SPACE}", " "))
    canvas.drawText(words)


@cache
def rgb(colour: str) -> tuple[float, ...]:
    digits = colour[1:] if len(colour) == 7 else "".join(2 * digit for digit in colour[1:])
    return tuple(byte / 255 for byte in bytes.fromhex(digits))


def _glyph(character: str) -> str:
    is_drawn = character in advances(False) and character in advances(True)
    return character if is_drawn else f"[U+{ord(character):04X}]"


@lru_cache(maxsize=20_000)
def _ems(text: str, is_bold: bool) -> float:
    return sum(map(advances(is_bold).__getitem__, text))


def _pieces(word: str, style: Style, width: float) -> Iterator[str]:
    start, used = 0, 0.0
    if style.width(word) > width:
        for index, character in enumerate(word):
            if index > start and used + style.width(character) > width:
                yield word[start:index]
                start, used = index, 0.0
            used += style.width(character)
    yield word[start:]

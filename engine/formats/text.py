"""From a file's bytes to its text."""

import codecs
import re
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.code_pages import code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


class Decoded(NamedTuple):
    text: str  # every line ends in "\n"
    note: str | None  # says so where the encoding had to be inferred


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """A byte-order mark comes first, then `encoding`, then UTF-16, UTF-8 and the code pages."""
    stated = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    stated = stated or _unmarked_utf16(data)
    note = None
    try:
        text = data.decode(stated or "utf-8")
    except LookupError:
        raise InputError(f"“{stated}” is not a known encoding", option="encoding") from None
    except UnicodeError as error:
        if stated or _is_mostly_utf8(data):
            before = data[: getattr(error, "start", 0)]
            cause = f"this is not valid {stated or 'UTF-8'} text"
            raise InputError(cause, line=before.count(b"\n") + 1, option="encoding") from None
        page = code_page(data)
        text, note = data.decode(page, "replace"), f"Not UTF-8: its text was read as {page}."
    if _CONTROL.search(text, 0, 4096):
        raise InputError("it is neither text nor a workbook")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text.replace("\ufeff", "").rstrip("\x1a") + "\n", note)


def opening_text(data: bytes) -> str:
    """The first bytes of a file, which may end in the middle of a character. It never fails."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    text = data.decode(marked or _unmarked_utf16(data) or "utf-8", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2048]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) > 10 * damaged

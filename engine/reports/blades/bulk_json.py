"""JSON text for a batch, whose checks can come to tens of megabytes."""

import codecs
import json
from collections.abc import Iterator

import msgspec

from engine.reports.render.json_text import json_text
from engine.uncertainty.quantities import builtin

_ESCAPE = "datumline_json"
_PIECE = 1 << 16  # bytes


def bulk_json(content: object) -> Iterator[bytes]:
    """What `json_text` gives, without its spaces. It is faster, and in pieces to spare memory."""
    try:
        data = msgspec.json.encode(content, enc_hook=builtin)
    except UnicodeEncodeError:  # a file's name may hold bytes that are not text
        yield json_text(content).encode()
        return
    pieces = (data[start : start + _PIECE] for start in range(0, len(data), _PIECE))
    yield from (text.encode("ascii", _ESCAPE) for text in codecs.iterdecode(pieces, "utf-8"))
    yield b"\n"


def _escaped(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end


codecs.register_error(_ESCAPE, _escaped)

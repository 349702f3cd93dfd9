"""JSON text for a batch, whose checks can come to tens of megabytes."""

import codecs
import json

import msgspec

from engine.reports.render.json_text import json_text
from engine.uncertainty.quantities import builtin

_ESCAPE = "datumline_json"


def bulk_json(content: object) -> bytes:
    """What `json_text` gives, without its spaces and several times as fast."""
    try:
        text = msgspec.json.encode(content, enc_hook=builtin).decode()
    except UnicodeEncodeError:  # a file's name may hold bytes that are not text
        return json_text(content).encode()
    return text.encode("ascii", _ESCAPE) + b"\n"


def _escaped(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end


codecs.register_error(_ESCAPE, _escaped)

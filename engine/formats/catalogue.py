"""The one list of the formats that data can come in."""

from engine.formats import table_format
from engine.formats.blades import cuts
from engine.formats.file_format import Content, FileFormat, InputSource
from engine.formats.qif import file_format as qif

# A file is of the first format that recognises it.
FORMATS: tuple[FileFormat, ...] = (
    cuts.MODEL,
    qif.QIF,
    table_format.TABLE,
)


def format_of(source: InputSource) -> FileFormat:
    return next(known for known in FORMATS if known.recognises(source))


def suffixes_for(content: Content) -> list[str]:
    giving = (known for known in reversed(FORMATS) if getattr(known, content))
    return list(dict.fromkeys(suffix for known in giving for suffix in known.suffixes))

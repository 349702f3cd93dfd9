"""QIF, as a format."""

from engine.formats.file_format import FileFormat

QIF = FileFormat(
    "a QIF file",
    (".qif",),
    lambda source: "QIFDocument" in source.head and source.head.lstrip().startswith("<"),
    instead="Import it in the Virtual CMM, or give it to decide as the study",
)

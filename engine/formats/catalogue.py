"""The one list of the formats that data can come in."""

from engine.formats import table_format, unread, xyzijk
from engine.formats.blades import creo, cuts, dxf, geomturbo, pcdmis_blade
from engine.formats.cmm import calypso, pcdmis_report
from engine.formats.file_format import Content, FileFormat, InputSource
from engine.formats.qif import file_format as qif
from engine.formats.tracker import gsi

# A file is of the first format that recognises it.
FORMATS: tuple[FileFormat, ...] = (
    cuts.MODEL,
    qif.QIF,
    pcdmis_blade.PCDMIS_BLADE,
    xyzijk.XYZIJK,
    creo.CREO_BLEND,
    geomturbo.GEOMTURBO,
    dxf.DXF,
    gsi.GSI,
    calypso.CALYPSO,
    calypso.CALYPSO_HEADER,
    pcdmis_report.PCDMIS_REPORT,
    *unread.UNREAD,
    table_format.TABLE,
)


def format_of(source: InputSource) -> FileFormat:
    return next(known for known in FORMATS if known.recognises(source))


def suffixes_for(content: Content) -> list[str]:
    giving = (known for known in reversed(FORMATS) if getattr(known, content))
    return list(dict.fromkeys(suffix for known in giving for suffix in known.suffixes))

"""Formats that are known and not read. Each is refused by name, with what to export instead."""

import re

from engine.formats.file_format import FileFormat

_TABLE = "Export the points or the results as a text table (CSV)"
_MODEL = "Export the model as STEP"


def _unread(title: str, suffixes: str, instead: str, start: bytes = b"(?!)") -> FileFormat:
    """Known by how it starts; or by its ending, so long as it is not text under that name."""
    endings = tuple(suffixes.split())
    return FileFormat(
        title,
        endings,
        lambda source: (
            bool(re.match(start, source.first_bytes))
            or (source.suffix in endings and b"\x00" in source.first_bytes)
        ),
        instead=instead,
    )


UNREAD = (
    _unread("a PDF", "", f"{_TABLE} from the program that printed it", b"%PDF-"),
    _unread("a rich-text report", "", "Save the report as plain text", rb"\{\\rtf"),
    _unread("a web page", "", _TABLE, rb"(?i)\W*(?:!doctype html|html)\b"),
    _unread("an AutoCAD DWG drawing", ".dwg", "Export it as a text DXF", rb"AC10[0-9]{2}"),
    _unread("a PC-DMIS routine", ".prg .cad", "Print its report to a text file, or export XYZIJK"),
    _unread("a SpatialAnalyzer job", ".xit .xit64", "Export its observations or points as a table"),
    _unread("a PolyWorks workspace", ".pwk .pwzip", _TABLE),
    _unread("a GOM Inspect project", ".ginspect .zinspect .g3d", f"{_TABLE}, or the mesh as STL"),
    _unread("an E57 point cloud", ".e57", _TABLE, b"ASTM-E57"),
    _unread("a LAS point cloud", ".las .laz", _TABLE, b"LASF"),
    _unread("a CATIA model", ".catpart .catproduct", _MODEL, b"V5_CFV2"),
    _unread("a Creo or NX model", ".prt .asm", _MODEL, b"#UGC:"),
    _unread("a SolidWorks model", ".sldprt .sldasm", _MODEL),
    _unread("a Parasolid model", ".x_t .x_b", _MODEL, rb"\*\*ABCDEFGHIJ"),
    _unread("a JT model", ".jt", _MODEL, rb"Version [0-9.]+ JT"),
    _unread("a Q-DAS file", ".dfq .dfd .dfx", _TABLE, rb"\W*K0100 "),
    _unread("a DMIS file", "", _TABLE, rb"(?s).{0,600}?\b(?:FILNAM|DMISMN)/'"),
    _unread("a picture", "", _TABLE, rb"\x89PNG|\xff\xd8\xff"),
    _unread("an archive", ".7z .rar .gz", "Unpack it first", rb"7z\xbc\xaf|Rar!|\x1f\x8b"),
)

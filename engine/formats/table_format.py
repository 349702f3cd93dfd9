"""The plain table, as a format. Its reader refuses whatever is neither text nor a workbook."""

from engine.formats.blades.sections import table_sections
from engine.formats.cmm.part_table import table_parts
from engine.formats.file_format import FileFormat
from engine.formats.points import table_points
from engine.formats.tracker.observations import table_observations

TABLE = FileFormat(
    "a table",
    (".csv", ".tsv", ".txt", ".dat", ".xyz", ".asc", ".xlsx", ".xls", ".ods"),
    lambda source: True,
    sections=table_sections,
    points=table_points,
    observations=table_observations,
    parts=table_parts,
)

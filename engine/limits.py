"""The largest inputs that are accepted. Each is well above real use."""

from engine.errors import InputError

MB = 1_000_000
TABLE_BYTES, TABLE_LINES, TABLE_CELLS = 200 * MB, 5_000_000, 25_000_000
WORKBOOK_BYTES = 300 * MB  # unpacked
MODEL_BYTES, TRIANGLES = 1000 * MB, 10_000_000
CLOUD_BYTES, CLOUD_POINTS = 1000 * MB, 20_000_000
PMI_BYTES = 200 * MB  # a STEP file whose tolerances are read
DOCUMENT_BYTES = 100 * MB
XML_DEPTH, XML_ELEMENTS = 100, 3_000_000
SECTION_POINTS, POINTS, SIGHTS, RUNS = 200_000, 2_000_000, 200_000, 1_000_000


def check_limit(count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(f"it has {count:,} {things}, and the most that can be read is {most:,}")

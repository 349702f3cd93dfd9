"""A simulated survey from two stations that passes, as the cells of a plain table."""

from engine.formats.reading import read_observations
from engine.reports.survey.report import observation_sheet
from tests.cases import FILES

_REPORT = read_observations(FILES / "observations" / "workbook-two-stations" / "report.csv")
TIED = [
    ["station", "target", "azimuth (deg)", "zenith (deg)", "distance (mm)"],
    *([f"S{row[0][0]}", *map(str, row[1:])] for row in observation_sheet(_REPORT.readings).rows),
]

"""Leica's GSI-8 and GSI-16. Each line is of words: an index, four flags, a sign and a value."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.formats.file_format import FileFormat, InputSource
from engine.formats.tables.summaries import answer_for, row_question
from engine.formats.tables.units import MM_PER
from engine.formats.tracker.observations import HEIGHTS_APPLIED, ObservationFile
from engine.limits import SIGHTS, check_limit
from engine.source import ReadOptions
from engine.tracker.survey.document import Convention
from engine.tracker.survey.file_notes import Omission
from engine.tracker.survey.readings import (
    Particulars,
    Reading,
    particulars_of,
    to_beams,
    with_particulars,
)

_OPENING = re.compile(r"^\*?[0-9]{2}[0-9.]{4}[+-]\S{8}(?:\S{8})? +[0-9]{2}[0-9.]{4}[+-]", re.M)
_HEAD = re.compile(r"[0-9]{2}[0-9.]{4}[+-]")
_NAME, _STATION_NAME, _AZIMUTH, _VERTICAL, _DISTANCE, _CODE, _CODE_TEXT = 11, 16, 21, 22, 31, 41, 42
_TARGET_HEIGHT, _INSTRUMENT_HEIGHT = 87, 88
_STATION_PLACE, _CORRECTIONS = (84, 85, 86), {51, 52, 58, 59}
_USED = {_NAME, _STATION_NAME, _AZIMUTH, _VERTICAL, _DISTANCE, _TARGET_HEIGHT, _INSTRUMENT_HEIGHT}
# The instrument's serial and type, dates, remarks, and what it works out from the observations.
_HARMLESS = {12, 13, 17, 18, 19, 25, 32, 33, *range(71, 80), 81, 82, 83, *_STATION_PLACE}
# By the last flag: the unit, and how much of it the last digit is.
_LENGTHS = {
    "0": ("m", 1e-3),
    "1": ("ft", 1e-3),
    "6": ("m", 1e-4),
    "7": ("ft", 1e-4),
    "8": ("m", 1e-5),
}
_TURNS = {"2": ("gon", 400e5), "3": ("deg", 360e5), "4": ("dms", 360 * 36e3), "5": ("mil", 6400e4)}
_MOST_NAMED = 10


class _Word(NamedTuple):
    line: int
    text: str

    @property
    def label(self) -> str:
        return self.text[7:].strip().lstrip("0") or "0"

    @property
    def number(self) -> int:
        if not re.fullmatch("[0-9]+", self.text[7:]):
            raise self.fault("does not hold a number")
        return int(self.text[6:])

    def fault(self, cause: str) -> InputError:
        return InputError(f"the word “{self.text[:30]}” {cause}", line=self.line)


_Line = dict[int, _Word]


class _Reader:
    """Heights and the station hold from line to line, until they are given again."""

    def __init__(self, station: str, options: ReadOptions, convention: Convention) -> None:
        self.options, self.convention = options, convention
        self.station, self.setups = station, {station: 0}
        self.setup: dict[int, str] = {}
        self.heights = {_TARGET_HEIGHT: 0.0, _INSTRUMENT_HEIGHT: 0.0}
        self.readings: list[Reading] = []
        self.units: dict[str, None] = {}
        self.notes: list[str] = []
        self.unmeasured: list[str] = []
        self.unknown: set[int] = set()

    def read(self, words: _Line) -> None:
        if _CODE in words:
            self._code(words)
            return
        self.unknown |= words.keys() - _USED - _HARMLESS
        is_sight = bool(words.keys() & {_AZIMUTH, _VERTICAL, _DISTANCE})
        self._follow_station(words, is_sight)
        self.heights |= {n: self._length(words[n]) for n in self.heights if n in words}
        first = next(iter(words.values()))
        if is_sight and _NAME not in words:
            raise InputError("this reading names no target", line=first.line)
        is_measured = _DISTANCE in words and words[_DISTANCE].text[7:].strip("0-")
        if is_measured or {_AZIMUTH, _VERTICAL} <= words.keys():
            self._sight(words, bool(is_measured))
        elif is_sight or (_NAME in words and not _setup_of(words)):
            self.unmeasured.append(f"{words[_NAME].label} (line {first.line})")

    def _code(self, words: _Line) -> None:
        """What a code means is the surveyor's choice, and one with a name may begin a station."""
        label = f"code {words[_CODE].label}"
        answer = answer_for(label, self.options)
        if answer is None and _CODE_TEXT in words:
            raise row_question(words[_CODE].line, label, "may begin another station")
        if answer:
            self._begin(words.get(_CODE_TEXT, words[_CODE]).label)
        self.unknown |= words.keys() - ({_CODE, _CODE_TEXT} if answer else set())

    def _follow_station(self, words: _Line, is_sight: bool) -> None:
        setup = _setup_of(words)
        has_changed = any(self.setup.get(index, text) != text for index, text in setup.items())
        if _STATION_NAME in words and (not is_sight or _STATION_NAME not in self.setup):
            has_changed = True
        if has_changed or (setup and not is_sight):
            name = words.get(_STATION_NAME) or (None if is_sight else words.get(_NAME))
            self._begin(name.label if name else self.station.partition(" (set-up")[0])
        self.setup |= setup

    def _begin(self, name: str) -> None:
        """A second set-up over one mark has its own orientation, so it is another station."""
        earlier = self.setups.get(name, 0)
        self.station = f"{name} (set-up {earlier + 1})" if earlier else name
        self.setup = {}

    def _sight(self, words: _Line, is_ranged: bool) -> None:
        if not {_AZIMUTH, _VERTICAL} <= words.keys():
            raise InputError("this reading lacks an angle", line=words[_DISTANCE].line)
        azimuth, zenith = self._angle(words[_AZIMUTH]), self._angle(words[_VERTICAL])
        distance = self._length(words[_DISTANCE]) if is_ranged else math.nan
        if distance < 0:
            raise words[_DISTANCE].fault("is a negative distance")
        if self.convention.vertical == "elevation":
            zenith = math.pi / 2 - zenith
        elif self.convention.vertical == "stated" and zenith < 0:
            cause = "a zenith angle cannot be negative: are these elevations?"
            raise InputError(cause, line=words[_VERTICAL].line, option="vertical")
        sense = 1 if self.convention.azimuth == "clockwise" else -1
        beam = to_beams(np.array([[sense * azimuth, zenith, distance]]))[0]
        beam[2] += self.heights[_INSTRUMENT_HEIGHT] - self.heights[_TARGET_HEIGHT]
        if any(self.heights.values()):
            self.notes.append(HEIGHTS_APPLIED)
        if not self.readings or self.readings[-1].station != self.station:
            mark = self.station.partition(" (set-up")[0]
            self.setups[mark] = self.setups.get(mark, 0) + 1
        target = words[_NAME].label
        heights = self.heights[_TARGET_HEIGHT], self.heights[_INSTRUMENT_HEIGHT]
        partial = None if is_ranged else (sense * azimuth, zenith, distance)
        reading = Reading(self.station, "", target, beam, math.sin(zenith) < 0)
        self.readings.append(
            with_particulars(reading, Particulars(heights=heights, partial=partial))
        )

    def _length(self, word: _Word) -> float:
        if word.text[5] not in _LENGTHS:
            raise word.fault("has no unit of length as its last flag")
        unit, step = _LENGTHS[word.text[5]]
        if unit == "ft" and self.options.units == "usft":
            unit = "usft"
        elif unit == "ft" and self.options.units != "ft":
            self.notes.append(Omission("Its feet were taken as international, not US survey feet."))
        self.units[unit] = None
        return word.number * step * MM_PER[unit]

    def _angle(self, word: _Word) -> float:
        if word.text[5] not in _TURNS:
            raise word.fault("has no unit of angle as its last flag")
        (unit, turn), steps = _TURNS[word.text[5]], abs(word.number)
        if unit == "dms":
            degrees, minutes, tenths = steps // 100_000, steps // 1000 % 100, steps % 1000
            if minutes > 59 or tenths > 600:
                raise word.fault("is not degrees, minutes and seconds")
            steps = (degrees * 60 + minutes) * 600 + tenths
        if steps > turn:
            raise word.fault("is more than a full turn")
        self.units[unit] = None
        return math.copysign(math.tau * steps / turn, word.number)


def _setup_of(words: _Line) -> dict[int, str]:
    indices = (_STATION_NAME, *_STATION_PLACE, _INSTRUMENT_HEIGHT)
    return {index: words[index].text[6:] for index in indices if index in words}


def _lines(text: str) -> Iterator[_Line]:
    """Words have a fixed width, since a name may hold spaces."""
    for number, whole in enumerate(text.splitlines(), 1):
        line = whole.strip(" \t\x1a")
        width = 23 if line.startswith("*") else 15
        line, words = line.removeprefix("*"), _Line()
        for start in range(0, len(line), width + 1):
            word = _Word(number, line[start : start + width])
            is_whole = len(word.text) == width and not line[start + width :][:1].strip()
            if not (is_whole and _HEAD.match(word.text)):
                raise word.fault("is damaged")
            index = int(word.text[:2])
            # Only a line's first word has a count there; in any other it is part of the index.
            index = int(word.text[:3]) if start and word.text[2] != "." else index
            if words.setdefault(index, word) is not word:
                raise word.fault("repeats an index of its line")
        if words:
            yield words


def _listed(names: Sequence[object]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(map(str, names[:_MOST_NAMED])) + more


def _observations(source: InputSource, convention: Convention) -> ObservationFile:
    check_limit(len(source.text.splitlines()), SIGHTS, "readings")
    reader = _Reader(source.path.stem, source.options, convention)
    for words in _lines(source.text):
        reader.read(words)
    whole = [reading for reading in reader.readings if not particulars_of(reading).partial]
    partial = [reading for reading in reader.readings if particulars_of(reading).partial]
    if not whole:
        raise InputError("no line has two angles and a slope distance (words 21, 22 and 31)")
    vertical = "elevation" if convention.vertical == "elevation" else "zenith"
    units = " and ".join(reader.units)
    notes = [f"Read as {convention.azimuth} azimuth and {vertical} angle, in {units}."]
    notes += reader.notes
    if reader.unmeasured:
        notes.append(
            Omission(
                f"Left out, with no angles and no slope distance: {_listed(reader.unmeasured)}."
            )
        )
    if corrections := sorted(reader.unknown & _CORRECTIONS):
        words_on = f"The ppm and prism constant (word {_listed(corrections)})"
        notes.append(Omission(f"{words_on} were taken as already applied by the instrument."))
    if unknown := sorted(reader.unknown - _CORRECTIONS):
        notes.append(Omission(f"Words that are not known, and not used: {_listed(unknown)}."))
    return ObservationFile(source.path, source.sha256, whole, tuple(dict.fromkeys(notes)), partial)


GSI = FileFormat(
    "a Leica GSI file",
    (".gsi",),
    lambda source: bool(_OPENING.search(source.head.replace("\r", "\n"))),
    observations=_observations,
    instead="Adjust it as observations, and use the points that this gives",
)

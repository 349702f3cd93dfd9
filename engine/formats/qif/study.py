"""A whole QIF file as a study, with a batch for its results and another for its raw points."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from engine.cmm import import_notes
from engine.cmm.analyses.batch import Batch, Reported, Toleranced
from engine.cmm.analyses.measured import Probed, attempted, measure
from engine.cmm.gdt.catalogue import BY_QIF_NAME
from engine.cmm.planning.completion import Stated, completed
from engine.cmm.planning.listing import Callout, Import
from engine.cmm.planning.solid import Solid
from engine.cmm.planning.subjects import ROUNDING
from engine.cmm.setup import Setup
from engine.cmm.study import Study
from engine.errors import InputError
from engine.formats.cmm.batches import Values, batch_of
from engine.formats.files import checksum, read_bytes
from engine.formats.qif.characteristics import Wanted, read_characteristic, with_bonus
from engine.formats.qif.conventions import doubt_mixed_units, standard_of
from engine.formats.qif.features import Features
from engine.formats.qif.listing import listed
from engine.formats.qif.points import PartPoints, part_points
from engine.formats.qif.reported import (
    is_attribute,
    own_remarks,
    read_attributes,
    read_balloon,
    read_drawing,
    stated_figures,
)
from engine.formats.qif.solid import qif_mesh
from engine.formats.qif.tree import Quantity, Tree, kind_of, text
from engine.source import LinkedFile, ReadOptions
from engine.traceability import Balloon
from engine.uncertainty.quantities import mm, phrase
from engine.work import UNWATCHED, Watch

SUFFIX = ".qif"
_READ = {
    *("QPId", "Version", "Header", "FileUnits", "DatumDefinitions", "DatumReferenceFrames"),
    *("Features", "Characteristics", "Results", "MeasurementsResults", "StandardsDefinitions"),
}
_OF_MODEL = {"Product", "DatumTargetDefinitions", "FeatureZones"}
# A target and its features' nominal must agree to this, in mm or rad. Chosen to allow for a value
# printed to three decimals, or to four in inches.
_ROUNDING = 0.002
_AGREES = 1e-6  # mm or rad: a stated result and ours. Chosen as far below any CMM's error.
Key = tuple[Element, tuple[Element, ...]]  # a characteristic's item or nominal, and its features

_UNREAD = "Unread results"


class QifPlan(NamedTuple):
    study: Study
    rows: Sequence[Toleranced]  # every characteristic's own limits, simulated or not


def read_qif(path: Path, watch: Watch = UNWATCHED, options: ReadOptions | None = None) -> Study:
    """Whatever is assumed or not understood is listed in the study's `import_notes`."""
    return read_qif_plan(path, watch, options).study


def read_qif_plan(
    path: Path, watch: Watch = UNWATCHED, options: ReadOptions | None = None
) -> QifPlan:
    found = import_qif(path, None, watch, options)
    return QifPlan(found.study, found.rows)


def import_qif(
    path: Path,
    base: Study | None = None,
    watch: Watch = UNWATCHED,
    options: ReadOptions | None = None,
) -> Import:
    """`base` gives the machine and its surroundings."""
    try:
        tree, base = Tree(path, options), base or Study()
        mesh, standard = qif_mesh(tree), standard_of(tree)
        link = (
            LinkedFile(str(path.absolute()), checksum(read_bytes(path)), options or ReadOptions())
            if mesh
            else None
        )
        base = replace(
            base, model=link, settings=replace(base.settings, name=path.stem, standard=standard)
        )
        doubt_mixed_units(tree)
        return _Import(tree, Solid(mesh) if mesh else None, watch).plan(path, base)
    except InputError as error:
        raise error.at(path) from None


class _Import:
    def __init__(self, tree: Tree, solid: Solid | None, watch: Watch) -> None:
        self._tree, self._watch = tree, watch
        self._parts = {
            self._serial(results, n): results
            for n, results in enumerate(tree.root.iter("MeasurementResults"), 1)
        }
        self._points = {part: part_points(tree, results) for part, results in self._parts.items()}
        first = next(iter(self._points.values()), PartPoints({}, {}))
        self._features = Features(tree, first.cited, solid)
        self._unread: list[str] = []  # what no part can pass without
        self._merged: set[str] = set()  # rows whose values may be of more than one feature
        self._statuses: dict[tuple[str, str], Reported] = {}  # by part and characteristic
        self._spoiled: set[str] = set()  # rows that some part has an unusable result of
        self._wanted: dict[Key, Wanted | None] = {}
        self._attributes: dict[Element, str] = {}  # each item's name
        self._uncertainties: dict[str, float] = {}  # the greatest u that is stated, by row
        self._bonuses: dict[str, dict[str, float]] = {}  # by row and part
        items = tree.root.findall("Characteristics/CharacteristicItems/*")
        used = {text(item, "CharacteristicNominalId") for item in items}
        nominals = tree.root.iterfind("Characteristics/CharacteristicNominals/*")
        self._items = [*items, *(nominal for nominal in nominals if nominal.get("id") not in used)]
        self._faults: dict[Element, str] = {}  # why an item was left out
        self._patterns: dict[Element, str] = {}
        for item in self._items:
            if is_attribute(item):
                self._attributes[item] = tree.free_name(_title(item))
                continue
            try:
                features = [
                    tree.linked(feature_item, "FeatureNominalId")
                    for feature_item in tree.all_linked(item, "FeatureItemIds/Id")
                ]
                features += tree.all_linked(item, "FeatureNominalIds/Id")
            except InputError as error:
                tree.notes.append(import_notes.LEFT_OUT.format(_title(item), error.cause))
                self._unread.append(tree.free_name(_title(item)))
                self._faults[item] = error.cause
                continue
            known = tuple(feature for feature in features if feature is not None)
            if len(known) > 1:
                self._patterns[item] = f"{_title(item)} ({item.get('id')})"
            for group in [known] if _is_between(item) or not known else zip(known):
                self._want((item, group))
        self._values = {part: self._results(part, results) for part, results in self._parts.items()}

    def plan(self, path: Path, base: Study) -> Import:
        tree = self._tree
        read = [
            own for first in filter(None, self._wanted.values()) for own in (first, *first.more)
        ]
        wanted = [with_bonus(tree, callout, read) for callout in read]
        items = [item for feature in self._features.by_nominal.values() for item in feature.items]
        setup, refused = self._usable(base, wanted)
        rows = [
            replace(row, characteristic=row.name * (row.name in setup.evaluators))
            for row in filter(None, (callout.row for callout in wanted))
        ]
        for index, row in enumerate(rows):
            if row.size and self._merged & {row.name, row.size}:
                tree.notes.append(
                    import_notes.BONUS_IN_DOUBT.format(row.name, "it has several sizes")
                )
                rows[index] = replace(row, is_doubted=True)
        batches: list[Batch] = []
        stated: Values = {part: {**results} for part, results in self._values.items()}
        for name, values in (("Results", stated), ("Raw points", self._recomputed(setup))):
            has_values = any(values.values())
            if has_values or (values is stated and values and self._attributes and not rows):
                title, source = tree.free_name(name), f"From {path.name}."
                batch = Batch(name=title, parts=tuple(values), notes=(source,))
                batch = batch_of(title, rows, values, [source]) if has_values else batch
                batch = self._with_statuses(batch)
                parts = [self._parts[part] for part in batch.parts]
                batch = replace(batch, attributes=tuple(read_attributes(self._attributes, parts)))
                blank = (None,) * len(batch.parts)
                valued = {name for own in values.values() for name in own}
                self._unread += [_UNREAD] * bool(self._spoiled - valued)
                unjudged = (
                    Toleranced(name=title, values=blank) for title in dict.fromkeys(self._unread)
                )
                batches.append(replace(batch, rows=(*batch.rows, *unjudged)))
        if not (items or batches):
            raise InputError("it has no features or results that can be read")
        read_too = _OF_MODEL if self._features.planner.solid else set()
        unread = [section.tag for section in tree.root if section.tag not in _READ | read_too]
        groups = ("Features/", "Characteristics/")
        lists = ("Definitions", "Nominals", "Items", "FormalStandard", "FormalStandardId")
        unread += [
            section.tag
            for g in groups
            for section in tree.root.iterfind(f"{g}*")
            if not section.tag.endswith(lists)
        ]
        tree.notes += [f"Not used: {', '.join(unread)}."] * bool(unread)
        tree.notes += import_notes.assumptions(base.machine.name)
        notes = tuple(dict.fromkeys(tree.notes))
        study = replace(setup.study, batches=tuple(batches), import_notes=notes)
        study = replace(study, drawing=read_drawing(tree), balloons=self._balloons())
        return Import(study, self._callouts(refused), self._features.datums.letters, rows)

    def _balloons(self) -> tuple[Balloon, ...]:
        named = [(item, w.row.name) for (item, _), w in self._wanted.items() if w and w.row]
        named += self._attributes.items()
        return tuple(filter(None, (read_balloon(self._tree, *pair) for pair in named)))

    def _with_statuses(self, batch: Batch) -> Batch:
        """The file's own pass or fail of each value, and of each part."""

        def with_status(row: Toleranced) -> Toleranced:
            reported = tuple(self._statuses.get((part, row.name), "") for part in batch.parts)
            if bonuses := self._bonuses.get(row.name):
                row = replace(row, bonuses=tuple(bonuses.get(part, 0.0) for part in batch.parts))
            if u := self._uncertainties.get(row.name):
                stated = {"stated_angle" if row.is_angle else "stated": 2 * u}
                row = replace(row, source="stated", k=2.0, **stated)
            return replace(row, reported=reported) if any(reported) else row

        explained = {part for (part, _), status in self._statuses.items() if status == "fail"}
        rejected = [
            part
            for part in batch.parts
            if _status(self._parts[part], "InspectionStatus") == "fail" and part not in explained
        ]
        rows, gaps = (
            tuple(map(with_status, batch.rows)),
            (*self._tree.assumed, *own_remarks(self._tree)),
        )
        return replace(batch, rows=rows, rejected=tuple(rejected), gaps=gaps)

    def _serial(self, results: Element, number: int) -> str:
        part = self._tree.linked(results, "ActualComponentIds/Id")
        return self._tree.free_name(text(part, "SerialNumber") or f"Part {number}")

    def _want(self, key: Key) -> Wanted | None:
        """A characteristic of several features is one for each."""
        tree, (item, features) = self._tree, key
        if key not in self._wanted:
            by_nominal = self._features.by_nominal
            imported = tuple(by_nominal[feature] for feature in features if feature in by_nominal)
            is_first = not any(other is item for other, _ in self._wanted)
            name = tree.free_name(
                " ".join([_title(item), *(feature.name for feature in imported if not is_first)])
            )
            try:
                nominal = tree.linked(item, "CharacteristicNominalId")
                given = (
                    item if nominal is None else nominal,
                    name,
                    imported,
                    self._patterns.get(item, ""),
                )
                self._wanted[key] = read_characteristic(tree, self._features, *given)
            except InputError as error:
                tree.notes.append(import_notes.LEFT_OUT.format(name, error.cause))
                self._unread.append(name)
                self._wanted[key], self._faults[item] = None, error.cause
        return self._wanted[key]

    def _results(self, part: str, results: Element) -> dict[str, float]:
        """A result that cannot be used leaves its part no value, if its row is known."""
        tree, values, spoiled = self._tree, dict[str, float](), set[str]()
        for result in results.iterfind("MeasuredCharacteristics/*/*"):
            row = None
            try:
                item = tree.linked(result, "CharacteristicItemId")
                if item in self._attributes and is_attribute(result):
                    continue
                cited = [
                    tree.linked(tree.linked(f, "FeatureItemId"), "FeatureNominalId")
                    for f in tree.all_linked(result, "FeatureActualIds/Id")
                    + tree.all_linked(result, "FeatureMeasurementIds/Id")
                ]
                keys = [key for key in self._wanted if key[0] is item]
                if item is None or not keys:
                    raise InputError("its characteristic was left out")
                is_single = len(cited) == 1 and not _is_between(item)
                wanted = self._want(
                    (item, (cited[0],)) if is_single and cited[0] is not None else keys[0]
                )
                row = wanted.row if wanted else None
                quantity: Quantity = "PMIAngular" if row and row.is_angle else "PMILinear"
                value = tree.number(result, "Value", quantity)
                if value is None:
                    raise InputError("it has no value")
                if text(result, "Status/*") == "SYSERROR":
                    raise InputError("its status says that the measuring system failed")
                u, bonus = stated_figures(tree, result, bool(row and row.is_angle))
                if row and row.sides == "both":
                    value = self._with_extremes(result, value, row, quantity)
            except InputError as error:
                if row:
                    spoiled.add(row.name)
                else:
                    self._unread.append(_UNREAD)
                tree.notes.append(
                    f"Result {result.get('id')} of {part} was left out: {error.cause}."
                )
                continue
            if row:
                self._uncertainties[row.name] = max(u, self._uncertainties.get(row.name, 0.0))
                if bonus is not None:
                    bonuses = self._bonuses.setdefault(row.name, {})
                    bonuses[part] = min(bonus, bonuses.get(part, bonus))
                if self._statuses.get((part, row.name)) != "fail":
                    self._statuses[part, row.name] = _status(result, "Status")
                if values.get(row.name, value) != value or (len(cited) > 1 and len(keys) > 1):
                    self._merged.add(row.name)
                if row.name in values:
                    tree.notes.append(
                        "Where a part has two values of a characteristic, the worse is kept."
                    )
                low, high = row.limits
                low = 0.0 if row.sides == "upper" and high > 0 else low
                values[row.name] = max(
                    value,
                    values.get(row.name, value),
                    key=lambda v: (not low <= v <= high, max(v - high, row.limits.low - v)),
                )
        self._spoiled |= spoiled
        return {name: value for name, value in values.items() if name not in spoiled}

    def _with_extremes(
        self, result: Element, value: float, row: Toleranced, quantity: Quantity
    ) -> float:
        """A local size that is outside the limits counts, though the feature's own is inside."""
        extremes = (self._tree.number(result, tag, quantity) for tag in ("MaxValue", "MinValue"))
        outside = [end for end in extremes if end is not None and not row.limits.hold(end)]
        if outside:
            self._tree.notes.append(f"{row.name} is judged by its extreme, where that is outside.")
        return max((value, *outside), key=lambda end: abs(end - sum(row.limits) / 2))

    def _usable(self, base: Study, wanted: list[Wanted]) -> tuple[Setup, dict[str, str]]:
        """Without what cannot be simulated, or has another nominal value than the file's."""
        specs, stated = [callout.spec for callout in wanted if callout.spec], {}
        for callout in wanted:
            if callout.spec and not callout.spec.is_zone:
                usual = (
                    _ROUNDING
                    if callout.spec.is_angle or not self._features.planner.solid
                    else ROUNDING
                )
                rounding = BY_QIF_NAME[callout.kind].qif_rounding.get(callout.kind, usual)
                middle = sum(callout.row.limits) / 2 if callout.row else None
                stated[callout.spec.name] = Stated(callout.target, middle, rounding)
        study, refused, notes = completed(base, self._features.planner, specs, stated, self._watch)
        self._tree.notes += [
            *notes,
            *(phrase(import_notes.REFUSED, *pair) for pair in refused.items()),
        ]
        return Setup(study), refused

    def _callouts(self, refused: Mapping[str, str]) -> list[Callout]:
        """One for each of the file's, however many features it is on."""
        by_item: dict[Element, list[Wanted | None]] = {item: [] for item in self._items}
        for (item, _), wanted in self._wanted.items():
            by_item[item] += [wanted, *(wanted.more if wanted else ())]
        return [
            listed(
                self._tree, self._features, item, _title(item), own, self._faults.get(item, "")
            ).settled(refused)
            for item, own in by_item.items()
        ]

    def _recomputed(self, setup: Setup) -> Values:
        """Each part's values from its raw points, with a note where the file states another."""

        def named(points: dict[Element, Probed]) -> dict[str, Probed]:
            features = self._features.by_nominal
            return {features[key].name: probed for key, probed in points.items() if key in features}

        values: Values = {}
        angles = {spec.name for spec in setup.study.characteristics if spec.is_angle}
        for done, (part, points) in enumerate(self._points.items()):
            self._watch.step(done, len(self._points))
            if not points.cited:
                continue
            measured, problems = measure(setup, named(points.cited))
            values[part] = attempted(setup, named(points.cited)) | measured
            whole = measure(setup, named(points.cited | points.whole))[0] if points.whole else {}
            self._tree.notes += [phrase("Raw points of {}: {}.", part, why) for why in problems]
            for name, value in measured.items():
                stated = self._values[part].get(name, value)
                if abs(value - stated) > _AGREES:
                    shown = partial(_shown, spec=".9f", is_angle=name in angles)
                    words = phrase(
                        "{} of {} is {} from the points that it cites, and {} in the file.",
                        name,
                        part,
                        shown(value),
                        shown(stated),
                    )
                    if abs(whole.get(name, value) - stated) <= _AGREES:
                        words += phrase(" Their whole set gives {}.", shown(whole[name]))
                    self._tree.notes.append(words)
        return values


def _status(element: Element, tag: str) -> Reported:
    word = text(element, f"{tag}/*")
    return "pass" if word == "PASS" else "fail" if word in ("FAIL", "REWORK") else ""


def _shown(value: float, spec: str, is_angle: bool) -> str:
    return f"{math.degrees(value):{spec}}°" if is_angle else mm(value, spec)


def _title(item: Element) -> str:
    return text(item, "Name") or text(item, "*/Designator") or f"{kind_of(item)} {item.get('id')}"


def _is_between(item: Element) -> bool:
    return kind_of(item).endswith(("Between", "From"))

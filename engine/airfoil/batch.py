"""Sentencing many files against one nominal."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.edge import EdgeResult, Judgement, judge_edge, refused, sentence_edge
from engine.airfoil.naming import blade_names, natural_key
from engine.airfoil.section import Section, SectionFile, section_key
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.uncertainty.verdict import Verdict, worst
from engine.work import UNWATCHED, Watch, map_over_cores

Reader = Callable[[Path], SectionFile]

# Less input than this is done before another process could start. A larger file is shared out.
_WORTH_SHARING = 12_000_000
_SECTIONS_PER_SHARE = 16


class InputFile(NamedTuple):
    path: Path
    sha256: str | None  # None where it could not be read
    notes: tuple[str, ...] = ()


class NominalBlade:
    """Each section of a nominal, prepared under a standard when it is first needed."""

    def __init__(self, file: SectionFile, standard: Standard) -> None:
        try:
            msgspec.convert(msgspec.to_builtins(standard), Standard)
        except msgspec.ValidationError as error:
            raise InputError(f"the standard is not valid: {error}") from None
        self.file, self.standard = file, standard
        self.sections: dict[str, Section] = {}
        for section in file.sections:
            if self.sections.setdefault(section_key(section.name), section) is not section:
                cause = f"a nominal is one blade, but this has section {section.name} twice"
                raise InputError(cause, file.path, section.line)
        named = [("limits", own.section) for own in standard.sections]
        for kind, name in named + [("a reference", own.section) for own in standard.references]:
            if section_key(name) not in self.sections:
                cause = f"the standard has {kind} for section {name}, which this nominal lacks"
                raise InputError(cause, file.path)
        self._edges: dict[str, NominalEdge] = {}

    @cached_property
    def is_released(self) -> bool:
        """A release holds for its own nominal only."""
        link = self.standard.nominal
        return self.standard.is_released and link is not None and link.sha256 == self.file.sha256

    @cached_property
    def reference_verdicts(self) -> list[Verdict]:
        return [
            sentence_edge(one.scan, self.edge(one.section)).verdict
            for one in self.standard.references
        ]

    def check_references(self) -> None:
        """A standard that lets one of its reference shapes through may sentence nothing."""
        for one, verdict in zip(self.standard.references, self.reference_verdicts, strict=True):
            if verdict is not Verdict.FAIL:
                raise InputError(
                    f"the reference shape “{one.name}” must fail, and this standard gives it "
                    f"“{verdict}”: tighten the limits, or remove the shape"
                )

    @property
    def names(self) -> list[str]:
        return [section.name for section in self.file.sections]

    def edge(self, name: str) -> NominalEdge:
        key = section_key(name)
        if key not in self._edges:
            section = self.sections[key]
            try:
                self._edges[key] = NominalEdge(section, self.standard.criteria_for(name))
            except InputError as error:
                cause = f"nominal section {section.name}: {error.cause}"
                raise InputError(cause, self.file.path, section.line) from None
        return self._edges[key]

    def name_for(self, scan: Section, path: Path) -> str:
        """The name of the nominal's section that a scan is of."""
        if scan.named and section_key(scan.name) in self.sections:
            return self.sections[section_key(scan.name)].name
        if len(self.sections) == 1 and not (scan.named and self.file.sections[0].named):
            return self.names[0]
        known = ", ".join(self.names)
        if scan.named:
            cause = f"section {scan.name} has no nominal (the nominal has {known})"
            raise InputError(cause, path, scan.line)
        cause = f"it does not say which section it is (the nominal has {known})"
        raise InputError(cause, path, scan.line, "section")


@dataclass(frozen=True, eq=False)
class Batch:
    nominal: NominalBlade
    inputs: tuple[InputFile, ...]
    edges: tuple[EdgeResult, ...]  # by blade, and then in the nominal's order
    passed_over: tuple[Path, ...] = ()  # in the folders that were given, and not read

    @property
    def standard(self) -> Standard:
        return self.nominal.standard

    @cached_property
    def blades(self) -> dict[str, Verdict]:
        """Each blade's verdict, which is that of its worst section."""
        verdicts: dict[str, Verdict] = {}
        for edge in self.edges:
            verdicts[edge.blade] = worst((edge.verdict, verdicts.get(edge.blade, Verdict.PASS)))
        return verdicts

    @cached_property
    def by_place(self) -> dict[tuple[str, str | None], EdgeResult]:
        """The worst edge at each blade and section."""
        rank = list(Verdict).index
        return {(e.blade, e.section): e for e in sorted(self.edges, key=lambda e: rank(e.verdict))}

    @cached_property
    def counts(self) -> Counter[Verdict]:
        return Counter(edge.verdict for edge in self.edges)

    @property
    def verdict(self) -> Verdict:
        return worst(self.counts)

    @cached_property
    def by_blade(self) -> dict[str, list[EdgeResult]]:
        blades: dict[str, list[EdgeResult]] = {}
        for edge in self.edges:
            blades.setdefault(edge.blade, []).append(edge)
        return blades

    def detail(self, edge: EdgeResult) -> Judgement | None:
        """An edge's traces, worked out again: a batch is too large to keep them."""
        if edge.figures is None or edge.scan is None or edge.section is None:
            return None
        return judge_edge(edge.scan, self.nominal.edge(edge.section))


def sentence_batch(
    nominal: SectionFile,
    paths: Sequence[Path],
    read: Reader,
    standard: Standard | None = None,
    workers: int = 1,
    watch: Watch = UNWATCHED,
) -> Batch:
    """Sentence every section of every file. A file that cannot be used does not stop the rest.

    With more than one worker, `read` must be picklable, and a calling script needs the usual
    `if __name__ == "__main__"` guard.
    """
    if not paths:
        raise InputError("there are no scans to sentence")
    blade = NominalBlade(nominal, standard or Standard())
    blade.check_references()
    sizes = {path: path.stat().st_size if path.is_file() else 0 for path in paths}
    work: list[Path | SectionFile] = []
    for path, size in sizes.items():
        watch.step(0, len(sizes))
        work += _shares(path, read) if size > _WORTH_SHARING / 4 else [path]
    if sum(sizes.values()) < _WORTH_SHARING:
        workers = 1
    done = map_over_cores(_Sentencer(blade, read, blade_names(list(sizes))), work, workers, watch)
    edges = _by_blade([edge for _, found in done for edge in found], blade)
    return Batch(blade, tuple(dict.fromkeys(file for file, _ in done)), tuple(edges))


def sentence_again(batch: Batch, standard: Standard, watch: Watch = UNWATCHED) -> Batch:
    """The same points under another standard, without their files."""
    blade = NominalBlade(batch.nominal.file, standard)
    blade.check_references()
    edges = []
    for done, edge in enumerate(batch.edges):
        watch.step(done, len(batch.edges))
        if edge.scan and edge.section in blade.names:
            edge = sentence_edge(edge.scan, blade.edge(edge.section or ""), edge.blade, edge.file)
        edges.append(edge)
    return Batch(blade, batch.inputs, tuple(edges))


def _shares(path: Path, read: Reader) -> list[Path | SectionFile]:
    try:
        file = read(path)
    except InputError:
        return [path]
    starts = range(0, len(file.sections), _SECTIONS_PER_SHARE)
    return [replace(file, sections=file.sections[i : i + _SECTIONS_PER_SHARE]) for i in starts]


@dataclass(frozen=True)
class _Sentencer:
    nominal: NominalBlade
    read: Reader
    names: dict[Path, str]

    def __call__(self, item: Path | SectionFile) -> tuple[InputFile, list[EdgeResult]]:
        path = item if isinstance(item, Path) else item.path
        try:
            file = self.read(item) if isinstance(item, Path) else item
        except InputError as error:
            return InputFile(path, error.sha256), [refused(self.names[path], None, error.at(path))]
        edges = [self._sentence(scan, path) for scan in file.sections]
        return InputFile(path, file.sha256, file.notes), edges

    def _sentence(self, scan: Section, path: Path) -> EdgeResult:
        blade, name = scan.blade or self.names[path], scan.name
        try:
            name = self.nominal.name_for(scan, path)
            return sentence_edge(scan, self.nominal.edge(name), blade, path)
        except InputError as error:
            return replace(refused(blade, name, error, scan), file=path)


def _by_blade(edges: list[EdgeResult], nominal: NominalBlade) -> Iterator[EdgeResult]:
    """The edges in order, with an error for each section that a blade lacks or has twice."""
    blades: dict[str, list[EdgeResult]] = {}
    for edge in edges:
        blades.setdefault(edge.blade, []).append(edge)
    order: dict[str | None, int] = {name: place for place, name in enumerate(nominal.names)}
    for name in sorted(blades, key=natural_key):
        own = blades[name]
        counts = Counter(edge.section for edge in own)
        own = [_noting_repeat(edge) if counts[edge.section] > 1 else edge for edge in own]
        if set(counts) != {None}:
            own += [
                refused(name, section, InputError(f"section {section} is missing", own[0].file))
                for section in nominal.names
                if section not in counts
            ]
        yield from sorted(own, key=lambda edge: order.get(edge.section, len(order)))


def _noting_repeat(edge: EdgeResult) -> EdgeResult:
    source = f" This scan is from {edge.file.name}." if edge.file else ""
    note = f"The blade has more than one scan of this section, and the worst counts.{source}"
    return replace(edge, notes=(*edge.notes, note)) if edge.section else edge

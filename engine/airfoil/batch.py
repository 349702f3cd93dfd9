"""Sentencing many files against one nominal."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from engine.airfoil.compensation import (
    needs_lean,
    with_guessed_lean,
)
from engine.airfoil.edge import EdgeResult, Judgement, judge_edge, refused, sentence_edge
from engine.airfoil.naming import blade_names, natural_key
from engine.airfoil.nominal_blade import NominalBlade as NominalBlade
from engine.airfoil.not_checked import (
    left_by_clouds,
    left_by_files,
    left_by_record,
    left_by_scans,
    left_by_setup,
    left_by_spacing,
    left_by_standard,
    left_by_unit,
)
from engine.airfoil.rescans import reconciled
from engine.airfoil.section import Section, SectionFile
from engine.airfoil.standards.standard import Standard
from engine.airfoil.whole.span import SPAN
from engine.airfoil.whole.together import with_blade_checks
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.source import profile_notes
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.verdict import Verdict, rank, worst
from engine.work import UNWATCHED, Watch, map_over_cores

Reader = Callable[[Path], SectionFile]

# Less input than this is done before another process could start. A larger file is shared out.
_WORTH_SHARING = 12_000_000
_SECTIONS_PER_SHARE = 16
_WHOLE = (".ply", ".stl", ".obj")


class InputFile(NamedTuple):
    path: Path
    sha256: str | None  # None where it could not be read
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Batch:
    nominal: NominalBlade
    inputs: tuple[InputFile, ...]
    edges: tuple[EdgeResult, ...]  # by blade, and then in the nominal's order
    passed_over: tuple[Path, ...] = ()  # in the folders that were given, and not read
    checks: tuple[Check, ...] = ()  # those that belong to no edge

    @cached_property
    def checklist(self) -> Checklist:
        on_edges = (check for edge in self.edges for check in edge.checklist.checks)
        return Checklist((*self.checks, *on_edges), self.not_checked)

    @cached_property
    def summary(self) -> Checklist:
        """With the same verdict, but only the worst check of each edge.

        An error that a failure hides is kept too, since the exit status tells of it.
        """
        checks = list(self.checks)
        for edge in self.edges:
            checklist = edge.checklist
            first, *others = checklist.troubles or checklist.checks[-1:]
            checks += [first, *(check for check in others if check.verdict is Verdict.ERROR)]
        return Checklist(tuple(checks), self.not_checked)

    @cached_property
    def not_checked(self) -> tuple[str, ...]:
        nominal, judged = self.nominal.file.path.resolve(), (e for e in self.edges if e.figures)
        has_span = all(any(check.name == SPAN for check in edge.checks) for edge in judged)
        return (
            *left_by_record(self.edges),
            *left_by_unit(self.nominal.file),
            *profile_notes(n for file in self.inputs for n in file.notes)[:5],
            *left_by_files(path for path in self.passed_over if path.resolve() != nominal),
            *left_by_scans(self.edges, self.standard),
            *left_by_setup(self.standard, self.edges),
            *left_by_clouds(self.edges, self.standard),
            *left_by_standard(self.standard, self.nominal.names, has_span),
            *left_by_spacing(self.edges),
        )

    def with_error(self, name: str, error: InputError) -> "Batch":
        """For a step after sentencing, such as recording, that could not be done."""
        check = Check("", name, Verdict.ERROR, str(error))
        return dataclasses.replace(self, checks=(*self.checks, check))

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
    def overruled(self) -> Counter[str]:
        """By blade, how many of its verdicts are an inspector's."""
        return Counter(edge.blade for edge in self.edges if edge.is_overruled)

    @cached_property
    def by_place(self) -> dict[tuple[str, str | None], EdgeResult]:
        """The worst edge at each blade and section."""
        edges = sorted(self.edges, key=lambda edge: (rank(edge.verdict), edge.is_overruled))
        return {(edge.blade, edge.section): edge for edge in edges}

    @cached_property
    def counts(self) -> Counter[Verdict]:
        return Counter(edge.verdict for edge in self.edges)

    @property
    def verdict(self) -> Verdict:
        return self.summary.verdict or Verdict.ERROR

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

    With more than one worker, `read` must be picklable.
    """
    if not paths:
        raise InputError("there are no scans to sentence")
    return sentence_under(
        NominalBlade(nominal, standard or Standard()), paths, read, workers, watch
    )


def sentence_under(
    blade: NominalBlade,
    paths: Sequence[Path],
    read: Reader,
    workers: int = 1,
    watch: Watch = UNWATCHED,
) -> Batch:
    """As `sentence_batch`, with a nominal that stays prepared from one call to the next."""
    blade.check_references()
    sizes = {path: path.stat().st_size if path.is_file() else 0 for path in paths}
    work: list[Path | SectionFile] = []
    for path, size in sizes.items():
        watch.step(0, len(sizes))
        work += _shares(path, read, len(sizes) == 1) if size > _WORTH_SHARING / 4 else [path]
    if sum(sizes.values()) < _WORTH_SHARING or len(work) == 1:
        workers = 1
    done = map_over_cores(_Sentencer(blade, read, blade_names(list(sizes))), work, workers, watch)
    edges = _by_blade([edge for _, share in done for edge in share], blade)
    return Batch(blade, tuple(dict.fromkeys(file for file, _ in done)), tuple(edges))


def sentence_again(batch: Batch, standard: Standard, watch: Watch = UNWATCHED) -> Batch:
    """The same points under another standard, without their files."""
    blade = NominalBlade(batch.nominal.file, standard)
    blade.check_references()
    edges = []
    for done, edge in enumerate(batch.edges):
        watch.step(done, len(batch.edges))
        if edge.scan and edge.section in blade.names:
            edge = _sentence(edge.scan, blade, edge.blade, edge.file, edge.section)
        edges.append(edge)
    blades = (list(group) for _, group in groupby(edges, attrgetter("blade")))
    finished = (edge for group in blades for edge in _finished(group, blade))
    return Batch(blade, batch.inputs, tuple(finished), batch.passed_over)


def sentence_scans(scans: Sequence[Section], nominal: NominalBlade, name: str) -> list[EdgeResult]:
    """One blade's scans of the section `name`, as if they came together in a batch."""
    edges = [_sentence(replace(scan, repeated=None), nominal, "", None, name) for scan in scans]
    return _finished(edges, nominal)


def _sentence(
    scan: Section, nominal: NominalBlade, blade: str, path: Path | None, name: str | None = None
) -> EdgeResult:
    try:
        with faults_as_errors(path, scan.line):
            name, note = (name, "") if name else nominal.match(scan, path or Path(blade))
            scan = replace(scan, notes=(*scan.notes, note)) if note else scan
            design, scan = nominal.edge(name), nominal.on_metal(scan, name)
            edge = sentence_edge(scan, design, blade, path)
            is_stated = (scan.greatest_lean, design.criteria.setup.greatest_lean) != (None, None)
            if edge.figures is None and needs_lean(scan) and not is_stated:
                guess = with_guessed_lean(scan, design.outline)
                again = sentence_edge(guess, design, blade, path) if guess else edge
                return again if again.figures else edge
            return edge
    except InputError as error:
        return replace(refused(blade, name or scan.name, error, scan), file=path)


def _read(path: Path, read: Reader) -> SectionFile:
    with faults_as_errors(path):
        file = read(path)
    if not (file.sections or file.cloud):
        raise InputError("it has no sections", path)
    return file


def _shares(path: Path, read: Reader, is_alone: bool) -> list[Path | SectionFile]:
    """A cloud is one share. Of many, each is read when its turn comes, to bound the memory."""
    try:
        file = None if path.suffix.lower() in _WHOLE else _read(path, read)
    except InputError:
        return [path]
    if file is None or file.cloud:
        return [file if file and is_alone else path]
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
            file = _read(item, self.read) if isinstance(item, Path) else item
        except InputError as error:
            return InputFile(path, error.sha256), [refused(self.names[path], None, error.at(path))]
        try:
            scans = self.nominal.sections_of(file)
        except InputError as error:
            return InputFile(path, file.sha256), [refused(self.names[path], None, error.at(path))]
        edges = [
            _sentence(scan, self.nominal, scan.blade or self.names[path], path) for scan in scans
        ]
        return InputFile(path, file.sha256, file.notes), edges


def _by_blade(edges: list[EdgeResult], nominal: NominalBlade) -> Iterator[EdgeResult]:
    """The edges in order, with an error for each section that a blade lacks or has twice."""
    blades: dict[str, list[EdgeResult]] = {}
    for edge in edges:
        blades.setdefault(edge.blade, []).append(edge)
    order: dict[str | None, int] = {name: place for place, name in enumerate(nominal.names)}
    for name in sorted(blades, key=natural_key):
        scans = blades[name]
        counts = Counter(edge.section for edge in scans)
        scans = [_noting_repeat(edge) if counts[edge.section] > 1 else edge for edge in scans]
        if set(counts) != {None}:
            scans += [
                refused(name, section, InputError(f"section {section} is missing", scans[0].file))
                for section in nominal.names
                if section not in counts
            ]
        scans.sort(key=lambda edge: order.get(edge.section, len(order)))
        yield from _finished(scans, nominal)


def _finished(edges: list[EdgeResult], nominal: NominalBlade) -> list[EdgeResult]:
    """Of one blade, in order of section."""
    return with_blade_checks(list(_with_rescans(edges, nominal)), nominal.standard, nominal.heights)


def _with_rescans(edges: list[EdgeResult], nominal: NominalBlade) -> Iterator[EdgeResult]:
    """`edges` are in order of blade and section."""
    for (_, section), group in groupby(edges, attrgetter("blade", "section")):
        scans = list(group)
        if section and sum(edge.figures is not None for edge in scans) > 1:
            with suppress(InputError), faults_as_errors():  # each then stands as it was
                scans = reconciled(scans, nominal.edge(section))
        yield from scans


def _noting_repeat(edge: EdgeResult) -> EdgeResult:
    source = f" This scan is from {edge.file.name}." if edge.file else ""
    note = "The blade has more than one scan of this section, and the worst sound one counts."
    note += source
    return replace(edge, notes=(*edge.notes, note)) if edge.section else edge

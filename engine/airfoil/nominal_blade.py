"""A nominal under a standard, and how scans are matched to its sections."""

from contextlib import suppress
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from engine.airfoil.compensation import (
    NominalLean,
    needs_lean,
    nominal_lean,
    under_setup,
    with_nominal_lean,
)
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.dimensions.limit_checks import why_unused
from engine.airfoil.edge import sentence_edge
from engine.airfoil.matching import matched
from engine.airfoil.section import Section, SectionFile, section_key
from engine.airfoil.standards.standard import Standard
from engine.airfoil.whole.blade import WholeNominal
from engine.airfoil.whole.loft import heights_of
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.fields import check_document
from engine.uncertainty.verdict import Verdict


class NominalBlade:
    """Each section of a nominal, prepared under a standard when it is first needed."""

    def __init__(self, file: SectionFile, standard: Standard) -> None:
        check_document(standard, "standard")
        self.file, self.standard = _as_designed(file), _as_read(standard, file)
        self.sections: dict[str, Section] = {}
        for section in self.file.sections:
            if self.sections.setdefault(section_key(section.name), section) is not section:
                cause = f"a nominal is one blade, but this has section {section.name} twice"
                raise InputError(cause, file.path, section.line)
        named = [("limits", limits.section) for limits in standard.sections]
        named += [("a reference", reference.section) for reference in standard.references]
        for kind, name in named:
            if section_key(name) not in self.sections:
                cause = f"the standard has {kind} for section {name}, which this nominal lacks"
                raise InputError(cause, file.path)
        for limit in standard.limits:
            if cause := why_unused(limit, self.heights):
                raise InputError(f"a limit of the standard cannot apply: {cause}", file.path)
        self._edges: dict[str, NominalEdge] = {}
        self._leans: dict[str, NominalLean | None] = {}

    @cached_property
    def is_released(self) -> bool:
        """A release holds for its own nominal only."""
        link = self.standard.nominal
        return self.standard.is_released and link is not None and link.sha256 == self.file.sha256

    @cached_property
    def reference_verdicts(self) -> list[Verdict]:
        return [
            sentence_edge(shape.scan, self.edge(shape.section)).verdict
            for shape in self.standard.references
        ]

    def check_references(self) -> None:
        """A standard that lets one of its reference shapes through may sentence nothing."""
        for shape, verdict in zip(self.standard.references, self.reference_verdicts, strict=True):
            if verdict is not Verdict.FAIL:
                raise InputError(
                    f"the reference shape “{shape.name}” must fail, and this standard gives it "
                    f"“{verdict}”: tighten the limits, or remove the shape"
                )

    def released(self, by: str, revision: str) -> Standard:
        """The standard, released, if its nominal meets it and its reference shapes fail it."""
        link = self.standard.nominal
        if link and link.sha256 != self.file.sha256:
            raise InputError("it is not the nominal that the standard names", self.file.path)
        for name in self.names:
            if breach := self.edge(name).own_breach:
                raise InputError(f"the nominal itself breaks {breach} at section {name}")
        self.check_references()
        return self.standard.released(by, revision)

    @property
    def names(self) -> list[str]:
        return [section.name for section in self.file.sections]

    def edge(self, name: str) -> NominalEdge:
        key = section_key(name)
        if key not in self._edges:
            section = self.sections[key]
            try:
                with faults_as_errors():
                    self._edges[key] = NominalEdge(section, self.standard.criteria_for(name))
            except InputError as error:
                cause = f"nominal section {section.name}: " + error.cause
                raise InputError(cause, self.file.path, section.line) from None
        return self._edges[key]

    @cached_property
    def heights(self) -> dict[str, float | None]:
        return heights_of(self.file)

    @cached_property
    def whole(self) -> WholeNominal:
        return WholeNominal(self.file, self.standard, self.edge)

    def sections_of(self, file: SectionFile) -> tuple[Section, ...]:
        """A whole blade is aligned first. A model that cannot be aligned is cut where it lies."""
        if file.cloud is None:
            return file.sections
        if file.sha256 == self.file.sha256 and file.sections:
            return file.sections
        try:
            with faults_as_errors(file.path):
                if self.standard.criteria.setup.probe_radius:
                    raise InputError(
                        "it is a whole blade, and the standard is for a ball's centres"
                    )
                cut_off = file.options.filter if file.options else None
                found = self.whole.examined(file.cloud, cut_off)
        except InputError:
            if not file.sections:
                raise
            return file.sections
        if not found.sections:
            raise InputError("it has no points at any of the nominal's sections")
        return found.sections

    def on_metal(self, scan: Section, name: str) -> Section:
        """A scan of this section with any ball's radius taken off, by the best lean to be had."""
        edge, key = self.edge(name), section_key(name)
        scan = under_setup(scan, edge.criteria.setup.probe_radius)
        if not needs_lean(scan):
            return scan
        if key not in self._leans:
            self._leans[key] = nominal_lean(self.sections[key], self.file.sections)
        lean = self._leans[key]
        with suppress(InputError):  # it cannot be placed, and sentencing will say why
            scan = with_nominal_lean(scan, edge.outline, lean) if lean else scan
        return replace(scan, ball_path=None)

    def name_for(self, scan: Section, path: Path) -> str:
        """The name of the nominal's section that a scan is of."""
        return self.match(scan, path)[0]

    def match(self, scan: Section, path: Path) -> tuple[str, str]:
        """As `name_for`, with a note where the scan calls it something else."""
        if match := matched(scan, self.file.sections):
            return match[0].name, match[1]
        first = self.file.sections[0]
        if len(self.sections) == 1 and not (scan.named and first.named and not first.is_stand_in):
            return first.name, ""
        known = ", ".join(self.names)
        if scan.named:
            cause = f"section {scan.name} has no nominal (the nominal has {known})"
            raise InputError(cause, path, scan.line)
        cause = f"it does not say which section it is (the nominal has {known})"
        raise InputError(cause, path, scan.line, "section")


def _as_read(standard: Standard, file: SectionFile) -> Standard:
    """A release covers how its nominal is read. Read in any other way, it is a draft."""
    link = standard.nominal
    if not (link and file.options and link.sha256 == file.sha256 and standard.is_released):
        return standard
    options = replace(file.options, units_given=link.options.units_given)
    return replace(standard, nominal=replace(link, options=options))


def _as_designed(file: SectionFile) -> SectionFile:
    """Of a file with nominal and measured points, a nominal is the former."""
    if all(section.design is None for section in file.sections):
        return file
    sections = tuple(
        section if section.design is None else replace(section, points=section.design, design=None)
        for section in file.sections
    )
    return replace(file, sections=sections, notes=(*file.notes, "Its nominal points were used."))

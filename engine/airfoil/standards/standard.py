"""The blade standard: the document that says how edges are sentenced."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated

import msgspec
import numpy as np
from msgspec import Meta
from msgspec.structs import replace

from engine.airfoil.section import Section, section_key
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.digests import CRITERIA, SECTION, STANDARD, counted_fields, sha256_of
from engine.airfoil.standards.drawing import Limit
from engine.errors import InputError
from engine.fields import Coordinate, Value
from engine.source import LinkedFile
from engine.traceability import Balloon, Drawing

WORST_ACCEPTED = 3


class SectionCriteria(Value, frozen=True):
    section: str
    criteria: Criteria


class Reference(Value, frozen=True):
    """A shape that must always fail."""

    name: str
    section: str
    x: tuple[Coordinate, ...]
    y: tuple[Coordinate, ...]
    handed: bool = True

    def __post_init__(self) -> None:
        if len(self.x) != len(self.y):
            raise ValueError("A reference shape needs a y for each x")

    @classmethod
    def of(cls, name: str, section: str, scan: Section) -> "Reference":
        x, y = scan.points.T.tolist()
        return cls(name, section, tuple(x), tuple(y), scan.handed)

    @property
    def scan(self) -> Section:
        points = np.column_stack([self.x, self.y])
        return Section(self.section, points, handed=self.handed, is_shape=True)


class Score(Value, frozen=True):
    """A person's opinion of one scanned edge, from 1 (best) to 5."""

    blade: str
    section: str
    scan: str  # the digest of its points
    score: Annotated[int, Meta(ge=1, le=5)]


class Release(Value, frozen=True):
    by: str
    revision: str
    time: str
    digest: str  # of the standard as it was released, with all else here; see `seal_of`
    earlier: tuple[str, ...] = ()  # the revisions before it

    def seal_of(self, standard_digest: str) -> str:
        return sha256_of(standard_digest, self.by, self.revision, self.time, self.earlier)


class Standard(Value, frozen=True):
    name: str = "Default standard"
    nominal: LinkedFile | None = None
    criteria: Criteria = Criteria()
    sections: tuple[SectionCriteria, ...] = ()  # each replaces `criteria` for one section
    references: tuple[Reference, ...] = ()
    scores: tuple[Score, ...] = ()  # what it may be learned from; they decide nothing
    release: Release | None = None  # the latest, which any later change leaves behind
    drawing: Drawing = Drawing()
    balloons: tuple[Balloon, ...] = ()
    limits: tuple[Limit, ...] = ()  # each takes the place of its criteria's ± tolerance

    def __post_init__(self) -> None:
        if len({section_key(limits.section) for limits in self.sections}) < len(self.sections):
            raise ValueError("A section has two sets of criteria")
        if len({(section_key(limit.section), limit.row) for limit in self.limits}) < len(
            self.limits
        ):
            raise ValueError("A dimension has two sets of limits at one section")

    def own_criteria(self, section: str) -> Criteria | None:
        key = section_key(section)
        return next(
            (limits.criteria for limits in self.sections if section_key(limits.section) == key),
            None,
        )

    def criteria_for(self, section: str) -> Criteria:
        criteria, key = self.own_criteria(section) or self.criteria, section_key(section)
        if not (self.limits or criteria.drawn):
            return criteria
        common = [limit for limit in self.limits if not limit.section]
        own = [limit for limit in self.limits if key and section_key(limit.section) == key]
        return replace(criteria, drawn=tuple({limit.row: limit for limit in common + own}.values()))

    def with_own_criteria(self, section: str, criteria: Criteria | None) -> "Standard":
        """This standard with one section's criteria set, or with None, back to the common ones."""
        key = section_key(section)
        others = tuple(limits for limits in self.sections if section_key(limits.section) != key)
        added = (SectionCriteria(section, replace(criteria, drawn=())),) if criteria else ()
        return replace(
            self, sections=tuple(sorted(others + added, key=lambda limits: limits.section))
        )

    def with_scores(self, scores: Iterable[Score]) -> "Standard":
        """Each replaces any earlier one of the same scan."""
        return replace(
            self, scores=tuple({score.scan: score for score in (*self.scores, *scores)}.values())
        )

    @property
    def digest(self) -> str:
        """SHA-256 of its name and all that decides a verdict, wherever it is saved."""
        nominal = self.nominal and replace(self.nominal, path="")
        decisive = replace(self, nominal=nominal, scores=(), release=None)
        # Read back first, since 1 and 1.0 are the same limit.
        plain = msgspec.convert(msgspec.to_builtins(decisive), Standard)
        return sha256_of(counted_fields(plain, STANDARD))

    @property
    def limits_digest(self) -> str:
        """SHA-256 of its criteria alone."""
        return sha256_of(
            counted_fields(self.criteria, CRITERIA),
            counted_fields(self.sections, SECTION),
            *[self.limits] * bool(self.limits),
        )

    @property
    def is_released(self) -> bool:
        """Before format 3, a release held the standard's own digest."""
        release = self.release
        return release is not None and release.digest in (d := self.digest, release.seal_of(d))

    def revised(self) -> "Standard":
        """A draft of the next revision, even while its limits are the same."""
        return replace(self, release=self.release and replace(self.release, digest=""))

    def released(self, by: str, revision: str) -> "Standard":
        """Only signs it. `NominalBlade.released` first tries it on its nominal and references."""
        by, revision = by.strip(), revision.strip()
        if not (by and revision):
            raise InputError("a release needs a name and a revision")
        if self.nominal is None:
            raise InputError("a standard needs its nominal before it is released")
        earlier = (*self.release.earlier, self.release.revision) if self.release else ()
        if section_key(revision) in map(section_key, earlier):
            raise InputError(f"revision {revision} has been released already: give a new one")
        time = datetime.now().astimezone().isoformat(" ", "minutes")
        release = Release(by, revision, time, "", earlier)
        return replace(self, release=replace(release, digest=release.seal_of(self.digest)))

"""What must hold of a file, beyond its shape, before an operator is told that it passes."""

import dataclasses
import re
from collections.abc import Mapping
from pathlib import Path

from engine.airfoil.batch import Batch
from engine.airfoil.edge import EdgeResult, refused
from engine.airfoil.not_checked import stops_short
from engine.airfoil.record.arrivals import earlier_use
from engine.airfoil.record.identity import Identity, Labels, identify
from engine.airfoil.scan.texture import Look
from engine.airfoil.section import section_key
from engine.errors import InputError
from engine.uncertainty.verdict import Verdict

_NUMBER, _VALUE = r"[ _.]*(?:number|no|nr|#)\.?", r'"?[ \t]*[:=][ \t,;"]*([^\s,;"][^\t\r\n,;"]*)'
_TITLES = {
    "serial": re.compile(rf"(?im)^\W*(?:text +)?(?:serial(?:{_NUMBER})?|serno|s/?n){_VALUE}"),
    "part": re.compile(rf"(?im)^\W*(?:part{_NUMBER}|p/?n){_VALUE}"),
}


def check_titles(head: str, labels: Labels) -> None:
    """Raises InputError if the lines that begin a file name another serial or part."""
    for kind, expression in _TITLES.items():
        own = getattr(labels, kind)
        names = {own, f"{own} {labels.position}", labels.position} if kind == "serial" else {own}
        for stated in expression.findall(head):
            if section_key(stated) not in map(section_key, names):
                raise InputError(f"its title says {kind} {stated.strip()}, and not {own}")


def identities_of(batch: Batch, labels: Labels) -> dict[str, Identity]:
    """Raises InputError if the file says that it is of some other part or blade."""
    identities, misfits = identify(batch, labels, strict=True)
    if misfits:
        raise misfits[0]
    if len(identities) > 1:
        if labels.position:
            raise InputError(f"it holds {len(identities)} blades, and its name gives one position")
        return identities
    [(blade, identity)] = identities.items()
    names = labels.serial, labels.position, f"{labels.serial} {labels.position}"
    is_stated = any(edge.scan and edge.scan.blade for edge in batch.edges)
    if is_stated and section_key(blade) not in map(section_key, names):
        raise InputError(f"it says that it is a scan of {blade}, and not of {names[2].strip()}")
    return {blade: identity._replace(position=labels.position)}


def without_false_passes(batch: Batch, identities: Mapping[str, Identity], record: Path) -> Batch:
    """An edge passes only on a new measurement of its own blade."""
    doubts = {
        blade: earlier_use(record, batch.by_blade[blade], identity)
        for blade, identity in identities.items()
    }
    whole = {e.blade for e in batch.edges if e.figures and not stops_short(e, batch.standard)}
    firsts: dict[str, str] = {}

    def checked(edge: EdgeResult) -> EdgeResult:
        first = firsts.setdefault(edge.scan.digest, edge.blade) if edge.scan else edge.blade
        if edge.verdict is not Verdict.PASS:
            return edge
        cause = doubts[edge.blade]
        if first != edge.blade:
            cause = f"its blades {first} and {edge.blade} have the very same points"
        if edge.blade in whole and stops_short(edge, batch.standard):
            cause = "it stops short, and the blade's other sections do not: the file may be cut"
        if edge.figures and edge.figures.look is Look.EXACT:
            cause = "its points have no noise, so they are a design's and not a measurement"
        if not cause:
            return edge
        return refused(edge.blade, edge.section, InputError(cause, edge.file), edge.scan)

    return dataclasses.replace(batch, edges=tuple(map(checked, batch.edges)))

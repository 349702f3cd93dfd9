"""The record by rotor and by blade, and whether it is intact."""

from collections.abc import Sequence
from typing import Any

from engine.airfoil.record.blades import BladeEntry, Rotor
from engine.airfoil.record.chain import LIMITS, Verification
from engine.reports.render.finding import Finding, judged_finding
from engine.reports.render.pages import Cell, Grid, verdict_cell
from engine.reports.render.words import counted
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.verdict import Verdict


def rotor_grid(rotors: Sequence[Rotor]) -> Grid:
    rows = [
        (
            *(rotor.serial, rotor.operation, _standing(rotor)),
            *(str(rotor.blades), str(rotor.passed), rotor.time[:16], _part(rotor)),
        )
        for rotor in rotors
    ]
    header = "Serial", "Operation", "Verdict", "Blades recorded", "Passed", "Time", "Part"
    return Grid(header, rows)


def blade_grid(blades: Sequence[BladeEntry]) -> Grid:
    rows = [
        (
            *(blade.serial, blade.position, blade.operation, _standing(blade), str(blade.edges)),
            *(blade.time[:16], _part(blade), blade.operator, blade.equipment),
        )
        for blade in blades
    ]
    header = "Serial", "Position", "Operation", "Verdict", "Edges", "Time", "Part", "Operator"
    return Grid((*header, "Machine"), rows)


def blade_json(blade: BladeEntry) -> dict[str, Any]:
    return blade._asdict() | {"part": _part(blade)}


def verification_finding(verification: Verification) -> Finding:
    checks = [Check("", "Hash chain", Verdict.FAIL, fault) for fault in verification.faults]
    checks = checks or [Check("", "Hash chain", Verdict.PASS)]
    answer = "The record is intact" if verification.intact else "The record is NOT intact"
    head = f"Its chain has {counted(verification.links, 'link')}, and its head is "
    detail = f"{head}{verification.head}. {verification.protects}" * bool(verification.head)
    return judged_finding(answer, detail, Checklist.of(checks, LIMITS), {})


def _standing(entry: Rotor | BladeEntry) -> Cell:
    words, mark = verdict_cell(entry.verdict, entry.overruled)
    return Cell(words + ", draft" * entry.draft, mark)


def _part(entry: Rotor | BladeEntry) -> str:
    return "" if "part" in entry.assumed else entry.part

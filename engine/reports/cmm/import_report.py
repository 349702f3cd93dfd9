"""What an import made of a file's callouts, for people and for other programs."""

from typing import Any

from engine import __version__
from engine.cmm.planning.listing import Import
from engine.cmm.setup import Setup
from engine.cmm.study import KINDS
from engine.reports.render.pages import Grid
from engine.reports.render.words import counted


def import_answer(found: Import) -> str:
    count = sum(callout.is_simulated for callout in found.callouts)
    return f"{count} of {counted(len(found.callouts), 'callout')} can be simulated"


def callout_grid(found: Import) -> Grid:
    rows = [
        (
            own.name,
            KINDS.get(own.kind, own.kind),
            " | ".join(own.datums),
            "yes" if own.is_simulated else "no: " + own.reason,
        )
        for own in found.callouts
    ]
    return Grid(("Callout", "Kind", "Datums", "Simulated"), rows)


def import_json(found: Import) -> dict[str, Any]:
    study = found.study
    return {
        "program": "Datumline",
        "version": __version__,
        "standard": study.settings.standard,
        "machine": study.machine.name,
        "datums": list(found.datums),
        "characteristics": [
            {
                "name": own.name,
                "kind": own.kind,
                "datums": list(own.datums),
                "simulated": own.is_simulated,
                "reason": own.reason or None,
                "tolerance": own.tolerance,
                "nominal": own.nominal,
                "low": own.low,
                "high": own.high,
                "in_study": list(own.characteristics),
            }
            for own in found.callouts
        ],
        "problems": [problem.words for problem in Setup(study.core).problems],
        "not_checked": study.dropped,
        "notes": list(study.import_notes),
    }

"""The files that a job starts from. They are written here, and not by the program's writers."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from engine.uncertainty.checks import Checklist


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with TemporaryDirectory(prefix="datumline-validation-", ignore_cleanup_errors=True) as name:
        yield Path(name)


def write_table(path: Path, header: str, rows: Iterable[Sequence[Any]]) -> Path:
    lines = (
        ",".join(cell if isinstance(cell, str) else f"{cell:.10f}" for cell in row) for row in rows
    )
    path.write_text("\n".join([header, *lines]) + "\n", encoding="utf-8")
    return path


def write_document(path: Path, kind: str, content: Mapping[str, Any]) -> Path:
    """In format 1, which every release opens."""
    text = json.dumps(
        {"kind": kind, "version": 1, "content": content}, default=lambda array: array.tolist()
    )
    path.write_text(text, encoding="utf-8")
    return path


def link_to(path: Path) -> dict[str, str]:
    """For a document in the same folder."""
    return {"path": path.name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}


def verdicts_on(checklist: Checklist, subject: str) -> str:
    """Those of the checks with this item or name, with passes left out unless all pass.

    It does not ask the checklist for its verdict, so that a case can check the one against it.
    """
    verdicts = {str(c.verdict) for c in checklist.checks if subject in (c.item, c.name)}
    return " and ".join(sorted(verdicts - {"pass"} or verdicts)) or "not judged"

"""A release under format 1 outlives fields that later formats add."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
PROBE = """
import json, shutil, sys
from pathlib import Path
from msgspec import Struct
from msgspec.structs import replace
from engine.airfoil.record.identity import Identity
from engine.airfoil.record.reading import Query, reopen, search
from engine.airfoil.record.writing import record_batch
from engine.formats.documents import BLADE_STANDARD, open_document
from engine.reports.blades.batch_summary import limits_checksum

def changes(value):
    if isinstance(value, tuple) and value:
        yield from ((first, *value[1:]) for first in changes(value[0]))
    elif isinstance(value, Struct):
        yield replace(value, later=2.0)
        for name in set(value.__struct_fields__) - {"release", "scores"}:
            yield from (replace(value, **{name: new}) for new in changes(getattr(value, name)))

standard = open_document(Path(sys.argv[1]) / "blade-standard-1.datumline", BLADE_STANDARD)
record = Path(shutil.copy(Path(sys.argv[1]) / "record-1.sqlite", "."))
entry = search(record, Query()).entries[0]
identity = Identity(entry.part, entry.serial, entry.position, entry.operation)
again = record_batch(record, reopen(record, entry.batch), {entry.blade: identity}, "")
drafts = [not changed.is_released for changed in changes(standard)]
print(json.dumps([standard.is_released, limits_checksum(standard), again.new, again.known, drafts]))
"""


def test_added_fields_make_a_draft_only_once_they_are_set(tmp_path):
    """A copy of the engine gains a field in every struct of a standard."""
    shutil.copytree(ROOT / "engine", tmp_path / "engine")
    folder = tmp_path / "engine"
    standards = (folder / "airfoil" / "standards").glob("*.py")
    for path in (folder / "source.py", folder / "traceability.py", *standards):
        text = re.sub(
            r"^(class \w+\((?:Value|Struct), .*\):\n(?:(?:    .*)?\n)*)",
            r"\1    later: float = 1.0\n\n\n",
            path.read_text("utf-8"),
            flags=re.M,
        )
        path.write_text(text, "utf-8")
    run = [sys.executable, "-c", PROBE, FIXTURES]
    printed = subprocess.run(run, cwd=tmp_path, stdout=subprocess.PIPE, check=True).stdout
    is_released, checksum, new, known, drafts = json.loads(printed)
    assert is_released
    assert checksum == "8ea4a4ab3f6e77a93b19b26f48632be29462cfdcc1a5e603daa3d42e67814ea4"
    assert (new, known) == (0, 1)
    assert len(drafts) > 25
    assert all(drafts)

"""A plain script, with no guard, is run once however many processes the engine starts."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
START = """
import os, sys, time
from pathlib import Path
from engine.work import UNWATCHED, in_own_process, map_over_cores
with open("starts.txt", "a") as log:
    log.write("started\\n")
"""
SCRIPTS = {
    "a pool": """
import functools
pids = map_over_cores(eval, ["__import__('os').getpid()"] * 8, 2)
assert len(set(pids)) == 2 and sys.modules["__main__"].__file__
""",
    "a task of its own": """
def double(number):
    return 2 * number
assert map_over_cores(double, range(8), 2) == [0, 2, 4, 6, 8, 10, 12, 14]
assert map_over_cores(lambda number: -number, range(3), 2) == [0, -1, -2]
""",
    "a model": f"""
from engine.formats.models import read_model
assert in_own_process(os.getpid) != os.getpid()
model = read_model(Path({str(ROOT / "resources/validation/pin.step")!r}), watch=UNWATCHED)
assert len(model.mesh.triangles)
""",
}


@pytest.mark.parametrize("call", [["script.py"], ["-m", "script"]], ids=["file", "module"])
@pytest.mark.parametrize("name", SCRIPTS)
def test_it_is_started_once(name, call, tmp_path):
    (tmp_path / "script.py").write_text(START + SCRIPTS[name], encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, *call], cwd=tmp_path, env=environment, capture_output=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / "starts.txt").read_text() == "started\n"

"""A design of tool is one file and one line, and nothing else is taken for one."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from engine.errors import InputError
from engine.formats.documents import TRACKER_PLAN, open_document
from engine.tracker.editing import design_for
from engine.tracker.tooling import Tooling
from engine.tracker.tools import DESIGNS, Tool, ToolDesign

ROOT = Path(__file__).parents[2]
LINE = "from engine.tracker.tools.tripod import Tripod as Tripod\n"
TRIPOD = '''"""Three SMRs round the axis, whose centroid is on it."""

from typing import Annotated, ClassVar

import numpy as np

from engine.arrays import Floats
from engine.fields import number
from engine.tracker.tools.design import Layout, Seat, ToolDesign


class Tripod(ToolDesign, frozen=True, tag="tripod"):
    title: ClassVar[str] = "Tripod plate"
    stays_put: ClassVar[bool] = True

    reach: Annotated[float, number("Reach", 20, 500, "From the axis to each SMR.", "mm")] = 70.0

    def layout(self, seat: Seat) -> Layout:
        angles = 2 * np.pi / 3 * np.arange(3)[:, None]
        return seat.on_each_lug(np.full(3, 150.0), self.reach * seat.across(angles))

    def locate(self, readings: Floats, seat: Seat) -> Floats:
        faces = [smrs.mean(axis=1) - side * 150 * seat.axis for side, smrs in seat.by_lug(readings)]
        return np.asarray(np.mean(faces, axis=0))
'''


@pytest.fixture
def with_tripod(examples, tmp_path):
    text = (examples / "engine-vector-bar.datumline").read_text(encoding="utf-8")
    start = text.rindex('"type": "vector_bar"')
    text = text[:start] + '"type": "tripod"' + text[text.index("}", start) :]
    shutil.copy(examples / "engine-stand-in.stl", tmp_path)
    (tmp_path / "plan.datumline").write_text(text, encoding="utf-8")
    return tmp_path / "plan.datumline"


def test_one_file_and_one_line_add_a_design(with_tripod, tmp_path):
    tree = tmp_path / "tree"
    for folder in ("engine", "resources"):
        shutil.copytree(ROOT / folder, tree / folder)
    shutil.copy(ROOT / "main.py", tree)
    (tree / "engine/tracker/tools/tripod.py").write_text(TRIPOD, encoding="utf-8")
    listing = tree / "engine/tracker/tools/designs.py"
    listing.write_text(
        listing.read_text("utf-8").replace("\nDESIGNS:", f"{LINE}\nDESIGNS:"), "utf-8"
    )
    command = [
        sys.executable,
        "main.py",
        "plan",
        with_tripod,
        "--trials",
        "1000",
        "--out",
        tmp_path,
    ]
    run = subprocess.run(command, cwd=tree, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    report = (tmp_path / "plan-report.html").read_text("utf-8")
    assert "Tripod plate on two lugs 80 mm apart. Reach: 70 mm" in report
    assert "A6.6," in (tmp_path / "plan-points.csv").read_text("utf-8")


def test_an_unknown_design_is_refused_by_name(with_tripod):
    class Gadget(ToolDesign, frozen=True, tag="gadget"):
        pass

    with pytest.raises(InputError, match=r"'tripod'.*tools\[5\]\.design"):
        open_document(with_tripod, TRACKER_PLAN)
    with pytest.raises(ValueError, match="A1 has an unknown design, Gadget"):
        Tool(name="A1", position=(0, 0, 0), design=Gadget())
    with pytest.raises(ValueError, match="Gadget"):
        design_for(Gadget, None)


@pytest.mark.parametrize("kind", DESIGNS)
@pytest.mark.parametrize("lugs", ["one", "pair"])
def test_every_design_finds_its_point_from_exact_readings(kind, lugs):
    point = (10.0, -20.0, 30.0)
    tool = Tool(name="A", position=point, axis=(1, 2, 2), lugs=lugs, gap=80.0, design=kind())
    seated, shift = Tooling(tool), np.array([0.3, -0.2, 0.1])
    assert seated.locate(seated.positions[None] + shift)[0] == pytest.approx(point + shift)

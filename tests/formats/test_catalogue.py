import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from engine.errors import InputError
from engine.formats.reading import read_observations, read_points, read_sections

ROOT = Path(__file__).parents[2]
BACKWARDS = """
import numpy as np
from engine.airfoil.section import Section, SectionFile
from engine.formats.file_format import FileFormat


def sections(source):
    rows = [line.split("@") for line in source.text.split()[1:]]
    found = tuple(
        Section(name, np.array([row[1::-1] for row in rows if row[2] == name], float))
        for name in dict.fromkeys(row[2] for row in rows)
    )
    return SectionFile(source.path, source.sha256, found, notes=("It is written backwards.",))


FORMAT = FileFormat("backwards", (".bw",), lambda source: source.head[:3] == "BW\\n", sections)
"""


@pytest.mark.parametrize("read", [read_sections, read_points, read_observations])
def test_a_format_that_cannot_give_the_content_is_refused_by_name(read):
    with pytest.raises(InputError, match=r"plate\.qif: it is a QIF file, .* Virtual CMM"):
        read(ROOT / "tests" / "fixtures" / "plate.qif")


def test_a_format_is_one_file_and_one_line(examples, tmp_path):
    for name in ("engine", "resources"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "main.py", tmp_path)
    (tmp_path / "engine/formats/backwards.py").write_text(BACKWARDS)
    catalogue = tmp_path / "engine/formats/catalogue.py"
    line = "    importlib.import_module('engine.formats.backwards').FORMAT,\n"
    text = catalogue.read_text().replace("    cuts.MODEL,\n", f"    cuts.MODEL,\n{line}")
    catalogue.write_text(f"import importlib\n{text}")
    scan = read_sections(examples / "blisk-scans" / "simulated-01.csv")
    rows = [f"{y}@{x}@{section.name}" for section in scan.sections for x, y in section.points]
    (tmp_path / "blade.bw").write_text("\n".join(["BW", *rows]))
    call = ["sentence", "--standard", examples / "blisk.datumline", "blade.bw", "--out", "."]
    done = subprocess.run(
        [sys.executable, "main.py", *call, "--json"], cwd=tmp_path, capture_output=True, check=False
    )
    assert [edge["verdict"] for edge in json.loads(done.stdout)["edges"]] == ["pass"] * len(
        scan.sections
    )
    assert "It is written backwards." in (tmp_path / "blade-report.html").read_text("utf-8")

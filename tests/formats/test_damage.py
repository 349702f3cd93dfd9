"""Every reader, given its file as other programs save it, damaged, or far too large."""

import io
import shutil
import subprocess
import sys
import zipfile
from functools import partial
from importlib.resources import files
from pathlib import Path

import msgspec
import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.airfoil.record.reading import Query, reopen, search
from engine.cmm.setup import Setup
from engine.errors import InputError
from engine.examples.cmm_studies import dowel_shaft
from engine.formats import documents
from engine.formats.cmm.batches import read_batch
from engine.formats.cmm.error_map import read_error_map
from engine.formats.models import read_model, stl_bytes
from engine.formats.qif.study import read_qif
from engine.formats.reading import read_observations, read_points, read_sections
from engine.formats.tables.runs import read_runs
from engine.geometry.mesh import box
from engine.work import UNWATCHED

ROOT = Path(__file__).parents[2]
SETUP = Setup(dowel_shaft())
GRID = [(x, y, z) for x in (0, 100.5) for y in (0, 100.5) for z in (0, 100.5)]
TABLES = {
    "sections": (
        lambda path: [(one.name, one.points.tolist()) for one in read_sections(path).sections],
        ["section,x (mm),y (mm)", *(f"Fuß,{n}.25,-{n}.5" for n in range(12))],
    ),
    "points": (
        lambda path: (read_points(path).names, read_points(path).points.tolist()),
        ["name,x,y,z", *(f"Öse {n},{n}.25,-1200.5,3.125" for n in range(6))],
    ),
    "observations": (
        lambda path: [(*one[:3], *one.beam) for one in read_observations(path).readings],
        [
            "station,target,azimuth (deg),zenith (deg),distance (mm)",
            *(f"Süd,T{n},{n}.5,88.25,2500.75" for n in range(6)),
        ],
    ),
    "runs": (
        lambda path: read_runs(path)[0].columns,
        ["part,operator,reading (mm)", *(f"P{n},Müller,10.0{n}5" for n in range(6))],
    ),
    "parts": (
        lambda path: read_batch([path], SETUP).rows,
        [
            "part,characteristic,value,low,high",
            *(f"Stück {n},Bore,10.0{n}5,9.5,10.5" for n in range(6)),
        ],
    ),
    "error map": (
        read_error_map,
        ["x,y,z,dx (µm),dy (µm),dz (µm)", *(f"{x},{y},{z},0.5,-1.25,2.5" for x, y, z in GRID)],
    ),
}


def workbook(lines, far=None):
    def value(cell):
        return float(cell) if cell.lstrip("-").replace(".", "").isdigit() else cell

    book, data = openpyxl.Workbook(), io.BytesIO()
    for line in lines:
        book.active.append([*map(value, line.split(","))])
    if far:
        book.active[far] = 1
    book.save(data)
    return data.getvalue()


def german(lines):
    return "\r\n".join(line.replace(",", ";").replace(".", ",") for line in lines)


SAVED_AS = {
    "Notepad": lambda lines: "\r\n".join(lines).encode("utf-8-sig"),
    "Excel's Unicode text": lambda lines: "\r\n".join(lines).replace(",", "\t").encode("utf-16"),
    "Excel's workbook": workbook,
    "German Excel": lambda lines: german(lines).encode("cp1252"),
    "German Excel, with empty columns": lambda lines: german(
        [f"{line},," for line in lines]
    ).encode("cp1252"),
}


@pytest.mark.parametrize("program", SAVED_AS)
@pytest.mark.parametrize("kind", TABLES)
def test_a_table_reads_the_same_however_it_was_saved(kind, program, tmp_path):
    (read, lines), path = TABLES[kind], tmp_path / "Meßdaten für Prüfung 1.csv"
    path.write_text("\n".join(lines), encoding="utf-8")
    expected = read(path)
    path.write_bytes(SAVED_AS[program](lines))
    assert read(path) == expected


def whole_record(path):
    search(path, Query("1"))
    return reopen(path, 1)


def samples():
    cube, fixtures = box((1, 2, 3)), ROOT / "tests" / "fixtures"
    vertices, faces = (
        "".join(f"{lead} {a} {b} {c}\n" for a, b, c in rows)
        for lead, rows in (("", cube.vertices), ("3", cube.triangles))
    )
    ply = "ply\nformat ascii 1.0\nelement vertex 8\n" + "".join(
        f"property float {a}\n" for a in "xyz"
    )
    ply += f"element face 12\nproperty list uchar int vertex_indices\nend_header\n{vertices}{faces}"
    found = {
        f"{kind}.csv": (read, "\n".join(lines).encode()) for kind, (read, lines) in TABLES.items()
    }
    found |= {
        "points.xlsx": (read_points, workbook(TABLES["points"][1])),
        "a.stl": (read_model, stl_bytes(cube, "")),
        "a.ply": (read_model, ply.encode()),
        "a.obj": (read_model, b"v 0 0 0\nv 1 0 0\nv 0 1.5 0\nv 0 0 2\nf 1 2 3\nf 1 2 4\n"),
        "a.qif": (read_qif, (fixtures / "plate.qif").read_bytes()),
        "a.sqlite": (whole_record, (fixtures / "record-1.sqlite").read_bytes()),
    }
    for kind in (one for one in vars(documents).values() if isinstance(one, documents.Kind)):
        data = (fixtures / f"{kind.name}-1.datumline").read_bytes()
        found[f"{kind.name}.datumline"] = partial(documents.open_document, kind=kind), data
    return found


SAMPLES = samples()
JUNK = [
    b"",
    b"\n",
    b",",
    b";",
    b'"',
    b"-",
    b"0",
    b"1e999",
    b"nan",
    b"\x00",
    b"\xff\xfe",
    b"9" * 30,
    b"<",
    b"[",
    b"null",
]
DAMAGE = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([0, 1, 1, 3, 40, 10**6]),
        st.sampled_from(JUNK) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=4,
)


@pytest.mark.parametrize("name", SAMPLES)
@settings(
    max_examples=100,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(damage=DAMAGE)
def test_a_damaged_file_is_read_or_refused_by_name(name, damage, tmp_path):
    (read, data), path = SAMPLES[name], tmp_path / name
    for place, length, junk in damage:
        at = int(place * len(data))
        data = data[:at] + junk + data[at + (len(junk) if "sqlite" in name else length) :]
    path.write_bytes(data)
    try:
        found = read(path)
    except InputError as error:
        assert name in str(error)
    else:
        assert found is not None


@pytest.mark.parametrize("name", SAMPLES)
def test_the_undamaged_samples_are_read(name, tmp_path):
    (tmp_path / name).write_bytes(SAMPLES[name][1])
    assert SAMPLES[name][0](tmp_path / name)


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_step_file_cannot_end_the_program(seed, tmp_path):
    lines = (files("resources") / "validation" / "pin.step").read_text().splitlines()
    del lines[int(np.random.default_rng(seed).integers(20, 55))]
    (tmp_path / "a.step").write_text("\n".join(lines))
    try:
        assert len(read_model(tmp_path / "a.step", watch=UNWATCHED).mesh.triangles)
    except InputError as error:
        assert "a.step" in str(error)


def sparse(size):
    def write(path):
        with path.open("wb") as file:
            file.truncate(size)

    return write


def bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/a.xml", "w") as sheet,
    ):
        for _ in range(31):
            sheet.write(bytes(10_000_000))


def holding(data):
    return lambda path: path.write_bytes(data())


TOO_LARGE = {
    "large.csv": (sparse(10**10), "10,000.0 MB"),
    "large.stl": (sparse(10**10), "10,000.0 MB"),
    "lines.csv": (holding(lambda: b"1,2\n" * 6_000_000), "lines"),
    "cells.csv": (holding(lambda: b"1," * 30_000_000), "cells"),
    "points.csv": (holding(lambda: b"1.5,2.5\n" * 250_000), "points in section"),
    "bomb.xlsx": (bomb, "when unpacked"),
    "corner.xlsx": (holding(lambda: workbook(TABLES["points"][1], "XFD1048576")), "cells"),
    "faces.ply": (
        holding(lambda: b"ply\nformat binary_little_endian 1.0\nelement vertex 4000000000\n"),
        "vertices",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="it caps memory as Linux does")
def test_inputs_past_the_limits_are_refused_under_a_memory_cap(tmp_path):
    for name, (write, _) in TOO_LARGE.items():
        write(tmp_path / name)
    cap = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (10**9,) * 2)"
    command = [
        sys.executable,
        "-c",
        f"{cap}; import main; main.main()",
        "airfoil",
        "--json",
        tmp_path,
    ]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    errors = {
        Path(one["file"]).name: one["error"] for one in msgspec.json.decode(done.stdout)["sections"]
    }
    for name, (_, words) in TOO_LARGE.items():
        assert words in errors[name]
        assert "the most that can be read" in errors[name]
        (tmp_path / name).unlink()


@pytest.mark.skipif(sys.platform != "linux", reason="it limits a file's size as Linux does")
@pytest.mark.parametrize(
    "action", ["SIG_IGN", "SIG_DFL"], ids=["a full disk", "killed in mid-write"]
)
def test_a_save_that_is_cut_short_leaves_the_old_file(action, tmp_path):
    path = Path(shutil.copy(ROOT / "tests/fixtures/cmm-study-1.datumline", tmp_path))
    before = path.read_bytes()
    script = f"""
import resource, signal, sys, pathlib
from engine.formats.documents import CMM_STUDY, save_document
signal.signal(signal.SIGXFSZ, signal.{action})
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
save_document(pathlib.Path(sys.argv[1]), CMM_STUDY, CMM_STUDY.type())
"""
    done = subprocess.run([sys.executable, "-c", script, path], cwd=ROOT, capture_output=True)
    assert b"cannot be written" in done.stderr if action == "SIG_IGN" else done.returncode < 0
    assert path.read_bytes() == before

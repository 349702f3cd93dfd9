"""A kind of characteristic is one unit, and nothing unknown is taken for something known."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest
from msgspec.structs import replace

from engine.cmm.editing import blank_characteristic, new_feature, without_hidden_defaults
from engine.cmm.gdt.catalogue import DEFINITIONS
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.constructions import construct
from engine.cmm.gdt.definition import Definition
from engine.cmm.model.features import Construction, Feature, FeatureShape
from engine.cmm.model.form import FormField
from engine.cmm.model.surface import Surface
from engine.cmm.setup import Setup
from engine.cmm.simulation import simulate
from engine.cmm.sources import systematic_sources
from engine.cmm.study import FRAMELESS, KINDS, Characteristic, Settings, Study
from engine.errors import InputError
from engine.fields import titled_fields, with_value
from engine.formats.documents import CMM_STUDY, open_document, save_document
from engine.geometry.shapes import Shape
from engine.released import characteristics as released

ROOT = Path(__file__).parents[3]
BORE = Feature(name="Bore", shape="circle")
SIZE = Characteristic(name="C", feature="Bore")
STUDY = Study(settings=Settings(trials=1000), features=(BORE,), characteristics=(SIZE,))
CIRCUMFERENCE = """
import math

from engine.cmm.gdt.definition import Definition


class Circumference(Definition):
    key, title = "circumference", "girth all round"
    shapes = ("circle", "cylinder")
    datums, is_zone, is_smooth = "none", False, True
    qif_names = ("CurveLength",)

    def values(self, on, part, datums):
        return 2 * math.pi * part.fit(on.spec.feature).radius[:, None]
"""
IMPORT_QIF = """
import sys
from pathlib import Path
from engine.formats.qif.study import read_qif
print(*(spec.kind for spec in read_qif(Path(sys.argv[1])).characteristics))
"""


def test_a_new_kind_takes_one_file_and_one_line(tmp_path):
    for folder in ("engine", "resources"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "main.py", tmp_path)
    kinds = tmp_path / "engine" / "cmm" / "gdt" / "kinds"
    (kinds / "circumference.py").write_text(CIRCUMFERENCE, encoding="utf-8")
    with (kinds / "__init__.py").open("a", encoding="utf-8") as listing:
        listing.write("from engine.cmm.gdt.kinds.circumference import Circumference\n")

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, capture_output=True, check=False
        )
        assert done.stdout, done.stderr
        return done.stdout

    girth = replace(SIZE, name="Girth", kind="circumference")
    save_document(
        tmp_path / "s.datumline", CMM_STUDY, replace(STUDY, characteristics=(SIZE, girth))
    )
    answer = json.loads(run("main.py", "simulate", "s.datumline", "--json", "--out", "out"))
    size, girth = answer["characteristics"]
    assert girth["kind"] == "circumference"
    for figure in ("nominal", "u"):
        assert girth[figure] == pytest.approx(3.14159265 * size[figure], rel=1e-6)
    page = (tmp_path / "out" / "study-report.html").read_text(encoding="utf-8")
    assert "Girth" in page
    assert "62.83185" in page

    plate = (ROOT / "tests" / "fixtures" / "plate.qif").read_text(encoding="utf-8")
    plate = plate.replace("DiameterCharacteristic", "CurveLengthCharacteristic")
    (tmp_path / "p.qif").write_text(plate.replace("Value>12<", "Value>37.699<"), encoding="utf-8")
    assert run("-c", IMPORT_QIF, "p.qif").split() == [b"circumference"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_says_all_that_it_must(kind):
    definition = DEFINITIONS[kind]
    assert [name for name in Definition.__annotations__ if not hasattr(definition, name)] == []
    assert set(definition.usual_for) <= set(definition.shapes) <= set(get_args(FeatureShape))
    assert set(definition.qif_sizes) | set(definition.qif_rounding) <= set(definition.qif_names)
    assert definition.used_fields <= {field.name for field in titled_fields(Characteristic)}


def test_the_kinds_agree_with_the_released_lists():
    def having(test):
        return tuple(kind for kind in list(KINDS)[:18] if test(DEFINITIONS[kind]))

    assert set(having(lambda kind: kind.is_smooth)) == set(released.SMOOTH)
    assert having(lambda kind: kind.is_centred) == released.CENTRED
    assert having(lambda kind: kind.is_free_to_turn) == released.ORIENTATIONS
    assert FRAMELESS[:9] == (*released.SMOOTH[:5], *released.FORMS)
    assert having(lambda kind: not kind.is_zone) == released.SMOOTH[:7]


@pytest.mark.parametrize(
    ("changes", "unknown"),
    [
        ({"characteristics": (replace(SIZE, kind="symmetry"),)}, "symmetry"),
        ({"characteristics": (replace(SIZE, kind="position", modifier="MMC"),)}, "MMC"),
        ({"features": (replace(BORE, shape="torus"),)}, "torus"),
        ({"features": (replace(BORE, side="pin"),)}, "pin"),
        ({"constructions": (Construction(name="T", kind="tangent", of=("Bore",) * 3),)}, "tangent"),
        ({"settings": Settings(k=-2)}, r"settings\.k"),
    ],
)
def test_what_is_unknown_or_out_of_bounds_is_refused_by_name(tmp_path, changes, unknown):
    study = replace(STUDY, **changes)
    with pytest.raises(InputError, match=unknown):
        Setup(study)
    save_document(tmp_path / "s.datumline", CMM_STUDY, study)
    with pytest.raises(InputError, match=unknown):
        open_document(tmp_path / "s.datumline", CMM_STUDY)


def test_nothing_falls_through_below_the_setup():
    setup = Setup(STUDY)
    with pytest.raises(InputError, match="symmetry"):
        Evaluator(replace(SIZE, kind="symmetry"), None, setup.recipe, setup.nominals)
    with pytest.raises(InputError, match="tangent"):
        construct("tangent", [setup.nominals["Bore"]] * 3, None)
    with pytest.raises(InputError, match="torus"):
        Surface(replace(BORE, shape="torus"))
    with pytest.raises(InputError, match="spiral"):
        FormField(replace(BORE, form="spiral"))
    machine = replace(STUDY.machine, errors="thermal")
    with pytest.raises(InputError, match="thermal"):
        systematic_sources(replace(STUDY, machine=machine), setup.points, setup.normals)


@pytest.mark.parametrize("shape", get_args(Shape))
def test_a_new_characteristic_is_not_judged_until_it_has_a_tolerance(tmp_path, shape):
    study = replace(STUDY, features=(new_feature(Study(), shape),), characteristics=())
    spec = blank_characteristic(study, None)
    study = replace(study, characteristics=(spec,))
    save_document(tmp_path / "s.datumline", CMM_STUDY, study)
    assert open_document(tmp_path / "s.datumline", CMM_STUDY) == study
    with pytest.raises(InputError, match=r"C1: its .*tolerance is not set"):
        simulate(Setup(study))
    field = "angle_tolerance" if spec.is_angle else "tolerance"
    assert Setup(with_value(study, ("characteristics", 0, field), 0.01)).is_ready
    with pytest.raises(ValueError, match="Tolerance"):
        with_value(spec, (field,), 0.0)


def test_an_edit_grants_no_bonus_that_nobody_typed():
    position = replace(SIZE, kind="position", tolerance=0.1)
    at_mmc = without_hidden_defaults(position, replace(position, modifier="maximum"))
    (problem,) = Setup(replace(STUDY, characteristics=(at_mmc,))).problems
    assert problem.words == "C: its size tolerance is not set."
    typed = replace(position, size_tolerance=0.02)
    at_mmc = without_hidden_defaults(typed, replace(typed, modifier="maximum"))
    assert at_mmc.width == pytest.approx(0.12)


def test_the_released_new_characteristic_keeps_its_tolerances():
    assert released.new_characteristic(STUDY, "Bore") == replace(SIZE, name="C1")

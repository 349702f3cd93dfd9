import json
import os
import shutil
from pathlib import Path

import pytest
from msgspec.structs import replace

from engine.airfoil.standards.criteria import Criteria, EdgeWindow
from engine.airfoil.standards.standard import Reference, Release, Score, Standard
from engine.cmm.analyses.batch import Batch, Toleranced
from engine.cmm.model.features import Correlated, Feature, Fourier, Independent, Sampling, Scan
from engine.cmm.model.machine import Machine, MappedErrors, SimpleErrors
from engine.errors import InputError
from engine.examples.aero_engine import PLANS
from engine.examples.cmm_studies import STUDIES
from engine.examples.surveys import wing_join
from engine.formats.documents import (
    BLADE_STANDARD,
    CMM_STUDY,
    INSTRUMENT_LIBRARY,
    KINDS,
    MACHINE_LIBRARY,
    SURVEY,
    TRACKER_PLAN,
    open_document,
    save_document,
)
from engine.formats.reading import read_linked_sections
from engine.source import LinkedFile, ReadOptions
from engine.tracker.editing import added
from engine.tracker.items import Body, Cylinder
from engine.tracker.survey import document as survey
from engine.tracker.tools import Nest, Reversal, Tool, VectorBar
from engine.uncertainty.budget import Budget, Contribution, Correlation
from engine.uncertainty.calibrated import CalibratedPart
from engine.uncertainty.gauge import GaugeStudy
from engine.uncertainty.physical import PhysicalExperiment
from engine.uncertainty.runs import Column, Runs

FIXTURES = Path(__file__).parents[1] / "fixtures"


def standard_in(folder):
    link = LinkedFile(
        str(folder / "parts" / "rotor.csv"), "ab" * 32, ReadOptions("in", ("-", "x", "y"))
    )
    own = Criteria(window=EdgeWindow(1.25, "mm"))
    shape = Reference("Chisel", "FF", (0.0, 1.5), (0.25, -2.0))
    standard = Standard("Rotor 2, “issue B”", link, references=(shape,)).with_own_criteria(
        "FF", own
    )
    release = Release("Chief", "B", "2026-01-31 09:00+00:00", standard.digest)
    return replace(standard.with_scores([Score("7", "FF", "cd" * 32, 4)]), release=release)


def test_a_standard_saved_in_format_1_opens_whole():
    found = open_document(FIXTURES / "blade-standard-1.datumline", BLADE_STANDARD)
    assert found == standard_in(FIXTURES)
    assert found.is_released


def test_a_standard_moves_with_its_nominal(tmp_path):
    save_document(tmp_path / "a" / "s.datumline", BLADE_STANDARD, standard_in(tmp_path / "a"))
    (tmp_path / "a").rename(tmp_path / "b")
    assert open_document(tmp_path / "b" / "s.datumline", BLADE_STANDARD) == standard_in(
        tmp_path / "b"
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 3', '"version": 4', "newer Datumline"),
        ("blade-standard", "tracker-plan", "not a blade standard"),
        ('"depth": 3.0', '"depth": -3.0', r"criteria\.window\.depth"),
        ('"depth": 3.0', '"depth": NaN', r"criteria\.window\.depth"),
        ('"depth": 3.0', '"dept": 3.0', "unknown field `dept`"),
        ('"depth": 3.0', '"depth": 3.0, "depth": 4.0', "given twice"),
        ('"version": 3,', '"version": 3', "line 4: it is damaged"),
    ],
)
def test_a_bad_document_is_refused(tmp_path, old, new, cause):
    path = tmp_path / "s.datumline"
    save_document(path, BLADE_STANDARD, Standard())
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        open_document(path, BLADE_STANDARD)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "s.datumline"
    save_document(path, BLADE_STANDARD, Standard("old"))

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        save_document(path, BLADE_STANDARD, Standard("new"))
    assert json.loads(path.read_text())["content"]["name"] == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_changed_nominal_is_noticed(examples, tmp_path):
    for name in ("blisk.datumline", "blisk-nominal.csv"):
        shutil.copy(examples / name, tmp_path)
    link = open_document(tmp_path / "blisk.datumline", BLADE_STANDARD).nominal
    assert len(read_linked_sections(link).sections) == 6
    with Path(link.path).open("a") as file:
        file.write("FF,1,2\n")
    with pytest.raises(InputError, match="has changed since"):
        read_linked_sections(link)


def plan_in(folder):
    """It holds every kind of item, shape and tool."""
    plan = PLANS["engine-v-groove"](LinkedFile(str(folder / "engine.stl"), "cd" * 32))
    designs = (VectorBar(50.0, 210.0), Reversal(short_form=True), Nest(12.5))
    tools = [
        Tool(name=f"T{n}", position=(n, 2, 3), design=design) for n, design in enumerate(designs)
    ]
    return added(plan, [*tools, Body(name="Pillar", shape=Cylinder(300.0, 2500.0))])


def test_a_plan_and_a_library_saved_in_format_1_open_whole():
    plan = open_document(FIXTURES / "tracker-plan-1.datumline", TRACKER_PLAN)
    assert plan == plan_in(FIXTURES)
    library = open_document(FIXTURES / "instrument-library-1.datumline", INSTRUMENT_LIBRARY)
    assert library.instruments == plan.instruments


def study_in(folder):
    """It holds every kind of item and of form."""
    study = STUDIES["dowel-shaft"]()
    forms = (
        Fourier((0.001, 0.002), False, (0.5,)),
        Independent(0.003),
        Correlated(0.002, 7.0),
        Scan((0.001,) * 8),
    )
    own = Sampling(points=((1, 2, 3),))
    more = [
        Feature(name=f"F{n}", shape="circle", form=form, sampling=own)
        for n, form in enumerate(forms)
    ]
    runs = Runs(
        "runs.csv", (2, 3), (Column("Part", ("a", "b")), Column("y (in)", ("1.5", ""), "in", 25.4))
    )
    pair = Contribution(name="A", kind="readings", readings=(1.0, 2.0)), Contribution(name="B")
    study = replace(
        study,
        experiments=STUDIES["lobed-circle-factorial"]().experiments,
        physical_experiments=(PhysicalExperiment(name="Runs", runs=runs, factors=("Part",)),),
        budgets=(
            Budget(name="GUM", contributions=pair, correlations=(Correlation(name="r", r=0.5),)),
        ),
        calibrated_parts=(CalibratedPart(name="Bar", readings=(30.0, 30.001)),),
        gauge_studies=(GaugeStudy(name="R&R", runs=runs, readings=("y (in)",)),),
        batches=(
            Batch(name="Lot", parts=("1", "2"), rows=(Toleranced(name="D", values=(8.0, None)),)),
        ),
        import_notes=("A note.",),
    )
    return replace(
        study, features=(*study.features, *more), model=LinkedFile(str(folder / "a.stp"), "ef" * 32)
    )


MACHINE_KINDS = (
    Machine("Simple", 0.001, 2e-6, errors=SimpleErrors(0.002)),
    Machine("Mapped", 0.001, 2e-6, errors=MappedErrors(((1, 2, 3, 0.001, 0.002, 0.003),))),
)


def test_a_study_and_a_library_saved_in_format_1_open_whole():
    assert open_document(FIXTURES / "cmm-study-1.datumline", CMM_STUDY) == study_in(FIXTURES)
    assert (
        open_document(FIXTURES / "machine-library-1.datumline", MACHINE_LIBRARY).machines
        == MACHINE_KINDS
    )


def survey_in(folder):
    """It holds every kind of item."""
    link = LinkedFile(str(folder / "day 1.csv"), "12" * 32)
    return replace(
        wing_join(),
        sources=(survey.Source(name="Day 1", file=link, convention=survey.Convention("gon")),),
        control=(survey.NamedPoint("C", (1, 2, 3)),),
        bars=(survey.ScaleBar(name="Bar", start="A", end="B"),),
        offsets=(survey.Offset(name="Nests"),),
        taken_out=(("S1", "A"),),
        put_back=(("S2", "B"),),
        plan=link,
    )


def test_a_survey_saved_in_format_1_opens_whole():
    assert open_document(FIXTURES / "survey-1.datumline", SURVEY) == survey_in(FIXTURES)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_every_format_has_a_fixture_that_opens_whole(kind):
    """Each later fixture is the first one saved again; the standard's was given a set-up too."""
    first, *later = (
        open_document(FIXTURES / f"{kind.name}-{version}.datumline", kind)
        for version in range(1, kind.version + 1)
    )
    for document in later:
        if kind is BLADE_STANDARD:
            setup, damage = document.criteria.setup, document.criteria.damage
            assert (setup.filter, setup.probe_radius, damage.nick) == (0.08, 0.5, 0.08)
            assert document.is_released
            document = replace(document, criteria=first.criteria, release=first.release)
        assert document == first

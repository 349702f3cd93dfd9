import shutil

import pytest

from engine.airfoil import batch as batch_module
from engine.airfoil.batch import sentence_batch
from engine.airfoil.standards.criteria import Criteria, even_bands
from engine.airfoil.standards.standard import Standard
from engine.errors import Cancelled, InputError
from engine.examples.blisk import DEFECTS
from engine.formats.reading import read_sections
from engine.work import Watch


@pytest.fixture
def sentence(examples):
    nominal = read_sections(examples / "blisk-nominal.csv")
    return lambda paths, **options: sentence_batch(nominal, paths, read_sections, **options)


@pytest.fixture
def scans(examples):
    return sorted((examples / "blisk-scans").iterdir())


def test_the_example_fails_where_its_defects_were_put(sentence, scans):
    batch = sentence(scans)
    troubled = {(int(e.blade[-2:]), e.section): e for e in batch.edges if e.verdict != "pass"}
    assert troubled.keys() == DEFECTS.keys()
    for place, (defect, _) in DEFECTS.items():
        assert troubled[place].verdict == "fail"
        assert defect[:4] in troubled[place].reasons[0].lower()
    assert batch.blades["simulated-03"] == "fail"
    assert batch.blades["simulated-04"] == "pass"


def test_two_processes_give_the_same_answers(sentence, scans, monkeypatch):
    alone = sentence(scans)
    monkeypatch.setattr(batch_module, "_WORTH_SHARING", 1_000_000)
    shared = sentence(scans, workers=2)
    assert [e.figures for e in shared.edges] == [e.figures for e in alone.edges]
    assert shared.inputs == alone.inputs


def test_bad_files_do_not_stop_the_batch(sentence, scans, tmp_path):
    lines = scans[0].read_text().splitlines(keepends=True)
    files = {
        "damaged": [*lines[:4000], "DD,1.5,oops\n", *lines[4000:]],
        "short": [line for line in lines if not line.startswith("CC")],
        "stray": [line.replace("FF", "ZZ") for line in lines],
    }
    for name, content in files.items():
        (tmp_path / f"{name}.csv").write_text("".join(content))
    batch = sentence([*sorted(tmp_path.iterdir()), tmp_path / "gone.csv", scans[0]])
    errors = {(e.blade, e.section): e.reasons[0] for e in batch.edges if e.verdict == "error"}
    assert errors.keys() == {
        ("damaged", None),
        ("gone", None),
        ("short", "CC"),
        ("stray", "FF"),
        ("stray", "ZZ"),
    }
    assert errors["damaged", None].startswith("damaged.csv, line 4001: “oops”")
    assert errors["stray", "ZZ"].startswith("stray.csv, line 6003: section ZZ has no nominal")
    assert [blade for blade, verdict in batch.blades.items() if verdict == "pass"] == [
        "simulated-01"
    ]


def test_files_of_one_name_stay_separate_blades(sentence, scans, tmp_path):
    paths = [tmp_path / lot / "1.csv" for lot in "ab"]
    for path, source in zip(paths, scans[1:3], strict=True):
        path.parent.mkdir()
        shutil.copy(source, path)
    assert sentence(paths).blades == {"a/1.csv": "pass", "b/1.csv": "fail"}


def test_a_section_can_have_its_own_limits(sentence, scans):
    tight = Criteria(cvnal_bands=even_bands((1, 0.01), (1, -0.01)))
    batch = sentence(scans[:1], standard=Standard().with_own_criteria("cc", tight))
    assert [edge.section for edge in batch.edges if edge.verdict != "pass"] == ["CC"]
    with pytest.raises(InputError, match="section XX, which this nominal lacks"):
        sentence(scans[:1], standard=Standard().with_own_criteria("XX", tight))


def test_progress_and_cancelling(sentence, scans):
    seen = []
    with pytest.raises(Cancelled):
        sentence(scans, watch=Watch(lambda done, total: seen.append(done), lambda: 3 in seen))
    assert max(seen) == 3

import json
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
from msgspec.structs import replace

from engine.airfoil.batch import NominalBlade, sentence_batch
from engine.airfoil.record.database import back_up, prepare
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.record.reading import Query, history, reopen, search, trend
from engine.airfoil.record.writing import overrule, record_batch
from engine.cli.commands import run
from engine.errors import InputError
from engine.fields import with_value
from engine.formats.documents import BLADE_STANDARD, open_document, save_document
from engine.formats.reading import read_sections
from engine.jobs.watching import FolderWatch
from engine.reports.blades.batch_data import batch_json
from engine.reports.blades.batch_report import write_report
from engine.uncertainty.verdict import Verdict

MAIN = Path(__file__).parents[2] / "main.py"
NAMED = Labels("Inspector", pattern="{part}_{serial}_{operation}")


@pytest.fixture
def shop(examples, tmp_path):
    class Shop:
        record, folder = tmp_path / "Prüf record.sqlite", tmp_path / "in"
        standard = open_document(examples / "blisk.datumline", BLADE_STANDARD)
        nominal = read_sections(examples / "blisk-nominal.csv")

        def text(self, blade):
            return (examples / f"blisk-scans/simulated-{blade:02}.csv").read_text()

        def sentence(self, name, text):
            (self.folder / name).write_text(text)
            batch = sentence_batch(self.nominal, [self.folder / name], read_sections, self.standard)
            return batch, record_batch(self.record, batch, identify(batch, NAMED)[0], "Inspector")

        def verdicts(self, **query):
            return sorted(
                (e.section, e.verdict) for e in search(self.record, Query(**query)).entries
            )

    Shop.folder.mkdir()
    return Shop()


def test_a_batch_comes_back_whole_without_its_files(shop):
    shop.standard = with_value(shop.standard, ("criteria", "tolerances", "chord"), 0.5)
    batch, done = shop.sentence("P_1_mill.csv", shop.text(3))
    shutil.rmtree(shop.folder)
    again = reopen(shop.record, done.batch)
    was, now = batch_json(batch), batch_json(again)
    for edge in now["edges"]:
        assert edge["notes"][-1].startswith("Recorded as P, 1, mill")
        edge["notes"] = edge["notes"][:-1]
    assert now == was
    assert [again.detail(e).figures for e in again.edges] == [e.figures for e in batch.edges]


def test_rescans_supersede_and_overrules_keep_the_original(shop):
    shop.sentence("P_1_mill.csv", shop.text(3))
    assert shop.sentence("P_1_mill.csv", shop.text(3))[1][1:] == (0, 1, 0)
    failed = search(shop.record, Query(verdict=Verdict.FAIL)).entries[0]
    overrule(shop.record, failed.id, Verdict.PASS, "Concession 12'; --", "Chief")
    assert shop.verdicts(verdict=Verdict.FAIL) == []
    entry = search(shop.record, Query(section="bb")).entries[0]
    assert (entry.original, entry.verdict) == ("fail", "pass")
    assert (
        reopen(shop.record, 1)
        .edges[1]
        .reasons[0]
        .startswith("Overruled from fail to pass by Chief")
    )

    only_bb = "".join(row for row in shop.text(5).splitlines(True) if row[:2] in ("se", "BB"))
    assert shop.sentence("P_1_mill.csv", only_bb)[1].superseded == 6
    assert [v for _, v in shop.verdicts()] == ["error", "fail", "error", "error", "error", "error"]
    assert len(shop.verdicts(with_superseded=True)) == 12
    with pytest.raises(InputError, match="superseded"):
        overrule(shop.record, failed.id, Verdict.PASS, "again", "Chief")
    shop.sentence("P_1_mill.csv", only_bb.replace("(mm)", "(in)"))
    assert shop.verdicts(section="BB") == [("BB", "error"), ("BB", "fail")]

    shop.sentence("P_1_polish.csv", shop.text(1))
    assert {entry.operation for entry, *_ in history(shop.record, failed)} == {"mill", "polish"}
    assert trend(shop.record, Query("polish"), "section")[1][:3] == ("BB", 1, 1)
    assert shop.verdicts(words="%") == shop.verdicts(since="2999-01-01") == []


def test_a_failure_does_not_disappear(shop):
    def record(labels, **texts):
        for name, text in texts.items():
            (shop.folder / f"{name}.csv").write_text(text)
        paths = [shop.folder / f"{name}.csv" for name in texts]
        batch = sentence_batch(shop.nominal, paths, read_sections, shop.standard)
        record_batch(shop.record, batch, identify(batch, labels)[0], "")

    def failures(words):
        return len(shop.verdicts(words=words, verdict=Verdict.FAIL))

    good, bad, rotor = shop.text(1), shop.text(3), Labels(serial="D7")
    record(rotor, b1=good, b2=good)
    record(rotor, b1=bad)
    record(rotor, b2=shop.text(2))
    assert failures("D7 b1") == 1

    record(Labels(pattern="{serial}_*"), S1_a=bad)
    record(Labels(pattern="{serial}_*"), S1_b=good, S1_a=bad)
    assert failures("S1") == 1

    record(Labels(), S2=good)
    overrule(
        shop.record, search(shop.record, Query("S2")).entries[0].id, Verdict.FAIL, "Burr", "Chief"
    )
    draft, shop.standard = shop.standard, shop.standard.released("Chief", "A")
    record(Labels(), S2=good, S3=bad)
    shop.standard = draft
    record(Labels(), S3=good)
    assert (failures("S2"), failures("S3")) == (1, 1)


def test_nothing_can_be_changed_and_other_files_are_left_alone(shop, tmp_path):
    shop.sentence("P_1_mill.csv", shop.text(3))
    with closing(sqlite3.connect(shop.record)) as db:
        for change in ("UPDATE edges SET verdict = 'pass'", "DELETE FROM outlines"):
            with pytest.raises(sqlite3.IntegrityError, match="only ever added to"):
                db.execute(change)
        db.execute("INSERT INTO overrules VALUES (NULL, 1, 'fail', 'unfinished', '', '', '')")
        back_up(shop.record, tmp_path / "copy.sqlite")
    assert search(tmp_path / "copy.sqlite", Query()) == search(shop.record, Query())
    with pytest.raises(InputError, match="replaces nothing"):
        back_up(shop.record, tmp_path / "copy.sqlite")

    with closing(sqlite3.connect(tmp_path / "other.sqlite")) as db:
        db.execute("CREATE TABLE mine (x)")
    with closing(sqlite3.connect(tmp_path / "copy.sqlite")) as db:
        db.execute("PRAGMA user_version = 3")
    for name, cause in (
        ("other.sqlite", "not a Datumline"),
        ("copy.sqlite", "newer"),
        ("in/P_1_mill.csv", "not a database"),
    ):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=cause):
            prepare(tmp_path / name)
        assert (tmp_path / name).read_bytes() == before


def command(examples, record, *more, before=""):
    words = ["sentence", "--standard", examples / "blisk.datumline", "--record", record, *more]
    script = f"import main, os, sys\n{before}\nsys.exit(main.main())"
    return subprocess.Popen(
        [sys.executable, "-c", script, *words], cwd=MAIN.parent, stdout=subprocess.PIPE
    )


DIES_IN_THE_SIXTH_BLADE = """
from engine.airfoil.record import writing
add = writing._add
def dying(db, table, *row):
    if table == "details" and row[0] == 33:
        os._exit(9)
    return add(db, table, *row)
writing._add = dying
"""


def test_a_killed_run_and_two_at_once_record_each_blade_once(examples, shop):
    scans = examples / "blisk-scans"
    killed = command(examples, shop.record, scans, before=DIES_IN_THE_SIXTH_BLADE)
    killed.communicate()
    kept = search(shop.record, Query()).entries
    assert (killed.returncode, len(kept)) == (9, 30)
    assert "11 of the batch's blades are not" in reopen(shop.record, 1).edges[-1].reasons[0]
    both = [command(examples, shop.record, scans, "--json") for _ in range(2)]
    assert sum(json.loads(one.communicate()[0])["recorded"]["new"] for one in both) == 11
    entries = search(shop.record, Query(with_superseded=True)).entries
    assert len(entries) == len({(e.serial, e.section) for e in entries}) == 96
    assert entries[-30:] == kept
    assert reopen(shop.record, 1).counts == {"pass": 88, "fail": 8}


def test_drafts_are_marked_everywhere(shop, tmp_path, capsys):
    released = shop.standard.released("Chief", "B")
    save_document(tmp_path / "b.datumline", BLADE_STANDARD, released)
    assert open_document(tmp_path / "b.datumline", BLADE_STANDARD).is_released
    changed = with_value(released, ("criteria", "limits", "flank_peak"), 1.1)
    with pytest.raises(InputError, match="released already"):
        changed.released("Chief", "b")
    for number, (shop.standard, is_draft) in enumerate([(released, False), (changed, True)]):
        batch, _ = shop.sentence(f"P_{number}_mill.csv", shop.text(1))
        assert batch_json(batch)["standard"]["draft"] == is_draft
        assert search(shop.record, Query()).entries[0].revision == (None if is_draft else "B")
        for name in ("report.html", "report.csv"):
            write_report(batch, tmp_path / name)
            assert ("DRAFT" in (tmp_path / name).read_text("utf-8")) == is_draft
    assert not NominalBlade(replace(shop.nominal, sha256="other"), released).is_released


def test_names_by_pattern(shop, examples, capsys):
    assert NAMED.from_name(Path("R37_A 1_op10.csv")) == {
        "part": "R37",
        "serial": "A 1",
        "operation": "op10",
    }
    with pytest.raises(InputError, match="does not fit"):
        NAMED.from_name(Path("R37_A_1_op10.csv"))
    with pytest.raises(ValueError, match="between"):
        Labels(pattern="{part}{serial}")
    scans = [str(examples / f"blisk-scans/simulated-0{n}.csv") for n in (1, 2)]
    words = ["sentence", "--json", "--standard", str(examples / "blisk.datumline"), *scans]
    assert run([*words, "--serial", "D7", "--record", str(shop.record)]) == 0
    assert json.loads(capsys.readouterr().out)["blades"][1]["position"] == "simulated-02"
    assert run([*words, "--pattern", NAMED.pattern, "--record", str(shop.record)]) == 2
    assert len(shop.verdicts()) == 12


def test_a_watched_file_is_sentenced_once_and_only_when_whole(shop, tmp_path):
    now, text, path = [0.0], shop.text(3), shop.folder / "P_1_mill.csv"

    def start():
        blade = NominalBlade(shop.nominal, shop.standard)
        out = tmp_path / "out"
        return FolderWatch(
            shop.folder, out, blade, read_sections, NAMED, shop.record, clock=lambda: now[0]
        )

    def after(seconds):
        first = watched.next()
        now[0] += seconds
        return first or watched.next()

    watched = start()
    path.write_text(text[:50_000])
    assert after(3) is None
    with path.open("a") as file:
        file.write(text[50_000:-500])
        file.flush()
        assert after(60 if sys.platform in ("linux", "win32") else 1) is None
        file.write(text[-500:])
    arrived = after(3)
    assert json.loads(arrived.result.read_text())["counts"] == {
        "pass": 5,
        "fail": 1,
        "review": 0,
        "error": 0,
    }
    arrived.result.unlink()
    watched = start()
    assert after(60) is None
    path.write_text(shop.text(1))
    assert after(3).batch.verdict == "pass"
    (shop.folder / "P_2_mill.csv").write_text("not a scan")
    assert (after(3), after(10).batch.verdict) == (None, "error")
    assert len(shop.verdicts(with_superseded=True)) == 13


def test_the_watch_command(shop, examples):
    process = command(examples, shop.record, shop.folder, "--watch", "--json", "--settle", "0.1")
    try:
        (shop.folder / "one.csv").write_text(shop.text(1))
        line = json.loads(process.stdout.readline())
        time.sleep(0.5)
    finally:
        process.terminate()
    assert (line["verdict"], Path(line["result"]).parent.name) == ("pass", "results")
    assert process.communicate()[0] == b""
    assert len(shop.verdicts()) == 6


def test_a_record_of_format_1_opens_whole(tmp_path):
    record = shutil.copy(Path(__file__).parents[1] / "fixtures/record-1.sqlite", tmp_path)
    entries = search(Path(record), Query(with_superseded=True)).entries
    assert [(e.original, e.verdict, e.is_superseded, e.revision) for e in entries] == [
        ("pass", "review", False, "A"),
        ("fail", "fail", True, "A"),
    ]
    batch = reopen(Path(record), 1)
    edge = batch.edges[0]
    assert (batch.nominal.is_released, edge.dimensions[0].outcome) == (True, "pass")
    assert batch.detail(edge).figures.peak == pytest.approx(edge.figures.peak)

import pytest
from msgspec.structs import replace

from engine.cmm.analyses.sentencing import decide, part_verdicts
from engine.errors import InputError
from engine.formats.qif.study import read_qif
from engine.validation.cmm import simulated

INCH_HOLE = """<QIFDocument xmlns="http://qifstandards.org/xsd/qif3" versionQIF="3.0.0">
<FileUnits><PrimaryUnits><LinearUnit><UnitName>inch</UnitName>
<UnitConversion><Factor>0.0254</Factor></UnitConversion></LinearUnit></PrimaryUnits></FileUnits>
<Features><FeatureDefinitions><CircleFeatureDefinition id="1"><Diameter>1</Diameter>
</CircleFeatureDefinition></FeatureDefinitions><FeatureNominals><CircleFeatureNominal id="2">
<FeatureDefinitionId>1</FeatureDefinitionId><Location>1 2 0</Location><Normal>0 0 1</Normal>
</CircleFeatureNominal><TorusFeatureNominal id="3"/></FeatureNominals></Features>
<Characteristics><CharacteristicDefinitions><CircularityCharacteristicDefinition id="4">
<ToleranceValue>0.001</ToleranceValue><FreeState>true</FreeState>
</CircularityCharacteristicDefinition></CharacteristicDefinitions><CharacteristicNominals>
<CircularityCharacteristicNominal id="5"><CharacteristicDefinitionId>4</CharacteristicDefinitionId>
<FeatureNominalIds><Id>2</Id></FeatureNominalIds></CircularityCharacteristicNominal>
</CharacteristicNominals></Characteristics><Rules/></QIFDocument>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_inches_and_what_was_not_understood(tmp_path, encoding):
    (tmp_path / "a.qif").write_text(INCH_HOLE, encoding)
    study = read_qif(tmp_path / "a.qif")
    assert (study.features[0].position, study.features[0].diameter) == ((25.4, 50.8, 0), 25.4)
    assert study.characteristics[0].tolerance == pytest.approx(0.0254)
    assert all(word in " ".join(study.import_notes) for word in ("Torus", "FreeState", "Rules"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><QIFDocument>&b;</QIFDocument>', "entities"),
        ("<a>" * 500, "elements deep"),
        (INCH_HOLE[:600], "line 8: it is not valid XML"),
        ("<html/>", "not a QIF"),
    ],
)
def test_refusals(tmp_path, text, words):
    (tmp_path / "a.qif").write_text(text)
    with pytest.raises(InputError, match=words):
        read_qif(tmp_path / "a.qif")


def test_raw_points_give_the_commercial_results(shared):
    study = read_qif(shared / "cmm/qif/QIF_PTS_SAMPLE.QIF")
    stated, own = ({row.name: row.values[0] for row in batch.rows} for batch in study.batches)
    names = [
        "DIA_",
        "DIA_CIRCLE1",
        "DIA_2",
        "DIA_CYL",
        "RND_CIRCLE1",
        "RND_2",
        "TP_CIRCLE1",
        "TP_2",
        "PROF1",
    ]
    assert [own[name] for name in names] == pytest.approx(
        [stated[name] for name in names], abs=1e-7
    )
    # The file's flatness is of all eight points, though it cites six.
    assert any(
        "FLATA" in note and note.endswith("gives 0.006760252 mm.") for note in study.import_notes
    )
    assert any("828" in note for note in study.import_notes)


@pytest.mark.parametrize(
    ("name", "count"),
    [("WIDGET_QIF_PLAN.QIF", 22), ("simplePlan.QIF", 5), ("nist_ctc_01_asme1_ap242.qif", 14)],
)
def test_plans_import_and_simulate(shared, name, count):
    outcomes = simulated(read_qif(shared / "cmm/qif" / name), 300)
    assert len(outcomes) == count
    assert all(1e-4 < one.expanded < one.spec.width for one in outcomes.values())


def test_twenty_real_plates(shared):
    study = read_qif(shared / "cmm/qif/PlateResults_20_samples.QIF")
    found = decide(study, replace(study.batches[0], source="stated", stated=0.02), dict)
    rows = {one.row.name: one for one in found}
    assert part_verdicts(found) == ["fail"] * 20
    assert {one.verdict for one in rows["RADIUS1"].decisions} == {"fail"}
    assert rows["POSITION1"].decisions[0][::2] == ("pass", pytest.approx(4.481 - (4.5 - 0.508)))
    assert "in doubt" in rows["PERPENDICULARITY1"].problem

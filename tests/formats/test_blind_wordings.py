"""Wordings that a model wrote without sight of the readers' word lists.

Each is on simulated data whose right answer is known, and which a misreading would change. It must
be read rightly or asked about. Those in the lists called READ must be read. A few near
relations were added once the readers had been seen.
"""

import math

import numpy as np
import pytest

from engine.errors import InputError
from engine.formats.feature_points import read_feature_points
from engine.formats.reading import read_observations, read_sections
from engine.jobs.study import Study, read_measured
from engine.source import ReadOptions
from engine.tracker.survey.file_notes import Unapplied

TURNS = np.linspace(0, 2 * math.pi, 60, endpoint=False)
OUTLINE = np.column_stack([100 + 25 * np.cos(TURNS), 40 + 25 * np.sin(TURNS)])
SIGHTS = [
    (f"S{s}", f"T{t}", 20.0 + 31 * t + s, 62.0 + 7 * t, 2000.0 + 310 * t + 50 * s)
    for s in (1, 2)
    for t in range(1, 7)
]
ASKED = "asked"


@pytest.fixture
def reading(tmp_path):
    def read(reader, text, rows=()):
        """`rows` take the place of @."""
        (tmp_path / "file.csv").write_text(text.replace("@", "\n".join(rows)) + "\n", "utf-8")
        try:
            return reader(tmp_path / "file.csv")
        except InputError as error:
            assert error.line, error
            return ASKED

    return read


def cases(read, asked):
    return [
        pytest.param(must, *case, id=case[0][:50])
        for must, listed in ((True, read), (False, asked))
        for case in listed
    ]


def outline_rows(row, mm_per, blade=""):
    """x and y are measured, X and Y nominal, and dx and dy their difference."""
    return [
        row.format(n=f"P{n}", b=blade, x=x, y=y, X=x * 0.99, Y=y * 0.99, dx=x / 100, dy=y / 100)
        for n, (x, y) in enumerate((OUTLINE / mm_per).round(8), 1)
    ]


XY, TWO_XY = "AA;{x};{y}", "AA;{X};{Y};{x};{y}"
SECTIONS_READ = [
    ("Alle Angaben in Zoll\nSchnitt;X;Y\n@", XY, 25.4),
    ("Coupe;X;Y\n@\nCotes exprimées en pouces", XY, 25.4),
    ("Aube n°;Coupe;X;Y\n@", "{b};" + XY, 1),
    ("section;X [″];Y [″]\n@", XY, 25.4),
    ('section;X";Y"\n@', XY, 25.4),
    ("Probe comp on, tip dia 2\nTemperature not compensated\nsection;x;y\n@", XY, 1),
]
SECTIONS = [
    ("ALL DIMS ARE INS U.O.S.\nsection;x;y\n@", XY, 25.4),
    ("Schnitt;X;Y\n@\nAlle Werte in Tausendstel", XY, 0.001),
    ("Alle Werte in My\nSchnitt;X;Y\n@", XY, 0.001),
    ("Section;X/c;Y/c\n@\nChord = 50 mm", XY, 50),
    ("Point;X;Y\n@\nStacking point;101;43", "{n};{x};{y}", 1),
    ("Punkt;X;Y\nFädelpunkt 1;101;43\n@", "{n};{x};{y}", 1),
    ("section;x;y;comment\n@\nAA;126;40;Fehlantastung", XY + ";", 1),
    ("Tastkugelmittelpunkte, nicht radiuskorrigiert\nSchnitt;X;Y\n@", "AA;{X};{Y}", 1),
    ("Coupe;X;Y\n@\nCentre bille", "AA;{X};{Y}", 1),
    ("Output: ENGLISH\nsection;x;y\n@", XY, 25.4),
    ("(G20)\nsection;x;y\n@", XY, 25.4),
    ("Werte in 1/100 mm\nSchnitt;X;Y\n@", XY, 0.01),
    ("Valeurs en centièmes\nCoupe;X;Y\n@", XY, 0.01),
    ("Magnification 20X\nsection;x;y\n@", XY, 0.05),
    ("Coupe;X théo;Y théo;X palpé;Y palpé\n@", TWO_XY, 1),
    ("section;X;Y;X as-built;Y as-built\n@", TWO_XY, 1),
    ("Schnitt;X Vorgabe;Y Vorgabe;X erfasst;Y erfasst\n@", TWO_XY, 1),
    ("Fabr.-Nr.;Schnitt;X;Y\n@", "{b};" + XY, 1),
]


@pytest.mark.parametrize(("must", "text", "row", "mm_per"), cases(SECTIONS_READ, SECTIONS))
def test_sections(reading, must, text, row, mm_per):
    blades = ["K7", "K8"] if "{b}" in row else [""]
    rows = [line for blade in blades for line in outline_rows(row, mm_per, blade)]
    file = reading(read_sections, text, rows)
    if must or file != ASKED:
        assert len(file.sections) == len(blades)
        assert file.sections[0].points == pytest.approx(OUTLINE, abs=1e-4)


HEAD, XYZ, TWO_XYZ = "Name;X;Y;Z\n", "{n};{x};{y};0", "{n};{X};{Y};0;{x};{y};0"
POINTS_READ = [
    ('Name;"X""";"Y""";"Z"""\n@', XYZ, 25.4),
    (f"UOM=INCH\n{HEAD}@", XYZ, 25.4),
    (f"Längen in Metern\n{HEAD}@", XYZ, 1000),
    ("Nom;X (po);Y (po);Z (po)\n@", XYZ, 25.4),
    (f"Coordinates are decimal feet\n{HEAD}@", XYZ, 304.8),
    (f"{HEAD}@\nÉtendue;50;50;0", XYZ, 1),
]
POINTS = [
    ("Name;X;Y;Z;Comment\n@\nP61;100;66;0;mis-hit - do not use", XYZ + ";", 1),
    (f"PROBE COMP OFF  TIP DIA 4.0\n{HEAD}@", "{n};{X};{Y};0", 1),
    ("Pt;Northing (m);Easting (m);Elev (m)\n@", "{n};{y};{x};0", 1000),
    ("Pt;N;E;H\n@", "{n};{y};{x};0", 1),
    (f"Ausgabe zöllig\n{HEAD}@", XYZ, 25.4),
    (f"Système anglo-saxon\n{HEAD}@", XYZ, 25.4),
    (f"{HEAD}@\nUS customary", XYZ, 25.4),
    (f"Converted from mm\n{HEAD}@", XYZ, 25.4),
    ("Name;X/dm;Y/dm;Z/dm\n@", XYZ, 100),
    ("Name;X;Y;Z;ME\n@", XYZ + ";Zoll", 25.4),
    ("Punkt;Rechtswert [m];Hochwert [m];Höhe [m]\n@", XYZ, 1000),
    (f"{HEAD}@\nBarycentre;100.1;40;0", XYZ, 1),
    (f"{HEAD}@\nKreismitte;100.1;40;0", XYZ, 1),
    (f"{HEAD}@\nBest-fit centre;100.1;40;0", XYZ, 1),
    (f"{HEAD}Nullpunktversatz;10;10;0\n@", XYZ, 1),
    ("Nom;X CAO;Y CAO;Z CAO;X réel;Y réel;Z réel\n@", TWO_XYZ, 1),
    ("Name;X;Y;Z;X found;Y found;Z found\n@", TWO_XYZ, 1),
    (";Design;;;Surveyed;;\nName;X;Y;Z;X;Y;Z\n@", TWO_XYZ, 1),
    ("Nom;X nominal;Y nominal;Z nominal;Écart X;Écart Y\n@", "{n};{X};{Y};0;{dx};{dy}", 1),
]


@pytest.mark.parametrize(("must", "text", "row", "mm_per"), cases(POINTS_READ, POINTS))
def test_points(reading, must, text, row, mm_per):
    rows = outline_rows(row, mm_per)
    file = reading(lambda path: read_feature_points(path, "circle", ReadOptions()), text, rows)
    if must or file != ASKED:
        assert file.points[:, :2] == pytest.approx(OUTLINE, abs=1e-4)


def test_a_row_outside_the_series_is_kept_or_left_out_as_answered(reading):
    def counted(**answer):
        def read(path):
            return len(read_feature_points(path, "circle", ReadOptions(**answer)).points)

        return reading(read, f"{HEAD}@\nCIR1;100.1;40;0", outline_rows(XYZ, 1))

    assert [counted(), counted(skip_rows=("CIR1",)), counted(keep_rows=("CIR1",))] == [
        ASKED,
        60,
        61,
    ]


def test_a_row_outside_the_series_that_is_on_the_shape_is_a_point(reading):
    def read(path):
        return len(read_feature_points(path, "circle", ReadOptions()).points)

    assert reading(read, f"{HEAD}@\nTop;100;65;0", outline_rows(XYZ, 1)) == 61


def test_a_row_with_a_comment_against_it_is_kept_or_left_out_as_answered(reading):
    def counted(**answer):
        def read(path):
            return len(read_feature_points(path, "circle", ReadOptions(**answer)).points)

        text = "Name;X;Y;Z;Comment\n@\nP61;100;66;0;do not use"
        return reading(read, text, outline_rows(XYZ + ";", 1))

    assert counted() == ASKED
    assert (counted(skip_rows=("do not use",)), counted(keep_rows=("do not use",))) == (60, 61)


@pytest.mark.parametrize("answer", [{"probe_radius": 2.0}, {"skip_rows": ("Probe comp off",)}])
def test_a_remark_on_ball_centres_is_settled_by_a_radius_or_by_leaving_it_out(reading, answer):
    def read(path):
        return len(read_feature_points(path, "circle", ReadOptions(**answer)).points)

    assert reading(read, f"Probe comp off\n{HEAD}@", outline_rows(XYZ, 1)) == 60


def test_a_named_point_on_a_section_is_kept(reading):
    rows = outline_rows("{n};{x};{y}", 1)
    rows[30] = rows[30].replace("P31", "LE")
    file = reading(read_sections, "Point;X;Y\n@", rows)
    assert file.sections[0].points == pytest.approx(OUTLINE, abs=1e-4)


ANGLES = "Hz (deg);V (deg)"
POLAR = f"Station;Target;{ANGLES};SD\n"
OBSERVATIONS_READ = [
    (f"Aufstellung;Ziel;{ANGLES};SD (mm)\n@", "{a};{z};{d}"),
    ("Winkel in Neugrad\nStation;Ziel;Hz;V;SD (mm)\n@", "{a_gon};{z_gon};{d}"),
    (
        "Angles en grades, distances en mètres\nStation;Cible;Hz;V;Distance\n@",
        "{a_gon};{z_gon};{m}",
    ),
    ("Station;Ziel;Hz (deg);Höhenwinkel (deg);SD (mm)\n@", "{a};{up};{d}"),
    (f"Teilkreis rechtsläufig, vorläufige Werte\n{POLAR}@", "{a};{z};{d}"),
    (f"Sens horaire\n{POLAR}@", "{a};{z};{d}"),
]
OBSERVATIONS = [
    (f"{POLAR}@\nPrism const. -3 not applied", "{a};{z};{raw}"),
    (f"Cte prisme -3\n{POLAR}@", "{a};{z};{raw}"),
    (f"Distances non corrigées\n{POLAR}@", "{a};{z};{raw}"),
    (f"Station;Target;{ANGLES};SD;Comment\n@\nS2;T6;208;104;3963;ignore", "{a};{z};{d};"),
    (f"Mise en station;Point visé;{ANGLES};SD (mm)\n@", "{a};{z};{d}"),
    (f"Occupied;Sighted;{ANGLES};SD (mm)\n@", "{a};{z};{d}"),
    ("Station;Cible;Gisement (deg);Site (deg);Distance (mm)\n@", "{a};{up};{d}"),
    (f"V = 0 at the horizon\n{POLAR}@", "{a};{up};{d}"),
    (f"Teilkreis linksläufig\n{POLAR}@", "{back};{z};{d}"),
    (f"Sens trigonométrique\n{POLAR}@", "{back};{z};{d}"),
    (f"Entgegen dem Uhrzeigersinn\n{POLAR}@", "{back};{z};{d}"),
    (f"Station;Cible;{ANGLES};Distance réduite (mm)\n@", "{a};{z};{level}"),
    (f"Strecken sind horizontiert\n{POLAR}@", "{a};{z};{level}"),
    (f"{POLAR}@\nRanges in yards", "{a};{z};{yards}"),
    (f"Station;Target;{ANGLES};Distance (mm);Compensated (mm)\n@", "{a};{z};{raw};{d}"),
    (f"{POLAR}@\nS1;Satzmittel;180.0;75.0;2500.0", "{a};{z};{d}"),
    (f"Additionskonstante -3 mm\n{POLAR}@", "{a};{z};{raw}"),
]


def sight_rows(row):
    return [
        f"{station};{target};"
        + row.format(
            a=a,
            z=z,
            d=d,
            back=360 - a,
            up=90 - z,
            raw=d + 3,
            m=d / 1000,
            a_gon=a / 0.9,
            z_gon=z / 0.9,
            yards=d / 914.4,
            level=d * math.sin(math.radians(z)),
        )
        for station, target, a, z, d in SIGHTS
    ]


@pytest.mark.parametrize(("must", "text", "row"), cases(OBSERVATIONS_READ, OBSERVATIONS))
def test_observations(reading, must, text, row):
    plain = reading(read_observations, POLAR + "@", sight_rows("{a};{z};{d}")).readings
    file = reading(read_observations, text, sight_rows(row))
    is_asked = file == ASKED or any(isinstance(note, Unapplied) for note in file.notes)
    assert not (must and is_asked)
    if not is_asked:
        assert [sight[:3] for sight in file.readings] == [sight[:3] for sight in plain]
        assert np.allclose([s[3] for s in file.readings], [s[3] for s in plain], 0, 1e-6)


LONG = "Serial;Characteristic;"
BAND, FIT = (10.08, 9.95, 10.05), (10.01, 10.02, 10.05)  # the value and its limits
PARTS_READ = [
    (LONG + "Nominal (mm);+Tol (µm);-Tol (µm);Actual (mm)\nA1;B;10;50;50;10.08", BAND),
    ("Teil;B\nOSG;10,05\nUSG;9,95\nOEG;10,09\nUEG;9,91\nA1;10,08\nA2;10,00", BAND),
    ("Teil;Merkmal;UGW;OGW;Ist;Befund\nA1;B;9,95;10,05;10,08;Ausschuss", BAND),
    ("Pièce;Caractéristique;LSL;USL;Mesure;Sanction\nA1;B;9,95;10,05;10,08;Rebut", BAND),
    (LONG + "LSL;USL;Actual;Disposition\nA1;B;9.95;10.05;10.08;Scrap", BAND),
    (LONG + "Nominal;Upper tol;Lower tol;Actual\nA1;B;10;+0.05;+0.02;10.01", FIT),
]
PARTS = [
    ("Seriennr;Merkmal;Istmaß;Kleinstmaß;Größtmaß\nA1;B;10,08;9,95;10,05", BAND),
    ("Werkstück;Prüfmerkmal;Nennmaß;oberes Abmaß;unteres Abmaß;Ist\nA1;B;10;0,05;0,02;10,01", FIT),
    ("N° de série;Cote;Nominal;ES;EI;Relevé\nA1;B;10;0,05;0,02;10,01", FIT),
    (LONG + "Nominal;+Tol;-Tol;Actual\nA1;B;10;+0.05;+0.02;10.01", FIT),
    ("Serial;B\nNominal;10\n+tol;0.05\n-tol;+0.02\nA1;10.01", FIT),
    ("Pièce;Caractéristique;Nominal;IT;Mesure\nA1;B;10;0,1;10,08", BAND),
    (LONG + "Nominal;Tolerance band;Actual\nA1;B;10;0.1;10.08", BAND),
    (LONG + "Nominal;Total Tol;Actual\nA1;B;10;0.1;10.08", BAND),
    (LONG + "Go;No-Go;Actual\nA1;B;9.95;10.05;10.08", BAND),
    ("Teil;Merkmal;Soll;UT;OT;Ist\nA1;B;10;9,95;10,05;10,08", BAND),
    ("Pièce;Caractéristique;Cote mini;Cote maxi;Valeur\nA1;B;9,95;10,05;10,08", BAND),
    ("Abmaße in µm\nTeil;Merkmal;Soll;+Tol;-Tol;Ist\nA1;B;10;50;-50;10,08", BAND),
    (LONG + "Nominal;+Tol;-Tol;Actual\nA1;B;10;5;-5;10.08\nTolerances are in hundredths", BAND),
    (LONG + "Nominal;Tol (%);Actual\nA1;B;10;0.5;10.08", BAND),
    (LONG + "Nominal;±Tol (%);Actual\nA1;B;10;0.5;10.08", BAND),
    (LONG + "Requirement;Results\nA1;B;10 ±0.05;10.08", BAND),
    ("Serial;B\nDrawing max;10.05\nDrawing min;9.95\nA1;10.08\nA2;10.00", BAND),
    ("Pièce;B\nBorne sup.;10,05\nBorne inf.;9,95\nA1;10,08\nA2;10,00", BAND),
    (LONG + "Actual;Upper control limit;Lower spec;Upper spec\nA1;B;10.08;10.1;9.95;10.05", BAND),
    (LONG + "LSL;USL;Actual;Recheck\nA1;B;9.95;10.05;10.00;10.08", BAND),
]


@pytest.mark.parametrize(("must", "text", "expected"), cases(PARTS_READ, PARTS))
def test_parts(reading, must, text, expected):
    """To say that the file is in mm must not open the way to a misreading."""
    options = ReadOptions(units_given=True)
    batch = reading(lambda path: read_measured(Study(), [path], options), text)
    if must or batch != ASKED:
        (row,) = batch.rows
        assert (batch.parts[0], row.values[0], *row.limits) == ("A1", *expected)

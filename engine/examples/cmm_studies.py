"""Studies after Lobato 2011. It does not give the parts' dimensions, so these are made up."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from engine.cmm.analyses.design import Experiment, Factor, Response
from engine.cmm.model.features import Construction, Feature, Form, Fourier, Lobes, NoForm, Sampling
from engine.cmm.model.machine import MACHINES, Expansion, Machine, Probe, SimpleErrors, Temperature
from engine.cmm.study import Characteristic, CharacteristicKind, DatumSystem, Settings, Study
from engine.formats.documents import CMM_STUDY, SUFFIX, encode_document

MACHINE = {machine.name: machine for machine in MACHINES}


def within(kelvin: float, cte: float = 11.5e-6) -> Temperature:
    return Temperature(
        True, Expansion(cte, temperature_range=kelvin), Expansion(8e-6, temperature_range=kelvin)
    )


def _wanted(
    feature: str, words: str, kind: CharacteristicKind, tolerance: float, **more: Any
) -> Characteristic:
    return Characteristic(
        name=f"{feature} {words}", kind=kind, feature=feature, tolerance=tolerance, **more
    )


def lobed_circle() -> Study:
    """Tables 12 and 13, at the middle of their three noise levels."""
    circle = Feature(
        name="LS", shape="circle", diameter=10.0, sampling=Sampling(17), form=Lobes(3, 0.021)
    )
    features = (
        circle,
        replace(circle, name="MI", method="mi"),
        replace(circle, name="MC", method="mc"),
    )
    return Study(
        settings=Settings("Lobed circle (simulated)"),
        machine=Machine("Simple noise", 0.0048, 0.0, errors=SimpleErrors(0.00289)),
        probe=Probe(),
        temperature=within(0.0),
        features=features,
        characteristics=(
            *(_wanted(fit.name, "diameter", "size", 0.1) for fit in features),
            *(_wanted(fit.name, "position", "position", 0.2) for fit in features),
            _wanted("LS", "roundness", "roundness", 0.15),
        ),
    )


def lobed_circle_factorial() -> Study:
    """Table 14: 81 combinations, three times over."""
    study = lobed_circle()
    circles = tuple(circle.name for circle in study.features)
    radii = tuple(_wanted(name, "radius", "radius", 0.05) for name in circles)
    responses = [
        Response(
            name=f"{radius.name.lower()} {figure}", characteristic=radius.name, statistic=figure
        )
        for figure in ("sd", "mean")
        for radius in radii
    ]
    factors = (
        Factor(name="lobes", of=circles, setting="form.order", levels="2; 3; 5"),
        Factor(name="amplitude", of=circles, setting="form.amplitude", levels="6; 13; 21"),
        Factor(name="noise", setting="machine.errors.sigma", levels="1.44; 2.89; 4.33"),
        Factor(name="points", of=circles, setting="sampling.count", levels="4; 9; 17"),
    )
    return replace(
        study,
        settings=Settings("Lobed circle, factorial experiment (simulated)"),
        characteristics=radii,
        experiments=(Experiment(name="Factorial", factors=factors, responses=tuple(responses)),),
    )


def length_bars(
    machine: str = "CMM-1", lengths: tuple[float, ...] = (30, 110, 410, 610, 810)
) -> Study:
    """Table 23: bars along X, with one point on each end."""
    ends = [
        Feature(
            name=f"{length:g} {end}",
            shape="point",
            position=(side * length / 2, 25.0 * row, 0.0),
            direction=(side, 0.0, 0.0),
        )
        for row, length in enumerate(lengths)
        for end, side in (("left", -1.0), ("right", 1.0))
    ]
    widths = [
        Characteristic(
            name=f"{length:g} mm bar",
            kind="width",
            feature=f"{length:g} left",
            other=f"{length:g} right",
            tolerance=0.03,
        )
        for length in lengths
    ]
    return Study(
        settings=Settings("Length bars (simulated)"),
        machine=MACHINE[machine],
        probe=Probe(),  # the length test already holds its errors
        temperature=within(0.2),
        features=tuple(ends),
        characteristics=tuple(widths),
    )


def dowel_shaft() -> Study:
    """Section 3.5: dowel holes in a flange, placed from the axis through two journals."""
    journal = Feature(
        name="A",
        shape="circle",
        side="boss",
        diameter=90.0,
        position=(0.0, 0.0, 30.0),
        sampling=Sampling(9),
        form=Lobes(3, 0.002),
    )
    holes = [
        Feature(
            name=f"Dowel {number + 1}",
            shape="cylinder",
            position=(
                round(70 * math.cos(number * math.pi / 2), 6),
                round(70 * math.sin(number * math.pi / 2), 6),
                394.0,
            ),
            diameter=8.0,
            length=12.0,
            sampling=Sampling(5, 2),
            form=Lobes(3, 0.001),
        )
        for number in range(4)
    ]
    face = Feature(
        name="Flange",
        shape="plane",
        position=(0.0, 0.0, 400.0),
        length=110.0,
        width=110.0,
        sampling=Sampling(3, 2),
    )
    position = partial(
        _wanted,
        words="position",
        kind="position",
        tolerance=0.1,
        frame="A-B",
        modifier="maximum",
        size_tolerance=0.01,
    )
    return Study(
        settings=Settings("Dowel holes in a shaft (simulated)"),
        machine=MACHINE["Machine W"],
        temperature=within(1.0),
        features=(journal, replace(journal, name="B", position=(0.0, 0.0, 330.0)), face, *holes),
        constructions=(
            Construction(name="Axis", kind="line", of=("A", "B")),
            Construction(name="Pattern", kind="pattern", of=tuple(hole.name for hole in holes)),
        ),
        frames=(DatumSystem(name="A-B", primary="Axis", secondary="Flange", tertiary="Dowel 1"),),
        characteristics=(
            _wanted("Dowel 1", "diameter", "size", 0.02),
            *(position(hole.name) for hole in holes[1:]),
            _wanted("Pattern", "diameter", "size", 0.1),
            _wanted("Pattern", "concentricity", "concentricity", 0.05, frame="A-B"),
            _wanted("Flange", "run-out", "runout", 0.05, frame="A-B"),
        ),
    )


def artefact_b(is_dense: bool) -> Study:
    """Figure 59, probed by table 25's strategy I or III."""

    def probing(basic: tuple[int, int], dense: tuple[int, int]) -> Sampling:
        return Sampling(*(dense if is_dense else basic))

    circles = probing((4, 1), (13, 1))
    forms: list[Form] = [
        Lobes(3, 0.010),
        Lobes(4, 0.020),
        Lobes(5, 0.025),
        Fourier((0.0074, 0.0073, 0.0073)),
        NoForm(),
        NoForm(),
    ]
    holes = [
        Feature(
            name=f"{number + 1}B",
            shape="circle",
            position=(
                round(32 * math.cos(number * math.pi / 3), 3),
                round(32 * math.sin(number * math.pi / 3), 3),
                -2.0,
            ),
            diameter=12.0,
            sampling=circles,
            form=form,
        )
        for number, form in enumerate(forms)
    ]
    others = (
        Feature(
            name="Top", shape="plane", length=96.0, width=96.0, sampling=probing((5, 1), (5, 3))
        ),
        Feature(
            name="Side",
            shape="line",
            position=(0.0, -50.0, -2.0),
            direction=(1.0, 0.0, 0.0),
            across=(0.0, -1.0, 0.0),
            length=90.0,
            sampling=probing((3, 1), (11, 1)),
        ),
        Feature(
            name="Spigot",
            shape="circle",
            side="boss",
            position=(0.0, 0.0, 3.0),
            diameter=24.0,
            sampling=circles,
        ),
        Feature(
            name="Cone",
            shape="cone",
            position=(-36.0, 36.0, -4.0),
            diameter=10.0,
            length=6.0,
            sampling=probing((4, 2), (11, 3)),
        ),
        Feature(
            name="Sphere",
            shape="sphere",
            position=(36.0, 36.0, 0.0),
            direction=(0.0, 0.0, -1.0),
            diameter=14.0,
            sampling=probing((4, 1), (8, 3)),
        ),
        Feature(
            name="Scallop",
            shape="circle",
            position=(62.0, -62.0, -2.0),
            across=(-0.26, 0.97, 0.0),
            diameter=60.0,
            extent=math.radians(60),
            sampling=probing((5, 1), (17, 1)),
        ),
    )
    return Study(
        settings=Settings(f"Artefact B, {'dense' if is_dense else 'basic'} probing (simulated)"),
        machine=MACHINE["Machine M"],
        temperature=within(0.5, 16e-6),
        features=(*others, *holes),
        frames=(DatumSystem(name="Datum CS", primary="Top", secondary="Side", tertiary="Spigot"),),
        characteristics=(
            *(_wanted(hole.name, "diameter", "size", 0.05) for hole in holes),
            *(_wanted(hole.name, "position", "position", 0.05, frame="Datum CS") for hole in holes),
            _wanted("3B", "roundness", "roundness", 0.1),
            _wanted("Spigot", "diameter", "size", 0.05),
            _wanted("Sphere", "diameter", "size", 0.05),
            _wanted("Scallop", "diameter", "size", 0.2),
            _wanted("Cone", "angle", "angle", 0.05),
            _wanted("Top", "flatness", "flatness", 0.02),
        ),
    )


STUDIES: dict[str, Callable[[], Study]] = {
    "lobed-circle": lobed_circle,
    "lobed-circle-factorial": lobed_circle_factorial,
    "length-bars": length_bars,
    "dowel-shaft": dowel_shaft,
    "artefact-b-basic": partial(artefact_b, False),
    "artefact-b-dense": partial(artefact_b, True),
}


def study_files(name: str, folder: Path) -> Iterator[tuple[Path, bytes]]:
    document = folder / f"{name}{SUFFIX}"
    yield document, encode_document(document, CMM_STUDY, STUDIES[name]())
    if name == "dowel-shaft":
        yield folder / "dowel-shaft-parts.csv", _DOWEL_SHAFT_PARTS.encode()


_DOWEL_SHAFT_PARTS = """# Made-up values, of no real part
serial,Dowel 1 diameter (mm),Flange run-out (mm)
A1,8.002,0.021
A2,8.009,0.018
A3,7.997,0.064
"""

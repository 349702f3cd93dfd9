"""A simulated plate with holes, a slot and a shaft; in any pose, and as it is really measured."""

import numpy as np
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from engine.cmm.analyses.measured import Probed, measure
from engine.cmm.model.features import Construction, Feature, Sampling
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic, DatumSystem, Settings, Study

HOLES = {"H1": (20, 15), "H2": (80, 15), "H3": (80, 45), "H4": (20, 45)}


def plane(name, position, direction, across, length, width, **more):
    given = {"sampling": Sampling(4, 3, margin=0.0), "length": length, "width": width, **more}
    return Feature(
        name=name, shape="plane", position=position, direction=direction, across=across, **given
    )


def cylinder(name, position, diameter=10.0, **more):
    given = {"sampling": Sampling(8, 3, margin=0.0), "diameter": diameter, **more}
    return Feature(name=name, shape=given.pop("shape", "cylinder"), position=position, **given)


FEATURES = (
    plane("A", (50, 30, 0), (0, 0, 1), (1, 0, 0), 100, 60),
    plane("B", (50, 0, -10), (0, -1, 0), (1, 0, 0), 100, 20),
    plane("C", (0, 30, -10), (-1, 0, 0), (0, 1, 0), 60, 20),
    plane("Side 1", (50, 25, -10), (0, 1, 0), (1, 0, 0), 40, 20),
    plane("Side 2", (50, 35, -10), (0, -1, 0), (1, 0, 0), 40, 20),
    *(cylinder(name, (x, y, -10)) for name, (x, y) in HOLES.items()),
    *(cylinder(f"J{n}", (50, 30, 30 * n), 20.0, side="boss") for n in (1, 2, 3)),
    cylinder("Taper", (50, 30, 120), 20.0, shape="cone", angle=0.6, side="boss"),
    plane(
        "Face",
        (50, 30, 130),
        (0, 0, 1),
        (1, 0, 0),
        24,
        8,
        sampling=Sampling(8, 3, margin=0.0, has_rings=True),
    ),
    Feature(name="Ball", shape="sphere", position=(90, 30, 10), side="boss"),
)
BUILT = (
    Construction(name="Slot", kind="midpoint", of=("Side 1", "Side 2")),
    Construction(name="J1-J3", kind="group", of=("J1", "J3")),
    Construction(name="Holes", kind="group", of=tuple(HOLES)),
    Construction(name="Walls", kind="group", of=("Side 1", "Side 2", "H1")),
)


def frame(*datums, **more):
    return DatumSystem(
        name="F", **dict(zip(("primary", "secondary", "tertiary"), datums, strict=False)), **more
    )


def callout(kind, feature, **more):
    return Characteristic(
        **{"name": f"of {feature}", "kind": kind, "feature": feature, "frame": "F", **more}
    )


def study_of(datums, *specs, features=FEATURES, built=BUILT, standard="iso", methods=None):
    features = tuple(replace(f, method=(methods or {}).get(f.name, "ls")) for f in features)
    specs = tuple(spec if datums else replace(spec, frame="") for spec in specs)
    study = Study(
        settings=Settings(standard=standard, trials=3000),
        features=features,
        constructions=built,
        frames=(datums,) * bool(datums),
        characteristics=specs,
    )
    return study.narrowed([spec.name for spec in specs])


def nominal_points(study):
    setup = Setup(study)
    assert setup.is_ready, setup.problems
    return {name: setup.ideal.points(name)[0] for name in setup.forms}


def readings(study, points, seed=0):
    """The drawing is put in a random pose, and the part a little off that on the table."""
    generator = np.random.default_rng(seed)
    turn, shift = Rotation.random(random_state=seed), generator.uniform(-300, 300, 3)
    off = Rotation.from_rotvec(generator.normal(0, 0.003, 3)), generator.normal(0, 0.3, 3)

    def turned(*vectors, by=0):
        return [tuple((turn.apply(np.array(v, float)) + by).tolist()) for v in vectors]

    def posed(f):
        direction, across = turned(f.direction, f.across)
        return replace(
            f,
            position=turned(f.position, by=shift)[0],
            direction=direction,
            across=across,
            sites=tuple(turned(*f.sites, by=shift)),
            normals=tuple(turned(*f.normals)),
        )

    specs = tuple(replace(s, direction=turned(s.direction)[0]) for s in study.characteristics)
    setup = Setup(replace(study, features=tuple(map(posed, study.features)), characteristics=specs))
    assert setup.is_ready, setup.problems
    probed = {n: Probed(turn.apply(off[0].apply(p) + off[1]) + shift) for n, p in points.items()}
    values, problems = measure(setup, probed)
    return problems or {name.removeprefix("of "): value for name, value in values.items()}

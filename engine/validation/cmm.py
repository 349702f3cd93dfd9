"""Lobato 2011, chapters 2 and 3; and Forbes et al. on the form error of datums."""

from collections.abc import Iterator, Mapping
from typing import Any

from msgspec.structs import replace

from engine.cmm.model.features import Feature, Independent, Lobes, Sampling
from engine.cmm.model.machine import Machine, Probe, SimpleErrors
from engine.cmm.outcome import Outcome
from engine.cmm.propagation import LinearPropagation
from engine.cmm.setup import Setup
from engine.cmm.simulation import simulate
from engine.cmm.study import Characteristic, DatumSystem, Study
from engine.examples.cmm_studies import artefact_b, within
from engine.geometry.fitting import Method
from engine.validation.case import Case, cases, closed_form, published

# By noise, in µm: standard deviations in µm, and then mean radii in mm.
_LOBED = {
    1.44: ((0.35, 0.82, 0.81, 0.49, 1.4), (4.9799, 5.0201)),
    2.89: ((0.70, 1.54, 1.56, 0.98, 2.3), (4.9797, 5.0203)),
    4.33: ((1.04, 2.27, 2.21, 1.47, 3.2), (4.9793, 5.0207)),
}
_METHODS: dict[Method, str] = {"ls": "least-squares", "mi": "inscribed", "mc": "circumscribed"}


def noisy(sigma: float, **items: Any) -> Study:
    """A study whose only errors are its form, and this noise."""
    machine = Machine("Noise", 0.001, 0.0, errors=SimpleErrors(sigma))
    return Study(**{"machine": machine, "probe": Probe(), "temperature": within(0), **items})


def wanted(kind: Any, feature: str, **more: Any) -> Characteristic:
    return Characteristic(name=f"{feature} {kind}", kind=kind, feature=feature, **more)


def simulated(
    study: Study, trials: int = 20_000, split: bool = False, **settings: Any
) -> Mapping[str, Outcome]:
    changed = replace(study.settings, trials=trials, **settings)
    return simulate(Setup(replace(study, settings=changed)), split=split).outcomes


def lobed_circle() -> Iterator[Case]:
    """The thesis's 1,000 trials fix a standard deviation to 2 %, so 6 % is three times that."""
    source = published("Lobato 2011, tables 12 and 13")
    circle = Feature(
        name="",
        shape="circle",
        diameter=10.0,
        side="boss",
        sampling=Sampling(17),
        form=Lobes(3, 0.021),
    )
    features = tuple(replace(circle, name=method, method=method) for method in _METHODS)
    specs = tuple(wanted(kind, one.name) for one in features for kind in ("size", "position"))
    for sigma, (spreads, means) in _LOBED.items():
        found = simulated(noisy(sigma / 1000, features=features, characteristics=specs), 10_000)
        title = f"Lobed circle, noise {sigma} µm:"
        sds = {
            f"{title} {w} radius, sd (µm)": 500 * found[f"{m} size"].u for m, w in _METHODS.items()
        }
        for method in list(_METHODS)[:2]:
            centres = found[f"{method} position"].centres
            assert centres is not None
            sds[f"{title} {_METHODS[method]} centre, sd (µm)"] = 1000 * float(centres.std())
        yield from cases(source, sds, spreads, sds.values(), share=0.06)
        # The true inscribed and circumscribed radii are 5 ∓ 0.021.
        radii = 4.979 + found["mi size"].bias / 2, 5.021 + found["mc size"].bias / 2
        names = [f"{title} mean {word} radius (mm)" for word in list(_METHODS.values())[1:]]
        yield from cases(source, names, means, radii, 1.5e-4)


def artefact_holes() -> Iterator[Case]:
    source = published("Lobato 2011, chapter 3")
    yield Case(
        "Hole 2B, four points: U (mm)",
        source,
        0.057,
        simulated(artefact_b(False))["2B diameter"].expanded,
        0.001,
    )
    for name, lobes, expected, basis in (
        ("2B in phase", Lobes(4, 0.020, False), 0.040, closed_form("Twice the amplitude")),
        ("2A", Lobes(4, 0.015), 0.042, source),
    ):
        hole = Feature(name="H", shape="circle", diameter=12.0, sampling=Sampling(4), form=lobes)
        found = simulated(noisy(0.0001, features=(hole,), characteristics=(wanted("size", "H"),)))
        yield Case(
            f"Hole {name}, four points: U (mm)", basis, expected, found["H size"].expanded, 0.001
        )


def datum_form() -> Iterator[Case]:
    """The paper's errors of scale and squareness are not published, which leaves 4 %."""

    def circle(name: str, x: float, microns: float) -> Feature:
        form = Independent(microns / 1000)
        return Feature(
            name=name, shape="circle", position=(x, 20.0, 0.0), sampling=Sampling(4), form=form
        )

    top = Feature(name="Top", shape="plane", length=90.0, width=90.0, sampling=Sampling(3, 2))
    side = Feature(
        name="Side", shape="line", direction=(1.0, 0, 0), across=(0, -1.0, 0), length=90.0
    )
    holes = [circle("H1", 30.0, 5), circle("H2", -30.0, 10), circle("H3", 15.0, 12)]
    frame = DatumSystem(name="F", primary="Top", secondary="Side", tertiary="Spigot")
    specs = tuple(wanted("coordinate", hole.name, frame="F") for hole in holes)
    for table, form, spigot, in_frame in (
        (1, 0.5, (0.50, 0.36), (3.71, 7.12, 8.56)),
        (2, 10, (7.08, 5.01), (7.98, 10.02, 11.10)),
    ):
        features = (top, side, circle("Spigot", 0.0, form), *holes)
        study = noisy(0.0005, features=features, frames=(frame,), characteristics=specs)
        linear, source = LinearPropagation(Setup(study)), published(f"Forbes et al., table {table}")
        spreads: list[Any] = [linear.feature(one.name, frame) for one in features[2:]]
        datum, *found = spreads
        names = [f"Datum form {form} µm: spigot's {what}, u (µm)" for what in ("centre", "radius")]
        yield from cases(
            source, names, spigot, (1000 * datum.in_machine[0], 1000 * datum.radius), share=0.04
        )
        for what, expected, values in (
            ("centre on the machine", (3.65, 7.10, 8.53), [one.in_machine[0] for one in found]),
            ("radius", (2.51, 5.01, 6.01), [one.radius for one in found]),
            ("centre in the frame", in_frame, [one.in_frame[0] for one in found]),
            (
                "centre in the frame, by Monte Carlo",
                in_frame,
                [o.u for o in simulated(study).values()],
            ),
        ):
            names = [f"Datum form {form} µm: {hole.name} {what}, u (µm)" for hole in holes]
            yield from cases(source, names, expected, [1000 * u for u in values], share=0.04)


GROUPS = (lobed_circle, artefact_holes, datum_form)

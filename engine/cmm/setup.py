"""A study made ready to run, or the reasons that it cannot be."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.alignment import Alignment, Motion
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.constructions import construct
from engine.cmm.gdt.part import Part
from engine.cmm.model.features import FULL, Construction, Feature
from engine.cmm.model.form import FormField, aliasing, form_of
from engine.cmm.sources import Source, noise_sigmas, systematic_sources
from engine.cmm.study import Characteristic, DatumSystem, Study
from engine.errors import InputError, Problem
from engine.fields import check_document
from engine.geometry.fitting import Method
from engine.geometry.shapes import Element, stepped
from engine.geometry.vectors import rotation_matrix
from engine.uncertainty.quantities import phrase

MACHINE = "\tmachine"  # stands for the machine, and cannot be the name of an item
# Over a gap of half a turn an inscribed circle can escape. Chosen to leave 11° of margin.
_WIDEST_GAP = 0.47 * FULL
# A trial shift in mm and rotation in rad, and the change in mm that shows a frame to be loose.
# Chosen so that the effect of either is far above the limit, and rounding is far below it.
_SHIFT, _ROTATION, _UNMOVED = 1e-3, 1e-5, 1e-6


class Setup:
    """Raises InputError for a study that no file could hold, such as one with k = −2.

    Whatever else is wrong with it is listed in `problems`.
    """

    def __init__(self, study: Study) -> None:
        check_document(study.core, "CMM study")
        self.study = study
        self.problems: list[Problem] = []
        self.recipe: dict[str, Feature | Construction] = {}
        self.nominals: dict[str, Element] = {}
        self.forms: dict[str, FormField] = {}
        self.alignments: dict[str, Alignment] = {}
        self.evaluators: dict[str, Evaluator] = {}
        self.sources: list[Source] = []
        self.rows: dict[str, slice] = {}
        self.noise = noise_sigmas(study)
        self._constant_fits: dict[str, Part] = {}
        for item in study.items:
            with self._checking(item.name, item.name):
                self._add(item)
        if self.forms:
            probed = [field.surface.probed for field in self.forms.values()]
            self.points, self.normals = (
                np.concatenate([spots[part] for spots in probed]) for part in (0, 1)
            )
            with self._checking(MACHINE, study.machine.name):
                self.sources = systematic_sources(study, self.points, self.normals)
        if not study.characteristics:
            self.problems.append(
                Problem("", f"Add a {'characteristic' if study.features else 'feature'} to begin.")
            )
        self.problems.sort(key=lambda problem: not problem.is_fatal)

    @property
    def is_ready(self) -> bool:
        return not any(problem.is_fatal for problem in self.problems)

    @cached_property
    def ideal(self) -> Part:
        """The nominal part, measured without error."""
        return self.stepped({})

    def stepped(self, steps: Mapping[str, Floats]) -> Part:
        """The nominal part, with small changes to the parameters of some features."""

        def ready(name: str, method: Method) -> Element:
            nominal = self.nominals[name]
            return (
                stepped(nominal.repeated(len(steps[name])), steps[name])
                if name in steps
                else nominal
            )

        return Part(
            self.recipe,
            self.nominals,
            lambda name: self.forms[name].surface.probed.points[None],
            ready,
        )

    def measured(self, errors: Floats) -> Part:
        """`errors` is (points, 3, trials), over all features."""
        points = (self.points[..., None] + errors).transpose(2, 0, 1)
        return Part(self.recipe, self.nominals, lambda name: points[:, self.rows[name]])

    def true(self, weights: Mapping[str, Floats], generator: np.random.Generator) -> Part:
        """The parts with these form errors, known everywhere and without error.

        Each feature's `weights` are (weights, trials). Its true least-squares fit is linear in
        them, so only the other criteria are fitted to the dense points.
        """

        def points(name: str) -> Floats:
            field = self.forms[name]
            drawn = weights[name] if field.is_random else weights[name][:, :1]
            heights = np.vstack([field.whole(drawn, generator), field.probed @ drawn])
            places, normals = (
                np.vstack(pair)
                for pair in zip(field.surface.dense[:2], field.surface.probed[:2], strict=True)
            )
            return np.asarray(places + heights.T[..., None] * normals)

        def ready(name: str, method: Method) -> Element | None:
            field = self.forms[name]
            if field.is_always_alike:
                return self._alike(name).fit(name, method)
            steps = (field.true_gain @ weights[name]).T
            return (
                stepped(self.nominals[name].repeated(len(steps)), steps) if method == "ls" else None
            )

        def form(name: str) -> Floats | None:
            return self._alike(name).form(name) if self.forms[name].is_always_alike else None

        return Part(self.recipe, self.nominals, points, ready, form)

    def _alike(self, name: str) -> Part:
        if name not in self._constant_fits:
            field = self.forms[name]
            places, normals, _ = field.surface.dense
            points = (places + field.dense @ field.reference * normals)[None]
            self._constant_fits[name] = Part(self.recipe, self.nominals, lambda _: points)
        return self._constant_fits[name]

    def features_behind(self, names: Collection[str]) -> list[str]:
        """The probed features that these are, or are constructed from."""
        probed: list[str] = []
        for name in filter(None, names):
            item = self.recipe[name]
            probed += self.features_behind(item.of) if isinstance(item, Construction) else [name]
        return list(dict.fromkeys(probed))

    @contextmanager
    def _checking(self, key: str, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems.append(Problem(key, phrase("{}: {}.", name, error.cause)))

    def _need(self, names: Collection[str]) -> None:
        for name in names:
            if not name:
                raise InputError("choose its feature")
            if name not in self.nominals:
                raise InputError(
                    f"it needs {name}, which "
                    f"{'cannot be used' if self.study.find(name) else 'is not in the study'}"
                )

    def _add(self, item: Feature | Construction | DatumSystem | Characteristic) -> None:
        if isinstance(item, Feature):
            self._add_feature(item)
        elif isinstance(item, Construction):
            self._need(item.of)
            self.nominals[item.name] = construct(
                item.kind, [self.nominals[name] for name in item.of], None
            )
            self.recipe[item.name] = item
        elif isinstance(item, DatumSystem):
            self._need((item.primary, *item.features))
            if item.modifier != "none":
                raise InputError(
                    "a material modifier on a datum lets the frame float, which cannot be "
                    "simulated here"
                )
            self.alignments[item.name] = Alignment([self.nominals[name] for name in item.features])
        else:
            self._add_characteristic(item)

    def _add_feature(self, feature: Feature) -> None:
        field = form_of(feature)
        surface = field.surface
        if feature.method in ("mi", "mc"):
            angles = np.sort(surface.probed.angles % FULL)
            if (
                feature.shape == "sphere"
                or np.diff(angles, prepend=angles[-1] - FULL).max() > _WIDEST_GAP
            ):
                raise InputError(
                    "an inscribed or circumscribed fit needs points well over half way round"
                )
        start = sum(len(earlier.probed) for earlier in self.forms.values())
        self.rows[feature.name] = slice(start, start + len(field.probed))
        self.forms[feature.name], self.nominals[feature.name], self.recipe[feature.name] = (
            field,
            surface.nominal,
            feature,
        )
        self._warn(feature.name, aliasing(feature))

    def _warn(self, name: str, warning: str | None) -> None:
        if warning:
            self.problems.append(Problem(name, phrase("{}: {}.", name, warning), False))

    def _add_characteristic(self, spec: Characteristic) -> None:
        self._need([spec.feature, *filter(None, [spec.partner])])
        frame = self.study.find(spec.datums)
        if spec.datums and spec.datums not in self.alignments:
            raise InputError(
                f"its datum reference frame {spec.datums} "
                f"{'cannot be used' if frame else 'is not in the study'}"
            )
        evaluator = Evaluator(
            spec, frame if isinstance(frame, DatumSystem) else None, self.recipe, self.nominals
        )
        if evaluator.alignment and self._floats(evaluator):
            raise InputError(
                f"{spec.datums} leaves it free to shift or rotate: give the frame another datum"
            )
        spec.check_tolerances()
        self._warn(spec.name, spec.definition.warning(evaluator))
        self.evaluators[spec.name] = evaluator

    def _floats(self, evaluator: Evaluator) -> bool:
        """Whether its value depends on where the whole part lies, which a frame should prevent.

        The ideal part is moved along and about each axis, as six trials.
        """
        rotations = [*[np.eye(3)] * 3, *(rotation_matrix(_ROTATION * axis).T for axis in np.eye(3))]
        motion = Motion(np.array(rotations), np.vstack([_SHIFT * np.eye(3), np.zeros((3, 3))]))
        nominals = {
            name: motion.element(nominal.repeated(6)) for name, nominal in self.nominals.items()
        }
        moved = Part(
            self.recipe,
            nominals,
            lambda name: motion.points(self.ideal.points(name)),
            lambda name, _: nominals[name],
        )
        return bool(
            np.abs(evaluator.values(moved, moved) - evaluator.values(self.ideal, self.ideal)).max()
            > _UNMOVED
        )

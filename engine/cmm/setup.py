"""A study made ready to run, or the reasons that it cannot be."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, cached_property

import numpy as np

from engine.arrays import Floats
from engine.cmm.assumptions import with_assumed_heights
from engine.cmm.gdt.alignment import Alignment
from engine.cmm.gdt.characteristics import Evaluator, ideal_part
from engine.cmm.gdt.constructions import construct
from engine.cmm.gdt.frames import DatumFrame
from engine.cmm.gdt.offsets import about, exactly
from engine.cmm.gdt.part import Heights, Part, probed_names
from engine.cmm.gdt.requirement import Requirement
from engine.cmm.model.features import FULL, Construction, Feature
from engine.cmm.model.filtering import filter_warning, smoothing_of
from engine.cmm.model.form import FormField, aliasing, form_of
from engine.cmm.sources import Source, noise_sigmas, probe_noise, systematic_sources
from engine.cmm.study import Characteristic, DatumSystem, Study
from engine.errors import InputError, Problem
from engine.fields import check_document
from engine.geometry.fitting import Method
from engine.geometry.shapes import Element, stepped
from engine.uncertainty.quantities import phrase

MACHINE = "\tmachine"  # stands for the machine, and cannot be the name of an item
# Over a gap of half a turn an inscribed circle can escape. Chosen to leave 11° of margin.
_WIDEST_GAP = 0.47 * FULL
# A trial movement in mm, and the change that shows a frame to be loose. Chosen so that the effect
# of the one is far above the other, and rounding is far below it.
_SHIFT, _UNMOVED = 1e-3, 1e-6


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
        self.frames: dict[str, DatumFrame] = {}
        self.evaluators: dict[str, Evaluator] = {}
        self.sources: list[Source] = []
        self.rows: dict[str, slice] = {}
        self.noise = noise_sigmas(study)
        self._constant_fits: dict[str, Part] = {}
        self._is_asme, self._filters = study.settings.standard == "asme", dict[str, Floats]()
        for item in with_assumed_heights(study).items:
            with self._checking(item.name, item.name):
                self._add(item)
        self._join_requirements()
        if self.forms:
            probed = [field.surface.probed for field in self.forms.values()]
            self.points, self.normals = (
                np.concatenate([spots[part] for spots in probed]) for part in (0, 1)
            )
            styli = [f.surface.feature.stylus for f in self.forms.values() for _ in f.probed]
            self.probe_noise = probe_noise(study, [field.surface for field in self.forms.values()])
            with self._checking(MACHINE, study.machine.name):
                self.sources = systematic_sources(study, self.points, self.normals, styli)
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
        return ideal_part(self.recipe, self.nominals)

    @cached_property
    def alignments(self) -> dict[str, Alignment]:
        """Each frame from datums that were fitted alone, where those make one."""
        alignments = {}
        for name, frame in self.frames.items():
            with suppress(InputError):
                alignments[name] = Alignment([self.nominals[datum] for datum in frame.names])
        return alignments

    def stepped(self, steps: Mapping[str, Floats]) -> Part:
        """The nominal part, with small changes to the parameters of some features."""

        def ready(name: str, method: Method) -> Element:
            nominal = self.nominals[name]
            return (
                stepped(nominal.repeated(len(steps[name])), steps[name])
                if name in steps
                else nominal
            )

        def heights(name: str, may_smooth: bool) -> Heights:
            return self._of_fit(name, steps[name]) if name in steps else self.ideal.heights(name)

        return Part(self.recipe, self.nominals, self.ideal.points, ready, known_heights=heights)

    def _of_fit(self, name: str, steps: Floats) -> Heights:
        surface = self.forms[name].surface
        return Heights(*surface.probed[:2], steps @ surface.moves)

    def measured(self, errors: Floats) -> Part:
        """`errors` is (points, 3, trials), over all features. A scan's are filtered, in place."""
        for name, smoothing in self._filters.items():
            own, normals = errors[self.rows[name]], self.normals[self.rows[name]]
            own += normals[..., None] * (smoothing @ np.einsum("pct,pc->pt", own, normals))[:, None]

        def points(name: str) -> Floats:
            rows = self.rows[name]
            return np.asarray((self.points[rows, :, None] + errors[rows]).transpose(2, 0, 1))

        def heights(name: str, may_smooth: bool) -> Heights:
            rows = self.rows[name]
            values = np.einsum("pct,pc->pt", errors[rows], self.normals[rows]).T
            return Heights(self.points[rows], self.normals[rows], values)

        return Part(self.recipe, self.nominals, points, known_heights=heights)

    def true(self, weights: Mapping[str, Floats], generator: np.random.Generator) -> Part:
        """The parts with these form errors, known everywhere and without error.

        Each feature's `weights` are (weights, trials). Its true least-squares fit is linear in
        them, so only the other criteria are fitted to the dense points.
        """

        @cache
        def heights(name: str, may_smooth: bool) -> Heights:
            field = self.forms[name]
            drawn = weights[name] if field.is_random else weights[name][:, :1]
            if may_smooth:
                return self._of_fit(name, (field.true_gain @ drawn).T)
            values = np.vstack([field.whole(drawn, generator), field.probed @ drawn])
            places, normals = (
                np.vstack(pair)
                for pair in zip(field.surface.dense[:2], field.surface.probed[:2], strict=True)
            )
            return Heights(places, normals, values.T)

        def points(name: str) -> Floats:
            places, normals, values = heights(name, False)
            return np.asarray(places + values[..., None] * normals)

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

        return Part(self.recipe, self.nominals, points, ready, form, heights)

    def _alike(self, name: str) -> Part:
        if name not in self._constant_fits:
            field = self.forms[name]
            places, normals, _ = field.surface.dense
            points = (places + field.dense @ field.reference * normals)[None]
            self._constant_fits[name] = Part(self.recipe, self.nominals, lambda _: points)
        return self._constant_fits[name]

    def features_behind(self, names: Collection[str]) -> list[str]:
        """The probed features that these are, or are constructed from."""
        return probed_names(self.recipe, names)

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
            shapes = [getattr(self.recipe[name], "shape", "") for name in item.of]
            if "freeform" in shapes and item.kind != "group":
                raise InputError("only a group can be made of a free-form face")
            self.nominals[item.name] = construct(
                item.kind, [self.nominals[name] for name in item.of], None
            )
            self.recipe[item.name] = item
        elif isinstance(item, DatumSystem):
            self._need((item.primary, *item.features))
            if item.modifier != "none":
                raise InputError(
                    "a modifier on a datum must be set on that datum, with its boundary"
                )
            self.frames[item.name] = DatumFrame(
                self.ideal, item.features, item.modifiers, self._is_asme
            )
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
        start = max((rows.stop for rows in self.rows.values()), default=0)
        self.rows[feature.name] = slice(start, start + len(field.probed))
        self.forms[feature.name], self.nominals[feature.name], self.recipe[feature.name] = (
            field,
            surface.nominal,
            feature,
        )
        if (smoothing := smoothing_of(surface, surface.probed)) is not None:
            self._filters[feature.name] = smoothing
        self._warn(feature.name, aliasing(feature) or filter_warning(surface))

    def _warn(self, name: str, warning: str | None) -> None:
        if warning:
            self.problems.append(Problem(name, phrase("{}: {}.", name, warning), False))

    def _add_characteristic(self, spec: Characteristic) -> None:
        self._need([spec.feature, *filter(None, [spec.partner])])
        frame, built = self.study.find(spec.datums), self.frames.get(spec.datums)
        if spec.datums and not built:
            raise InputError(
                f"its datum reference frame {spec.datums} "
                f"{'cannot be used' if frame else 'is not in the study'}"
            )
        datums = frame if isinstance(frame, DatumSystem) else None
        evaluator = Evaluator(spec, datums, self.recipe, self.nominals, built, self._is_asme)
        if built and not spec.definition.is_fitted and self._floats(evaluator, built):
            raise InputError(
                f"{spec.datums} leaves it free to shift or rotate: give the frame another datum"
            )
        spec.check_tolerances()
        if spec.definition.needs_surface:
            evaluator.values(self.ideal, self.ideal)  # refuses probing that does not suit it
        self._warn(spec.name, spec.definition.warning(evaluator))
        self.evaluators[spec.name] = evaluator

    def _join_requirements(self) -> None:
        together: dict[object, list[Evaluator]] = {}
        for evaluator in self.evaluators.values():
            if evaluator.requirement:
                together.setdefault(self.study.requirement(evaluator.spec), []).append(evaluator)
        for joined in together.values():
            shared = Requirement(joined, self.ideal) if joined[1:] else joined[0].requirement
            for evaluator in joined:
                evaluator.requirement, name = shared, evaluator.spec.name
                del self.evaluators[name]
                with self._checking(name, name):
                    evaluator.definition.check_zone(evaluator)
                    self.evaluators[name] = evaluator
        names = (spec.name for spec in self.study.characteristics)
        self.evaluators = {name: self.evaluators[name] for name in names if name in self.evaluators}

    def _floats(self, evaluator: Evaluator, frame: DatumFrame) -> bool:
        """Whether its value depends on where the whole part lies, which a frame should prevent."""
        units = about(np.vstack([self.nominals[name].point for name in evaluator.inputs if name]))
        twists = units @ np.linalg.qr(np.linalg.solve(units, frame.free))[0]
        still = evaluator.values(self.ideal, self.ideal)
        moved = (self.ideal.moved(exactly(_SHIFT * twist)) for twist in twists.T)
        return any(np.abs(evaluator.values(p, self.ideal) - still).max() > _UNMOVED for p in moved)

"""The semantic tolerances and dimensions of a STEP AP242 file, as a study.

The entities are those of the CAx-IF recommended practice for PMI representation.
"""

from collections import Counter
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from engine.cmm import import_notes
from engine.cmm.planning.completion import Stated, completed
from engine.cmm.planning.listing import Callout, Import
from engine.cmm.planning.planner import Planner
from engine.cmm.planning.solid import Solid
from engine.cmm.planning.subjects import ROUNDING
from engine.cmm.study import Characteristic, Study
from engine.errors import InputError
from engine.fields import check_document
from engine.formats.files import read_bytes
from engine.formats.models import read_model
from engine.formats.step.datums import Datums, letter_of
from engine.formats.step.dimensions import Dimensions
from engine.formats.step.geometry import Geometry
from engine.formats.step.part21 import Entity, StepFile
from engine.formats.step.subjects import Subjects
from engine.formats.step.tolerances import Tolerances
from engine.formats.text import decode
from engine.limits import PMI_BYTES
from engine.uncertainty.quantities import phrase
from engine.work import UNWATCHED, Watch

SUFFIXES = (".step", ".stp")
_ANGLE_ROUNDING = 0.002  # rad
# What a damaged or unusual entity gives, where an attribute is not what the schema has there.
_MALFORMED = (AttributeError, IndexError, KeyError, TypeError, ValueError)


def read_step(path: Path, base: Study | None = None, watch: Watch = UNWATCHED) -> Import:
    """`base` gives the machine and its surroundings. A file with no callouts gives only a model."""
    base, own = base or Study(), None if watch is UNWATCHED else watch
    model = read_model(path, None, own)
    base = replace(base, model=model.link, settings=replace(base.settings, name=path.stem))
    try:
        text = decode(read_bytes(path, PMI_BYTES)).text
        if "_TOLERANCE" not in text and "DIMENSIONAL_CHARACTERISTIC" not in text:
            return Import(base, [], [])
        solid = Solid(model.mesh, lambda: read_model(path, None, own, fine=True).mesh)
        try:
            reading = _Import(StepFile(text), solid, base)
        except _MALFORMED:
            raise InputError("its tolerances are damaged, or not as AP242 has them") from None
        return reading.result(watch)
    except InputError as error:
        raise error.at(path) from None


class _Import:
    def __init__(self, file: StepFile, solid: Solid, base: Study) -> None:
        self._taken, self._notes = Counter[str](), list[str]()
        self._specs, self._stated = list[Characteristic](), dict[str, Stated]()
        cited = " ".join(str(own[:3]) for own in file.every("DOCUMENT")).upper()
        is_asme = "ISO" not in cited or "ASME" in cited
        if is_asme and "ASME" not in cited:
            self._notes.append(import_notes.NO_STANDARD)
        self._base = replace(
            base, settings=replace(base.settings, standard="asme" if is_asme else "iso")
        )
        self._planner, geometry = Planner(solid, self._free_name), Geometry(file, solid)
        subjects, datums = (
            Subjects(geometry, self._planner, self._notes),
            Datums(file, geometry, self._planner),
        )
        self._letters = sorted(map(letter_of, file.every("DATUM")))
        for datum in sorted(file.every("DATUM"), key=letter_of):
            with suppress(InputError, *_MALFORMED):  # first, so that its feature is named for it
                datums.feature(datum)
        readers: tuple[Tolerances, Dimensions] = (
            Tolerances(file, subjects, datums, is_asme),
            Dimensions(file, subjects),
        )
        self._callouts = [self._read(reader, own) for reader in readers for own in reader.entities]

    def result(self, watch: Watch) -> Import:
        if not self._callouts:
            return Import(self._base, [], self._letters)
        study, refused, notes = completed(
            self._base, self._planner, self._specs, self._stated, watch
        )
        lost = [*((own.name, own.reason) for own in self._callouts if own.reason), *refused.items()]
        notes = [*(phrase(import_notes.NOT_SIMULATED, *own) for own in lost), *self._notes, *notes]
        notes += import_notes.assumptions(study.machine.name)
        callouts = [own.settled(refused) for own in self._callouts]
        return Import(
            replace(study, import_notes=tuple(dict.fromkeys(notes))), callouts, self._letters
        )

    def _free_name(self, wanted: str) -> str:
        self._taken[wanted] += 1
        number = self._taken[wanted]
        return wanted if number == 1 else self._free_name(f"{wanted} ({number})")

    def _read(self, reader: Tolerances | Dimensions, entity: Entity) -> Callout:
        """Each of its characteristics is named for what it is and what it is on."""
        callout = reader.named(entity)
        try:
            callout = reader.with_figures(entity, callout)
            specs = reader.characteristics(entity, callout)
            for spec in specs:
                check_document(spec, "callout")
        except InputError as error:
            return callout._replace(reason=error.cause)
        except _MALFORMED:
            return callout._replace(reason="it is not written as AP242 has it")
        names = tuple(self._free_name(spec.description) for spec in specs)
        whole = self._free_name(f"{names[0]}, and {len(names) - 1} more") if names[1:] else names[0]
        for spec, name in zip(specs, names, strict=True):
            self._specs.append(replace(spec, name=name, pattern=whole * bool(spec.pattern)))
            if not spec.is_zone:
                middle = callout.middle if spec.is_judged else None
                self._stated[name] = Stated(
                    callout.nominal, middle, _ANGLE_ROUNDING if spec.is_angle else ROUNDING
                )
        return callout._replace(name=whole, kind=specs[0].kind, characteristics=names)

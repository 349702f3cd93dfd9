"""Sentencing blades: files in, a batch out."""

from collections.abc import Iterable
from dataclasses import replace as replaced
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from engine.airfoil.batch import Batch, NominalBlade, Reader, sentence_batch
from engine.airfoil.section import SectionFile
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.formats.files import list_files
from engine.formats.profiles.profile import ProfiledOptions, plain_options
from engine.formats.reading import read_linked_sections, read_scan, read_sections
from engine.source import ReadOptions
from engine.work import UNWATCHED, Watch


def sentence_files(
    paths: Iterable[Path | str],
    standard: Standard | None = None,
    nominal: Path | str | SectionFile | None = None,
    options: ReadOptions | None = None,
    workers: int = 1,
    watch: Watch = UNWATCHED,
    *,
    leave_out: Iterable[Path] = (),
    passed_over: Iterable[Path] = (),
    isolated: bool = False,
) -> Batch:
    """Sentence scans, or folders of them. A scan that cannot be used is an error in the batch.

    Without a `nominal`, the standard's is read. `options` say how the scans are read. `leave_out`
    names files in the folders that are known to be no scans, and `passed_over` those that an
    earlier listing did not take. With `isolated`, models are read in a process of their own.
    """
    standard, given = standard or Standard(), [Path(path) for path in paths]
    design = read_nominal(standard, nominal, options, isolated)
    known = [design.path, *leave_out]
    listing = list_files(given, known)
    if given and not listing.files:
        raise InputError(f"there are no scans directly in {', '.join(map(str, given))}")
    read = scan_reader(standard, options, isolated)
    batch = sentence_batch(design, listing.files, read, standard, workers, watch)
    return replaced(batch, passed_over=tuple(dict.fromkeys([*passed_over, *listing.passed_over])))


def release_standard(standard: Standard, by: str, revision: str) -> Standard:
    """Refuses a standard that its own nominal breaks, or that lets a reference shape through."""
    if standard.nominal is None:
        raise InputError("a standard needs its nominal before it is released")
    return NominalBlade(read_nominal(standard), standard).released(by, revision)


def read_nominal(
    standard: Standard,
    nominal: Path | str | SectionFile | None = None,
    options: ReadOptions | None = None,
    isolated: bool = False,
) -> SectionFile:
    """A nominal that the standard does not name takes its unit and its cuts from `options`."""
    if isinstance(nominal, SectionFile):
        return nominal
    link = standard.nominal
    if nominal is None:
        if link is None:
            raise InputError("give a nominal, or a standard that names one")
        with faults_as_errors(Path(link.path)):
            return read_linked_sections(link, isolated=isolated)
    path, scans = Path(nominal), options or ReadOptions()
    reading = ReadOptions(
        scans.units, cuts=scans.cuts, cut_axis=scans.cut_axis, units_given=scans.units_given
    )
    if link and path.resolve() == Path(link.path).resolve():
        reading = link.options
    with faults_as_errors(path):
        return read_sections(path, reading, isolated=isolated)


def nominal_options(standard: Standard, options: ReadOptions) -> ReadOptions:
    """No import profile has a say in a released standard's nominal, even in a copy of it."""
    if standard.is_released or not isinstance(options, ProfiledOptions):
        return plain_options(options)
    return replace(options, only="", answers=())


def scan_options(standard: Standard, options: ReadOptions | None = None) -> ReadOptions:
    """A model is cut where the nominal was, unless the scans' options say otherwise."""
    options, link = options or ReadOptions(), standard.nominal
    if link and not options.cuts:
        return replace(options, cuts=link.options.cuts, cut_axis=link.options.cut_axis)
    return options


def scan_reader(
    standard: Standard, options: ReadOptions | None = None, isolated: bool = False
) -> Reader:
    return partial(read_scan, options=scan_options(standard, options), isolated=isolated)

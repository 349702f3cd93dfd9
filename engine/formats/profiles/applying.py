"""Reading a file with the one import profile that fits it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from msgspec.structs import asdict, replace

from engine.errors import InputError
from engine.formats.file_format import InputSource
from engine.formats.profiles.layouts import could_have, layout_of, name_pattern
from engine.formats.profiles.library import saved_profiles
from engine.formats.profiles.profile import (
    FileLayout,
    ImportProfile,
    ProfiledOptions,
    plain_options,
)
from engine.formats.tables.table import parsed_once
from engine.source import PROFILE_NOTE, ReadOptions, unit_words
from engine.tracker.survey.document import Convention

File = TypeVar("File")


class Settled(NamedTuple):
    """How one file is read. It depends on no profile, so a document can keep it."""

    options: ReadOptions
    convention: Convention = Convention()
    profile: ImportProfile | None = None
    notes: tuple[str, ...] = ()


class Imported(NamedTuple, Generic[File]):
    file: File
    settled: Settled


@parsed_once()
def read_settled(
    path: Path,
    options: ReadOptions,
    content: str,
    read: Callable[[ReadOptions, Convention], File],
    convention: Convention | None = None,
) -> Imported[File]:
    """A profile leaves out a row only where this file raises the question about that row.

    Otherwise an answer about one file's total could drop a bad point from the next.
    """
    settled = settle(path, options, content, convention)
    while True:
        try:
            return Imported(read(settled.options, settled.convention), settled)
        except InputError as error:
            skipped = settled.options.skip_rows
            label = asked_row(error)
            known = settled.profile.options.skip_rows if settled.profile else ()
            if (
                label is None
                or label in skipped
                or label.casefold() not in map(str.casefold, known)
            ):
                raise
            settled = settled._replace(
                options=replace(settled.options, skip_rows=(*skipped, label))
            )


def asked_row(error: InputError | None) -> str | None:
    """The label of the row that an error asks about; empty for a row with none."""
    if error is None or error.option != "skip-row":
        return None
    return error.cause.partition("“")[2].partition("”")[0]


def settle(
    path: Path, options: ReadOptions, content: str, convention: Convention | None = None
) -> Settled:
    """What is given, with its gaps filled by a profile. Raises InputError if two disagree."""
    convention = convention or Convention()
    if not isinstance(options, ProfiledOptions):
        return Settled(options, convention)
    given = Settled(plain_options(options), convention)
    answers = _fitting(path, given, content, options.answers, is_chosen=True)
    if answers:
        return answers[-1]
    saved = saved_profiles(Path(options.library)) if options.library else ()
    saved = tuple(profile for profile in saved if options.only in ("", profile.name))
    fitting = _fitting(path, given, content, saved, is_chosen=bool(options.only))
    if options.azimuth_given:
        sense = convention.azimuth
        fitting = [
            fit._replace(convention=replace(fit.convention, azimuth=sense)) for fit in fitting
        ]
    if len({_answers(settled) for settled in fitting}) > 1:
        names = " and ".join(f"“{fit.profile.name}”" for fit in fitting if fit.profile)
        raise InputError(f"the import profiles {names} fit it, and disagree", path, None, "profile")
    if options.only and not fitting:
        return given._replace(notes=(f"{PROFILE_NOTE}{options.only}” does not fit {path.name}.",))
    return fitting[0] if fitting else given


def profile_for(path: Path, content: str, settled: Settled, name: str = "") -> ImportProfile:
    options = plain_options(settled.options)
    layout = layout_of(InputSource(path, options), content)
    return ImportProfile(name, layout, options, settled.convention)


def _answers(settled: Settled) -> object:
    return (
        settled.options,
        settled.convention,
        settled.profile and settled.profile.options.skip_rows,
    )


def _fitting(
    path: Path, given: Settled, content: str, profiles: Sequence[ImportProfile], is_chosen: bool
) -> list[Settled]:
    """Columns of bare numbers all look alike, so without headings the file's name must fit too.

    With `is_chosen` the user has said that the profiles are for these files, and it need not.
    """
    source, fitting = InputSource(path, given.options), []
    layouts: dict[tuple[str | None, ...], FileLayout | InputError] = {}

    def layout(options: ReadOptions) -> FileLayout | InputError:
        key = options.decimal, options.encoding, options.sheet
        if key not in layouts:
            try:
                layouts[key] = layout_of(InputSource(path, options), content)
            except InputError as error:  # the reader will raise it too
                layouts[key] = error
        return layouts[key]

    for profile in profiles:
        wanted = profile.layout
        is_named = is_chosen or wanted.file_name in ("", name_pattern(path))
        if wanted.content != content or not is_named or not could_have(source, wanted):
            continue
        options = _filled(source, profile.options)
        actual = layout(options)
        # A saved decimal mark is only for a file whose own numbers leave it open.
        if not profile.name or (isinstance(actual, InputError) and actual.option == "decimal"):
            options = replace(options, decimal=options.decimal or profile.options.decimal)
            actual = layout(options)
        if isinstance(actual, FileLayout) and replace(actual, file_name=wanted.file_name) == wanted:
            usual = asdict(Convention())
            chosen = {k: v for k, v in asdict(given.convention).items() if v != usual[k]}
            convention = replace(profile.convention, **chosen)
            fitting.append(Settled(options, convention, profile, _notes(profile, given.options)))
    return fitting


def _filled(source: InputSource, saved: ReadOptions) -> ReadOptions:
    given = source.options
    unit = given if given.has_unit else saved
    return replace(
        given,
        units=unit.units,
        units_given=unit.units_given,
        columns=given.columns or saved.columns,
        encoding=given.encoding or (saved.encoding and _unless_unicode(source, saved.encoding)),
        sheet=given.sheet or saved.sheet,
        section=given.section or saved.section,
        keep_rows=(*given.keep_rows, *(r for r in saved.keep_rows if r not in given.skip_rows)),
    )


def _unless_unicode(source: InputSource, encoding: str) -> str | None:
    try:
        source.data.decode()
    except UnicodeDecodeError:
        return None if source.data.startswith((b"\xff\xfe", b"\xfe\xff")) else encoding
    except InputError:
        return None
    return None


def _notes(profile: ImportProfile, given: ReadOptions) -> tuple[str, ...]:
    words = f"{PROFILE_NOTE}{profile.name}” was used"
    if profile.options.has_unit and not given.has_unit:
        words += f": {unit_words(profile.options.units)} were assumed where no unit is stated"
    return (f"{words}.",) if profile.name else ()

"""The user's saved import profiles. Every function may raise InputError."""

from functools import lru_cache
from pathlib import Path

from msgspec.structs import asdict, replace

from engine.errors import InputError
from engine.faults import data_folder
from engine.formats.documents import IMPORT_PROFILES, SUFFIX, open_document, save_document
from engine.formats.files import checksum, read_bytes
from engine.formats.profiles.profile import (
    ImportProfile,
    ProfiledOptions,
    ProfileLibrary,
    plain_options,
)
from engine.formats.tables.cells import tidy_label
from engine.source import ReadOptions

_LONGEST_NAME = 80


def library_path() -> Path:
    return data_folder() / f"{IMPORT_PROFILES.name}{SUFFIX}"


def with_profiles(options: ReadOptions | None = None, only: str = "") -> ProfiledOptions:
    """The same options, with the user's profiles to settle what they leave open."""
    given = ProfiledOptions(**asdict(options or ReadOptions()))
    return replace(given, library=str(library_path()), only=only)


def saved_profiles(path: Path | None = None) -> tuple[ImportProfile, ...]:
    path = path or library_path()
    return _opened(path, read_bytes(path)) if path.exists() else ()


def library_digest() -> str:
    """It changes whenever the profiles do."""
    return checksum(read_bytes(library_path()) if library_path().exists() else b"")


@lru_cache(maxsize=2)
def _opened(path: Path, content: bytes) -> tuple[ImportProfile, ...]:
    try:
        return open_document(path, IMPORT_PROFILES).profiles
    except InputError as error:
        cause = f"{error.cause}. Mend it, or move it out of {path.parent}"
        raise InputError(cause, path, error.line) from None


def profile_named(name: str) -> ImportProfile:
    if profile := _called(name):
        return profile
    known = ", ".join(profile.name for profile in saved_profiles()) or "none"
    raise InputError(f"there is no import profile “{name}” (there are: {known})")


def save_profile(profile: ImportProfile) -> None:
    """It replaces one of its name, if that is for the same layout.

    The section, the probe and the cuts belong to one measurement, and are not kept.
    """
    options = replace(
        plain_options(profile.options), section=None, probe_radius=0.0, cuts=(), cut_axis="z"
    )
    options = replace(options, filter=None, greatest_lean=None)
    profile = replace(profile, name=_checked(profile.name), options=options)
    old = _called(profile.name)
    if old and old.layout != profile.layout:
        raise InputError(f"the import profile “{old.name}” is for another layout: give a new name")
    _keep([*(other for other in saved_profiles() if other != old), profile])


def rename_profile(name: str, new_name: str) -> None:
    old, new_name = profile_named(name), _checked(new_name)
    if _called(new_name) not in (None, old):
        raise InputError(f"there is already an import profile “{new_name}”")
    _keep([replace(old, name=new_name) if other == old else other for other in saved_profiles()])


def remove_profile(name: str) -> None:
    old = profile_named(name)
    _keep([other for other in saved_profiles() if other != old])


def _called(name: str) -> ImportProfile | None:
    key = tidy_label(name).casefold()
    return next((profile for profile in saved_profiles() if profile.name.casefold() == key), None)


def _checked(name: str) -> str:
    if not 0 < len(tidy_label(name)) <= _LONGEST_NAME:
        raise InputError(f"an import profile needs a name of 1 to {_LONGEST_NAME} characters")
    return tidy_label(name)


def _keep(profiles: list[ImportProfile]) -> None:
    profiles.sort(key=lambda profile: profile.name.casefold())
    save_document(library_path(), IMPORT_PROFILES, ProfileLibrary(tuple(profiles)))

"""List the saved import profiles, or remove one."""

import argparse
from pathlib import Path

import msgspec

from engine.cli import console
from engine.errors import InputError
from engine.reports.render.pages import Grid


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--remove", metavar="NAME", help="remove this profile")


def run(call: argparse.Namespace) -> int:
    from engine.formats.profiles.library import library_path, remove_profile, saved_profiles
    from engine.formats.profiles.words import HEADER, profile_row

    if call.remove is not None:
        remove_profile(call.remove)
    profiles = saved_profiles()
    if call.json:
        console.print_json({"file": str(library_path()), "profiles": msgspec.to_builtins(profiles)})
    else:
        console.say(f"Import profiles: {len(profiles)}, in {library_path()}")
        console.print_grid(Grid(HEADER, [profile_row(profile) for profile in profiles]))
    return console.PASSED


def save_from_call(call: argparse.Namespace) -> None:
    """`--save-profile`: keeps a call's reading options, for the layout of its measured files."""
    from engine.formats.documents import SUFFIX
    from engine.formats.files import list_files
    from engine.formats.profiles.applying import Settled, profile_for
    from engine.formats.profiles.library import save_profile
    from engine.formats.reading import read_observations, read_points, read_sections
    from engine.tracker.survey.document import Convention

    content = {"sentence": "sections", "airfoil": "sections", "adjust": "observations"}.get(
        call.command, "parts" if call.command == "decide" else "points"
    )
    angles = {name: getattr(call, name, None) for name in Convention.__struct_fields__}
    convention = Convention(**{name: value for name, value in angles.items() if value})
    settled = Settled(console.given_options(call), convention)
    given = [call.measured] if call.command == "align" else call.files
    if content == "parts":  # a study may come before them
        given = [name for name in given if Path(name).suffix.lower() not in (SUFFIX, ".qif")]
    nominal = [call.nominal] if call.command == "sentence" and call.nominal else []
    paths = list_files(map(Path, given), nominal).files
    profiles = {profile_for(path, content, settled, call.save_profile): path for path in paths}
    if len(profiles) != 1:
        names = ", ".join(path.name for path in list(profiles.values())[:3])
        cause = f"a profile is saved from files of one layout, and these have {len(profiles)}"
        raise InputError(cause + f" (see {names})" * bool(names))
    ((profile, path),) = profiles.items()
    # Answers that do not settle the file are not kept.
    if content == "observations":
        read_observations(path, settled.options, convention)
    elif content == "sections":
        read_sections(path, settled.options)
    elif content == "points":
        read_points(path, settled.options)
    save_profile(profile)
    console.complain(f"saved the import profile “{call.save_profile}”")

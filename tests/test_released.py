"""Every name that a release offered still imports from its old place, and takes its old calls.

A line of a fixture is a module and its names. A parameter that ends in = had a default.
"""

import importlib
import inspect
import pickle
import subprocess
import sys
from functools import reduce
from pathlib import Path

import pytest

from engine.released.moves import MOVES

ROOT = Path(__file__).parents[1]
RELEASES = sorted((ROOT / "tests" / "fixtures").glob("names-*.txt"))


def refusal(function, parameters):
    """Why an old call no longer binds as it did: with all its arguments, or only those needed."""
    try:
        signature = inspect.signature(function)
    except ValueError:
        return None
    star = next((n for n, word in enumerate(parameters) if word.startswith("*")), len(parameters))
    named = [word for word in parameters if not word.startswith("*")]
    leading, later = ([w.rstrip("=") for w in words] for words in (named[:star], named[star:]))
    try:
        bound = signature.bind(*leading, **dict.fromkeys(later)).arguments
        signature.bind(**dict.fromkeys(word for word in named if not word.endswith("=")))
    except TypeError as error:
        return str(error)
    return None if all(bound.get(name) == name for name in leading) else "its order has changed"


def breaches(line):
    module, *entries = line.split()
    for entry in entries:
        name, bracket, parameters = entry.rstrip(")").partition("(")
        try:
            thing = reduce(getattr, name.split("."), importlib.import_module(module))
        except (ImportError, AttributeError) as error:
            yield f"{module}:{name}: {error}"
            continue
        if bracket and (why := refusal(thing, list(filter(None, parameters.split(","))))):
            yield f"{module}:{name}: {why}"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_no_released_name_is_broken(release):
    lines = release.read_text(encoding="utf-8").splitlines()
    assert [breach for line in lines for breach in breaches(line)] == []


@pytest.mark.parametrize(
    "entry", ["gone", "counted(noun,count)", "counted(count)", "counted(count,noun,more=)"]
)
def test_a_break_is_noticed(entry):
    assert list(breaches(f"engine.reports.words {entry}"))


def test_an_old_name_is_the_very_thing_that_moved():
    for old, new in MOVES.items():
        places = [place.partition(":") for place in (old, new)]
        was, now = (
            reduce(getattr, filter(None, [name]), importlib.import_module(module))
            for module, _, name in places
        )
        assert was is now, old


def test_what_a_release_pickled_still_loads():
    from engine.airfoil.standards.standard import Standard

    assert pickle.loads(b"cengine.airfoil.standard\nStandard\n.") is Standard


def test_each_way_of_importing_works_in_a_fresh_program():
    program = (
        "import engine.reports.pages as pages, engine.formats.sections, engine.cmm.forbes\n"
        "from engine.reports import survey_tables\n"
        "from engine.airfoil.dimensions import measure_section\n"
        "from engine.formats.sections import *\n"
        "assert read_sections\n"
        "print(pages.Grid, engine.formats.sections.read_sections, engine.cmm.forbes.Forbes)"
    )
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=False).returncode == 0


def test_the_released_conversion_of_text_still_works():
    from engine.reports.display import Units

    assert Units("in").text("0.254 mm (k = 3)") == "0.0100 in (k = 3)"

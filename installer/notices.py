"""The licences of all that a bundle holds, gathered from the libraries themselves."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

_LICENCE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_FONT_LICENCE = Path(__file__).parents[1] / "resources" / "fonts" / "LICENSE.txt"
_LEAD = """\
Datumline is built with the libraries below. Each stays under its own licence.

Qt and PySide6 (LGPL 3; source at download.qt.io) and Open CASCADE (LGPL 2.1 with an exception;
source at dev.opencascade.org) are unchanged shared libraries in _internal. You may replace them.
Embree is under the Apache licence 2.0. The icon fonts come with QtAwesome, whose notice lists them.
"""


def notices(binaries: Sequence[Path]) -> str:
    """`binaries` are the shared libraries that were bundled, some of which are the system's."""
    parts = [*_python(), *_distributions(), *_system_packages(binaries), *_common_licences()]
    parts.append(("DejaVu Sans, the type of PDF reports", _text(_FONT_LICENCE)))
    return "\n\n".join(
        [_LEAD, *(f"{'=' * 80}\n{title}\n{'=' * 80}\n{text}" for title, text in parts)]
    )


def _python() -> Iterator[tuple[str, str]]:
    folders = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix)
    path = next(one / "LICENSE.txt" for one in folders if (one / "LICENSE.txt").exists())
    yield f"Python {sys.version.split()[0]}", _text(path)


def _distributions() -> Iterator[tuple[str, str]]:
    """The environment holds only what the program needs, and the tools that bundle it."""
    for one in sorted(metadata.distributions(), key=lambda one: one.name.lower()):
        if one.name not in ("datumline", "pip"):
            paths = [
                Path(str(file.locate())) for file in one.files or () if _LICENCE.search(file.name)
            ]
            texts = [_text(path) for path in paths if path.suffix not in (".py", ".pyc")]
            fields = ("License-Expression", "License", "Classifier")
            named = [
                line
                for key in fields
                for line in one.metadata.get_all(key, [])
                if key != "Classifier" or "License" in line
            ]
            readme = [one.metadata["Description"] or ""] if one.name.lower() == "qtawesome" else []
            yield f"{one.name} {one.version}", "\n\n".join([*(texts or named), *readme])


def _system_packages(binaries: Sequence[Path]) -> Iterator[tuple[str, str]]:
    names = [f"*/{path.name}" for path in binaries if path.parts[1:2] in (("lib",), ("usr",))]
    if not (names and shutil.which("dpkg-query")):
        return
    found = subprocess.run(
        ["dpkg-query", "--search", *names], capture_output=True, text=True, check=False
    )
    for package in sorted({line.split(":")[0] for line in found.stdout.splitlines()}):
        path = Path("/usr/share/doc") / package / "copyright"
        yield package, _text(path) if path.exists() else "See this package's source in Debian."


def _common_licences() -> Iterator[tuple[str, str]]:
    """Qt's, Open CASCADE's and Embree's wheels leave these texts out."""
    for path in sorted(Path(__file__).with_name("licences").iterdir()):
        yield path.stem, _text(path)


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")

"""Build the installer for this system, in dist/. `bootstrap.py bundle` runs this."""

import argparse
import ast
import os
import platform
import shutil
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path

from engine import __version__
from engine.build_name import STAMP, commit
from installer.notices import notices

HERE = Path(__file__).resolve().parent
ROOT, BUILD = HERE.parent, HERE.parent / "build"
BUNDLE, DIST = BUILD / "bundle" / "datumline", ROOT / "dist"
# pip reads a requirement's marker as this system would, so these must be asked for by name.
WINDOWS_ONLY = ["colorama", "pefile", "pywin32-ctypes"]


def run(*command: object) -> None:
    subprocess.run([str(part) for part in command], check=True, cwd=ROOT)


def draw_icon() -> None:
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(ROOT / "resources" / "icons" / "datumline.svg"))
    reader.setScaledSize(reader.size() * 4)
    if not reader.read().save(str(BUILD / "datumline.ico")):
        sys.exit("The icon could not be drawn.")


def build_bundle() -> None:
    work = BUILD / "work"
    (BUILD / STAMP.name).write_text(commit(), "ascii")
    places = "--distpath", BUNDLE.parent, "--workpath", work
    run(
        sys.executable,
        "-m",
        "PyInstaller",
        "-y",
        "--log-level",
        "WARN",
        *places,
        HERE / "datumline.spec",
    )
    (collected,) = ast.literal_eval((work / "datumline" / "COLLECT-00.toc").read_text("utf-8"))
    sources = [Path(source) for _, source, kind in collected if kind == "BINARY"]
    (BUNDLE / "THIRD-PARTY-NOTICES.txt").write_text(notices(sources), encoding="utf-8")


def linux_archive() -> Path:
    name = f"datumline-{__version__}-linux-{platform.machine()}"
    path = DIST / f"{name}.tar.gz"

    def unowned(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        return member

    with tarfile.open(path, "w:gz", compresslevel=6) as archive:
        archive.add(BUNDLE, f"{name}/datumline", filter=unowned)
        archive.add(HERE / "linux" / "install.sh", f"{name}/install.sh", filter=unowned)
        archive.add(
            HERE / "linux" / "uninstall.sh", f"{name}/datumline/uninstall.sh", filter=unowned
        )
    return path


def windows_setup(bundle: Path, path: Path) -> Path:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", "")) / "NSIS" / "makensis.exe"
    compiler = shutil.which("makensis") or shutil.which(str(usual))
    if compiler is None:
        sys.exit("NSIS 3 is needed, for its makensis.")
    names = {"VERSION": __version__, "BUNDLE": bundle, "ICON": BUILD / "datumline.ico", "OUT": path}
    defined = (f"-D{name}={value}" for name, value in names.items())
    run(compiler, "-WX", "-V2", *defined, HERE / "windows" / "datumline.nsi")
    return path


def check_windows() -> None:
    """Check, away from Windows, that every library has a wheel and that the setup compiles."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["bundle"], *WINDOWS_ONLY]
    target = "--platform", "win_amd64", "--only-binary", ":all:", "--dest", BUILD / "windows-wheels"
    run(
        sys.executable,
        "-m",
        "pip",
        "--disable-pip-version-check",
        "download",
        "-q",
        *target,
        *wanted,
    )
    print(
        f"Windows wheels: {len(list((BUILD / 'windows-wheels').glob('*.whl')))}, and none "
        f"is missing."
    )
    stand_in = BUILD / "stand-in"
    for name in ("datumline.exe", "datumline-window.exe", "THIRD-PARTY-NOTICES.txt", "_internal/a"):
        (stand_in / name).parent.mkdir(parents=True, exist_ok=True)
        (stand_in / name).write_text("A stand-in, for compiling the setup.")
    windows_setup(stand_in, BUILD / "not-for-use.exe").unlink()
    print("The setup script compiles.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check-windows", action="store_true", help=check_windows.__doc__)
    call = parser.parse_args()
    for folder in (BUILD, DIST):
        folder.mkdir(exist_ok=True)
    draw_icon()
    if call.check_windows:
        check_windows()
        return
    build_bundle()
    run(BUNDLE / "datumline", "validate")  # a bundle that has lost a library is not shipped
    is_windows = sys.platform == "win32"
    print(
        windows_setup(BUNDLE, DIST / f"datumline-{__version__}-setup.exe")
        if is_windows
        else linux_archive()
    )


if __name__ == "__main__":
    main()

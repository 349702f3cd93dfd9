"""Sets Datumline up from a checkout, with nothing but Python 3.11 or later.

    python installer/bootstrap.py run [ARGS]    the window, or a command
    python installer/bootstrap.py test [ARGS]   the tests; ARGS go to pytest
    python installer/bootstrap.py check         ruff, mypy and import-linter
    python installer/bootstrap.py bundle        the installer for this system, in dist/
    python installer/bootstrap.py benchmark     every benchmark; or those named

The environment is `.venv` in the checkout, or the folder that DATUMLINE_VENV names. Set-up
messages go to stderr, so that a command's own output can be piped.
"""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# A bundle is built in an environment of its own, so that nothing meant for tests gets into it.
USUAL_VENV = ROOT / ("build/venv" if sys.argv[1:2] == ["bundle"] else ".venv")
VENV = Path(os.environ.get("DATUMLINE_VENV") or USUAL_VENV).resolve()
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

QT_PACKAGES = [
    "fonts-dejavu-core",
    "libdbus-1-3",
    "libegl1",
    "libfontconfig1",
    "libgl1",
    "libgl1-mesa-dri",
    "libglib2.0-0",
    "libxcb-cursor0",
    "libxcb-icccm4",
    "libxcb-image0",
    "libxcb-keysyms1",
    "libxcb-render-util0",
    "libxcb-shape0",
    "libxkbcommon-x11-0",
]
TEST_PACKAGES = ["xauth", "xvfb"]


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: object) -> bool:
    return subprocess.call([str(part) for part in command], stdout=sys.stderr) == 0


def missing_packages(wanted: list[str]) -> list[str]:
    """Those not installed. A package counts if another provides it, as Ubuntu's t64 ones do."""
    if not shutil.which("dpkg-query"):
        return []
    listing = subprocess.run(
        ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package} ${Provides}\\n"],
        capture_output=True,
        text=True,
        check=False,
    )
    rows = [line.replace(",", " ").split() for line in listing.stdout.splitlines()]
    installed = {name for row in rows if row[:1] == ["installed"] for name in row[1:]}
    return [name for name in wanted if name not in installed]


def install_packages(wanted: list[str]) -> None:
    """On Debian or Ubuntu, install what is missing if that is allowed, or else say how."""
    missing = missing_packages(wanted)
    if not missing:
        return
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    allowed = not prefix or (
        shutil.which("sudo") and subprocess.call([*prefix, "true"], stderr=subprocess.DEVNULL) == 0
    )
    install = ["install", "-y", "--no-install-recommends", *missing]
    if allowed:
        say(f"Installing system packages: {' '.join(missing)}")
        apt = [*prefix, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        apt += ["-o", "DPkg::Lock::Timeout=180"]
        succeeds(*apt, "update")
        if succeeds(*apt, *install):
            return
    say("Some system packages are missing. Ask an administrator to run:")
    say(f"    sudo apt-get update && sudo apt-get {shlex.join(install)}")


def make_environment() -> None:
    if PYTHON.exists() and (SCRIPTS / ("pip.exe" if os.name == "nt" else "pip")).exists():
        return
    say(f"Making the environment in {VENV}")
    if not succeeds(sys.executable, "-m", "venv", VENV):
        # Debian ships Python without the part that seeds an environment with pip.
        install_packages([f"python3.{sys.version_info.minor}-venv"])
        if not succeeds(sys.executable, "-m", "venv", VENV):
            sys.exit(f"Could not make a Python environment in {VENV}.")


def install_project(extra: str = "") -> None:
    """Install into the environment, unless it already holds what pyproject.toml asks for."""
    make_environment()
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / f"installed-{extra or 'run'}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    say("Installing Datumline and the libraries it uses. The first time takes a few minutes.")
    project = f"{ROOT}[{extra}]" if extra else ROOT
    if not succeeds(PYTHON, "-m", "pip", "--disable-pip-version-check", "install", "-qe", project):
        sys.exit("The libraries could not be installed. pip's message above says why.")
    for done in (stamp, VENV / "installed-run"):
        done.write_text(wanted)


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(os.environ.get(name) for name in names)


def run(arguments: list[str]) -> int:
    install_project()
    if has_display() and (not arguments or Path(arguments[0]).is_file()):
        install_packages(QT_PACKAGES)
    launcher = f"{Path(sys.executable).name} {shlex.quote(sys.argv[0])} run"
    environment = os.environ | {"DATUMLINE_COMMAND": launcher}
    return subprocess.call([str(PYTHON), str(ROOT / "main.py"), *arguments], env=environment)


def with_screen(*arguments: str) -> int:
    install_project("test")
    install_packages(QT_PACKAGES + TEST_PACKAGES)
    command = [str(PYTHON), *arguments]
    if sys.platform == "linux" and shutil.which("xvfb-run"):
        command = ["xvfb-run", "-a", "-s", "-screen 0 1920x1080x24", *command]
    # As the program itself runs. With more, two test processes on two cores stall each other.
    return subprocess.call(command, cwd=ROOT, env={"OPENBLAS_NUM_THREADS": "1", **os.environ})


def test(arguments: list[str]) -> int:
    return with_screen("-m", "pytest", *(arguments or ["-q", "-n", "2"]))


def benchmark(arguments: list[str]) -> int:
    return with_screen("-m", "tests.benchmarks", *arguments)


def bundle(arguments: list[str]) -> int:
    install_project("bundle")
    install_packages([*QT_PACKAGES, "binutils", *["nsis"] * ("--check-windows" in arguments)])
    return subprocess.call([str(PYTHON), "-m", "installer.build", *arguments], cwd=ROOT)


def check(arguments: list[str]) -> int:
    install_project("test")
    tools = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    codes = [subprocess.call([str(SCRIPTS / name), *rest], cwd=ROOT) for name, *rest in tools]
    return int(any(codes))


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file may be run by any Python)
        sys.exit("Datumline needs Python 3.11 or later.")
    actions = {one.__name__: one for one in (run, test, check, bundle, benchmark)}
    action = actions.get("".join(sys.argv[1:2]))
    if action is None:
        say(__doc__ or "")
        return 2
    try:
        return action(sys.argv[2:])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())

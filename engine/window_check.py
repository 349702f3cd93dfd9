"""Whether the window can open. Qt aborts a process that cannot, so it is tried in another."""

import os
import re
import subprocess
import sys
from pathlib import Path

PROBE = "--try-display"
_SCREENS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def why_no_window() -> str:
    """A clause, or blank if it can."""
    script = [] if getattr(sys, "frozen", False) else [str(Path(__file__).parents[1] / "main.py")]
    command = sys.executable, *script, PROBE
    if sys.platform == "linux" and not any(map(os.environ.get, _SCREENS)):
        return "there is no display"
    try:
        tried = subprocess.run(command, capture_output=True, check=False, timeout=60)
    except subprocess.TimeoutExpired:
        return "the display does not answer"
    if not tried.returncode:
        return ""
    words = tried.stderr.decode(errors="replace")
    if missing := re.search(r"(lib[\w.+-]+): cannot open shared", words):
        return f"the library {missing[1]} is missing"
    if "ImportError" in words or "ModuleNotFoundError" in words:
        return f"Qt cannot be loaded ({words.splitlines()[-1]})"
    if "could not connect to display" in words:
        return f"the display {os.environ.get('DISPLAY', '')} cannot be reached"
    if "xcb-cursor" in words:
        return "a library of Qt's is missing, most likely libxcb-cursor0"
    return "Qt cannot use this display"

# The PyInstaller bundle. installer/build.py runs this, once it has drawn the icon.
import re
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_all, collect_data_files, collect_submodules, copy_metadata

ROOT = Path(SPECPATH).parent
sys.path.insert(0, str(ROOT))
from engine.validation.suite import LIBRARIES

datas = [(ROOT / "docs", "resources/manual")]
datas += [(ROOT / "resources" / name, f"resources/{name}") for name in ("fonts", "icons", "templates", "validation")]
datas += [(ROOT / "build" / "commit.txt", "engine")]
datas += collect_data_files("trimesh")
binaries, hidden = [], ["resources"]
# A blade rule's file is imported by its key, which PyInstaller cannot follow.
hidden += collect_submodules("engine.airfoil.curvature.rule_units")
hidden += collect_submodules("engine.cli")
# These load their libraries in ways that PyInstaller cannot see, and fail silently without them.
for package in ("embreex", "cascadio"):
    more = collect_all(package)
    datas, binaries, hidden = datas + more[0], binaries + more[1], hidden + more[2]
for name in LIBRARIES:
    datas += copy_metadata(name)

# readline is under the GPL, and the program has no use for it.
excluded = ["readline", "tkinter", "PySide6.QtQml", "PySide6.QtQuick", "PySide6.QtNetwork"]
found = Analysis([ROOT / "main.py"], [ROOT], binaries, datas, hidden, excludes=excluded)

# The system's graphics driver needs the system's own copies of the first three. The rest are
# plug-ins that the program does not use, and the libraries that they bring.
UNWANTED = re.compile(
    r"lib(stdc\+\+|gcc_s\.|gbm)|libqvnc|tuiotouch|Qt6Network|egldevice|eglfs|krb5|k5crypto"
    r"|lib(qgtk3|gtk|gdk|atk|atspi|cairo|pango|epoxy|thai|datrie|pixman)",
    re.IGNORECASE,
)
found.binaries = [one for one in found.binaries if not UNWANTED.search(one[0])]
found.datas = [one for one in found.datas if not (one[2] == "SYMLINK" and UNWANTED.search(one[0]))]

code = PYZ(found.pure)
programs = {"datumline": True} | ({"datumline-window": False} if sys.platform == "win32" else {})
icon = str(ROOT / "build" / "datumline.ico") if sys.platform == "win32" else None
COLLECT(
    *(
        EXE(code, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
        for name, console in programs.items()
    ),
    found.binaries,
    found.datas,
    name="datumline",
    upx=False,
)

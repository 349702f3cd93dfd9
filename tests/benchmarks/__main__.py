"""Every benchmark, or those named: python installer/bootstrap.py benchmark [NAME …]"""

import os
import subprocess
import sys
from pathlib import Path

NAMES = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))


def main():
    # As the program itself runs. Each has its own process, so that its memory is its own.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    failed = 0
    for name in sys.argv[1:] or NAMES:
        print(f"\n{name}", flush=True)
        failed |= subprocess.call(
            [sys.executable, "-m", f"tests.benchmarks.{name}"], env=environment
        )
    return failed


if __name__ == "__main__":
    sys.exit(main())

"""Write the built-in examples into a folder."""

import argparse
from pathlib import Path

from engine.cli.console import PASSED, print_json, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--overwrite", action="store_true", help="replace files that were changed")


def run(call: argparse.Namespace) -> int:
    from engine.examples.catalogue import EXAMPLES, write_example

    written = {name: write_example(name, call.folder, call.overwrite) for name in EXAMPLES}
    if call.json:
        entries = [
            {"name": name, "document": str(files[0]), "files": [str(file) for file in files]}
            for name, files in written.items()
        ]
        print_json({"examples": entries})
    else:
        for name, files in written.items():
            say(f"{name}: {files[0]}")
    return PASSED

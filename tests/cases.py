"""Simulated inputs that an earlier release got wrong, kept byte for byte."""

from pathlib import Path

CASES = Path(__file__).parent / "fixtures" / "cases"
FILES = CASES / "files"

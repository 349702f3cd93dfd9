"""Phrases that every report uses."""

from datetime import datetime

from engine.build_name import build_name

PROGRAM = f"Datumline {build_name()}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def chance_words(probability: float | None) -> str:
    """It rests on some hundreds of draws. It is rounded down, and so never up to a pass."""
    if probability is None:
        return "–"
    if not 0.01 <= probability <= 0.99:
        return "> 99 %" if probability > 0.5 else "< 1 %"
    return f"{int(100 * probability + 1e-9)} %"


def now() -> str:
    return datetime.now().astimezone().isoformat(" ", "minutes")


def change_words(old: float, new: float) -> str:
    """How an uncertainty compares with an earlier one."""
    if min(old, new) <= 0:
        return "–"
    ratio = max(old, new) / min(old, new)
    return "the same" if ratio < 1.005 else f"{ratio:.2f} × {'better' if new < old else 'worse'}"

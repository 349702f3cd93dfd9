"""JSON that any parser accepts, on any console."""

import json
import math
from typing import Any


def json_text(value: object) -> str:
    """ASCII only. A number that is not finite becomes null."""
    try:
        return json.dumps(value, allow_nan=False) + "\n"
    except ValueError:  # rare, and looking for it first would take longer than the writing
        return json.dumps(_finite(value), allow_nan=False) + "\n"


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

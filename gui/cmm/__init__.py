"""The Virtual CMM tab."""

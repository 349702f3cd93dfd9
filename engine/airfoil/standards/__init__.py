"""The blade standard: its criteria, references and release."""

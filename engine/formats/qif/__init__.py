"""Importing an inspection plan and its results from QIF (ISO 23952), versions 2 and 3."""

"""The record: an SQLite file that keeps every sentencing, and is only ever added to."""

"""Results as pages, charts, spreadsheets and JSON."""

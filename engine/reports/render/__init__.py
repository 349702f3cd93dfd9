"""Pages, charts and sheets as values, and their drawing. It knows no field."""

"""Reading measured parts, experiments' runs and error maps."""

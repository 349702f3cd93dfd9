"""Finding the best stations, targets and tooling (Muelaner 2016, section 8)."""

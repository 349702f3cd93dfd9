"""The peak and valley rules, a file each. `rules.Rule` lists them, and `unit` says what one is."""

"""What a study assumes: the machine, the probe, and each feature with its form error."""

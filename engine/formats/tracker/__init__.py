"""Reading a laser tracker's observations and a plan's points."""

"""The Tracker plan tab."""

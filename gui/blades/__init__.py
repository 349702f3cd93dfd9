"""The Blade edges tab."""

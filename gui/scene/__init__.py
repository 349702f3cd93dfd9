"""The 3D view that the tabs share."""

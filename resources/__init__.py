"""Files that ship with the program: icons and report templates."""

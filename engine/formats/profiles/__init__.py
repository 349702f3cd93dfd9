"""Import profiles: answers about one file, kept for later files of its layout."""

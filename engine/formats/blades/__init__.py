"""Reading blade sections and scores."""

"""A CMM study and its analyses in words, tables and plots."""

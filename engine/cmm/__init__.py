"""The virtual CMM: task-specific uncertainty (Lobato 2011, chapters 1 to 3; Forbes)."""

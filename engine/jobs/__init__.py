"""Files in, result out: the work that both the window and the commands call."""

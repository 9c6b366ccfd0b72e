"""Each stage runs one tool, checks that it did all the work, and returns its figures."""

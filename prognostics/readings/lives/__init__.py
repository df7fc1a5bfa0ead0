"""Lives, from a table of ages or from a maintenance log."""

"""A population of wear paths, learned from every reading of every run."""

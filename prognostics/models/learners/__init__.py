"""Supervised remaining life: a file per learner, and what they share."""

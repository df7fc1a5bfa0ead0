"""Supervised remaining life from many sensors: a file per learner, and what they share."""

"""Columns that give the answer away, such as the remaining life that a training set carries as its label."""

import numpy as np

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.readings.values.names import words

_LABELS = {"rul", "ttf", "remaining useful life", "time to failure", "cycles to failure", "days to failure"}
# This figure is a guess.
_FEWEST_ASSETS = 3


def giveaway(name: str, values: FloatArray, times: FloatArray, assets: IntArray) -> str:
    """Why this column could only be filled in with hindsight; empty for a sensor. Rows are by asset, then by time."""
    spelled = f" {' '.join(words(name))} "
    if any(f" {label} " in spelled for label in _LABELS):
        return "it is named for the remaining life"
    lasts = np.flatnonzero(np.diff(assets, append=-1))
    counts = np.diff(lasts, prepend=-1)
    if len(lasts) < _FEWEST_ASSETS or np.ptp(counts) == 0 or counts.min() < _FEWEST_ASSETS:
        return ""  # where all the records are equally long, the time gone by looks the same as the time left
    if np.array_equal(values[lasts], times[lasts]) and np.array_equal(values, np.repeat(values[lasts], counts)):
        return "it is each record's whole life"
    if np.ptp(values[lasts]) != 0 or np.ptp(values) == 0:
        return ""
    left = np.repeat(times[lasts], counts) - times
    order = np.argsort(left, kind="stable")
    alike, steps = np.diff(left[order]) == 0, np.diff(values[order])
    if not steps[alike].any() and ((steps >= 0).all() or (steps <= 0).all()):
        return "it follows exactly from the time left to each record's end"
    share = times / np.repeat(np.where(times[lasts] == 0, 1, times[lasts]), counts)
    if any(np.abs(values - each).max() < 1e-3 for each in (share, 1 - share)):
        return "it is the share of each record's life"
    return ""

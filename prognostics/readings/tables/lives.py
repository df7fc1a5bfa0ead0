"""A counter that restarts gives a new part the times of the old one. Its readings must not replace that one's."""

import numpy as np

from prognostics.core.arrays import FloatArray, IntArray

_FEWEST_ROWS = 3  # fewer may be a correction, or late rows


def lives_of(times: FloatArray, values: FloatArray, parts: IntArray, *, others_go_on: bool) -> IntArray:
    """A number for each of one asset's rows, equal within one life. `parts` are its files or imports, in order.

    `others_go_on` says that the last part is news for other assets, and so is unlikely to be a correction.
    """
    lives = np.zeros(len(times), np.intp)
    falls = np.diff(times, prepend=times[0]) < 0
    if np.count_nonzero(falls) > len(times) / 4:  # newest first, or in no order
        return lives
    known: list[dict[float, float]] = [{}]
    for rows in np.split(np.arange(len(times)), np.flatnonzero(falls | (np.diff(parts, prepend=parts[0]) != 0))):
        stretch = dict(zip(times[rows].tolist(), values[rows].tolist(), strict=True))
        within_a_part = rows[0] > 0 and parts[rows[0]] == parts[rows[0] - 1]
        is_news = len(rows) >= _FEWEST_ROWS or others_go_on or parts[rows[0]] < parts[-1]
        life = _life_of(stretch, known, may_be_new=is_news, may_be_whole=not within_a_part)
        if life == len(known):
            known.append({})
        known[life] |= stretch
        lives[rows] = life
    return lives


def _life_of(
    stretch: dict[float, float], known: list[dict[float, float]], *, may_be_new: bool, may_be_whole: bool
) -> int:
    latest, first = sorted(known[-1]), min(stretch)
    if not latest or first > latest[-1]:
        return len(known) - 1
    for life in reversed(range(len(known))):
        shared = stretch.keys() & known[life].keys()
        if 2 * sum(stretch[time] == known[life][time] for time in shared) > len(shared):
            return life
    starts_again = len(latest) > _FEWEST_ROWS and first < latest[1]
    # A whole export that was corrected reaches as far as the one before.
    is_whole = may_be_whole and max(stretch) >= latest[-1]
    return len(known) if starts_again and may_be_new and not is_whole else len(known) - 1

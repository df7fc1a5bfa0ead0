"""An asset against its peers: by its rate and, where they do not wear, by its level."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import stdtrit

from prognostics.core.arrays import FloatArray
from prognostics.core.data.watch import Finding, Sign
from prognostics.estimators.shocks import FEWEST_AFTER, SPIKE
from prognostics.watching.own_past import OwnPast

# These are guesses.
_FEWEST_PEERS, _FEWEST_READINGS = 8, 10
_BY_CHANCE = 0.001  # that an ordinary asset is called unlike the others, over all its signals
_FASTER = 2.0  # times the peers' rate
_MOST = 0.75  # of the peers must wear, for their rates to be compared as ratios
_KINDS = ("type", "kind", "model", "class", "make")  # attributes that say which assets are alike


def unlike_peers(fleet: Sequence[OwnPast], signals: int, strictness: float = 1.0) -> dict[str, Finding]:
    """By asset. `strictness` is a factor on how far out it must lie."""
    groups: dict[str, list[OwnPast]] = {}
    for each in fleet:
        record = each.course.watched.record
        if len(each.course.times) - each.first >= _FEWEST_READINGS and not (record.removed or record.logged_as_failed):
            groups.setdefault(next((record.attributes[n] for n in _KINDS if n in record.attributes), ""), []).append(
                each
            )
    found = (
        pair for peers in groups.values() if len(peers) >= _FEWEST_PEERS for pair in _among(peers, signals, strictness)
    )
    return {each.course.watched.record.asset: finding for each, finding in found}


def _among(peers: Sequence[OwnPast], signals: int, strictness: float) -> Iterator[tuple[OwnPast, Finding]]:
    rates, sds = np.array([(each.today.rate, each.today.rate_sd) for each in peers]).T
    levels = np.array([each.course.levels[-1] for each in peers])
    shifts = np.array([each.least_shift for each in peers])
    usual, direction = float(np.median(rates)), peers[0].direction
    wears = np.array([each.wears_at(-1) for each in peers])
    # The median's absolute deviation has about 0.4 degrees of freedom for each peer.
    far = -strictness * float(stdtrit(0.4 * len(peers), _BY_CHANCE / signals / 2))
    if np.mean(wears & (rates * usual > 0)) >= _MOST:
        faster = _scores(np.log((rates / usual).clip(1e-3)), sds / np.abs(rates).clip(1e-300))
    else:
        faster = np.abs(_scores(rates, sds))
    is_fast = (faster > far) & wears & (np.abs(rates) > _FASTER**strictness * abs(usual)) & (rates * direction >= 0)
    apart = _scores(levels, shifts / 2)
    is_apart = (np.abs(apart) > far) & (apart * direction >= 0) & (np.mean(wears) < 1 - _MOST)
    for place in np.flatnonzero(is_fast | is_apart).tolist():
        each = peers[place]
        if np.count_nonzero(each.course.flags[each.last_change :] != SPIKE) < FEWEST_AFTER:
            continue
        since = float(each.course.times[each.last_change])
        if is_fast[place]:
            yield each, Finding(Sign.FASTER_THAN_PEERS, since, each.today.rate, usual)
        else:
            now = float(each.course.expected_readings[-1])
            yield each, Finding(Sign.APART_FROM_PEERS, since, now, now - float(levels[place] - np.median(levels)))


def _scores(figures: FloatArray, doubts: FloatArray) -> FloatArray:
    departures = figures - np.median(figures)
    return np.asarray(departures / np.hypot(1.4826 * np.median(np.abs(departures)), doubts).clip(1e-300))

"""Operating regimes: the columns that say how an asset is being run, and the clusters that they form."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray, IntArray

# These figures are guesses.
_FEWEST_ROWS, _MOST_ROWS, _MOST_REGIMES = 150, 3_000, 12  # for the clustering
_GAP = 0.04  # of a column's range: an empty stretch this wide parts two clumps
_RAREST = 0.01  # the share of rows below which a clump is only a few strays
_EXPLAINED, _OF_SIGNALS = 0.6, 0.25  # a setting explains this much variance, in this share of the other signals
_SET_BY_REGIME, _NO_TREND = 0.95, 0.03  # a setting's variance that the regimes explain; its correlation with age
_WILD_SHARE = 0.02  # clipped at each end before a trend is looked for
_TOLD = 0.99  # the share of rows whose regime the settings alone must tell


@dataclass(frozen=True)
class Regimes:
    """The clusters of the operating settings."""

    columns: tuple[str, ...]  # none where there is one regime
    centres: FloatArray  # a row for each regime, in the columns' own units
    scales: FloatArray
    reach: float  # a row further than this from every centre is in an unseen regime

    def labels(self, settings: FloatArray) -> IntArray:
        """Each row's regime; -1 for one that was never seen, or cannot be told."""
        if not self.columns:
            return np.zeros(len(settings), dtype=np.intp)
        distances = _distances(settings, self.centres, self.scales)
        known = (distances.min(axis=1) <= self.reach) & np.isfinite(settings).any(axis=1)
        return np.where(known, distances.argmin(axis=1), -1)


ONE_REGIME = Regimes((), np.zeros((1, 0)), np.zeros(0), np.inf)


def find_regimes(
    names: Sequence[str],
    rows: FloatArray,
    ages: FloatArray,
    healthy: BoolArray,
    columns: Sequence[str] | None,
    count: int | None,
) -> Regimes:
    """From healthy rows, so that a stage of wear is never taken for a regime. None means "find it"."""
    if healthy.sum() < _FEWEST_ROWS:  # too few to show every regime, so up to the younger half of all rows join them
        healthy = healthy | (ages <= np.sort(ages)[min(_FEWEST_ROWS, len(ages) // 2)] * (1 + 1e-9))
    usable = np.flatnonzero(np.isfinite(rows[healthy]).mean(axis=0) > 0.5)
    names, rows = [names[k] for k in usable.tolist()], rows[:, usable]
    complete = np.isfinite(rows).all(axis=1)
    sample = rows[healthy & complete] if (healthy & complete).sum() >= 30 else rows[healthy]
    sample = sample[np.random.default_rng(0).permutation(len(sample))[:_MOST_ROWS]]
    if count == 1 or sample.size == 0:
        return ONE_REGIME
    varying = np.nanmax(sample, axis=0) > np.nanmin(sample, axis=0)
    if columns is None:
        picked, labels = _telling_columns(sample, varying)
        if picked:
            settings = _set_by_regime(sample, labels, varying, rows, ages)
            enough = settings and np.mean((_nearest(sample, labels, settings, sample) == labels)[labels >= 0]) > _TOLD
            picked = settings if enough else sorted({*settings, *picked})
    else:
        picked = [k for k, name in enumerate(names) if name in columns and varying[k]]
    if not picked:
        return ONE_REGIME
    if columns is not None or count is not None:
        labels = _clustered(sample[:, picked], count)
    return _described(names, sample, picked, labels)


def _telling_columns(sample: FloatArray, varying: BoolArray) -> tuple[list[int], IntArray]:
    """Columns that fall into clumps, taken one by one while their clumps explain the other signals."""
    clumps = {int(k): found for k in np.flatnonzero(varying) if (found := _clumps(sample[:, k])) is not None}
    picked: list[int] = []
    labels = np.zeros(len(sample), dtype=np.intp)
    while True:
        before, offers = _within(sample, labels), []
        for k, own in clumps.items():
            joint = _without_strays(np.where((own < 0) | (labels < 0), -1, labels * _MOST_REGIMES + own))
            others = varying & (before > 1e-12 * np.nanvar(sample, axis=0)) & (np.arange(len(varying)) != k)
            if labels.max() < joint.max() < _MOST_REGIMES and others.any():
                left = _within(sample, joint)[others] / before[others]
                if np.mean(left < 1 - _EXPLAINED) >= _OF_SIGNALS:
                    offers.append((int(joint.max()), -float(np.mean(left)), k, joint))
        if not offers:
            return picked, labels
        *_, best, labels = max(offers, key=lambda offer: offer[:2])
        picked.append(best)


def _clumps(column: FloatArray) -> IntArray | None:
    """None unless the values fall into a few tight, well separated groups."""
    ordered = np.sort(column[np.isfinite(column)])
    stray = int(len(ordered) * _RAREST / 4)
    span = ordered[-1 - stray] - ordered[stray]
    cuts = ordered[1:][np.diff(ordered) > _GAP * span]
    labels = _without_strays(np.where(np.isfinite(column), np.searchsorted(cuts, column, side="right"), -1))
    if not 0 < labels.max() < _MOST_REGIMES or np.mean(labels < 0) > 0.2:
        return None
    return labels if _within(column[:, None], labels)[0] < 0.1 * np.var(column[labels >= 0]) else None


def _without_strays(labels: IntArray) -> IntArray:
    """Numbered from 0, with -1 for the members of rare groups."""
    found, places, counts = np.unique(labels, return_inverse=True, return_counts=True)
    common = (found >= 0) & (counts >= max(5, _RAREST * len(labels)))
    return np.where(common, np.cumsum(common) - 1, -1)[places]


def group_means(rows: FloatArray, labels: IntArray, count: int) -> FloatArray:
    """A row for each label, skipping blanks. NaN where a group has only blanks."""
    members = (labels == np.arange(count)[:, None]).astype(float)
    counts = members @ np.isfinite(rows)
    return np.asarray(members @ np.nan_to_num(rows) / np.where(counts > 0, counts, np.nan))


def _deviations(rows: FloatArray, labels: IntArray) -> FloatArray:
    return np.nan_to_num(rows - group_means(rows, labels, labels.max() + 1)[labels])[labels >= 0]


def _within(rows: FloatArray, labels: IntArray) -> FloatArray:
    return np.asarray(np.mean(_deviations(rows, labels) ** 2, axis=0))


def _set_by_regime(
    sample: FloatArray, labels: IntArray, varying: BoolArray, rows: FloatArray, ages: FloatArray
) -> list[int]:
    """The columns that the regime fixes and that age does not move: settings, not sensors of wear."""
    fixed = varying & (_within(sample, labels) < (1 - _SET_BY_REGIME) * np.nanvar(sample, axis=0))
    if not fixed.any():
        return []
    # By all of them together: wear can carry a single sensor into the next regime's range.
    every_label = _nearest(sample, labels, np.flatnonzero(fixed).tolist(), rows)
    deviations, older = _deviations(rows, every_label), _deviations(ages[:, None], every_label)[:, 0]
    # Clipped, or a few wild readings would hide a sensor's trend, and it would pass for a setting.
    deviations = deviations.clip(*np.quantile(deviations, [_WILD_SHARE, 1 - _WILD_SHARE], axis=0))
    sizes = np.linalg.norm(deviations, axis=0) + 1e-6 * np.sqrt(len(rows)) * np.nanstd(sample, axis=0)
    trends = np.abs(older @ deviations) <= (_NO_TREND + 3 / np.sqrt(len(rows))) * np.linalg.norm(older) * sizes
    return [int(k) for k in np.flatnonzero(fixed & trends)]


def _nearest(sample: FloatArray, labels: IntArray, picked: list[int], rows: FloatArray) -> IntArray:
    """The label of the sample's group that each row is nearest to, in the picked columns. The tightest decide."""
    centres = group_means(sample[:, picked], labels, labels.max() + 1)
    scales = np.sqrt(_within(sample[:, picked], labels) + 1e-6 * np.nanvar(sample[:, picked], axis=0))
    return np.asarray(_distances(rows[:, picked], centres, scales).argmin(axis=1))


def _clustered(settings: FloatArray, count: int | None) -> IntArray:
    """k-means, with the number of clusters that gives the best silhouette."""
    from sklearn.cluster import KMeans
    from sklearn.metrics import silhouette_score

    scaled = np.nan_to_num((settings - np.nanmean(settings, axis=0)) / np.nanstd(settings, axis=0))
    most = max(1, min(len(np.unique(scaled, axis=0)), len(scaled) // 5))
    counts = [min(count, most)] if count else range(min(2, most), min(most, _MOST_REGIMES) + 1)
    found: list[IntArray] = [KMeans(k, n_init=3, random_state=0).fit_predict(scaled).astype(np.intp) for k in counts]
    if len(found) == 1:
        return found[0]
    return max(found, key=lambda labels: silhouette_score(scaled, labels, sample_size=800, random_state=0))


def _described(names: Sequence[str], sample: FloatArray, picked: list[int], labels: IntArray) -> Regimes:
    settings, scales = sample[:, picked], np.nanstd(sample[:, picked], axis=0)
    centres = np.nan_to_num(group_means(settings, labels, labels.max() + 1))
    centres = centres[np.lexsort(centres.T[::-1])]
    radius = np.quantile(_distances(settings[labels >= 0], centres, scales).min(axis=1), 0.99)
    nearest = _distances(centres, centres, scales)[np.triu_indices(len(centres), 1)].min(initial=np.inf)
    return Regimes(tuple(names[k] for k in picked), centres, scales, float(max(2 * radius, nearest / 4)))


def _distances(settings: FloatArray, centres: FloatArray, scales: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.nansum(((settings[:, None] - centres) / scales) ** 2, axis=2)))

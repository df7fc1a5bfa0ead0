"""Two learners for rows that come in groups. Each also predicts its own rows as if their group were unseen."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import inv
from scipy.spatial.distance import cdist
from scipy.special import softmax
from threadpoolctl import ThreadpoolController

from prognostics.core.arrays import FloatArray, IntArray

# Threads gain nothing on matrices this small, and on a busy machine they spin, waiting for each other.
_BLAS = ThreadpoolController()
# These, and the sharpness of `by_merit`, are guesses.
_TREES = 48  # in a forest
_GROUPS_PER_TREE = 0.75  # the share that a tree sees; the rest measure its error
_REACHES = (0.03, 0.15, 0.6)  # the inverse squared widths of the kernels tried
_PENALTIES = (0.0006, 0.006, 0.06)  # per row of a typical group


@dataclass(frozen=True)
class Forest:
    """Extremely randomised trees as plain arrays: one row is quick, and nothing of scikit-learn is stored."""

    roots: IntArray
    children: IntArray  # left and right of each node; a leaf points at itself
    columns: IntArray
    thresholds: FloatArray
    values: FloatArray
    depth: int

    def by_tree(self, rows: FloatArray) -> FloatArray:
        nodes, which = np.tile(self.roots, (len(rows), 1)), np.arange(len(rows))[:, None]
        for _ in range(self.depth):
            nodes = self.children[(rows[which, self.columns[nodes]] > self.thresholds[nodes]).astype(np.intp), nodes]
        return self.values[nodes]

    def predict(self, row: FloatArray) -> float:
        return float(np.median(self.by_tree(row[None])))  # a mean would land between two kinds of asset


@dataclass(frozen=True)
class KernelRidge:
    """It reads as many of a row's first numbers as it was fitted on."""

    centre: FloatArray
    spread: FloatArray
    rows: FloatArray
    coefficients: FloatArray  # a row for each of _REACHES
    mean: float

    def predict(self, row: FloatArray) -> float:
        distances = np.sum((self.rows - (row[: len(self.centre)] - self.centre) / self.spread) ** 2, axis=1)
        return self.mean + float(np.sum(self.coefficients * (np.exp(-np.outer(_REACHES, distances)) + 1)))


def fit_forest(rows: FloatArray, targets: FloatArray, groups: IntArray, leaf: int) -> tuple[Forest, FloatArray]:
    """And each row's median over the trees that never saw its group: an out-of-bag prediction."""
    # scikit-learn takes half a second to load, and only a fleet with past failures needs it.
    from sklearn import config_context
    from sklearn.tree import ExtraTreeRegressor

    rng, count = np.random.default_rng(0), groups.max() + 1
    seen = np.array([rng.permutation(count) < max(1, int(_GROUPS_PER_TREE * count)) for _ in range(_TREES)])[:, groups]
    with config_context(skip_parameter_validation=True):  # it would take a third as long as growing the trees
        trees = [
            ExtraTreeRegressor(min_samples_leaf=leaf, max_features=0.7, random_state=k)
            .fit(rows[own].astype(np.float32), targets[own].round(6), check_input=False)
            .tree_
            for k, own in enumerate(seen)
        ]
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    sides = [np.array([tree.children_left, tree.children_right]) for tree in trees]
    children = [
        root + np.where(side < 0, np.arange(side.shape[1]), side) for root, side in zip(roots, sides, strict=True)
    ]
    columns, thresholds, values = (
        np.concatenate([getattr(t, part).ravel() for t in trees]) for part in ("feature", "threshold", "value")
    )
    forest = Forest(
        roots, np.hstack(children), columns.clip(0), thresholds, values, max(tree.max_depth for tree in trees)
    )
    unseen = np.where(seen.T, np.nan, forest.by_tree(rows))
    unseen[seen.all(axis=0)] = 0.0  # a lone group is in every tree
    return forest, np.nanmedian(unseen, axis=1)


def fit_ridge(
    rows: FloatArray, targets: FloatArray, groups: IntArray, stakes: FloatArray
) -> tuple[KernelRidge, FloatArray]:
    """Several reaches and penalties, averaged by their errors on unseen groups. `stakes` weigh each row's error.

    `rows` is (n, features). With Kᵢⱼ = exp(−reach |xᵢ − xⱼ|²) + 1 and A = (K + λ I)⁻¹, the coefficients are
    a = A (y − ȳ). Were group g left out, its misses would be (A_gg)⁻¹ a_g.
    """
    centre, spread = rows.mean(axis=0), (rows.std(axis=0) + 0.01) * np.sqrt(rows.shape[1])
    rows, mean = (rows - centre) / spread, float(targets.mean())
    distances, members = (
        cdist(rows, rows, "sqeuclidean"),
        [np.flatnonzero(groups == k) for k in np.unique(groups)],
    )
    coefficients, misses = np.zeros((2, len(_REACHES), len(_PENALTIES), len(rows)))
    for i, reach in enumerate(_REACHES):
        kernel = np.exp(-reach * distances) + 1
        for j, penalty in enumerate(_PENALTIES):
            with _BLAS.limit(limits=1):
                inverse = inv(kernel + penalty * len(rows) / len(members) * np.eye(len(rows)), assume_a="pos")
            coefficients[i, j] = inverse @ (targets - mean)
            for own in members:  # leaving a whole group out has a closed form
                misses[i, j, own] = np.linalg.solve(inverse[np.ix_(own, own)], coefficients[i, j, own])
    weights = by_merit(misses, stakes, len(members))[..., None]
    ridge = KernelRidge(centre, spread, rows, np.sum(weights * coefficients, axis=1), mean)
    return ridge, targets - np.sum(weights * misses, axis=(0, 1))


def by_merit(misses: FloatArray, stakes: FloatArray, groups: int) -> FloatArray:
    """Weights for rivals, from their errors along the last axis. The more groups, the more the best one takes."""
    errors = np.abs(misses) @ stakes + 1e-9
    return np.asarray(softmax(-5 * np.sqrt(groups) * errors / errors.min()))

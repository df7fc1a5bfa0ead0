"""Gradient-boosted trees:  f(x) = ȳ + η Σₘ treeₘ(x),  each fitted to the residuals so far by least squares."""

from prognostics.core.arrays import FloatArray
from prognostics.models.supervised.learner import Learner, Predictor


class Boosted(Learner):
    """scikit-learn's histogram gradient boosting."""

    name = "boosted"
    label = "Boosted trees"
    choices = ((4, 40), (8, 120), (20, 120))  # leaves in a tree, and trees; guesses, as are the other settings
    most_rows = 7_000

    def train(self, rows: FloatArray, targets: FloatArray, choice: tuple[int, int], seed: int) -> Predictor:
        from sklearn.ensemble import HistGradientBoostingRegressor

        trees: Predictor = HistGradientBoostingRegressor(
            max_leaf_nodes=choice[0],
            max_iter=choice[1],
            learning_rate=0.08,
            min_samples_leaf=min(30, 1 + len(rows) // 20),
            max_features=0.4,
            max_bins=127,
            early_stopping=False,
            random_state=seed,
        ).fit(rows, targets)
        return trees

"""A small neural network."""

import warnings
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import FloatArray
from prognostics.models.learners.learner import Learner

_LAYERS, _STEPS = (24, 12), 200


@dataclass(frozen=True)
class Network:
    weights: list[FloatArray]
    biases: list[FloatArray]

    def predict(self, rows: FloatArray) -> FloatArray:
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            rows = np.tanh(rows @ weights + biases)
        return np.asarray(rows @ self.weights[-1][:, 0] + self.biases[-1][0], dtype=float)


class Neural(Learner):
    name = "neural"
    label = "Neural network"
    caveat = "Assumes that this asset's sensors foretell its life as the past assets' did."
    choices = (0.1, 0.5, 5.0)  # the penalty on large weights
    most_rows = 5_000

    def fit(self, rows: FloatArray, targets: FloatArray, choice: float, seed: int) -> Network:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        network = MLPRegressor(
            hidden_layer_sizes=_LAYERS,
            activation="tanh",
            solver="lbfgs",
            alpha=choice,
            max_iter=_STEPS,
            tol=1e-6,
            random_state=seed,
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # stopping early is meant
            network.fit(rows, targets)
        return Network(network.coefs_, network.intercepts_)

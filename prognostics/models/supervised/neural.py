"""A small neural network: two tanh layers, trained by L-BFGS.

f(x) = W₃ tanh(W₂ tanh(W₁ x + b₁) + b₂) + b₃  minimises  (Σᵢ (f(xᵢ) − yᵢ)² + penalty Σₗ |Wₗ|²) / 2.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from prognostics.core.arrays import FloatArray
from prognostics.models.supervised.learner import Learner

# These and the penalties that are tried are guesses.
_HIDDEN, _STEPS = (24, 12), 300  # units in each layer; iterations of L-BFGS

Numbers = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Network:
    """The weights of a trained network."""

    layers: list[Numbers]  # each has a row for every input, and a last one of biases

    @classmethod
    def of(cls, numbers: Numbers, inputs: int) -> "Network":
        shapes = _shapes(inputs)
        parts = np.split(numbers, np.cumsum([rows * columns for rows, columns in shapes])[:-1])
        return cls([part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)])

    def activities(self, rows: Numbers) -> list[Numbers]:
        found = [rows]
        for layer in self.layers[:-1]:
            found.append(np.tanh(found[-1] @ layer[:-1] + layer[-1]))
        return [*found, found[-1] @ self.layers[-1][:-1] + self.layers[-1][-1]]

    def predict(self, rows: FloatArray) -> FloatArray:
        return np.asarray(self.activities(rows)[-1][:, 0], dtype=float)


class Neural(Learner):
    """A network with two hidden layers."""

    name = "neural"
    label = "Neural network"
    choices = (0.03, 0.2, 20.0)  # the penalty on large weights
    most_rows = 6_000

    def train(self, rows: FloatArray, targets: FloatArray, choice: float, seed: int) -> Network:
        rng, inputs = np.random.default_rng(seed), rows.shape[1]
        start = np.concatenate([rng.normal(0, 0.7 / np.sqrt(shape[0]), shape).ravel() for shape in _shapes(inputs)])
        # Single precision is three times as quick, and far finer than any sensor.
        data = (rows.astype(np.float32), targets.astype(np.float32), choice)
        options: Any = {"maxiter": _STEPS, "ftol": 1e-7}
        return Network.of(minimize(loss_and_gradient, start, data, "L-BFGS-B", jac=True, options=options).x, inputs)


def loss_and_gradient(numbers: FloatArray, rows: Numbers, targets: Numbers, penalty: float) -> tuple[float, FloatArray]:
    """Half the squared error and half the penalised squares of the weights, by back-propagation."""
    network = Network.of(numbers.astype(rows.dtype), rows.shape[1])
    *inputs, outputs = network.activities(rows)
    blame, ones = outputs - targets[:, None], np.ones(len(rows), rows.dtype)
    loss, gradients = float(np.sum(blame**2, dtype=float)), []
    for layer, seen in zip(network.layers[::-1], inputs[::-1], strict=True):
        loss += penalty * float(np.sum(layer[:-1] ** 2))
        gradients.append(np.vstack([seen.T @ blame + penalty * layer[:-1], ones @ blame]).ravel())
        if seen is not rows:
            blame = blame @ layer[:-1].T * (1 - seen * seen)
    return loss / 2, np.concatenate(gradients[::-1]).astype(float)


def _shapes(inputs: int) -> list[tuple[int, int]]:
    return [(before + 1, after) for before, after in pairwise([inputs, *_HIDDEN, 1])]

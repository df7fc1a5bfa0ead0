import numpy as np
import pytest
from sklearn.kernel_ridge import KernelRidge

from prognostics.models.similarity import regression

RNG = np.random.default_rng(0)
ROWS, GROUPS = RNG.normal(size=(240, 3)), np.repeat(np.arange(24), 10)
TARGETS = np.sin(ROWS[:, 0]) + ROWS[:, 1] ** 2 / 2


def test_the_ridges_shortcut_equals_refitting_without_the_group(monkeypatch):
    monkeypatch.setattr(regression, "_REACHES", (0.5,))
    monkeypatch.setattr(regression, "_PENALTIES", (0.01,))
    ridge, unseen = regression.fit_ridge(ROWS, TARGETS, GROUPS, np.ones(240))
    kernel = np.exp(-0.5 * np.sum((ridge.rows[:, None] - ridge.rows) ** 2, axis=2)) + 1
    slow = KernelRidge(alpha=0.1, kernel="precomputed").fit(kernel[10:, 10:], TARGETS[10:] - TARGETS.mean())
    assert unseen[:10] == pytest.approx(TARGETS.mean() + slow.predict(kernel[:10, 10:]))


def test_the_forest_learns_and_its_unseen_guesses_ignore_the_group():
    odd = np.where(GROUPS == 0, 100.0, TARGETS)
    forest, unseen = regression.fit_forest(ROWS, odd, GROUPS, leaf=1)
    assert forest.predict(ROWS[0]) > 50
    assert np.abs(unseen[:10] - TARGETS[:10]).mean() < 0.4

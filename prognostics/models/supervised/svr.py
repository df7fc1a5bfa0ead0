"""Support vector regression: a `KernelSum` f that minimises  |f|² / 2 + C Σᵢ max(|yᵢ − f(xᵢ)| − ε, 0)."""

from prognostics.core.arrays import FloatArray
from prognostics.models.supervised.learner import KernelSum, Learner, kernel_reach

_TUBE = 0.04  # ε: errors within this cost nothing. It and the settings that are tried are guesses.


class SupportVectors(Learner):
    """scikit-learn's support vector regression."""

    name = "svr"
    label = "Support vector machine"
    choices = ((2.0, 0.05), (0.7, 1.0), (2.0, 4.0))  # the kernel's width, and the cost of an error
    most_rows = 3_000

    def train(self, rows: FloatArray, targets: FloatArray, choice: tuple[float, float], seed: int) -> KernelSum:
        from sklearn.svm import SVR

        reach = kernel_reach(rows, choice[0])
        machine = SVR(gamma=1 / reach, C=choice[1], epsilon=_TUBE).fit(rows, targets)
        return KernelSum(machine.support_vectors_, machine.dual_coef_[0], reach, float(machine.intercept_[0]))

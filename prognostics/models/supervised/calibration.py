"""From a learner's guess to a distribution, by the past assets that had a similar guess at a similar age.

Each past cut i has the weight exp(−dᵢ² / h), with dᵢ² = (guessᵢ − guess)² + (_AGE_WEIGHT (ageᵢ − age))². A local linear
regression moves its log life to this very guess and age. The weighted Kaplan-Meier estimate of those log lives (Beran's
estimator) gives the quantiles, so survivors count too.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.forecast import LIFE_SCORES

# These are guesses.
NEAR_END = 0.05  # of a typical life; added before taking logarithms
_AGE_WEIGHT = 0.15  # in the likeness of two cuts, beside the guess
_FEWEST_ALIKE, _ASSETS_ALIKE = 0.03, 4.0  # the neighbourhood: this share of the cuts, or this many assets' worth
_STEADYING = 0.05  # a ridge on the local slopes, as a share of their spread
_FEW_FAILURES = 1.5  # widens by this over the number of failures
_LEAST_SPREAD = 0.02  # of log life, for one failure; identical failures still leave some spread


@dataclass(frozen=True)
class Truths:
    """What followed each cut, in typical lives."""

    ages: FloatArray
    remaining: FloatArray  # for a survivor, only a lower bound
    failed: BoolArray
    failures: int


def product_limit(weights: FloatArray, ended: BoolArray) -> FloatArray:
    """Kaplan and Meier's chance of having ended by each of some sorted times. The others leave without ending.

    Fₖ = 1 − Π over i ≤ k of (1 − endedᵢ wᵢ / Σ over j ≥ i of wⱼ).
    """
    return np.asarray(1 - np.cumprod(1 - ended * weights / np.cumsum(weights[::-1])[::-1]))


def calibrated_ruls(truths: Truths, guesses: FloatArray, guess: float, age: float) -> FloatArray:
    """Life left at each of LIFE_SCORES, with no cap. `guesses` were made for the truths by fits that never saw them."""
    guess, known_age = np.clip(guess, guesses.min(), guesses.max()), min(age, truths.ages[truths.failed].max())
    apart = (guesses - guess) ** 2 + (_AGE_WEIGHT * (truths.ages - known_age)) ** 2
    share = min(1.0, max(_FEWEST_ALIKE, _ASSETS_ALIKE / truths.failures))
    closeness = np.exp(-apart / (np.quantile(apart[truths.failed], share) + 1e-9))
    near = closeness > 1e-3
    weights, failed, logs = closeness[near], truths.failed[near], np.log(NEAR_END + truths.remaining[near])
    offsets = np.column_stack(
        [np.log((NEAR_END + guesses[near].clip(0)) / (NEAR_END + max(guess, 0))), truths.ages[near] - known_age]
    )
    logs = logs - offsets @ _slopes(offsets, logs, weights * failed)  # each as if it had this very guess and age
    order = np.lexsort((~failed, logs.round(9)))
    chances = product_limit(weights[order], failed[order])[failed[order]]
    found = _with_tails(logs[order][failed[order]], chances, float(logs.max()), truths.failures)
    middle = found[len(found) // 2]
    ruls = np.exp((middle + (found - middle) * (1 + _FEW_FAILURES / truths.failures)).clip(-20, 20))
    # Taking NEAR_END off again must not leave a life of 0 for an asset that still runs.
    return np.asarray(np.logaddexp(0, 30 * (ruls / NEAR_END - 1)) * NEAR_END / 30 + 1e-9)


def _slopes(offsets: FloatArray, logs: FloatArray, weights: FloatArray) -> FloatArray:
    shares = weights / weights.sum()
    centred = offsets - shares @ offsets
    spread = centred.T * shares @ centred
    return np.linalg.solve(spread + np.diag(_STEADYING * np.diag(spread) + 1e-6), centred.T * shares @ logs)


def _with_tails(logs: FloatArray, chances: FloatArray, longest_seen: float, failures: int) -> FloatArray:
    """The observed quantiles as far as the failures can show them, and normal tails beyond."""
    scores = ndtri((chances - np.diff(chances, prepend=0) / 2).clip(1e-9, 1 - 1e-9))
    if chances[-1] < 0.999:  # survivors outlasted every failure, so the rest of the chance lies beyond them
        logs, scores = np.r_[logs, longest_seen], np.r_[scores, ndtri(max(chances[-1], 1e-9))]
    reach = -ndtri(1 / (failures + 2))
    high = min(reach, scores[-1])
    low = min(max(-reach, scores[0]), high)
    inner = np.interp(LIFE_SCORES.clip(low, high), scores, logs)
    first, middle, last = np.interp([low, (low + high) / 2, high], scores, logs)
    early, late = np.array([middle - first, last - middle]) / max((high - low) / 2, 0.5) + _LEAST_SPREAD / failures**0.5
    return np.asarray(inner + early * (LIFE_SCORES - low).clip(max=0) + late * (LIFE_SCORES - high).clip(0))

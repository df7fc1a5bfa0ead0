"""The seasonal part: a few harmonics of one period P, which is given or found.

s(t) = Σₖ aₖ cos(2π k t / P) + bₖ sin(2π k t / P),  fitted to what the trends and the steps leave over.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.optimize import minimize_scalar

from prognostics.core.arrays import FloatArray
from prognostics.models.scenario.regression import regress, toll

# These are guesses.
_MOST_HARMONICS = 3
_FEWEST_TO_FIT, _FEWEST_TO_SEARCH = 8, 24  # readings, for a given period and for an unknown one
_FEWEST_CYCLES = 2.5  # of a period that is searched for; anything slower is trend
_SHORTEST = 2.2  # the shortest period, in spacings
_FALSE_SEASONS = 0.002  # the chance that noise alone passes for a season
_FINE, _MOST_BINS = 4, 2**17  # oversampling and size of the periodogram


@dataclass(frozen=True)
class Seasons:
    """The harmonics of one period. A period of 0 is no season."""

    period: float = 0.0  # 0 for none
    coefficients: FloatArray = field(default_factory=lambda: np.zeros(0))

    def basis(self, times: FloatArray) -> FloatArray:
        return _waves(times, self.period or 1.0, len(self.coefficients) // 2)

    def at(self, times: FloatArray) -> FloatArray:
        return self.basis(times) @ self.coefficients


def fit_seasons(
    times: FloatArray,
    values: FloatArray,
    bases: Sequence[FloatArray],
    period: float | None,
    spacing: float,
    least_noise: float,
) -> Seasons:
    """`bases` hold the trend and steps of each stretch in turn. Seasons explain only what those leave over."""
    searching, span = period is None, float(times[-1] - times[0])
    spare = len(times) - sum(basis.shape[1] for basis in bases)
    if spare < (_FEWEST_TO_SEARCH if searching else _FEWEST_TO_FIT):
        return Seasons()
    if period is not None and not 2 * spacing <= period * (1 + 1e-9) <= span:
        return Seasons()
    rest = _Remainder(bases)
    misses = rest.of(values)
    if (period := period or _likeliest_period(times, misses, rest, spacing, least_noise)) is None:
        return Seasons()
    most = int(np.clip(min(period / spacing / 2, spare / _FEWEST_TO_FIT) + 1e-9, 1, _MOST_HARMONICS))
    fits = [regress(rest.of(_waves(times, period, count + 1)), misses, least_noise) for count in range(most)]
    best = min(fits, key=lambda fit: fit.deviance + toll(len(times)) * len(fit.coefficients))
    if searching:
        gain = regress(np.empty((len(times), 0)), misses, least_noise).deviance - fits[0].deviance
        # Each stretch's own trend has already taken its share of the readings' freedom.
        if gain * spare / len(times) < 2 * np.log(len(times) / _FALSE_SEASONS):
            return Seasons()
    return Seasons(period, best.coefficients)


class _Remainder:
    """What is left of a column once each stretch's own basis has explained what it can."""

    def __init__(self, bases: Sequence[FloatArray]) -> None:
        self._frames = [np.linalg.qr(basis)[0] for basis in bases]
        self._edges = np.cumsum([len(basis) for basis in bases])[:-1]

    def of(self, columns: FloatArray) -> FloatArray:
        parts = zip(self._frames, np.split(columns, self._edges), strict=True)
        return np.concatenate([part - frame @ (frame.T @ part) for frame, part in parts])


def _waves(times: FloatArray, period: float, harmonics: int) -> FloatArray:
    angles = times[..., None] * (2 * np.pi / period * np.arange(1, harmonics + 1))
    return np.concatenate([np.cos(angles), np.sin(angles)], axis=-1)


def _likeliest_period(
    times: FloatArray, misses: FloatArray, rest: _Remainder, spacing: float, least_noise: float
) -> float | None:
    """The highest peak of the periodogram, after whitening: correlated noise alone favours long periods."""
    span = float(times[-1] - times[0])
    if (power := float(misses @ misses)) <= len(times) * least_noise**2:
        return None
    white = misses[1:] - float(misses[1:] @ misses[:-1]) / power * misses[:-1]
    width = max(spacing / _FINE, span / _MOST_BINS)
    binned = np.bincount(np.round((times[1:] - times[0]) / width).astype(np.intp), white)
    size = next_fast_len(_FINE * len(binned))
    heights, frequencies = np.abs(rfft(binned, size)) ** 2, np.arange(size // 2 + 1) / (size * width)
    heights[(frequencies < _FEWEST_CYCLES / span) | (frequencies > 1 / (_SHORTEST * spacing))] = 0
    if heights.max() <= np.log(len(times)) * float(white @ white):
        return None

    def squared_error(cycles: float) -> float:
        waves = rest.of(_waves(times, span / cycles, 1))
        return float(np.sum((misses - waves @ np.linalg.lstsq(waves, misses)[0]) ** 2))

    peak = span * float(frequencies[np.argmax(heights)])
    return span / float(minimize_scalar(squared_error, bounds=(peak - 0.4, peak + 0.4), options={"xatol": 1e-3}).x)

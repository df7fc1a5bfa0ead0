"""The test of whether two stretches of readings have different symptoms.

y = trend(t) + later(t) Σₖ δₖ tᵏ + steps + seasons + AR(1) noise,  with t from the first of the later readings.
For the q differences δ, of covariance V, Wald's statistic is W = δᵀ V⁻¹ δ. W / q is referred to F(q, ν).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from prognostics.core.arrays import FloatArray
from prognostics.core.data.explanation import Verdict
from prognostics.models.scenario.regression import Fit, regress, toll
from prognostics.models.scenario.seasons import Seasons
from prognostics.models.scenario.shapes import powers, step_columns

# The degree of the trend that both sides share, and how many of its coefficients may differ between them.
_FORMS = ((0, 1), (1, 1), (1, 2), (2, 1), (2, 3))
_READINGS_PER_COEFFICIENT = 3  # a trend is only tested with as many; a guess
_MANY_READINGS = 30  # from here on, t is called z, by custom


@dataclass(frozen=True)
class Side:
    """The readings before a change, or after it."""

    times: FloatArray
    values: FloatArray  # without the seasons
    steps: tuple[float, ...] = ()


def compare(
    earlier: Side, later: Side, seasons: Seasons, least_noise: float, *, linked: bool, skip_first: bool
) -> Verdict | None:
    """One regression over both sides, in which the later has coefficients of its own on top. None if too few.

    `linked` sides are of one asset, so the noise carries over. With `skip_first`, the later side's first reading is
    left out: it opened the candidate by being high, so it is no evidence that the candidate is high.
    """
    split, times = len(earlier.times), np.r_[earlier.times, later.times]
    values, is_later = np.r_[earlier.values, later.values], np.arange(len(times)) >= split
    shorter, count = min(split, len(later.times) - skip_first), len(times) - skip_first
    # Steps count from the boundary, so that the levels compared are those on either side of it.
    nuisance = [
        (step_columns(times, earlier.steps) - 1) * ~is_later[:, None],
        step_columns(times, later.steps) * is_later[:, None],
    ]
    if 0 < seasons.period <= np.ptp(times) and count >= _MANY_READINGS:  # the seasons are estimates too
        nuisance.append(seasons.basis(times))
    others = np.column_stack(nuisance)
    if shorter < 1 or count - others.shape[1] < 4:
        return None
    trend = powers(times - later.times[0], 2)

    def fitted(degree: int, differing: int) -> Fit:
        design = np.column_stack([trend[:, :differing] * is_later[:, None], trend[:, : degree + 1], others])
        fresh, skipped = ([] if linked else [split]), ([split] if skip_first else [])
        # Two assets can lie apart by any amount under strong correlation, so a wary test would miss a plain gap.
        return regress(design, values, least_noise, fresh, skipped, wary=linked)

    fits = {
        (degree, differing): fitted(degree, differing)
        for degree, differing in _FORMS
        if degree == 0
        or (
            count - others.shape[1] >= _READINGS_PER_COEFFICIENT * (degree + 1 + differing)
            and (differing == 1 or shorter >= _READINGS_PER_COEFFICIENT * differing)
        )
    }
    # A slow, unbroken trend also puts the later side higher. If it explains more than a shift does, it stays in.
    least = 0
    while (least + 1, 1) in fits and fitted(least + 1, 0).deviance < fits[least, 1].deviance:
        least += 1
    form = min(
        (form for form in fits if form[0] >= least), key=lambda form: fits[form].deviance + toll(count) * sum(form)
    )
    fit, differing = fits[form], form[1]
    difference, (covariance, freedom) = fit.coefficients[:differing], fit.covariance(slice(differing))
    wald = max(float(difference @ np.linalg.solve(covariance, difference)), 0.0)
    p_value = float(fdtrc(differing, freedom, wald / differing))  # for one coefficient, Student's t on both sides
    shift = float(trend[is_later, :differing].mean(axis=0) @ difference)
    if differing > 1:
        return Verdict("Wald", wald, p_value, shift)
    return Verdict("z" if count >= _MANY_READINGS else "t", float(np.sign(shift) * np.sqrt(wald)), p_value, shift)

"""Failures that the readings do not foretell, as a risk that depends on age alone."""

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.lives import Lives
from prognostics.models.life_data.age_risk import AgeRisk, ShapePrior, age_risk
from prognostics.models.life_data.fit import fit_life

_SUDDEN = ShapePrior(1.2, 0.6)  # random failures or mild ageing, unless many failures say otherwise


def fit_sudden_risk(ages: FloatArray, failed: BoolArray, entry_ages: FloatArray) -> AgeRisk | None:
    """Each part was watched from its entry age until its age, where it failed or not. None without a failure."""
    lives = Lives.of({"age": ages, "failed": failed, "entry_age": entry_ages}).where(ages > entry_ages)
    return age_risk([fit_life(lives)], _SUDDEN) if lives.failures else None

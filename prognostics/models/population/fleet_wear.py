"""The population as the rest of the package meets it: fitted to a fleet's runs, and asked about a series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.records import Record
from prognostics.models.peer_assets import record_of
from prognostics.models.population.covariates import Law, paces, terms_of
from prognostics.models.population.fit import MOST_RUNS, PopulationFit, fit_population
from prognostics.models.population.forecast import Future, future_terms, schedule_of
from prognostics.models.population.summary import PopulationSummary
from prognostics.models.population.wear_runs import WearRun
from prognostics.preprocessing.patterns import idle_spells
from prognostics.preprocessing.runs import Run, all_runs
from prognostics.preprocessing.series import Series

# These are guesses.
_UNSEEN_END = 0.05  # of a life: a failure this long after the last reading counts as a reading at the limit
_PLATEAU_RUNS, _PLATEAU_SHARE = 3, 0.3  # a pause in this many runs, and this share of them, is the shape of wear
# What a run adds to the fleet's experience: a little for its pace, and most for how far along the way it has come.
_PACE_EXPERIENCE, _SHAPE_EXPERIENCE = 0.1, 2.0


@dataclass(frozen=True)
class UsageClock:
    """How fast usage mounts for one asset, where its conditions or its idle spells set that. In the user's units."""

    past: FloatArray  # usage per unit of time, up to each reading of its series
    starts: FloatArray  # of the spells of steady conditions ahead, from its last reading
    paces: FloatArray  # in each
    pace_sd: float  # the standard deviation of their logarithm

    def usage(self, ahead: FloatArray) -> FloatArray:
        ends = np.append(self.starts[1:], np.inf)
        return np.asarray((np.minimum(ahead[:, None], ends) - self.starts).clip(0) @ self.paces)


@dataclass(frozen=True, eq=False)
class FleetWear:
    """A fitted population. Values are in the user's units, mirrored to rise."""

    fit: PopulationFit
    sign: int  # of most assets: 1 if the indicator rises with wear
    idles: bool  # whether idle spells were seen
    experience: Mapping[tuple[str, float], float]  # what each run has added
    total_experience: float

    @property
    def summary(self) -> PopulationSummary:
        return PopulationSummary(self.fit, self.sign)

    @property
    def least_experience(self) -> float:
        return max(self.total_experience - max(self.experience.values()), 0.0)

    def experience_beside(self, run: WearRun) -> float:
        """What the other runs have shown: about 2 for each whole life."""
        return max(self.total_experience - self.experience.get(run.key, 0.0), 0.0)

    def usage_clock(self, series: Series, future: Future = ()) -> UsageClock | None:
        """None where usage is time."""
        if not (self.fit.covariates or self.idles):
            return None
        runs = [self.wear_run(run, 0.0) for run in all_runs(series, 0.0)]
        terms = [terms_of(run, self.fit.covariates) for run in runs]
        running = np.concatenate([np.ones(len(run.times)) if run.running is None else run.running for run in runs])
        if not self.fit.covariates and running.all():
            return None
        starts, ahead = future_terms(self.fit, terms[-1], schedule_of(future, runs[-1]))
        past = running * paces(np.vstack(terms), self.fit.coefficients)
        pace_sd = float(np.sqrt(self.fit.pace_variance(terms[-1].mean(axis=0), ahead)))
        return UsageClock(past, starts, paces(ahead, self.fit.coefficients), pace_sd)

    def wear_run(self, run: Run, threshold: float) -> WearRun:
        """`threshold` is the one that the fleet was fitted for, in the user's units. The run is clear of its cycle."""
        plain = _wear_run(run, threshold, [covariate.name for covariate in self.fit.covariates])
        return _with_idle_spells(plain) if self.idles else plain

    def new_part(self, record: Record, born: float, limit: float) -> WearRun:
        """It works under the conditions of the asset's last readings."""
        names = [covariate.name for covariate in self.fit.covariates]
        columns = _covariates_at(record, record.times, names) if len(record.times) else {}
        return WearRun(record.asset, born, np.empty(0), np.empty(0), limit, record.attributes, columns)


def fit_fleet_wear(
    every_run: Sequence[Run], thresholds: Mapping[str, float], asked: Mapping[str, Law | None] | None
) -> FleetWear | None:
    """None if no run shows its level at an age above 0, or the numbers are too far apart to compute with."""
    picks = np.sort(np.random.default_rng(0).permutation(len(every_run))[:MOST_RUNS])
    runs = [every_run[k] for k in picks]
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return _fit(runs, thresholds, asked) if runs else None
    except (ArithmeticError, np.linalg.LinAlgError):
        return None


def _fit(
    runs: Sequence[Run], thresholds: Mapping[str, float], asked: Mapping[str, Law | None] | None
) -> FleetWear | None:
    plain = [_wear_run(run, thresholds[run.asset], None if asked is None else list(asked)) for run in runs]
    resting = [_with_idle_spells(run) for run in plain]
    paused = sum(run.running is not None for run in resting)
    idles = 0 < paused < max(_PLATEAU_RUNS, _PLATEAU_SHARE * len(runs))
    if (fit := fit_population(resting if idles else plain, asked)) is None:
        return None
    worn = {
        run.key: np.clip((run.values[-3:].mean() - run.values[0]) / fit.scale.degradation_range(run), 0, 1)
        for run in plain
    }
    experience = {key: _PACE_EXPERIENCE + _SHAPE_EXPERIENCE * float(wear) ** 2 for key, wear in worn.items()}
    sign = 1 if sum(run.orientation.sign for run in runs) >= 0 else -1
    return FleetWear(fit, sign, idles, experience, sum(experience.values()))


def _wear_run(run: Run, threshold: float, names: Sequence[str] | None) -> WearRun:
    """With these covariates; for None, with every column beside the value."""
    series, record, orientation = run.series, record_of(run.series), run.orientation
    times, limit = run.user_times, orientation.sign * threshold
    values = limit + (run.values - orientation.scaled_level(threshold)) * run.value_unit
    logged = [restart for restart in record.restarts if restart <= times[0]]
    born = max(logged) if logged and run.age_at_start > 0 else float(times[0])
    if run.life is not None and (run.life - run.age) * run.time_unit > _UNSEEN_END * run.lasted:
        # Without it, the fastest parts would be the ones whose last readings are missing.
        times, values = np.append(times, born + run.lasted), np.append(values, limit)
    covariates = _covariates_at(record, times, names)
    least_noise = series.least_noise * run.value_unit**2
    return WearRun(run.asset, born, times, values, limit, record.attributes, covariates, None, least_noise)


def _with_idle_spells(run: WearRun) -> WearRun:
    # A column of the load already says when the asset stood still.
    idle = None if run.covariates else idle_spells(run.times, run.values)
    return run if idle is None else replace(run, running=np.where(idle, 0.0, 1.0))


def _covariates_at(record: Record, times: FloatArray, names: Sequence[str] | None) -> dict[str, FloatArray]:
    """The mean of each column since the reading before. Where it has no value in that time, its latest one."""
    table = record.covariates if names is None else record.covariate_columns
    found = {}
    for k, name in enumerate(table.names if table else ()):
        if table is None or (names is not None and name not in names):
            continue
        known = np.isfinite(table.rows[:, k])
        if not (column := table.rows[known, k]).size:
            continue
        ends = np.searchsorted(table.times[known], times, side="right").clip(1)
        starts = np.minimum(np.append(ends[0], ends[:-1]), ends - 1)
        sums = np.append(0.0, np.cumsum(column - column[0]))
        means = column[0] + (sums[ends] - sums[starts]) / (ends - starts)
        found[name] = np.where(ends - starts == 1, column[ends - 1], means)
    return found

"""Records whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics import forecast_fleet
from prognostics.core.cache import Cache
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import fit_models
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.previews import settings as settings_preview
from prognostics.fleet.request import Request
from prognostics.fleet.spec import resolve
from prognostics.preprocessing.series import prepare_series
from prognostics.readings.tables.splitting import split_records
from prognostics.workspace.db.stored_fleet import ModeDetails, NewMode

LIVES = ["rul_p05", "rul_p50", "rul_p95"]


def table(values, times=None, asset="A"):
    times = np.arange(len(values), dtype=float) if times is None else times
    return pd.DataFrame({"asset": asset, "time": times, "value": values})


def leak(count=60, start=90.0, rate=0.5, noise=0.5, seed=0, asset="A"):
    """A reservoir that drains steadily. With the defaults it reaches 40 at time 100, 41 after its last reading."""
    return table(start - rate * np.arange(count) + np.random.default_rng(seed).normal(0, noise, count), asset=asset)


def topped_up(losses, seed=0, asset="A"):
    """A reservoir that loses so much a day, and is filled to 90 again once it is under 60."""
    levels = [90.0]
    for loss in losses[1:]:
        levels.append(90.0 if levels[-1] < 60 else levels[-1] - loss)
    return table(levels + np.random.default_rng(seed).normal(0, 0.5, len(levels)), asset=asset)


def repaired(count=1, shape=2.5, scale=200.0, end=1000.0, spread=0.0, seed=0):
    """The log of machines whose failures follow the power law, each with a gamma factor of this variance."""
    rng, logs = np.random.default_rng(seed), []
    for machine in range(count):
        factor = rng.gamma(1 / spread, spread) if spread else 1.0
        ages = np.sort(end * rng.random(rng.poisson(factor * (end / scale) ** shape)) ** (1 / shape))
        kinds = [*["failure"] * len(ages), "inspection"]
        logs.append(pd.DataFrame({"asset": f"M{machine}", "time": [*ages, end], "kind": kinds}))
    return pd.concat(logs, ignore_index=True)


def wandering(rng, steps, rate, q_wear, q_level=0.0):
    """True levels of the filter's own model, at unit steps."""
    shared, own, drift = rng.standard_normal((3, steps))
    rates = rate + np.sqrt(q_wear) * np.r_[0, np.cumsum(shared[:-1])]
    return np.cumsum(rates + np.sqrt(q_wear) * (shared / 2 + own / np.sqrt(12)) + np.sqrt(q_level) * drift)


def one(readings, threshold=40.0, **options):
    """The forecast of a table's first asset. A backtest would cost more than the forecast, so it must be asked for."""
    return forecast_fleet(readings, threshold, **{"check": False, **options}).iloc[0]


def lives(row):
    return row[LIVES].to_numpy(float)


def series_of(readings, direction="down", limit=40.0):
    return prepare_series(next(iter(split_records(readings).by_asset.values())), direction, limit)


FITS = Cache(64)


def resolved(readings, threshold=None, events=None, history=None, attributes=None, **options):
    data = replace(FleetData.of(readings, events, history=history), history_ends_at_failure=threshold is None)
    data = replace(data, attributes=attributes or {})
    return data, resolve(data, [Request.of(threshold, **options)], FITS)


def forecaster_for(*given, **options):
    """For what the result table does not show: curves, weights and explanations."""
    data, spec = resolved(*given, **options)
    return Forecaster(fit_models(data, spec, FITS), data)


def replay_of(*given, **options):
    data, spec = resolved(*given, **options)
    return spec.leading.replay(data, Cache(64))


def tuned_settings(readings, limit, **given):
    forecaster = forecaster_for(readings, limit, **given)
    mode = forecaster.spec.leading
    return settings_preview.tuned_settings(forecaster, mode.name, "A", mode.settings.of("A"))


def one_limit(direction, value_unit="", **chosen):
    """The modes of a fleet that is to be stored."""
    return [NewMode(ModeDetails(direction=direction, value_unit=value_unit), chosen)]


def cracks(count, seed=0, noise=0.01, name="past"):
    """Curved wear from 0 to a limit of 1, and the true lives."""
    rng, records, true_lives = np.random.default_rng(seed), [], []
    for k in range(count):
        life, bend = 100 * rng.lognormal(0, 0.2), rng.normal(3, 0.3)
        times = np.arange(0, life + 8, 2.0)
        values = np.expm1(bend * times / life) / np.expm1(bend) + rng.normal(0, noise, len(times))
        records.append(table(values, times, f"{name} {k}"))
        true_lives.append(life)
    return pd.concat(records, ignore_index=True), np.array(true_lives)


def several_indicators(assets, coupling, seed=0):
    """Four noisy ramps to 30, whose paces and steps have this correlation; and each asset's true remaining life."""
    rng, tables, lives = np.random.default_rng(seed), [], {}
    for number in range(assets):
        draws = np.sqrt(coupling) * rng.normal(size=(900, 1)) + np.sqrt(1 - coupling) * rng.normal(size=(900, 4))
        levels = (0.2 * np.exp(0.4 * draws[0]) + 0.25 * draws[1:]).cumsum(axis=0)
        life = int(np.argmax((levels >= 30).any(axis=1)))
        if (cut := int(rng.integers(40, 80))) < life:
            read = levels[: cut + 1] + rng.normal(0, 0.05, (cut + 1, 4))
            tables.append(pd.DataFrame(read, columns=list("abcd")).assign(asset=f"M{number}", time=np.arange(cut + 1)))
            lives[f"M{number}"] = life - cut
    return pd.concat(tables, ignore_index=True), pd.Series(lives)


def machines(count, parts, coupling, seed=0, readings=40, noise=0.05):
    """Parts that ramp to 30, with this correlation within a machine: readings, attributes, and each first failure."""
    rng, tables, lives = np.random.default_rng(seed), [], {}
    while len(lives) < count:
        draws = np.sqrt(coupling) * rng.normal(size=(2000, 1)) + np.sqrt(1 - coupling) * rng.normal(size=(2000, parts))
        levels = (0.15 * np.exp(0.3 * draws[0]) + 0.25 * draws[1:]).cumsum(axis=0)
        name, cut = f"M{len(lives)}", 48
        if (life := int(np.argmax((levels >= 30).any(axis=1)))) > cut:
            times = np.linspace(0, cut, readings).round().astype(int)
            read = levels[times] + rng.normal(0, noise, (readings, parts))
            assets = np.tile([f"{name}-{part}" for part in range(parts)], readings)
            tables.append(
                pd.DataFrame({"asset": assets, "time": times.repeat(parts), "value": read.ravel(), "machine": name})
            )
            lives[name] = life - 0.5 - cut
    table = pd.concat(tables, ignore_index=True)
    return table.drop(columns="machine"), table[["asset", "machine"]].drop_duplicates(), pd.Series(lives)

"""Accuracy from raw signals, on the public C-MAPSS engines and FEMTO bearings.

`python -m benchmarks signals` checks the targets. `python -m benchmarks.signals PART` prints a table for the docs.
"""

import argparse
import resource
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.public_data import PUBLIC_DATA, SKIPPED
from benchmarks.timing import Result, in_own_process
from prognostics import fit_fleet, forecast_fleet
from prognostics.core.arrays import FloatArray
from prognostics.models.ensemble.learners import LEARNERS

PUBLISHED = {"FD001": 10.26, "FD002": 11.58, "FD003": 10.51, "FD004": 12.38}  # the best capped RMSE found; not rerun
SUBSETS = tuple(PUBLISHED)
LEVELS = np.arange(1, 20) / 20
CAP = 125  # cycles, as in the published figures; only the scoring knows it
FOLDS, CUTS_PER_LIFE, YOUNGEST = 5, 4, 0.1
FOLLOWED, LAST_CYCLES = 10, 60  # engines forecast after every flight, and for how long before they fail

Row = dict[str, Any]


def engines(name: str) -> pd.DataFrame:
    columns = ["asset", "time", *(f"signal {k}" for k in range(1, 25))]
    table = pd.read_csv(PUBLIC_DATA / "cmapss" / f"{name}.txt.gz", sep=r"\s+", names=columns)
    return table.assign(asset=name + " " + table["asset"].astype(str).str.zfill(3))


def bearings() -> pd.DataFrame:
    table = pd.read_csv(PUBLIC_DATA / "femto" / "features.csv.gz")
    return table.rename(columns={"bearing": "asset", "seconds": "time"}).drop(columns="snapshot")


def lives_of(table: pd.DataFrame) -> pd.Series:
    return table.groupby("asset")["time"].max()


def quantiles(readings: pd.DataFrame, history: pd.DataFrame, **options: Any) -> FloatArray:
    """A row for each asset, in the order of their names."""
    table = forecast_fleet(readings, history=history, quantiles=LEVELS, **options)
    return table.sort_values("asset").filter(like="rul_p").to_numpy(float)


def cut_at(table: pd.DataFrame, cuts: list[tuple[str, float]]) -> tuple[pd.DataFrame, FloatArray]:
    """Each cut as an asset of its own, and its true life left. Beside a history, running assets teach nothing."""
    records = dict(list(table.groupby("asset")))
    seen = [records[asset].query(f"time <= {age}").assign(asset=f"cut {k:05}") for k, (asset, age) in enumerate(cuts)]
    left = [records[asset]["time"].max() - own["time"].max() for (asset, _), own in zip(cuts, seen, strict=True)]
    return pd.concat(seen, ignore_index=True), np.array(left, dtype=float)


def cross_validated(table: pd.DataFrame, **options: Any) -> Row:
    """Folds by asset. Cuts are evenly spaced in age from a random start, so that none gives a life away."""
    rng, lives, found, truths = np.random.default_rng(0), lives_of(table), [], []
    youngest, step = YOUNGEST * lives.median(), lives.median() / CUTS_PER_LIFE
    for fold in np.array_split(rng.permutation(lives.index.to_numpy()), FOLDS):
        cuts = [(asset, age) for asset in fold for age in np.arange(youngest + step * rng.random(), lives[asset], step)]
        readings, left = cut_at(table, cuts)
        found.append(quantiles(readings, table[~table["asset"].isin(fold)], **options))
        truths.append(left)
    return scores(np.vstack(found), np.concatenate(truths), lives)


def scores(found: FloatArray, truths: FloatArray, lives: pd.Series) -> Row:
    bounded = found.clip(max=2 * lives.max())
    misses = truths[:, None] - bounded
    return {
        "cases": len(truths),
        "rmse_capped": np.sqrt(np.mean((found.clip(max=CAP).mean(axis=1) - truths.clip(max=CAP)) ** 2)),
        "rmse_raw": np.sqrt(np.mean(misses.mean(axis=1) ** 2)),
        "crps": 200 * np.mean(misses * (LEVELS - (misses < 0))) / lives.median(),
        "coverage": 100 * np.mean((found[:, 0] <= truths) & (truths <= found[:, -1])),
    }


def training(subsets: list[str]) -> Iterator[Row]:
    """Cross-validation on the training engines: the only figure by which to choose a setting."""
    for subset in subsets:
        yield {"set": subset, **cross_validated(engines(f"train_{subset}"))}


def on_test_engines(subset: str, model: str = "auto") -> Row:
    history, truths = engines(f"train_{subset}"), np.loadtxt(PUBLIC_DATA / "cmapss" / f"RUL_{subset}.txt.gz")
    return scores(quantiles(engines(f"test_{subset}"), history, model=model), truths, lives_of(history))


def learners(subsets: list[str]) -> Iterator[Row]:
    """NASA's test engines. `auto` comes first, so its time includes training all four learners."""
    for subset in subsets:
        for model in ("auto", *LEARNERS):
            yield {"set": subset, "model": model, **on_test_engines(subset, model)}


def smoothing(subsets: list[str]) -> Iterator[Row]:
    """A fifth of the training engines, held out. `rises` is how often the median life grows after a flight."""
    for subset in subsets:
        table = engines(f"train_{subset}")
        lives, rng = lives_of(table), np.random.default_rng(0)
        held, step = lives.iloc[::FOLDS], lives.median() / 10
        history = table[~table["asset"].isin(held.index)]
        spread = [(str(a), age) for a, life in held.items() for age in np.arange(step * (1 + rng.random()), life, step)]
        daily = [(str(a), life - left) for a, life in held[:FOLLOWED].items() for left in range(LAST_CYCLES, 0, -1)]
        readings, truths = cut_at(table, [*spread, *daily])
        for form in ("none", "power", "exponential"):
            for model in ("auto", "fleet"):
                recipe = {"kind": "fusion", "smoothing": form}
                found = quantiles(readings, history, model=model, indicator=recipe, samples=4_000)
                changes = np.diff(found[len(spread) :, len(LEVELS) // 2].reshape(-1, LAST_CYCLES))
                own = scores(found[: len(spread)], truths[: len(spread)], lives)
                yield {"set": subset, "smoothing": form, "model": model, **own, "rises": 100 * np.mean(changes > 0)}


def accumulation(subsets: list[str]) -> Iterator[Row]:
    """The bearings. Each axis's RMS stands for its snapshot, which is exact for λ = β = 2."""
    table, sizes = bearings(), {"kind": "vibration", "horizontal": "h_rms", "vertical": "v_rms", "norm": 2, "beta": 2}
    recipes = {"every feature, fused": "auto", "RMS alone": {**sizes, "weighting": "none"}, "RMS accumulated": sizes}
    for name, recipe in recipes.items():
        for model in ("auto", "fleet"):
            found = cross_validated(table, model=model, indicator=recipe)
            yield {"indicator": name, "model": model, **{key: found[key] for key in ("cases", "crps", "coverage")}}


def challenge(subsets: list[str]) -> Iterator[Row]:
    """IEEE PHM 2012: 6 bearings teach, 11 are cut. Each answer is the quantile with the best expected mark."""

    def marks(answers: FloatArray, truths: FloatArray) -> FloatArray:
        late = answers / truths - 1
        return np.asarray(0.5 ** np.maximum(late / 0.05, -late / 0.2))

    table, cuts = bearings(), pd.read_csv(PUBLIC_DATA / "femto" / "challenge.csv", index_col="bearing").sort_index()
    seen = table.groupby("asset").cumcount() < table["asset"].map(cuts["truncated_snapshots"])
    found = quantiles(table[seen], table[~table["asset"].isin(cuts.index)]).clip(1e-9, 2 * table["time"].max())
    answers = np.array([own[marks(own[:, None], own).mean(axis=1).argmax()] for own in found])
    yield {"bearings": len(cuts), "score": f"{marks(answers, cuts['official_rul_s'].to_numpy(float)).mean():.3f}"}


def backtest(subsets: list[str]) -> Iterator[Row]:
    """Training and test engines as one fleet, in which the training engines' failures are logged."""
    for subset in subsets:
        failed = engines(f"train_{subset}")
        events = lives_of(failed).reset_index().assign(kind="failure")
        fleet = fit_fleet(pd.concat([failed, engines(f"test_{subset}")]), events=events)
        for row in fleet.backtest(["auto"]).itertuples():
            yield {"set": subset, **{key: getattr(row, key) for key in ("model", "cases", "crps", "coverage")}}


PARTS: dict[str, Callable[[list[str]], Iterator[Row]]] = {
    part.__name__: part for part in (training, learners, smoothing, accumulation, challenge, backtest)
}


def measure() -> Iterator[Result]:
    if not PUBLIC_DATA.is_dir():
        print(SKIPPED)
        return
    at_most = partial(Result, higher_is_better=False)
    found = pd.DataFrame([on_test_engines(subset) for subset in SUBSETS], index=SUBSETS)
    for subset, published in PUBLISHED.items():
        yield at_most(f"capped RMSE on {subset}", found["rmse_capped"][subset], published, "The best published")
    yield at_most("mean capped RMSE", found["rmse_capped"].mean(), 10.2, "Over the four sets")
    coverage, by_set = np.average(found["coverage"], weights=found["cases"]), found["coverage"].round().to_dict()
    yield at_most("points between the engines' coverage and 90%", abs(coverage - 90), 4, f"Pooled over {by_set}")
    cost = in_own_process(on_test_engines, "FD004")
    yield at_most("seconds to train on and forecast FD004", cost.seconds, 120, "With reading the files")
    yield at_most("GB to train on and forecast FD004", cost.gigabytes, 2, "At the peak")
    row = cross_validated(bearings())
    yield at_most("CRPS on the bearings", row["crps"], 24, f"The 90% interval held {row['coverage']:.0f}%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--sets", nargs="+", choices=SUBSETS, default=SUBSETS, help="of C-MAPSS")
    asked = parser.parse_args()
    if not PUBLIC_DATA.is_dir():
        print(SKIPPED)
        return
    cpu = time.process_time()
    for row in PARTS[asked.part](list(asked.sets)):
        row["cpu_seconds"], cpu = time.process_time() - cpu, time.process_time()
        row["peak_mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        cells = (f"{key} {value:.2f}" if isinstance(value, float) else f"{key} {value}" for key, value in row.items())
        print(", ".join(cells), flush=True)


if __name__ == "__main__":
    main()

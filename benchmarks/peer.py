"""The forecast of `one_asset` by ProgPy's Monte Carlo. It runs if ProgPy is installed: pip install progpy."""

import time
from importlib.util import find_spec
from typing import Any

import numpy as np

from benchmarks.baseline import STEPS, filtered
from benchmarks.one_asset import Q_WEAR, R_WEAR, READINGS, SAMPLES, THRESHOLD, VALUES, ours
from benchmarks.timing import Result, side_by_side
from prognostics.core.arrays import FloatArray

_PEER_SAMPLES = 1_000  # it simulates them one by one, so its time is scaled up


def measure() -> list[Result]:
    if find_spec("progpy") is None:
        print("Skipped: ProgPy is not installed.")
        return []
    started = time.perf_counter()
    lives = _progpy_lives()
    slow = (time.perf_counter() - started) * SAMPLES / _PEER_SAMPLES
    np.testing.assert_allclose(ours()["rul_p50"].iloc[0], np.median(lives), rtol=0.05)
    (fast,) = side_by_side(ours, rounds=21)
    detail = f"{1e3 * fast:.1f} ms against {slow:.0f} s, scaled from {_PEER_SAMPLES:,} samples"
    return [Result("one asset, times as fast as ProgPy", slow / fast, 20, detail)]


def _progpy_lives() -> FloatArray:
    from progpy import PrognosticsModel
    from progpy.predictors import MonteCarlo
    from progpy.uncertain_data import MultivariateNormalDist

    class Wear(PrognosticsModel):  # type: ignore[misc]
        """A straight line of wear, as ProgPy takes it."""

        inputs, states, outputs, events = list[str](), ["level", "rate"], ["level"], ["limit"]

        def dx(self, x: Any, _load: Any) -> Any:
            return self.StateContainer({"level": x["rate"], "rate": 0.0})

        def output(self, x: Any) -> Any:
            return self.OutputContainer({"level": x["level"]})

        def event_state(self, x: Any) -> dict[str, float]:
            return {"limit": THRESHOLD - x["level"]}

    step, (mean, covariance) = READINGS / STEPS, filtered(VALUES, Q_WEAR, R_WEAR)
    # ProgPy multiplies its noise by the step, not by the step's root.
    predictor = MonteCarlo(Wear(process_noise={"level": 0.0, "rate": np.sqrt(Q_WEAR / step)}))
    today = MultivariateNormalDist(["level", "rate"], mean, covariance)
    result = predictor.predict(today, dt=step, horizon=READINGS, save_freq=READINGS, n_samples=_PEER_SAMPLES)
    return np.array([np.inf if life is None else life for life in result.time_of_event.key("limit")])

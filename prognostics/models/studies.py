"""The published studies that Wearline builds on, each as a named set of settings."""

from collections.abc import Mapping
from dataclasses import dataclass

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.models.model import DisplayOptions


@dataclass(frozen=True)
class Study:
    """A study's own setup. The fault zone is always the user's."""

    label: str
    about: str
    settings: Mapping[str, object]
    indicator: Mapping[str, object] | None = None  # its recipe, where the user gives none

    @property
    def shown(self) -> dict[str, object]:
        return {name: value for name, value in self.settings.items() if name in DisplayOptions.model_fields}


STUDIES = {
    "reservoirs": Study(
        "Reservoirs",
        "Vianna and colleagues: only the rate has noise, it restarts at 0, and the 85% interval is the Weibull's.",
        {
            "model": "kalman",
            "noise_form": "rate-only",
            "q_level": 0.0,
            "rate_at_reset": "zero",
            "intervals": "weibull",
            "interval_level": 85.0,
        },
    ),
    "valves": Study(
        "Valves",
        "Gomes, Galvão and Yoneyama: a filter from the onset, with the noises and the start of their index per flight.",
        {
            "model": "kalman",
            "noise_form": "rate-only",
            "filter_from": "onset",
            "q_level": 1e-6,  # w1²
            "q_wear": 1e-8,  # w2²
            "r_wear": 3.5721e-4,  # v², with v = 0.0189
            "start_level": 0.05,
            "start_rate": 0.01,
            "interval_level": 99.0,
        },
    ),
    "control-signal": Study(
        "Control valve: signal",
        "Kopka: a plain geometric motion from the onset, with its mean ± σ.",
        {"model": "geometric", "fit_by": "differences", "fan": "mean ± σ"},
    ),
    "flow-residual": Study(
        "Control valve: residual",
        "Kopka: a plain arithmetic motion from the onset, with its mean ± σ.",
        {"model": "brownian", "fit_by": "differences", "fan": "mean ± σ"},
    ),
    "engines": Study(
        "Engines",
        "Bluvband and Porotsky: a support vector machine, on sensors that the Indicator page can smooth.",
        {"model": "svr"},
        {"kind": "fusion", "smoothing": "power", "smoothed": "each sensor"},
    ),
    "helicopters": Study(
        "Helicopters",
        "Rocha, Kienitz and Damy: scenarios, in which an inspection counts for 15 days.",
        {"model": "scenario"},
    ),
}


def find_study(name: object) -> Study:
    if not isinstance(name, str) or name not in STUDIES:
        raise InputError(f"There is no study {quoted(name)}. Use one of {listed(STUDIES)}.")
    return STUDIES[name]


def interval_level_of(study: str | None) -> float:
    """In percent."""
    return DisplayOptions.parse({} if study is None else find_study(study).shown).interval_level

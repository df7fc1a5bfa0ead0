"""The Tune page's controls, made from the declared settings. assets/tune.js keeps slider, box and forecast in step."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from components.common.ids import member
from components.common.widgets import field, picker, switch
from prognostics.core.data.records import Record
from prognostics.core.typed import typed_number
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import parse_settings
from prognostics.presentation.units import Units

_WIDEST = 1e40  # travel; a file may give any limit
Names = Mapping[str, Sequence[str]]  # what a fleet has, by the kind that a setting picks


@dataclass(frozen=True)
class Travel:
    """A slider's range. A logarithmic slider's position is the power of ten."""

    low: float
    high: float
    step: float
    log: bool = False
    off_at_low: bool = False


def slider_travels(record: Record, saved: ForecastSettings, tuned: ForecastSettings) -> dict[str, Travel]:
    """`tuned` has the automatically tuned values, on which logarithmic sliders are centred.

    A setting with no natural range has no travel, and gets a box alone.
    """
    seen = np.quantile(record.values, [0.05, 0.95]) if len(record.values) else np.zeros(2)
    reach = float(np.clip(np.ptp([*seen, saved.threshold]) / 2 or 1.0, 1 / _WIDEST, _WIDEST))
    step = 10 ** math.floor(math.log10(reach / 50))
    reach = step * math.ceil(reach / step)
    travels = {}
    for name, control in saved.controls().items():
        value = getattr(tuned, name)
        if control.scale == "level" and control.optional:  # anywhere from healthy to the limit
            ends = np.array([*seen, saved.threshold, saved.threshold if value is None else value]) / step
            travels[name] = Travel(step * math.floor(ends.min() - 1), step * math.ceil(ends.max() + 1), step)
        elif control.scale == "level":
            middle = step * round(value / step)
            travels[name] = Travel(middle - reach, middle + reach, step)
        elif control.scale == "spread":
            travels[name] = Travel(0, max(reach / 2, 2 * value), step / 10)
        elif control.scale == "age":
            longest = max(record.span, value or 0.0) or 1.0
            travels[name] = Travel(0, longest, 10 ** math.floor(math.log10(longest / 100)))
        elif control.scale == "percent":
            travels[name] = Travel(50, 99, 1)
        elif control.scale == "log":
            # A setting that is off has no value to centre on, so the readings give one of the right size.
            size = (reach / 10) ** control.value_power * (record.span or 1.0) ** control.time_power
            centre = round(math.log10(value or size), 2)
            low, high = (round(centre + side * control.decades, 2) for side in (-1, 1))
            least, most = (math.log10(bound) if bound > 0 else -math.inf for bound in saved.bounds(name))
            travels[name] = Travel(max(low, least), min(high, most), 0.01, log=True, off_at_low=control.can_be_off)
    return travels


def setting_controls(names: Iterable[str], settings: ForecastSettings, units: Units, known: Names) -> list[Component]:
    controls = settings.controls()
    return [
        _choice(name, settings, known) if controls[name].scale == "choice" else _slider(name, settings, units)
        for name in names
    ]


def settings_from(draft: Mapping[str, object]) -> ForecastSettings:
    """What the controls say. A box may hold anything that the user typed."""
    defaults = parse_settings({"model": draft["model"], "threshold": 0})
    typed = {
        name: None
        if draft[name] == "" and getattr(defaults, name) is None
        else typed_number(draft[name], control.label)
        for name, control in defaults.controls().items()
        if control.scale != "choice" and isinstance(draft.get(name), str)
    }
    return parse_settings({**draft, **typed})


def _slider(name: str, settings: ForecastSettings, units: Units) -> Component:
    control = settings.controls()[name]
    title = html.Span([control.label, html.Span(units.of(control), className="unit")], className="field-label")
    about: dict[str, Any] = {"data-name": name, "data-label": control.label}
    if control.optional:
        about["data-blank"] = "None"
    inputs = html.Div(className="inputs", **about)  # filled by assets/slider.js
    return html.Div([title, inputs, html.P(control.help, className="hint")], className="setting", id=f"setting-{name}")


def _choice(name: str, settings: ForecastSettings, known: Names) -> Component:
    control, value = settings.controls()[name], getattr(settings, name)
    options = {choice: choice[0].upper() + choice[1:] for choice in settings.choices(name)}
    if not control.optional:
        return switch(member("choice", name), control.label, options, value, control.help)
    if control.picks:  # a saved name stays on offer after the fleet has lost it
        options = {each: each for each in (*known[control.picks], value) if each}
    hint = control.help if options else f"{control.help} This fleet has none."
    chooser = field(control.label, picker(member("choice", name), {"": "None", **options}, value or ""), hint)
    return html.Div(chooser, id=f"setting-{name}")

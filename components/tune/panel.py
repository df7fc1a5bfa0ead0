"""The Tune page's panel of settings."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.common.ids import TuneIds
from components.common.shell import in_address
from components.common.widgets import button, card, field, picker, row
from components.tune.evidence import WITH_MESSAGE, own_settings_text
from components.tune.sliders import setting_controls
from prognostics.fleet.modes.prepared import PreparedFleet
from prognostics.models.degradation.kalman import Kalman
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import MODELS, find_model, for_model
from prognostics.models.studies import STUDIES
from prognostics.presentation.units import Units

NOISES, ZONE = ["q_wear", "r_wear"], ["threshold", "threshold_sd"]


def settings_panel(settings: ForecastSettings, fleet: PreparedFleet, units: Units) -> Component:
    """The two noises are there whatever the model. Taking hold of one makes the draft the Kalman filter's."""
    known = {"condition": fleet.covariate_names(), "attribute": fleet.attribute_names()}
    model, kalman = find_model(settings.model), for_model(settings, Kalman.name)

    def own_controls(of: ForecastSettings, names: list[str]) -> Component:
        """assets/tune.js shows those of the draft's model."""
        marks: dict[str, Any] = {"data-model": of.model}
        return html.Div(
            setting_controls(names, of, units, known), className="own", hidden=of.model != model.name, **marks
        )

    own, shared = settings.own_controls(), settings.own_controls().keys() & kalman.own_controls().keys()
    # Sliders first: they are what people come for.
    names = sorted(
        own.keys() - shared, key=lambda name: ({"log": 0, "age": 1}.get(own[name].scale, 2), list(own).index(name))
    )
    labels = {name: MODELS[name].label for name in (*fleet.models(), model.name)}
    rarer = [
        *setting_controls(["alert", *(name for name in own if name == "onset")], settings, units, known),
        own_controls(
            kalman,
            [name for name in kalman.own_controls() if name not in NOISES and (name != "onset" or name not in own)],
        ),
        *setting_controls(["interval_level", "intervals", "fan"], settings, units, known),
    ]
    groups = [
        card(
            "Noise", *setting_controls(NOISES, kalman, units, known), aside=button("Auto-tune", TuneIds.AUTO, "small")
        ),
        card("Fault zone", *setting_controls(ZONE, settings, units, known)),
        html.Section(
            [
                field("Model", picker(in_address("model"), labels, model.name)),
                own_controls(settings, names) if names else None,
                html.Details([html.Summary("More settings"), html.Div(rarer, className="own")], id=TuneIds.MORE),
                _studies(labels),
            ],
            className="card",
        ),
    ]
    actions = [
        html.Div(id=TuneIds.MESSAGE),
        row(
            button("Save for this asset", TuneIds.SAVE_ASSET, "primary", **WITH_MESSAGE),
            button("Save for the fleet…", TuneIds.SAVE_FLEET),
            style="edits",
        ),
        row(
            button("Reset", TuneIds.RESET, "quiet", title="Back to what is saved for this asset"),
            button("Use the fleet's settings", TuneIds.USE_FLEET, "quiet"),
        ),
    ]
    return html.Div([html.Div(groups, className="groups"), html.Div(actions, className="actions")], className="panel")


def _studies(models: Collection[str]) -> Component:
    """assets/tune.js opens the page with a study's settings, and keeps the fault zone."""
    offered = []
    for name, study in STUDIES.items():
        if study.settings["model"] in models:
            setup: dict[str, Any] = {"data-study": json.dumps(dict(study.settings))}
            press = button(study.label, f"study-{name}", "small", **setup)
            offered.append(html.Div([press, html.P(study.about, className="hint")]))
    return html.Details([html.Summary("A study's own setup"), html.Div(offered, className="own")], id=TuneIds.STUDIES)


def saved_message(asset: str, for_fleet: bool, exceptions: Sequence[str]) -> str:
    return f"Saved for the fleet. {own_settings_text(exceptions)}".strip() if for_fleet else f"Saved for {asset}."

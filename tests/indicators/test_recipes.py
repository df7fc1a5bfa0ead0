import json
import pickle

import numpy as np
import pytest

from prognostics import InputError, health_indicator
from prognostics.indicators.registry import parse_recipe
from tests.indicators.sensor_fleets import failed_machines, fitted, raw

RNG = np.random.default_rng(0)
SHAPES = {
    "fusion": failed_machines(5),
    "residual": failed_machines(1),
    "shift": raw(list(RNG.normal(45, 1, (20, 30)))),
    "ratio": raw(list(RNG.normal([700, 90], 0.1, (20, 30, 2))), names=("T4", "NG")),
    "vibration": raw(list(RNG.normal(0, 1, (20, 30, 2))), names=("h", "v")),
}


@pytest.mark.parametrize("kind", SHAPES)
def test_the_shape_of_the_table_suggests_the_recipe(kind):
    assert health_indicator(SHAPES[kind]).attrs["recipe"]["kind"] == kind


@pytest.mark.parametrize("kind", SHAPES)
def test_a_saved_recipe_gives_the_same_indicator(kind):
    first = health_indicator(SHAPES[kind])
    again = health_indicator(SHAPES[kind], json.loads(json.dumps(first.attrs["recipe"])))
    assert again.value.tolist() == pytest.approx(first.value.tolist())


@pytest.mark.parametrize("kind", SHAPES)
def test_a_fitted_recipe_and_its_evidence_can_be_cached(kind):
    indicator, record = fitted(SHAPES[kind], kind=kind)
    restored, evidence = pickle.loads(pickle.dumps((indicator, indicator.evidence(record))))
    assert restored.record(record).values.tolist() == indicator.record(record).values.tolist()
    assert type(evidence).__name__.lower() == f"{kind}evidence"


@pytest.mark.parametrize("kind", SHAPES)
def test_an_asset_with_only_blanks_does_not_stop_the_others(kind):
    table = SHAPES[kind].copy()
    table.loc[len(table), ["asset", "time"]] = ["blank", 0.0]
    assert set(health_indicator(table, kind).asset) == set(SHAPES[kind].asset)


@pytest.mark.parametrize("kind", SHAPES)
def test_the_indicator_does_not_depend_on_names_or_the_unit_of_time(kind):
    table = SHAPES[kind].assign(time=3600 * SHAPES[kind].time + 1e4)
    renamed = table.rename(columns={name: f"x{-k}" for k, name in enumerate(table.columns.drop(["asset", "time"]))})
    assert health_indicator(renamed).value.tolist() == pytest.approx(health_indicator(SHAPES[kind]).value.tolist())


@pytest.mark.parametrize(
    ("kind", "signal"),
    [("fusion", "heat"), ("residual", "heat"), ("shift", "signal"), ("ratio", "NG"), ("vibration", "v")],
)
def test_gaps_in_a_signal_get_a_note(kind, signal):
    table = SHAPES[kind].assign(volts=28.0)  # a row with no signal at all would be dropped before any recipe saw it
    table.loc[::17, signal] = np.nan
    found = health_indicator(table, kind)
    assert any(f'Gaps in: "{signal}"' in note for note in found.attrs["notes"])
    assert np.isfinite(found.value).all()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("magic", 'no kind of indicator "magic". Use one of "fusion"'),
        ({"kind": "shift", "beta": 2}, 'no setting "beta"'),
        ({"kind": "vibration", "share": 2}, "share cannot be 2"),
        (7, "Give a kind"),
    ],
)
def test_a_faulty_recipe_is_refused_with_its_remedy(values, message):
    with pytest.raises(InputError, match=message):
        parse_recipe(values)

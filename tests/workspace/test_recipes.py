import pytest

from prognostics import InputError
from prognostics.core.cache import Cache
from prognostics.fleet.previews.recipe import ages_between
from prognostics.indicators.registry import parse_recipe
from prognostics.readings.tables.events import Event
from prognostics.workspace.opened.open_signals import open_signals
from prognostics.workspace.stored.logbook import log_event

SMOOTHED = parse_recipe({"kind": "plain", "wear": "down", "smoothing": "power"})


@pytest.fixture
def signals(workspace):
    return lambda fleet: open_signals(workspace, Cache(500), workspace.fleet(fleet.id))


@pytest.fixture
def save(workspace, signals):
    def save_recipe(fleet, recipe, **zone):
        signals(fleet).save(workspace, workspace.fleet(fleet.id).revision, recipe, zone)
        return workspace.fleet(fleet.id)

    return save_recipe


def test_the_forecast_gets_the_indicator_that_was_tried(add, signals, save, opened):
    fleet = add()
    tried = signals(fleet).trying(SMOOTHED, 40).outcome().records.by_asset["A"].values
    assert opened(fleet).record("A").values.tolist() != tried.tolist()
    assert opened(save(fleet, SMOOTHED, threshold=40)).record("A").values.tolist() == tried.tolist()


def test_a_new_recipe_drops_only_the_settings_in_the_old_indicators_unit(add, save):
    fleet = save(add(q_wear=0.01, noise_form="rate-only", alert=50), SMOOTHED, threshold=41)
    settings = fleet.leading.settings.of()
    assert (settings.q_wear, settings.alert, settings.noise_form, settings.threshold) == (None, None, "rate-only", 41)


def test_turning_smoothing_off_gives_the_readings_back(add, save, opened, readings):
    fleet = save(add(), SMOOTHED, threshold=40)
    fleet = save(fleet, SMOOTHED.model_copy(update={"smoothing": "none"}), threshold=40)
    assert fleet.leading.recipe is None
    assert opened(fleet).record("A").values.tolist() == readings.query("asset == 'A'")["value"].tolist()


def test_another_kind_does_not_keep_the_old_unit(add, save):
    fleet = save(add(unit="%"), parse_recipe("fusion"), threshold=9)
    assert (fleet.leading.details.value_label, fleet.leading.details.value_unit) == ("Health indicator", "")


def test_a_recipe_that_cannot_be_fitted_is_not_saved(add, save, workspace):
    fleet = add()
    with pytest.raises(InputError, match="two different signals"):
        save(fleet, parse_recipe("ratio"), threshold=1)
    assert workspace.fleet(fleet.id).revision == fleet.revision


def test_a_period_picked_after_a_repair_counts_from_that_repair(add, signals, workspace):
    fleet = add()
    log_event(workspace, fleet.id, Event("A", 30.0, "repair"))
    record = signals(fleet).record("A")
    assert [ages_between(record, 2.2, 20.4), ages_between(record, 28.0, 45.3)] == [(2, 20), (0, 15)]

import io
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data.simulate import FILES
from prognostics import forecast_fleet
from prognostics.core.cache import Cache
from prognostics.core.data.lives import SOURCE
from prognostics.fleet.fitting import FleetModel
from prognostics.models.registry import parse_settings
from prognostics.workspace.importing.demos import add_demos, add_first_demos, examples, open_example, remove_demos
from prognostics.workspace.importing.merged import held_by
from prognostics.workspace.opened.opening import open_fleet
from prognostics.workspace.stored.saved_settings import save_settings
from tests.simulated import leak, table

DEMOS = Path(__file__).parents[2] / "data"


def test_a_stored_fleet_has_the_figures_of_forecast_fleet_most_urgent_first(workspace, add):
    assets = [leak(asset="far"), table([90.0], asset="new"), leak(120, asset="gone"), leak(95, asset="near")]
    readings = pd.concat(assets, ignore_index=True)
    shown = open_fleet(workspace, Cache(500), add(table=readings)).table(10)
    assert shown[["asset", "urgency"]].to_numpy().tolist() == [
        ["gone", "failed"],
        ["near", "act"],
        ["far", "low"],
        ["new", "low"],
    ]
    in_order = shown.sort_values("asset", ignore_index=True)
    expected = forecast_fleet(readings, 40, within=10)
    pd.testing.assert_frame_equal(in_order[expected.columns], expected)


def test_forecasts_are_cached_by_content_and_settings(workspace, add, monkeypatch):
    cache, long = Cache(500), leak(3000, rate=0.01)
    # The two tables differ only where a shortened repr would not show it.
    first, second = add(table=long), add("Other", long.assign(value=long.value - 3 * long.time.between(2500, 2990)))
    medians = {open_fleet(workspace, cache, fleet).table(10).rul_p50[0] for fleet in (first, second)}
    changed = save_settings(workspace, first, "A", parse_settings({"threshold": 50}), for_fleet=False)
    medians.add(open_fleet(workspace, cache, changed).table(10).rul_p50[0])
    assert len(medians) == 3
    monkeypatch.delattr(FleetModel, "answer")
    assert open_fleet(workspace, cache, second).table(20).rul_p50[0] in medians


def test_the_demos_load_once_and_are_marked_as_simulated(workspace):
    add_demos(workspace, DEMOS)
    add_demos(workspace, DEMOS)
    listed = sum(path.read_text(encoding="utf-8").count("[[fleet]]") for path in DEMOS.glob("*.toml"))
    assert [fleet.simulated for fleet in workspace.fleets()] == [True] * listed
    reservoirs = open_fleet(workspace, Cache(500), workspace.fleets()[0]).table(30)
    assert (len(reservoirs), set(reservoirs.urgency)) == (60, {"failed", "act", "watch", "low"})


def test_a_new_workspace_opens_on_three_demos_and_an_example_is_added_once(workspace):
    add_first_demos(workspace, DEMOS)
    assert [fleet.name for fleet in workspace.fleets()] == [
        "Hydraulic reservoirs",
        "Four kinds of leak",
        "Pump seals and bearings",
    ]
    first, *others = examples(workspace, DEMOS)
    assert open_example(workspace, DEMOS, first) == open_example(workspace, DEMOS, first)
    assert (len(workspace.fleets()), list(examples(workspace, DEMOS))) == (4, others)


def test_the_demos_end_today_and_are_removed_together_leaving_the_users_own(workspace, add):
    own = add()
    add_demos(workspace, DEMOS)
    tables = [held_by(workspace, fleet).table for fleet in workspace.fleets()]
    ends = [table.groupby("asset")["time"].max() for table in tables if table["time"].dtype.kind == "M"]
    assert {each.max().date() for each in ends} == {date.today()}
    read = [table for table in tables if table["time"].dtype.kind == "M" and SOURCE not in table]  # a log may be silent
    assert all(np.ptp(table.groupby("asset")["time"].max()) < pd.Timedelta(days=183) for table in read)
    remove_demos(workspace)
    assert workspace.fleets() == [own]


@pytest.mark.parametrize("name", FILES)
def test_the_demo_files_are_what_their_script_writes(name):
    written = io.StringIO(FILES[name]().to_csv(index=False))
    pd.testing.assert_frame_equal(pd.read_csv(DEMOS / name), pd.read_csv(written))


@pytest.mark.parametrize(("failed", "place"), [(2, 2), (11, 0)])
def test_a_crowd_of_past_failures_does_not_bury_the_assets_that_run(add, opened, failed, place):
    readings = pd.concat([leak(asset="runs"), *(leak(120, seed=k, asset=f"gone {k}") for k in range(failed))])
    assert opened(add(table=readings, model="kalman")).asset_risks(30)[place].asset == "runs"


def test_the_horizon_follows_a_parts_life_as_the_records_grow(add, opened):
    def renewed(asset, parts):
        return table(np.tile(np.linspace(90, 45, 40), parts), asset=asset)

    for parts in (3, 9):
        readings = pd.concat([renewed(f"P{k}", parts) for k in range(6)], ignore_index=True)
        assert opened(add(f"{parts} parts each", readings, model="kalman")).usual_horizon == 10

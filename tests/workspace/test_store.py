import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from sqlalchemy import create_engine

from prognostics import InputError
from prognostics.fleet.request import IndicatorLimit
from prognostics.models.registry import for_model, parse_settings
from prognostics.workspace.db.database import FORMAT_VERSION, open_database
from prognostics.workspace.db.schema import metadata
from prognostics.workspace.db.store import FILES_LOCK, Workspace
from prognostics.workspace.importing import imports
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.importing.merged import held_by
from prognostics.workspace.mending import find_faults
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.stored.saved_settings import restore_settings, save_limits, save_settings, settings_history
from tests.simulated import leak


def save(workspace, fleet, asset="A", for_fleet=False, **values):
    chosen = parse_settings({"threshold": 40, **values})
    return save_settings(workspace, fleet, asset, chosen, for_fleet=for_fleet)


def stored_files(workspace):
    return list((workspace.folder / "readings").iterdir())


def test_fleets_and_settings_survive_a_restart(workspace, add, readings):
    fleet = save(workspace, add(), q_wear=0.01)
    reopened = Workspace(workspace.folder)
    assert (reopened.fleets(), reopened.is_unused()) == ([fleet], False)
    assert (
        fleet.leading.settings.of("A").q_wear,
        fleet.leading.settings.of("A").model,
        fleet.leading.settings.of("B").model,
    ) == (
        0.01,
        "kalman",
        "auto",
    )
    pd.testing.assert_frame_equal(held_by(reopened, fleet).table, readings)


def test_an_assets_other_settings_follow_the_fleet(workspace, add):
    fleet = save(workspace, save(workspace, add(), q_wear=0.01), "B", for_fleet=True, threshold=45)
    assert (fleet.leading.settings.of("A").q_wear, fleet.leading.settings.of("A").threshold) == (0.01, 45)
    assert save(workspace, fleet, "A", for_fleet=True).leading.chosen_by_asset == {}


def test_an_assets_own_model_survives_a_change_of_the_fleets(workspace, add):
    fleet = save(workspace, add(), for_fleet=True, model="brownian", diffusion=0.5)
    fleet = save(workspace, fleet, model="brownian", diffusion=0.5, clock_power=2)
    fleet = save(workspace, fleet, "B", for_fleet=True, q_wear=0.1)
    assert (
        fleet.leading.settings.of("A").model,
        fleet.leading.settings.of("A").diffusion,
        fleet.leading.settings.of("B").model,
    ) == (
        "brownian",
        0.5,
        "kalman",
    )


def test_of_several_saves_at_once_one_wins_and_the_others_are_told(workspace, add):
    fleet = add()
    with ThreadPoolExecutor(4) as pool:
        saves = [pool.submit(save, workspace, fleet, threshold=41 + k) for k in range(4)]
    (winner,) = [each.result() for each in saves if not each.exception()]
    assert workspace.fleet(fleet.id) == winner
    assert sum("Someone else saved" in str(each.exception()) for each in saves) == 3


def test_earlier_settings_can_be_restored_and_no_save_is_lost(workspace, add):
    fleet = save(workspace, save(workspace, add(), for_fleet=True, threshold=45), for_fleet=True, threshold=50)
    fleet = restore_settings(
        workspace.used_by("night shift", may_edit=True), fleet, settings_history(workspace, fleet.id)[1].id
    )
    history = settings_history(workspace, fleet.id)
    assert fleet.leading.settings.of().threshold == 45
    assert [(each.chosen["threshold"], each.in_force) for each in history] == [
        (45, True),
        (50, False),
        (45, False),
        (40, False),
    ]
    assert history[0].saved_by == "night shift"


def test_an_import_that_fails_leaves_nothing(workspace, add, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(imports, "record_modes", full_disk)
    with pytest.raises(InputError, match="No space left"):
        add()
    assert (workspace.fleets(), stored_files(workspace)) == ([], [])


def test_names_are_unique_and_a_rename_keeps_the_rest(workspace, add):
    first, second = add(), add("Valves")
    with pytest.raises(InputError, match="already a fleet"):
        workspace.describe_fleet(second.id, " Pumps ", second.details)
    workspace.describe_fleet(first.id, "'; DROP TABLE fleets; --", first.details)
    assert [(f.name, f.file) for f in workspace.fleets()] == [
        ("Valves", second.file),
        ("'; DROP TABLE fleets; --", first.file),
    ]


def test_deleting_removes_the_readings_and_never_reuses_the_id(workspace, add):
    fleet = add()
    workspace.delete_fleet(fleet.id)
    assert stored_files(workspace) == []
    add()
    with pytest.raises(InputError, match="not in this workspace"):
        workspace.fleet(fleet.id)


def test_only_files_that_the_database_has_superseded_are_swept(workspace, add):
    fleet = add()
    with workspace.lock(FILES_LOCK):  # as during a backup
        for step in range(3):
            imports.add_import(workspace, fleet.id, ImportBatch("b.csv", leak(asset=f"new {step}")))
    strangers = [workspace.folder / "readings" / name for name in ("mine.parquet", f"{'0' * 32}.parquet")]
    before = stored_files(workspace)
    for path in [*before, *strangers]:
        path.touch()
        os.utime(path, (0, 0))
    after = set(stored_files(Workspace(workspace.folder)))
    assert (after >= set(strangers), len(set(before) - after)) == (True, 2)  # the first two merges
    assert find_faults(workspace)[0].what.startswith("No fleet accounts for 1 readings file")


def test_the_migrations_build_the_declared_schema(tmp_path):
    with open_database(tmp_path / "new.sqlite").connect() as connection:
        context = MigrationContext.configure(connection)
        assert (context.get_current_revision(), compare_metadata(context, metadata)) == (str(FORMAT_VERSION), [])


def test_a_workspace_of_format_1_opens_whole(tmp_path, readings):
    (tmp_path / "readings").mkdir()
    readings.to_parquet(tmp_path / "readings" / (file := f"{'a' * 32}.parquet"))
    with create_engine(f"sqlite:///{tmp_path / 'wearline.sqlite'}").begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(Path(imports.__file__).parents[1] / "migrations"))
        command.upgrade(config, "1")
        details, when = '{"direction": "down", "ends_at_failure": true}', "2026-01-01 00:00:00"
        rows = {
            "fleets (id, name, details, simulated, revision)": (1, "Old", details, 0, 3),
            "imports (fleet_id, source, file, content_hash, assets, readings, imported_at)": (
                *(1, "a.csv", file, "x", 2, 120, when),
            ),
            "settings (fleet_id, chosen, saved_at)": (1, '{"model": "kalman", "threshold": 41}', when),
        }
        for table, row in rows.items():
            connection.exec_driver_sql(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
    workspace = Workspace(tmp_path)
    (fleet,) = workspace.fleets()
    assert (fleet.name, fleet.assets, fleet.readings, fleet.leading.settings.of().threshold) == ("Old", 2, 120, 41)
    pd.testing.assert_frame_equal(held_by(workspace, fleet).table, readings)
    assert [event[:3] for event in load_data(workspace, fleet).events] == [("A", 59, "failure"), ("B", 59, "failure")]
    assert str(imports_of(workspace, 1)[0].outcome) == "120 new readings, 2 new assets"


def test_a_newer_workspace_is_refused_untouched(workspace):
    path = workspace.folder / "wearline.sqlite"
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '99'")
    before = path.read_bytes()
    with pytest.raises(InputError, match="Upgrade Wearline"):
        Workspace(workspace.folder)
    assert path.read_bytes() == before


def test_a_damaged_database_is_explained(tmp_path):
    (tmp_path / "wearline.sqlite").write_text("not a database" * 100)
    with pytest.raises(InputError, match="not a database"):
        Workspace(tmp_path)


def test_an_upload_token_is_never_a_path(workspace):
    with pytest.raises(InputError, match="Drop the file in again"):
        workspace.files.upload("../wearline.sqlite")


def test_a_limit_that_was_dropped_comes_back_with_its_settings_and_never_twice(workspace, add, readings):
    def with_heat(level):
        limits = {} if level is None else {"heat": IndicatorLimit("heat", level, "up")}
        return save_limits(workspace, workspace.fleet(fleet.id), limits)

    fleet = add(table=readings.assign(heat=readings.time))
    fleet = with_heat(90)
    fleet = save_settings(
        workspace, fleet, None, for_model(fleet.mode("heat").settings.of(), "gamma"), for_fleet=True, mode="heat"
    )
    tuned = settings_history(workspace, fleet.id)[0]
    assert list(with_heat(None).modes) == ["value"]
    assert with_heat(70).mode("heat").chosen == {"model": "auto", "threshold": 70}
    restored = restore_settings(workspace, workspace.fleet(fleet.id), tuned.id)
    assert [(name, mode.chosen["model"]) for name, mode in restored.modes.items()] == [
        ("value", "auto"),
        ("heat", "gamma"),
    ]

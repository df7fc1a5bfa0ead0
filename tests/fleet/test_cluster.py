import os
import signal

import pandas as pd
import pytest
from distributed import Client, LocalCluster
from typer.testing import CliRunner

from prognostics import InputError, fit_fleet, forecast_fleet
from prognostics.cli import shared_folder
from prognostics.cli.main import command
from prognostics.core import cores
from prognostics.fleet import cluster
from prognostics.models.ensemble.learners import LEARNERS
from prognostics.models.registry import MODELS
from prognostics.readings.reader import InputFiles
from tests.simulated import cracks, leak, several_indicators


@pytest.fixture(scope="module")
def workers():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local:
        yield local


@pytest.fixture(scope="module")
def fleet():
    history, running = cracks(8)[0], cracks(4, seed=1, name="now")[0]
    lengths = running["asset"].map({"now 0": 60, "now 1": 20, "now 2": 2, "now 3": 400})
    return running[running["time"] <= lengths], history


@pytest.mark.parametrize("with_history", [True, False])
@pytest.mark.parametrize("model", [name for name in MODELS if name not in LEARNERS])
def test_a_cluster_gives_the_figures_of_a_local_run(workers, fleet, model, with_history):
    readings = fleet[0] if with_history else fleet[0][fleet[0]["time"] <= 60]
    options = {
        "history": fleet[1] if with_history else None,
        "model": model,
        "within": 30,
        "samples": 500,
        "check": False,
    }
    there = forecast_fleet(readings, 1.0, scheduler=workers.scheduler_address, **options)
    pd.testing.assert_frame_equal(there, forecast_fleet(readings, 1.0, **options), check_exact=True)


def test_the_command_forecasts_a_parquet_file_on_a_cluster(workers, tmp_path):
    pd.concat([leak(seed=k, asset=f"P{k}") for k in range(5)]).to_parquet(tmp_path / "pumps.parquet", index=False)
    words = ["forecast", str(tmp_path / "pumps.parquet"), "--threshold", "40", "--format", "csv"]
    here, there = (
        CliRunner().invoke(command, words + more) for more in ([], ["--scheduler", workers.scheduler_address])
    )
    assert (there.exit_code, there.stdout, here.stdout.count("degrading")) == (0, here.stdout, 5)


def test_a_worker_with_other_code_is_refused(workers, monkeypatch):
    monkeypatch.setattr(cluster, "code_version", os.getpid)
    with pytest.raises(InputError, match="Install the same"):
        forecast_fleet(leak(), 40, scheduler=workers.scheduler_address)


def test_a_worker_killed_in_mid_run_changes_no_figure(workers):
    readings = pd.concat([leak(seed=k, asset=f"P{k}") for k in range(400)], ignore_index=True)
    with Client(workers, set_as_default=False) as client:
        victim, killed_at = min(client.run(os.getpid).values()), []

    def kill_one(share, _stage):
        if not killed_at:
            os.kill(victim, signal.SIGKILL)
            killed_at.append(share)

    there = forecast_fleet(
        readings, 40, model="kalman", check=False, scheduler=workers.scheduler_address, progress=kill_one
    )
    assert 0 < killed_at[0] < 0.5
    pd.testing.assert_frame_equal(there, forecast_fleet(readings, 40, model="kalman", check=False), check_exact=True)


def test_an_address_that_is_none_is_explained():
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        forecast_fleet(leak(), 40, scheduler="nonsense://127.0.0.1:1")


def forecast_folder(folder, *more):
    return CliRunner().invoke(command, ["forecast", str(folder), "--threshold", "40", "--format", "csv", *more])


def test_workers_read_a_shared_folder_and_the_client_only_what_it_fits_on(workers, tmp_path, monkeypatch):
    for part in range(4):
        assets = [leak(seed=k, asset=f"P{k}") for k in (2 * part, 2 * part + 1)]
        pd.concat(assets).to_parquet(tmp_path / f"{part}.parquet", index=False)
    shared = ["--shared-folder", "--scheduler", workers.scheduler_address]
    whole = forecast_folder(tmp_path).stdout
    assert (forecast_folder(tmp_path, *shared).stdout, whole.count("degrading")) == (whole, 8)

    monkeypatch.setattr(shared_folder, "_MOST_FITTED", 5 * len(leak()))
    read, at = [], InputFiles.at
    monkeypatch.setattr(InputFiles, "at", lambda files: read.extend(files) or at(files))
    assert forecast_folder(tmp_path, *shared).stdout.count("degrading") == 8
    assert [file.name for file in read] == ["0.parquet", "2.parquet"]


def test_an_asset_in_two_files_of_a_shared_folder_is_refused(workers, tmp_path):
    readings = leak(asset="P1")
    readings.iloc[:30].to_parquet(tmp_path / "old.parquet", index=False)
    readings.iloc[30:].to_parquet(tmp_path / "new.parquet", index=False)
    result = forecast_folder(tmp_path, "--shared-folder", "--scheduler", workers.scheduler_address)
    assert result.exit_code != 0
    assert "Split the files by asset" in result.stderr


def test_a_scheduler_that_is_lost_in_mid_run_is_explained(monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 2)
    readings = pd.concat([leak(seed=k, asset=f"P{k}") for k in range(200)], ignore_index=True)
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as doomed:

        def lose_it(_share, stage):
            if "cluster" in stage:
                doomed.close()

        with pytest.raises(InputError, match="was lost"):
            forecast_fleet(
                readings, 40, model="kalman", check=False, scheduler=doomed.scheduler_address, progress=lose_it
            )


def test_several_limits_give_the_same_figures_on_one_core_on_all_and_on_a_cluster(workers, monkeypatch):
    def forecast(**options):
        return fitted.forecast(samples=500, within=60, **options)

    fitted = fit_fleet(several_indicators(40, 0.5)[0], limits={"a": 30, "b": (-30, 30)}, check=False)
    monkeypatch.setattr(cores, "_WORTH_SHARING", 0.0)
    on_all, on_a_cluster = forecast(), forecast(scheduler=workers.scheduler_address)
    monkeypatch.setattr(cores, "usable_cores", lambda: 1)
    for table in (on_all, on_a_cluster):
        pd.testing.assert_frame_equal(table, forecast(), check_exact=True)

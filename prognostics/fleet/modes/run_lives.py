"""The lives of a fleet's parts, as its readings and its log show them."""

from collections.abc import Sequence

from prognostics.core.data.lives import Lives
from prognostics.core.errors import InputError
from prognostics.estimators.failure import has_failed
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.prepared import PreparedFleet
from prognostics.fleet.request import FleetSettings
from prognostics.preprocessing.runs import Run
from prognostics.readings.lives.log import described
from prognostics.readings.tables.events import Event

WEAR, SUDDEN = "Wear", "Sudden"  # the modes of failures for which the log names none

_FROM_RUNS = "A life ends in failure when its readings reach the limit, or when a failure is logged."
_REPLACED_EARLY = "A part that was replaced because it was worn does not count as failed, so lives may be overstated."


def lives_of_runs(data: FleetData, fleet: PreparedFleet, settings: FleetSettings) -> Lives:
    if not (runs := fleet.training.every_run):
        raise InputError("No asset has readings and a limit yet, so there are no lives to fit. Add some readings.")
    named: dict[str, list[Event]] = {}
    for event in data.log:
        if event.kind == "failure" and event.mode:
            named.setdefault(event.asset, []).append(event)
    has_modes = bool(named) or any(run.sudden_end for run in runs)
    latest = {run.asset: run for run in runs}
    rows = []
    for run in runs:
        # A leap in the readings that nobody logged may be a broken sensor.
        sudden = run.sudden_end if fleet.training.sudden_risk else None
        end, record = sudden.time if sudden else run.life, fleet.records.by_asset.get(run.asset)
        in_place = record is not None and record.replaced_at is None and not (record.removed or record.logged_as_failed)
        if in_place and latest[run.asset] is run and run.series is fleet.series.get(run.asset, run.series):
            # As its forecast has it. Only when it failed is the run's to say.
            limit = run.orientation.scaled_settings(settings.of(run.asset)).failed_level
            end = (end or run.age or None) if has_failed(run.series, limit) else None
        rows.append(
            {
                "asset": run.asset,
                "age": (run.age_at_start + (end or run.age)) * run.time_unit,
                "failed": end is not None,
                "mode": _mode(run, end, named.get(run.asset, ())) if end is not None and has_modes else "",
                "running": end is None and latest[run.asset] is run and in_place,
            }
        )
    replaced = any(not (row["failed"] or row["running"]) for row in rows)
    notes = (_FROM_RUNS, _REPLACED_EARLY) if replaced else (_FROM_RUNS,)
    lives = Lives.of({name: [row[name] for row in rows] for name in rows[0]}, "days" if data.clock.dates else "", notes)
    return described(lives, {asset: dict(record.attributes) for asset, record in fleet.records.by_asset.items()})


def _mode(run: Run, end: float, failures: Sequence[Event]) -> str:
    ended = run.orientation.user_time(run.start + end)
    logged = (event.mode for event in failures if abs(event.time - ended) <= 1e-6 * run.time_unit)
    return next(logged, SUDDEN if run.sudden_end else WEAR)

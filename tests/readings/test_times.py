import numpy as np
import pandas as pd
import pytest

from prognostics import InputError, read_readings

STAMPS = pd.date_range("2024-03-12 18:30", periods=9, freq="8h")


def read_times(write, columns, **options):
    table = pd.DataFrame({"Pump": "P", **columns})
    return read_readings(write(table.assign(Level=0.5 + np.arange(len(table))).to_csv(index=False)), **options)


@pytest.mark.parametrize(
    "columns",
    [
        {"Date": STAMPS.strftime("%d/%m/%Y"), "Time": STAMPS.strftime("%H:%M")},
        {"Uhr": STAMPS.strftime("%I:%M:%S %p"), "Tag": STAMPS.strftime("%Y-%m-%d")},
        {"Date": (STAMPS.normalize() - pd.Timestamp("1899-12-30")).days, "Time": STAMPS.strftime("%H:%M")},
        {part.title(): getattr(STAMPS, part) for part in ("year", "month", "day", "hour", "minute")},
        {"Datum": STAMPS.strftime("%d. März %Y %H:%M")},
        {"Дата": (STAMPS - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)},
    ],
)
def test_a_time_can_be_spread_over_columns_or_spelled_abroad(write, columns):
    table = read_times(write, columns)
    assert (table.time.tolist(), table.columns.tolist()) == (STAMPS.tolist(), ["asset", "time", "value"])


@pytest.mark.parametrize("unit", ["s", "ms"])
def test_unix_time_is_read_as_dates(write, unit):
    assert read_times(write, {"ts": STAMPS.as_unit(unit).astype("int64")}).time.tolist() == list(
        STAMPS.tz_localize("UTC")
    )


def test_an_hour_meter_is_read_as_hours(write):
    assert read_times(write, {"Meter": ["99:30", "100:45", "1250:00"]}).time.tolist() == [99.5, 100.75, 1250]


@pytest.mark.parametrize(("zone", "day"), [("Europe/Berlin", "2024-10-27"), ("America/New_York", "2024-11-03")])
@pytest.mark.parametrize("step", ["60min", "15min", "25min"])
@pytest.mark.parametrize("heading", [1, -1])
def test_the_autumn_clock_change_loses_and_reorders_nothing(write, zone, day, step, heading):
    true = pd.date_range(pd.Timestamp(day, tz=zone) - pd.Timedelta(hours=5), periods=60, freq=step)[::heading]
    written = {"When": true.tz_localize(None)}
    times = read_times(write, written).time
    assert (heading * times.diff().dt.total_seconds()[1:] > 0).all()
    assert (abs(times - written["When"]) <= pd.Timedelta(minutes=30)).all()
    assert read_times(write, written, time_zone=zone).time.tolist() == true.tolist()


def test_shuffled_rows_on_the_night_of_the_change_are_left_as_written(write):
    stamps = np.random.default_rng(0).permutation(pd.date_range("2024-10-26 20:00", periods=80, freq="10min"))
    assert read_times(write, {"When": stamps}).time.tolist() == list(pd.DatetimeIndex(stamps))


def test_named_zones_are_offsets_and_an_unknown_zone_is_explained(write):
    columns = {"When": ["27.10.2024 02:30 CEST", "27.10.2024 02:00 CET", "27.10.2024 02:30 CET"]}
    assert read_times(write, columns).time.dt.strftime("%H:%M").tolist() == ["00:30", "01:00", "01:30"]
    with pytest.raises(InputError, match="no time zone"):
        read_times(write, columns, time_zone="../Mars")

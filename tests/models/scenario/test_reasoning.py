"""Conditions, the case base, sisters, and what a backtest may know."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from data.simulate_helicopters import helicopters
from prognostics import InputError, forecast_fleet, read_events, read_readings
from prognostics.cli.main import command
from prognostics.fleet.data import FleetData
from prognostics.fleet.forecaster import Forecaster
from prognostics.models.forecasting import past_alert
from prognostics.models.model import Simulation
from prognostics.models.registry import for_model, parse_settings
from prognostics.models.scenario.cases import fleet_cases
from prognostics.models.scenario.model import Scenario
from prognostics.presentation.words.notes import note_text, notes_text
from tests.models.scenario.fleets import LIMIT, forecast_of, forecaster_of, inspected_fleet, log, noise, settings_with
from tests.simulated import forecaster_for, leak, lives, one, replay_of, table

DATA = Path(__file__).parents[3] / "data"
ENGINES = settings_with(threshold=8.3, alert=8.14, sisters="Aircraft")
TWINS = {"A": {"aircraft": "1"}, "B": {"aircraft": "1"}}


@pytest.fixture(scope="module")
def engines():
    flights = read_readings(DATA / "helicopter-flights.csv.gz")
    aircraft = pd.read_csv(DATA / "helicopter-flights.csv.gz").groupby("asset").aircraft.first()
    return forecaster_for(
        flights,
        ENGINES.threshold,
        read_events(DATA / "helicopter-events.csv"),
        attributes={asset: {"aircraft": name} for asset, name in aircraft.items()},
        indicator={"kind": "ratio", "numerator": "T4", "denominator": "NG"},
        model="scenario",
    )


def prepared(forecaster):
    return forecaster.spec.wear().prepared(forecaster.data)


def days(forecaster, candidates):
    return [f"{forecaster.records.clock.moment(each.start):%Y-%m-%d}" for each in candidates]


def test_the_demo_file_is_what_its_script_writes():
    written = pd.read_csv(DATA / "helicopter-flights.csv.gz", parse_dates=["time"])
    pd.testing.assert_frame_equal(written, helicopters()[0], check_dtype=False)


def test_the_engine_that_passed_the_alert_differs_from_its_sister_and_its_risk_climbs(engines):
    first, second = (engines.forecast(f"Engine A{k}", Simulation(), ENGINES) for k in (1, 2))
    before, after = first.explanation.candidates
    assert (before.vector, after.vector, after.outcome, after.cause) == ((0, 0), (0, 1), "kept", "the alert")
    assert days(engines, [before, after]) == ["2006-10-07", "2006-11-16"]
    assert (after.verdict.sister, after.verdict.name) == ("Engine A2", "z")
    assert after.verdict.statistic > 10
    assert after.verdict.shift == pytest.approx(0.2, abs=0.03)
    assert (first.status, second.status) == ("degrading", "stable")
    assert first.chance_within(200) > 2 * first.chance_within(30) > 0.1
    assert second.chance_within(200) < 0.005


@pytest.mark.parametrize("engine", [1, 2])
def test_the_inspected_helicopters_four_candidates_merge_into_one(engines, engine):
    forecast = engines.forecast(f"Engine B{engine}", Simulation(), ENGINES)
    candidates = forecast.explanation.candidates
    assert days(engines, candidates) == ["2009-06-20", "2009-07-29", "2009-08-13", "2009-09-16"]
    assert [each.outcome for each in candidates] == ["first", "merged", "merged", "merged"]
    assert len(forecast.explanation.spans) == 1
    assert forecast.chance_within(100) < 0.001


def test_a_what_if_carries_a_stored_shift_over_to_a_healthy_engine(engines):
    (alerted,) = (case for case in fleet_cases(prepared(engines).peers, ENGINES) if case.vector == (0, 1))
    usual = engines.forecast("Engine B1", Simulation(), ENGINES)
    question = engines.question(engines.spec.leading.name, "Engine B1", Simulation(), ENGINES)
    supposed = engines.model.answer(question._replace(evidence=question.evidence._replace(by=Scenario(alerted))))
    assert supposed.level - usual.level == pytest.approx(0.2, abs=0.06)
    assert supposed.chance_within(100) > 0.1
    assert not hasattr(usual.summary(), "explanation")


def test_a_retrieved_case_beats_the_progression_model_alone_just_after_a_change():
    rng, misses = np.random.default_rng(0), []
    for k in range(30):
        readings, events, truth = inspected_fleet(rng, since=1 + k % 2, others=4)
        explanation = forecast_of(readings, events).explanation
        misses.append([explanation.symptom[0] - truth, explanation.progression[0] - truth])
    blend, alone = np.sqrt(np.mean(np.square(misses), axis=0))
    assert blend < 0.75 * alone


@pytest.mark.parametrize("decay", [0.0, 0.3, 50.0])
def test_the_blend_follows_lambda(decay):
    readings, events, _ = inspected_fleet(np.random.default_rng(1), since=4)
    explanation = forecast_of(readings, events, decay=decay).explanation
    weight, reused = np.exp(-3 * decay), np.array(explanation.retrieval.reused)
    assert (explanation.retrieval.weight, explanation.retrieval.case.vector) == (pytest.approx(weight), (1, 0))
    assert explanation.symptom == pytest.approx(weight * reused + (1 - weight) * np.array(explanation.progression))


def test_units_and_direction_do_not_change_a_forecast_that_uses_a_case():
    readings, events, _ = inspected_fleet(np.random.default_rng(2), since=3)
    plain = one(readings, 7, model="scenario", events=events, alert=6, within=50)
    turned = one(
        readings.assign(time=24 * readings.time + 1e4, value=500 - 10 * readings.value),
        430,
        model="scenario",
        events=events.assign(time=24 * events.time + 1e4),
        alert=440,
        inspection_days=15 * 24,
        within=50 * 24,
    )
    assert 0 < turned.p_fail == pytest.approx(plain.p_fail, rel=1e-3)


def test_a_condition_column_and_another_kind_of_event_open_scenarios():
    times = np.arange(120)
    hot, washed = (times >= 30) & (times < 60), (times >= 90) & (times < 105)
    rng = np.random.default_rng(3)
    readings = table(noise(rng, 120) + 3 * hot - 3 * washed).assign(
        mode=np.where(times % 7 == 3, np.nan, 0.1 * hot), air=15 + 20 * hot + rng.normal(0, 2, 120), pilot="Kim"
    )
    for given, high in [({"condition": "mode"}, 0.1), ({"condition": "air", "condition_above": 25}, 1)]:
        explanation = forecast_of(readings, log(("A", 90, "removal")), event_kind="removal", **given).explanation
        assert explanation.names == ("inspection", "alert", "removal", given["condition"])
        assert [(round(each.start), each.vector[2:], each.outcome) for each in explanation.candidates[1:]] == [
            (30, (0, high), "kept"),
            (60, (0, 0), "kept"),
            (90, (1, 0), "kept"),
            (105, (0, 0), "kept"),
        ]


def test_regular_refills_are_no_season_and_a_case_lends_no_level_across_one():
    ages = np.arange(98) % 18
    forecast = forecast_of(table(1.3 * ages + 0.3 * noise(np.random.default_rng(0), 98)), alert=21)
    explanation = forecast.explanation
    assert (explanation.period, explanation.retrieval is None) == (None, False)
    assert [each.symptom[1] for each in explanation.candidates if each.readings > 5] == pytest.approx(
        [1.3] * 6, rel=0.1
    )
    assert forecast.level == pytest.approx(1.3 * ages[-1], abs=0.6)


def test_a_condition_that_flickers_is_called_out():
    readings = table(noise(np.random.default_rng(3), 24)).assign(mode=np.arange(24) // 2 % 2)
    assert "most candidates are too short" in notes_text(forecast_of(readings, condition="mode").notes)


def test_the_commands_flags_give_pythons_figures(write):
    readings, events, _ = inspected_fleet(np.random.default_rng(2), since=3, others=1)
    readings, aircraft = (
        readings.assign(load=readings.time // 30),
        pd.DataFrame({"asset": ["A", "past 0"], "tail": "X"}),
    )
    options = {"threshold": 6, "within": 50, "alert": 5, "decay": 0.3, "period": 0, "inspection_days": 12}
    options |= {"condition": "load", "condition_above": 0.5, "event_kind": "repair", "sisters": "tail"}
    tables = {"readings": readings, "events": events, "assets": aircraft}
    own, *others = (str(write(each.to_csv(index=False), f"{name}.csv")) for name, each in tables.items())
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    result = CliRunner().invoke(
        command, ["forecast", own, "--events", others[0], "--assets", others[1], "--format=json", *flags]
    )
    printed, expected = json.loads(result.stdout)[0], one(readings, events=events, attributes=aircraft, **options)
    assert (printed["model"], printed["p_fail"]) == ("scenario", pytest.approx(expected.p_fail))
    assert printed["note"].startswith("It had no logged repair event to go on.")


def test_with_no_cases_events_or_sister_it_forecasts_and_says_what_it_lacked():
    values = noise(np.random.default_rng(4), 40) + 8 * (np.arange(40) >= 3)
    bare = forecast_of(table(values[3:]), condition="load")
    assert bare.rul is not None
    assert notes_text(bare.notes) == (
        'It had no logged inspection, no alert threshold, no column "load", no stored case and no sister to go on.'
    )
    alerted = forecast_of(table(values), alert=4, sisters="aircraft")
    assert (alerted.explanation.retrieval, alerted.explanation.candidates[1].verdict.sister) == (None, None)
    assert 'no stored case and no sister by "aircraft"' in note_text(alerted.notes[2])
    assert "its effect is unsure" in note_text(alerted.notes[1])


def test_only_an_asset_that_shares_the_attribute_is_a_sister():
    rng = np.random.default_rng(5)
    readings = pd.concat(
        [table(noise(rng, 40) + 8 * (np.arange(40) >= 3)), *(table(noise(rng, 40), asset=a) for a in "BC")]
    )
    attributes = {"A": {"aircraft": "2"}, "B": {"aircraft": "1"}, "C": {"aircraft": "2"}}
    explanation = forecast_of(readings, attributes=attributes, alert=4, sisters="aircraft").explanation
    assert (explanation.sisters, explanation.candidates[1].verdict.sister) == (("C",), "C")


def at_cut(readings, events, cut, attributes=None, **given):
    replay = replay_of(readings, 7.0, events, attributes=attributes, direction="up")
    record = replay.fleet.records.by_asset["A"]
    seen = record.until(record.times[0] + cut)
    return replay.forecast(seen, settings_with(threshold=7, **given)).chance_within(100)


def dated(frame):
    return frame.assign(time=pd.Timestamp("2024-01-01") + pd.to_timedelta(frame.time, unit="D"))


def test_a_backtest_knows_only_the_cases_that_the_calendar_had_brought():
    readings, events, _ = inspected_fleet(np.random.default_rng(6), since=14)

    def chance(delay, later_change=0.0):
        """The others lived `delay` days after A, and every reading after the cut is changed."""
        moved, logged = (each.assign(time=each.time + delay * (each.asset != "A")) for each in (readings, events))
        moved["value"] += later_change * (moved.time > 41)
        return at_cut(dated(moved), dated(logged), 41)

    alone = at_cut(dated(readings[readings.asset == "A"]), dated(events), 41)
    assert chance(100) == alone != chance(-100)
    assert chance(-8, later_change=1.5) == chance(-8) != alone


@pytest.mark.parametrize("clock", [dated, lambda frame: frame])
def test_a_backtest_never_sees_the_sisters_later_readings(clock):
    rng = np.random.default_rng(7)
    readings = pd.concat(
        [table(0.5 * noise(rng, 60) + 4 * (np.arange(60) >= 3)), table(0.5 * noise(rng, 60), asset="B")]
    )

    def chance(changed):
        return at_cut(
            clock(readings.assign(value=readings.value + changed)), None, 11, TWINS, alert=2, sisters="aircraft"
        )

    assert chance(2.0 * (readings.time > 11)) == chance(0.0) != chance(1.0 * (readings.asset == "B"))


def test_the_backtest_scores_it_like_any_other_model():
    rng, rates = np.random.default_rng(10), (0.3, 0.35, 0.4, 0.45)
    readings = pd.concat(table(rate * np.arange(110) + 0.3 * noise(rng, 110), asset=str(rate)) for rate in rates)
    replay = replay_of(readings, LIMIT, log(*((str(rate), 30, "inspection") for rate in rates)), direction="up")
    record = replay.trying(settings_with()).backtest(["scenario"]).by_age["scenario"].record(90)
    assert (record.assets, record.fails) == (4, False)
    assert record.cases > 10


def test_the_version_follows_all_that_the_model_reads():
    readings, events, _ = inspected_fleet(np.random.default_rng(8), since=3, others=1)
    versions = [
        prepared(forecaster_of(*given)).peers.version
        for given in [(readings,), (readings, events), (readings, None, TWINS), (readings.assign(load=1),), (readings,)]
    ]
    assert len(set(versions)) == 4
    assert versions[0] == versions[-1]


def test_an_earlier_fleet_model_does_not_hide_the_newest_cases():
    readings, events, _ = inspected_fleet(np.random.default_rng(9), since=2)
    reusing = Forecaster(forecaster_of(readings[readings.time < 30]).model, FleetData.of(readings, events))
    assert reusing.forecast("A", Simulation(), settings_with()).explanation.retrieval.exact


def test_the_alert_survives_auto_tuning_and_a_change_of_model_and_changes_no_other_forecast():
    chosen = settings_with(alert=20, decay=2, period=7, sisters="site", condition="load", event_kind="repair")
    assert chosen.auto_tuned() == chosen.model_copy(update={"decay": None, "period": None})
    assert for_model(chosen, "kalman").auto_tuned().alert == 20
    assert parse_settings({"threshold": 40, "alert": 50}).model == "auto"
    assert lives(one(leak(), alert=70, model="kalman")).tolist() == lives(one(leak(), model="kalman")).tolist()
    with pytest.raises(InputError, match="event_kind cannot be 'storm'"):
        forecast_fleet(leak(), 40, event_kind="storm")


@pytest.mark.parametrize(("alert", "past"), [(None, False), (5.0, True), (15.0, False)])
def test_an_asset_is_past_its_alert_by_its_estimated_level(alert, past):
    values = np.linspace(0, 10, 50) + 0.1 * noise(np.random.default_rng(0), 50) + 18 * (np.arange(50) == 20)
    settings = parse_settings({"threshold": 30, "model": "kalman", "alert": alert})
    forecast = forecaster_of(table(values), model="kalman").forecast("A", Simulation(), settings).summary()
    assert past_alert(forecast, settings, "up") is past
    assert ("The estimated level is past the alert." in notes_text(forecast.notes)) is past

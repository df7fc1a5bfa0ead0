"""One fleet, ready to be forecast asset by asset. Pages, command and Python all come through here."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace

from prognostics.errors import InputError
from prognostics.evaluation.auto import learn_everything
from prognostics.evaluation.choice import CHOICES, find_model
from prognostics.evaluation.committee import learners_behind
from prognostics.evaluation.forecasting import forecast_record, prepared
from prognostics.evaluation.replay import Replay
from prognostics.indicators.recipe import Report
from prognostics.models.company import Company
from prognostics.models.forecast import Forecast
from prognostics.models.knowledge import Knowledge, Memory, remember_recent
from prognostics.models.model import CannotFitError, ForecastSettings, Simulation
from prognostics.models.orientation import SIGNS, Direction
from prognostics.models.registry import LEARNERS
from prognostics.models.runs import Run, current_run, past_runs
from prognostics.models.scenario.cases import fleet_cases
from prognostics.models.scenario.model import Scenario
from prognostics.models.scenario.settings import ScenarioSettings
from prognostics.models.scenario.story import Case, Story
from prognostics.models.series import Series
from prognostics.readings.records import Record, Records

_MOST_OFFERED = 100


class Forecaster:
    """Keeps what no slider changes: each asset's series, and the fleet model."""

    def __init__(
        self,
        records: Records,
        direction: Direction,
        limits: Mapping[str, float],
        history: Iterable[Record] = (),
        memory: Memory = remember_recent,
        zone_sd: float | None = None,
    ) -> None:
        """An asset with no entry in `limits` teaches nothing. `zone_sd` marks limits that came from the failures."""
        self._logged_only = zone_sd is not None
        self.records, self.direction, self.limits = records, direction, limits
        own, past = self._with_series(records.by_asset.values()), self._with_series(history)
        self._series = {record.asset: series for record, series in own}
        self.memory, self._usable = memory, {record.asset: record for record, _ in own}
        own_runs, runs = self._runs(own), self._runs([(self._finished(*each), each[1]) for each in past])
        # Running assets are the survivors among their fleet's failures. Beside a history, and with no failure of
        # their own, they are left out, so that new readings reuse the fit.
        if not runs or any(run.life is not None for run in own_runs):
            runs += own_runs
        else:
            runs += [run for run in own_runs if run.start < current_run(self._series[run.asset], 0).start]
        company = Company([series for _, series in own], [series for _, series in past], limits, records.clock.dates)
        self.knowledge = Knowledge(runs, [series for _, series in (*own, *past)], limits, memory, zone_sd, company)
        self._newest = self.knowledge  # whatever `taught_by` puts in its place

    def taught_by(self, earlier: "Forecaster") -> "Forecaster":
        """These records with an earlier fleet model, so that new readings cost no refit."""
        reusing = copy(self)
        reusing.knowledge = earlier.knowledge
        return reusing

    def models(self) -> list[str]:
        """The ones worth offering: the learners need a recipe's prepared signals."""
        prepared_signals = any(series.sensors for series in self._series.values())
        return [name for name in CHOICES if prepared_signals or name not in LEARNERS]

    def condition_names(self) -> list[str]:
        """The columns that could open scenarios."""
        tables = (record.surroundings for record in self.records.by_asset.values())
        return list(dict.fromkeys(name for table in tables if table for name in table.names))

    def attribute_names(self) -> list[str]:
        return sorted({name for record in self.records.by_asset.values() for name in record.attributes})

    def train(self, settings: ForecastSettings, report: Report) -> None:
        """Learn now, with progress, what the first forecast would otherwise stop to learn."""
        learners = learners_behind(settings.model, list(self._series.values()), self.knowledge)
        for done, learner in enumerate(learners):

            def step(share: float, stage: str, done: int = done) -> None:
                report((done + share) / len(learners), stage)

            self.knowledge.reporting_to(step).of(learner, lasting=True)

    def fleet_model_for(self, settings: ForecastSettings) -> Knowledge:
        """Fully learned, and small enough to send to other machines."""
        model = find_model(settings.model)
        learn_everything(model, list(self._series.values()), self.knowledge)
        return self.knowledge.to_send(with_company=model.reads_other_assets)

    def failure_times(self) -> list[tuple[str, str, int]]:
        """Who failed, when, and after how many readings: to compare with another state of the fleet."""
        return [
            (run.asset, f"{run.orientation.user_time(run.start + (run.life or 0)):.9g}", len(run.times))
            for run in self.knowledge.failures
        ]

    def replay(self) -> Replay:
        """For a fleet that holds its own past, with no separate history."""
        return Replay(self._usable, self.direction, self.knowledge)

    def all_improving(self) -> bool:
        return bool(self._series) and all(series.overall_trend.p_value > 0.99 for series in self._series.values())

    def age(self, asset: str) -> float:
        """At its last reading, since it was new or last reset."""
        return current_run(series, 0).lasted if (series := self._series.get(asset)) else 0.0

    def horizon(self, asset: str, simulation: Simulation) -> float:
        usual = self.knowledge.horizon(self.records.by_asset[asset].span)
        return simulation.horizon or max(simulation.within or 0.0, usual)

    def tuned(self, asset: str, settings: ForecastSettings) -> ForecastSettings:
        """The settings with every open one filled in, in the user's units, as far as the readings allow."""
        if (series := self._series_of(asset, settings.threshold)) is None:
            return settings
        model, orientation = find_model(settings.model), series.orientation
        try:
            if model.reads_other_assets:
                tuned: ForecastSettings = model.tune(series, settings, self._newest)
                return tuned
            scaled = model.tune(series, orientation.scaled_settings(settings), self.knowledge)
        except (CannotFitError, ArithmeticError):
            return settings
        run = current_run(series, 0)
        found = orientation.user_settings(scaled).model_dump()
        found["onset"] = float(run.times[run.detected_onset or 0]) * run.time_unit
        return settings.model_copy(update={name: found[name] for name, value in settings if value is None})

    def forecast(self, asset: str, settings: ForecastSettings, simulation: Simulation) -> Forecast:
        series, horizon = self._series_of(asset, settings.threshold), self.horizon(asset, simulation)
        knowledge = self._newest if find_model(settings.model).reads_other_assets else self.knowledge
        return forecast_record(self.records.by_asset[asset], series, settings, knowledge, horizon, simulation)

    def cases(self, settings: ScenarioSettings) -> list[Case]:
        """The fleet's case base: every confirmed scenario of every asset."""
        return fleet_cases(self._newest.company, settings)

    def other_cases(self, asset: str, settings: ScenarioSettings, story: Story) -> list[Case]:
        """Those worth a what-if, the latest first: other conditions than today's lead, and today's own is left out."""
        now, (opener, _) = story.candidates[-1].vector, story.spans[-1]
        others = (case for case in self.cases(settings) if case.asset != asset or case.start < opener.start)
        return sorted(others, key=lambda case: (case.vector == now, -case.end))[:_MOST_OFFERED]

    def case(self, key: str, settings: ScenarioSettings) -> Case:
        if (found := next((case for case in self.cases(settings) if case.key == key), None)) is None:
            raise InputError("That scenario is no longer in the case base. Reload the page, and pick another.")
        return found

    def what_if(self, asset: str, settings: ScenarioSettings, case: Case, simulation: Simulation) -> Forecast:
        """The forecast if the asset entered this stored scenario at its last reading."""
        series, horizon = self._series_of(asset, settings.threshold), self.horizon(asset, simulation)
        record = self.records.by_asset[asset]
        return forecast_record(record, series, settings, self._newest, horizon, simulation, Scenario(supposed=case))

    def _with_series(self, records: Iterable[Record]) -> list[tuple[Record, Series]]:
        limited = (record for record in records if record.asset in self.limits)
        return [(r, series) for r in limited if (series := prepared(r, self.direction, self.limits[r.asset]))]

    def _finished(self, record: Record, series: Series) -> Record:
        """A running asset's last leap waits to be confirmed. A past record that ends with one past the limit failed."""
        if self._logged_only:
            return record
        past_limit = SIGNS[self.direction] * (record.values[-1] - self.limits[record.asset]) >= 0
        leapt = (
            past_limit
            and series.times[-1] < 1
            and series.values[-1] < series.orientation.scaled_level(self.limits[record.asset])
        )
        return replace(record, failures=(*record.failures, float(record.times[-1]))) if leapt else record

    def _runs(self, assets: list[tuple[Record, Series]]) -> list[Run]:
        return [
            run
            for record, series in assets
            for run in past_runs(series, self.limits[record.asset], record.failures, logged_only=self._logged_only)
        ]

    def _series_of(self, asset: str, limit: float) -> Series | None:
        # What counts as a refill depends on the limit, so a trial limit needs a series of its own.
        if limit != self.limits.get(asset):
            return prepared(self.records.by_asset[asset], self.direction, limit)
        return self._series.get(asset)

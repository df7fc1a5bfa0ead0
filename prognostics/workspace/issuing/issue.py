"""An issue: every asset's forecast for one state of a fleet, with all that is needed to show it without the fleet."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple, Self

from prognostics.core.cache import Cache
from prognostics.core.data.records import Record
from prognostics.core.hashing import code_version, fingerprint
from prognostics.core.progress import Progress
from prognostics.fleet.machines import Kinship, Machine, kinship_of, machines_among
from prognostics.planning.asset_risk import AssetRisk, Urgency, by_stake, by_urgency
from prognostics.planning.calendar import Calendar
from prognostics.planning.counts import Count
from prognostics.planning.digest import MOST_FAILED, MOST_URGENT, Digest, UrgentAsset
from prognostics.planning.levels import Groupings, Levels, groupings, suggested_levels
from prognostics.planning.machine_risk import MachineRisk, machine_risk
from prognostics.planning.risk_map import Spread, map_ends
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import failure_time_text
from prognostics.readings.tables.events import Event
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode

_OUTGROWN = 6  # times the saved horizon: more than the step from one round horizon to the next


class Basis(NamedTuple):
    """The state of a stored fleet that an issue was made from. The issue is current while this holds."""

    version: str
    unlearned_rows: int
    edition: int
    revision: int
    details: str
    code: str

    @classmethod
    def of(cls, stored: StoredFleet) -> Self:
        details = fingerprint(
            stored.details.model_dump_json(exclude={"plan", "description"}),
            [mode.details for mode in stored.modes.values()],
        )
        return cls(stored.version, stored.unlearned_rows, stored.edition, stored.revision, details, code_version())


class Inputs(NamedTuple):
    """Short hashes of what one asset's forecast was made from. They tell why it changed."""

    readings: str
    log: str
    settings: str


@dataclass(frozen=True)
class FleetFacts:
    """What an issue knows of the fleet as a whole."""

    within: float  # the usual horizon, by which urgency is judged
    level: float  # of the intervals, in percent
    model: str
    fit: str  # the fleet model's version
    used: str  # the column, direction and limit, in a sentence
    typical_life: float | None  # in the readings' unit; None until an asset has failed
    suggested_horizon: float = 0.0  # what the record would choose today
    lacks_limit: bool = False
    watched_signal: str = ""  # see OpenFleet
    usual_range: Sequence[float] | None = None  # of its quiet readings
    level_names: Sequence[str] = ()
    machine: str = ""
    kinship: tuple[float, bool] = Kinship()

    @property
    def levels(self) -> Levels:
        return Levels(tuple(self.level_names), self.machine)


@dataclass(frozen=True, eq=False)
class Issue:
    """The forecasts of one state of a fleet. Their records hold no readings."""

    id: int  # 0 until it is stored
    fleet_id: int
    issued_at: datetime  # UTC
    basis: Basis
    facts: FleetFacts
    calendar: Calendar
    asset_risks: list[AssetRisk]  # over the usual horizon, most urgent first
    inputs: Mapping[str, Inputs]
    reconstructed: bool = False  # made afterwards, for readings that were superseded before anyone forecast them

    def is_current(self, stored: StoredFleet) -> bool:
        return self.basis == Basis.of(stored)

    @cached_property
    def by_asset(self) -> dict[str, AssetRisk]:
        return {each.asset: each for each in self.asset_risks}

    @cached_property
    def groupings(self) -> Groupings:
        return groupings((each.record for each in self.asset_risks), self.facts.level_names)

    @cached_property
    def suggested_levels(self) -> Levels:
        return suggested_levels([each.record for each in self.asset_risks])

    @cached_property
    def machines(self) -> dict[str, Machine]:
        return machines_among((each.record for each in self.asset_risks), self.facts.levels.down_to_machine)

    @cached_property
    def machine_of(self) -> dict[str, str]:
        """By asset."""
        return {part: name for name, machine in self.machines.items() for part in machine.parts}

    def machine_risk(self, name: str) -> MachineRisk:
        return self._machine_risks.get(
            name, lambda: machine_risk(self.machines[name], self.by_asset, Kinship(*self.facts.kinship))
        )

    @cached_property
    def _machine_risks(self) -> Cache:
        return Cache(len(self.machines) + 1)

    def units(self, stored: StoredFleet) -> Units:
        return stored.units(self.calendar.clock, self.facts.watched_signal).read_every(
            each.gap for each in self.asset_risks
        )

    def horizon_advice(self, stored: StoredFleet) -> str:
        """A horizon that was chosen from a fleet's first days would warn too late. Empty if it still suits."""
        saved, suggested = self.facts.within, self.facts.suggested_horizon
        if suggested < _OUTGROWN * saved or self.facts.lacks_limit:
            return ""
        saved_text, suggested_text = (self.units(stored).duration(each, 6) for each in (saved, suggested))
        return f"The horizon of {saved_text} may warn too late. The fleet's record now suggests {suggested_text}."

    def looks_as_far_as(self, within: float) -> bool:
        lives = ((each.forecast.rul, each.lag) for each in self.asset_risks if each.running)
        return all(rul.horizon >= (lag + within) * (1 - 1e-9) for rul, lag in lives if rul)

    def over(self, within: float) -> list[AssetRisk]:
        """With urgency judged by another horizon."""
        if within == self.facts.within:
            return self.asset_risks
        return by_urgency(replace(each, within=within) for each in self.asset_risks)

    def digest(self, stored: StoredFleet) -> Digest:
        calendar, units, level = self.calendar, self.units(stored), self.facts.level

        def line(each: AssetRisk) -> UrgentAsset:
            days = each.interval(level)[1] / each.pace if calendar.dated and each.running else math.inf
            when = failure_time_text(each, calendar, units)
            return UrgentAsset(each.asset, each.urgency, each.chance, days, when, each.site, each.own_cost)

        # Failures that are history are sorted last, and are left out here.
        leading = takewhile(lambda each: each.news, self.asset_risks[:MOST_FAILED])
        pressing = [*leading, *(each for each in self.asset_risks if each.urgency in (Urgency.ACT, Urgency.WATCH))]
        # The others' cost is the fleet's, which can change without a new issue. So the first of both kinds are kept.
        costed = by_stake([each for each in pressing if each.own_cost], 0.0)
        kept = {each.asset for each in costed[:MOST_URGENT]}
        kept |= set([each.asset for each in pressing if not each.own_cost][:MOST_URGENT])
        return Digest(
            counts=Counter(each.urgency.value for each in self.asset_risks),
            expected=Count.within_horizon(self.asset_risks, level).expected,
            horizon=units.duration(self.facts.within, 6),
            urgent=[line(each) for each in pressing if each.asset in kept],
            newest_reading=calendar.date_at(calendar.newest - calendar.today).isoformat(),
            patience=calendar.patience,
            attention=sum(each.needs_attention for each in self.asset_risks),
            lacks_limit=self.facts.lacks_limit,
            spread=Spread.of(self.asset_risks, map_ends(calendar, self.facts.within), dated=calendar.dated),
            fixed_today="" if calendar.in_service else calendar.working_day(date.min).isoformat(),
        )


def make_issue(fleet: OpenFleet, progress: Progress) -> Issue:
    """Not yet stored."""
    settings, logs, replay = fleet.spec.leading.settings.of(), log_hashes(fleet.data.log), OpenMode.of(fleet).replay()
    facts = FleetFacts(
        within=fleet.usual_horizon,
        level=settings.interval_level,
        model=fleet.spec.competing[0].settings.of().model,
        fit=fleet.model.version,
        used=str(fleet.model),
        typical_life=replay.typical_life if replay.has_failures else None,
        suggested_horizon=fleet.suggested_horizon,
        lacks_limit=fleet.spec.lacks_limit,
        watched_signal=fleet.watched_signal,
        usual_range=fleet.watching.usual_range,
        level_names=fleet.stored.details.level_names,
        machine=fleet.stored.details.machine,
        kinship=kinship_of(fleet.forecaster, fleet.machines.values()) if fleet.machines else Kinship(),
    )
    stored = fleet.stored

    def inputs(record: Record) -> Inputs:
        # As they were saved and read: a learned limit, or a fitted recipe's values, belong to the fit.
        first, *others = [(mode.chosen, mode.chosen_by_asset.get(record.asset)) for mode in stored.modes.values()]
        chosen = *first, record.attributes, stored.leading.recipe, *others
        read = record.signals.rows if record.signals else record.values if len(record.times) else record.age
        return Inputs(_short(record.times, read), logs.get(record.asset, ""), _short(*chosen))

    asset_risks = fleet.asset_risks(fleet.usual_horizon, progress)
    hashes = {each.asset: inputs(each.record) for each in asset_risks}
    light = [replace(each, record=each.record.without_readings()) for each in asset_risks]
    return Issue(0, stored.id, datetime.now(UTC), Basis.of(stored), facts, fleet.calendar, light, hashes)


def log_hashes(events: Iterable[Event]) -> dict[str, str]:
    """By asset, for those that have a log."""
    logs: dict[str, list[tuple[float, str]]] = {}
    for event in events:
        logs.setdefault(event.asset, []).append((event.time, event.kind))
    return {asset: _short(log) for asset, log in logs.items()}


def _short(*parts: object) -> str:
    return fingerprint(*parts)[:12]

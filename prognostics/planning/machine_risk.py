"""Where each machine stands today. It is an `AssetRisk` too, so every table and chart of assets can show it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prognostics.core.data.forecast import ForecastSummary
from prognostics.core.data.records import Record
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.data.watch import Watch
from prognostics.fleet.machines import Kinship, Machine, in_service, machine_forecast
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.calendar import Calendar


@dataclass(frozen=True, kw_only=True)
class MachineRisk(AssetRisk):
    """Its record has the attributes on which all its parts agree."""

    machine: Machine
    parts: Sequence[AssetRisk]  # those in service

    @property
    def governing(self) -> AssetRisk | None:
        """The part that has failed, or is likeliest to fail first."""
        return next((part for part in self.parts if part.asset == self.forecast.limited_by), None)

    def at_stake(self, usual_cost: float) -> float:
        """Each part's cost counts by its share of the risk."""
        shares = self.forecast.shares
        return round(self.chance, 2) * sum(
            shares.get(part.asset, 0.0) * (part.own_cost or usual_cost) for part in self.parts
        )

    @property
    def has_own_cost(self) -> bool:
        return any(part.has_own_cost for part in self.parts)

    @cached_property
    def is_sooner_by_hand(self) -> bool:
        return any(part.is_sooner_by_hand for part in self.parts)


def machine_risk(machine: Machine, by_asset: Mapping[str, AssetRisk], kinship: Kinship) -> MachineRisk:
    serving = in_service([by_asset[name].record for name in machine.parts])
    parts = [by_asset[record.asset] for record in serving]
    if kinship.share_a_clock:
        latest = max(parts, key=lambda part: np.nan_to_num(part.forecast.last_time, nan=-np.inf))
        forecast = machine_forecast({part.asset: part.forecast for part in parts}, kinship.correlation)
        lag, pace = latest.lag, latest.pace
    else:
        pace = max(part.pace for part in parts)
        forecast = machine_forecast({part.asset: from_today(part, pace) for part in parts}, kinship.correlation)
        lag = -forecast.last_time
        forecast = replace(forecast, last_time=by_asset.get(forecast.limited_by, parts[0]).forecast.last_time)
    failed = [part for part in parts if part.urgency is Urgency.FAILED]
    record = Record(
        machine.name,
        np.zeros(0),
        np.zeros(0),
        last_row=-1,
        failures=(forecast.last_time,) if failed and not any(part.news for part in failed) else (),
        removed=all(each.removed for each in serving),
        attributes={
            name: text
            for name, text in serving[0].attributes.items()
            if all(each.attributes.get(name) == text for each in serving)
        },
        sensor_fault=next((each.sensor_fault for each in serving if each.sensor_fault), None),
    )
    return MachineRisk(
        record,
        forecast,
        parts[0].within,
        lag,
        pace,
        silent=all(part.silent for part in parts),
        alerted=any(part.alerted for part in parts),
        watch=Watch(findings=next((part.watch.findings for part in parts if part.needs_attention), ())),
        machine=machine,
        parts=parts,
    )


def from_today(asset_risk: AssetRisk, pace: float = 1.0) -> ForecastSummary:
    """Its forecast on a clock that is 0 today, and on which `pace` passes in one unit of time ahead."""
    forecast, scale = asset_risk.forecast, pace / asset_risk.pace
    rul = forecast.rul and RulDistribution(
        scale * forecast.rul.times, forecast.rul.chances, scale * forecast.rul.horizon
    )
    return replace(forecast, last_time=-scale * asset_risk.lag, rul=rul)


class JoinedMachine(NamedTuple):
    """A machine whose parts are in several fleets."""

    name: str
    by_fleet: Mapping[int, MachineRisk]
    governing_fleet: int
    days: ForecastSummary | None  # from the calendar's today; None where a fleet has no dates, so lives do not compare
    calendar: Calendar

    @property
    def urgency(self) -> Urgency:
        """The gravest in any fleet, or else that of the whole within the shortest of their horizons."""
        urgencies = [each.urgency for each in self.by_fleet.values()]
        if self.days and any(each.running for each in self.by_fleet.values()):
            shortest = min(each.within / each.pace for each in self.by_fleet.values())
            urgencies.append(Urgency.of(self.days.chance_within(shortest - self.days.last_time)))
        return min(urgencies, key=list(Urgency).index)

    def interval(self, percent: float) -> tuple[float, ...]:
        """In days from today. NaN without dates."""
        lives = np.array(self.days.interval(percent)) + self.days.last_time if self.days else np.full(3, np.nan)
        return tuple(lives.tolist())


def joined_machine(name: str, by_fleet: Mapping[int, tuple[MachineRisk, Calendar]]) -> JoinedMachine:
    """Fleets are taken to wear independently, which errs toward early failure."""
    risks = {id: risk for id, (risk, _) in by_fleet.items()}
    serving = {id: own for id, own in by_fleet.items() if not own[0].removed} or by_fleet
    latest = max((calendar for _, calendar in serving.values()), key=lambda calendar: calendar.today)
    gravest = min(serving, key=lambda id: (list(Urgency).index(risks[id].urgency), -np.nan_to_num(risks[id].chance)))
    if not all(calendar.dated for _, calendar in serving.values()):
        return JoinedMachine(name, risks, gravest, None, latest)
    aligned = {}
    for id, (risk, calendar) in serving.items():
        own = from_today(risk)
        aligned[str(id)] = replace(own, last_time=own.last_time + calendar.today - latest.today)
    days = machine_forecast(aligned, 0.0)
    return JoinedMachine(name, risks, int(days.limited_by or gravest), days, latest)

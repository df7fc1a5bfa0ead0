"""A fleet as the workspace keeps it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import Annotated, NamedTuple, Self

from pydantic import Field, StringConstraints

from prognostics.core.data.clock import Clock
from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.core.settings import Settings
from prognostics.core.wording import listed, quoted
from prognostics.fleet.modes.limits import side_name
from prognostics.fleet.request import Chosen, FleetSettings, IndicatorLimit, Request
from prognostics.fleet.watching import RateLimit
from prognostics.models.registry import AUTO, find_model
from prognostics.planning.levels import Levels
from prognostics.planning.plan import PlanSettings
from prognostics.presentation.units import Units
from prognostics.readings.values.names import split_unit

LONGEST_LABEL = 120
Label = Annotated[str, StringConstraints(strip_whitespace=True, max_length=LONGEST_LABEL)]

RECIPE = "indicator"  # among a mode's saved settings, since its limit only means something with it
ZONE = ("threshold", "threshold_sd", "alert")  # the settings that go with a recipe
WEAR, AGE = "wear", "age"  # kinds of mode


class FleetDetails(Settings):
    """A fleet's description, calendar and costs."""

    time_unit: Annotated[Label, Field(title="Unit of time")] = ""  # with dates, what the readings count
    description: str = ""
    today: Annotated[date | None, Field(ge=date(1700, 1, 1), le=date(2200, 1, 1))] = None  # None follows the readings
    usage_per_day: Annotated[float | None, Field(gt=0, title="Usage")] = None  # in the unit of time
    plan: PlanSettings | None = None
    repairs_renew: bool | None = None  # None lets the log decide
    level_names: tuple[str, ...] = ()  # attributes, widest first
    machine: str = ""  # the one of them that names a machine

    @property
    def levels(self) -> Levels:
        return Levels(self.level_names, self.machine)

    @property
    def terms(self) -> PlanSettings:
        """The saved ones, or else the usual."""
        return self.plan or PlanSettings()


class ModeDetails(Settings):
    """What a mode reads, and what that is called."""

    direction: Direction  # a recipe has its own
    value_column: str = ""  # of several stored signals, the one that is forecast
    value_label: Annotated[Label, Field(title="What is measured")] = "Value"
    value_unit: Annotated[Label, Field(title="Its unit")] = ""
    rate_limit: RateLimit = None
    direction_is_guessed: bool = False  # there was no limit to tell it by


class NewMode(NamedTuple):
    """A mode that is not yet stored."""

    details: ModeDetails
    chosen: Chosen
    kind: str = WEAR

    @classmethod
    def of_limit(cls, name: str, limit: IndicatorLimit, model: str) -> Self:
        """Labelled by the name of its column."""
        label, unit = split_unit(name.removesuffix(side_name("", limit.direction or "up")))
        details = {"value_column": limit.column, "direction": limit.direction, "value_unit": unit[:LONGEST_LABEL]}
        details["value_label"] = (label[:1].upper() + label[1:])[:LONGEST_LABEL]
        chosen = {"model": AUTO if find_model(model).needs_sensors else model, "threshold": limit.threshold}
        return cls(ModeDetails.parse(details), chosen)


@dataclass(frozen=True)
class StoredMode:
    """A mode's row, with the settings in force."""

    id: int
    kind: str
    details: ModeDetails
    chosen: Chosen
    chosen_by_asset: Mapping[str, Chosen]  # only what differs from the fleet's, so that the rest follows it
    name: str = ""  # as `forecast_fleet` would name it

    @property
    def recipe(self) -> Chosen | None:
        return self.chosen.get(RECIPE)

    @property
    def column(self) -> str | None:
        """The stored column that is forecast. None where a recipe reads the signals."""
        return None if self.recipe else self.details.value_column or "value"

    @property
    def limit(self) -> IndicatorLimit:
        return IndicatorLimit(self.column, self.chosen.get("threshold"), self.details.direction)

    @property
    def settings(self) -> FleetSettings:
        """As they were saved. An open fleet's also know the assets' own limits, and a learned one."""
        return FleetSettings({name: each for name, each in self.chosen.items() if name != RECIPE}, self.chosen_by_asset)


@dataclass(frozen=True)
class Save:
    """One saving of settings, for the fleet or for an asset."""

    id: int
    mode: StoredMode
    asset: str | None
    chosen: Chosen  # empty where an asset went back to the fleet's, or the mode was dropped
    saved_at: datetime  # UTC
    saved_by: str
    in_force: bool


@dataclass(frozen=True)
class StoredFleet:
    """A fleet's row, with its modes."""

    id: int
    name: str
    details: FleetDetails
    simulated: bool
    revision: int
    edition: int
    source: str  # of its first import
    version: str
    file: str
    merged_up_to: int
    lives_file: str
    loose_files: int
    unlearned_rows: int
    outline: Chosen | None
    horizon: float | None
    assets: int
    readings: int
    mapping: Chosen
    calendar_id: str
    every_mode: Sequence[StoredMode]  # that it has ever had, in the order in which they were added

    @cached_property
    def modes(self) -> dict[str, StoredMode]:
        """Those in force, by name: of wear while it has readings, and then of age while it has lives."""
        wear = [mode for mode in self.every_mode if mode.kind == WEAR and mode.chosen and self.readings]
        age = [mode for mode in self.every_mode if mode.kind == AGE and self.lives_file]
        return {(name := self.name_of(mode)): replace(mode, name=name) for mode in (*wear, *age)}

    @property
    def leading(self) -> StoredMode:
        return next(iter(self.modes.values()))

    @property
    def limits(self) -> dict[str, IndicatorLimit]:
        """Of its modes of wear."""
        return {name: mode.limit for name, mode in self.modes.items() if mode.kind == WEAR}

    @property
    def requests(self) -> list[Request]:
        among = self.limits if len(self.limits) > 1 else {}

        def request(mode: StoredMode) -> Request:
            direction = None if mode.recipe or mode.details.direction_is_guessed else mode.details.direction
            own = Request(mode.settings, direction, mode.recipe, mode.column, kind=mode.kind, name=mode.name)
            if mode.kind != WEAR:
                return replace(own, renews=self.details.repairs_renew)
            return replace(own, among=among, may_lack_limit=not among)

        return list(map(request, self.modes.values()))

    @cached_property
    def state(self) -> tuple[Hashable, ...]:
        """It differs after any change that an open fleet would show."""
        described = self.name, self.details, *(mode.details for mode in self.every_mode)
        return self.version, self.unlearned_rows, self.edition, self.revision, *described

    @property
    def value_name(self) -> str:
        """What the user's file called the column that is stored as "value"."""
        return str(self.mapping.get("value_column") or "value")

    def mode(self, name: str | None = None) -> StoredMode:
        """By default the leading one."""
        if name and name not in self.modes:
            raise InputError(f"{self.name} has no indicator {quoted(name)}. Use one of {listed(self.modes)}.")
        return self.modes[name] if name else self.leading

    def name_of(self, mode: StoredMode) -> str:
        if mode.kind == AGE:
            return "age of the part"
        if mode.column is None:
            return "health indicator"
        name = self.value_name if mode.column == "value" else mode.column
        others = (each for each in self.every_mode if each.id != mode.id and each.kind == WEAR and each.chosen)
        return side_name(name, mode.details.direction) if any(each.column == mode.column for each in others) else name

    def units(self, clock: Clock, signal: str = "") -> Units:
        """Of its leading indicator, or of one `signal`."""
        own = self.leading.details
        return Units(
            clock, *(split_unit(signal) if signal else (own.value_label, own.value_unit)), self.details.time_unit
        )

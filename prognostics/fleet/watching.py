"""Which of a fleet's signals are watched for changes, and which way wear moves each."""

from typing import Annotated

from pydantic import Field

from prognostics.core.data.threshold import SIGNS
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress
from prognostics.core.settings import Settings
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.unlimited import UnlimitedMode
from prognostics.fleet.modes.wear import WearMode
from prognostics.fleet.spec import FleetSpec
from prognostics.readings.tables.splitting import signal_columns
from prognostics.readings.values.names import TIME_WORDS, speaks_of
from prognostics.watching.fleet_watch import OWN, FleetWatch

RateLimit = Annotated[float | None, Field(gt=0, le=1e40, title="Rate limit")]  # of wear, so it has no sign

_MOST_SIGNALS = 30
# What is done to an asset, and says nothing of its health.
_CONDITION_WORDS = {
    "load",
    "duty",
    "usage",
    "speed",
    "setting",
    "setpoint",
    "ambient",
    "outside",
    "weather",
    "wind",
    "regime",
    "phase",
    "condition",
}


class WatchSettings(Settings):
    """What a user may say about watching."""

    rate_limit: RateLimit = None


def watch_signals(data: FleetData, spec: FleetSpec, progress: Progress = no_progress) -> FleetWatch:
    if not isinstance(leading := spec.leading, WearMode | UnlimitedMode):
        return FleetWatch({})
    directions = watched_signals(data, spec)
    others = list(data.signals().own.by_asset.values()) if len(directions) > 1 else []
    return FleetWatch.of(leading.records(data), others, directions, progress)


def watch_version(data: FleetData, spec: FleetSpec) -> str:
    """Equal where watching would find the same."""
    if not (directions := watched_signals(data, spec)):
        return ""
    own = spec.leading.records(data).by_asset.values()
    others = data.signals().own.by_asset.values() if len(directions) > 1 else ()
    return fingerprint(directions, [(each.asset, each.contents) for each in own], [each.signals for each in others])


def watched_signals(data: FleetData, spec: FleetSpec) -> dict[str, int]:
    """With the direction of each: 0 where it has no limit, or one on each side."""
    modes = [mode for mode in spec.modes.values() if isinstance(mode, WearMode | UnlimitedMode)]
    if not modes:
        return {}
    limited: dict[str | None, int] = {}
    for mode in modes:
        limited[mode.column] = limited.get(mode.column, 0) + (SIGNS[mode.direction] if mode.direction else 0)
    own, names = modes[0].column, [str(name) for name in signal_columns(data.readings)]
    conditions = {name for name, _ in modes[0].settings.of().covariates or ()}

    def is_watched(name: str) -> bool:
        if name == own or len(names) == 1:  # a recipe's only signal is watched as its indicator
            return False
        is_a_condition = name in conditions or speaks_of(name, _CONDITION_WORDS | TIME_WORDS)
        return name in limited or not (is_a_condition or name in data.giveaways())

    return {OWN: limited[own]} | {
        name: limited.get(name, 0) for name in list(filter(is_watched, names))[:_MOST_SIGNALS]
    }

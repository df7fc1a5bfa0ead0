"""The views that a forecast is mixed from, in words."""

from prognostics.core.data.forecast import Forecast, Member, Status
from prognostics.models.ensemble.members import ANALOGUES
from prognostics.models.registry import MODELS
from prognostics.models.weighing import LAST_READING, OWN_TREND
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import life_text

_LABELS = {
    OWN_TREND: "Its own trend",
    ANALOGUES: "Assets that were like it",
    LAST_READING: "If the last reading is right",
}
_WIDELY = 2.0  # one life over another


def view_label(name: str) -> str:
    return _LABELS.get(name) or MODELS[name].label


def member_lives(member: Member, forecast: Forecast, units: Units, lag: float) -> tuple[str, str]:
    """Its median, and its interval."""
    early, median, late = (
        life_text(max(life - lag, 0), forecast, units, lag) for life in (member.early, member.median, member.late)
    )
    return median, "–" if early == late else f"{early} and {late}"


def disagreement(forecast: Forecast, units: Units, lag: float) -> str:
    """Empty unless two views that count for the fleet are far apart, each beyond the other's interval."""
    heard = [member for member in forecast.members if member.weight or member.overruled]
    if len(heard) < 2 or forecast.status is Status.FAILED:
        return ""
    soon, late = (pick(heard, key=lambda member: member.median) for pick in (min, max))
    if not (late.median > max(_WIDELY * soon.median, soon.late) and soon.median < late.early):
        return ""
    if units.clock.dates:
        sooner = f"around {units.moment(forecast.last_time + soon.median, seen_from=forecast.last_time + lag)}"
    else:
        sooner = f"in {member_lives(soon, forecast, units, lag)[0]}"
    return (
        f"The views disagree widely. “{view_label(soon.name)}” ({soon.weight:.0%} of the forecast) reaches the limit "
        f"{sooner}. “{view_label(late.name)}” ({late.weight:.0%}) gives {member_lives(late, forecast, units, lag)[0]}."
    )

"""What the user can tell the model `scenario`."""

from collections.abc import Hashable
from typing import Annotated, Literal

from pydantic import Field

from prognostics.core.settings import Control
from prognostics.models.model import ForecastSettings


class ScenarioSettings(ForecastSettings):
    """What opens a scenario, and how long a stored case counts."""

    decay: Annotated[
        float | None,
        Field(ge=0, le=1e100),
        Control(
            "λ",
            "How fast a similar past case loses weight as this asset's own readings come in.",
            "log",
            0,
            -1,
            decades=2.5,
        ),
    ] = None
    period: Annotated[
        float | None,
        Field(ge=0),
        Control(
            "Period", "The length of one season. 0 turns seasons off. Left empty, it is searched for.", "age", 0, 1
        ),
    ] = None
    inspection_days: Annotated[
        float,
        Field(ge=0),
        Control("After an inspection", "How long an inspection, or the other event, stays a condition.", "age", 0, 1),
    ] = 15.0
    condition: Annotated[
        str | None,
        Control("Condition", "A column whose changes open scenarios.", "choice", optional=True, picks="condition"),
    ] = None
    condition_above: Annotated[
        float | None,
        Control(
            "Condition holds above",
            "Splits that column in two. Left empty, a column of many values is split at the asset's median.",
            "number",
            optional=True,
        ),
    ] = None
    event_kind: Annotated[
        Literal["installed", "refill", "repair", "replacement", "failure", "removal"] | None,
        Control("Other event", "A kind of event that opens scenarios, as inspections do.", "choice", optional=True),
    ] = None
    sisters: Annotated[
        str | None,
        Control(
            "Sisters share",
            "An attribute, such as the aircraft. A sister stands in where an asset has too few readings.",
            "choice",
            optional=True,
            picks="attribute",
        ),
    ] = None

    @property
    def rules(self) -> Hashable:
        """The settings that decide the scenarios, and so the case base."""
        around = (self.inspection_days, self.condition, self.condition_above, self.event_kind)
        return (self.alert, self.period, self.sisters, *around)

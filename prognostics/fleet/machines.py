"""A machine is the assets that share the value of an attribute. It fails with the first of those parts."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.notes import Severity, shared_notes
from prognostics.core.data.records import Record, Records
from prognostics.core.wording import natural_order
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.modes.combining import combine
from prognostics.fleet.modes.dependence import correlation_of_parts
from prognostics.readings.tables.parsing import PARTS_JOIN

# These figures are guesses.
_IN_STEP = 1.5  # usual gaps between readings, within which a part's record ends with its machine's
_FEWEST_OUT_OF_STEP = 3  # parts that show each to count its own age


class Machine(NamedTuple):
    """Its name, the attributes that single it out, and its assets."""

    name: str
    attributes: Mapping[str, str]
    parts: Sequence[str]


def machines_of(attributes: Mapping[str, Mapping[str, str]], levels: Sequence[str]) -> dict[str, Machine]:
    """By name, from each asset's attributes. The last of the `levels` is the machine's, which an asset may lack.

    Where each site has its "Unit 1", the wider levels are part of the name.
    """
    parts: dict[tuple[str, ...], list[str]] = {}
    for asset, own in attributes.items():
        if levels and own.get(levels[-1]):
            parts.setdefault(tuple(own.get(name, "") for name in levels), []).append(asset)
    placed = [path for path in parts if all(path)]
    is_ambiguous = len({path[-1] for path in placed}) < len(placed)
    machines: dict[str, Machine] = {}
    for path, assets in parts.items():
        pairs = list(zip(levels, path, strict=True))
        named = {name: text for name, text in (pairs if is_ambiguous else pairs[-1:]) if text}
        name = PARTS_JOIN.join(named.values())
        machines[name] = Machine(name, named, [*(machines[name].parts if name in machines else ()), *assets])
    return {name: machines[name] for name in sorted(machines, key=natural_order)}


def machines_among(records: Iterable[Record], levels: Sequence[str]) -> dict[str, Machine]:
    return machines_of({record.asset: record.attributes for record in records}, levels)


def in_service(parts: Sequence[Record]) -> Sequence[Record]:
    """Or all of them, if the whole machine is gone."""
    return [part for part in parts if not part.removed] or parts


class Kinship(NamedTuple):
    """What a fleet's readings show of the parts of one machine."""

    correlation: float = 0.0  # of their forecasts' errors
    share_a_clock: bool = True  # or else each counts its own hours or cycles


def kinship_of(forecaster: Forecaster, machines: Collection[Machine]) -> Kinship:
    if not share_a_clock(forecaster.records, machines):
        return Kinship(share_a_clock=False)
    series = forecaster.spec.leading.series(forecaster.data)
    return Kinship(correlation_of_parts([[series[part] for part in each.parts if part in series] for each in machines]))


def machine_forecast(parts: Mapping[str, ForecastSummary], correlation: float) -> ForecastSummary:
    """Of parts on one clock. Its `limited_by` is the part that governs it, whose grave notes it has."""
    whole = combine({name: replace(part, notes=()) for name, part in parts.items()}, correlation)
    if whole.rul is None:
        return replace(whole, notes=shared_notes(part.notes for part in parts.values()) or whole.notes)
    governing = parts[whole.limited_by].notes if whole.limited_by else ()
    grave = [note._replace(mode=whole.limited_by) for note in governing if note.severity is not Severity.DETAIL]
    return replace(whole, notes=(*grave, *whole.notes) if whole.status is Status.FAILED else (*whole.notes, *grave))


def share_a_clock(records: Records, machines: Iterable[Machine]) -> bool:
    """Numbers may be a machine's meter or each part's own age. Ages begin near 0, and seldom end together."""
    if records.clock.dates:
        return True
    families = [in_service([records.by_asset[part] for part in each.parts]) for each in machines]
    if any(np.isfinite(part.age) for family in families for part in family):  # it has an age and no readings
        return False
    in_step = []
    for family in families:
        read = sorted((part for part in family if len(part.times)), key=lambda part: part.last_time)
        for part in read[:-1]:
            gap = _IN_STEP * max(part.usual_gap, read[-1].usual_gap)
            in_step.append(read[-1].last_time - part.last_time <= gap or min(part.times[0], read[-1].times[0]) > gap)
    out_of_step = len(in_step) - sum(in_step)
    return out_of_step < max(_FEWEST_OUT_OF_STEP, len(in_step) / 2)

"""What can only be judged once an asset's limit is known: its direction, and whether a doubted reading failed it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from statistics import median

import numpy as np

from prognostics.core.data.clock import Clock
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Records, SensorFault, SetAside
from prognostics.core.data.threshold import OPPOSITES, SIGNS, Direction, start_and_end
from prognostics.core.wording import rounded
from prognostics.preprocessing.data_health.findings import HealthFinding, Overrulings
from prognostics.preprocessing.data_health.values import DROPPED_OUT, usual_step
from prognostics.preprocessing.patterns import rating_step

# These figures are guesses.
_ENOUGH_READINGS = 5  # with fewer, even "<1" adds to what is known
_FAR_FROM_LIMIT = 0.3  # of the level; an asset that starts just past its limit and stays there has failed


def judged_fleet(
    own: Records,
    history: list[Record],
    direction: Direction,
    limits: Mapping[str, float],
    with_own_limit: Collection[str],
    overruled: Iterable[str],
    *,
    exact: bool = False,
) -> tuple[Records, list[Record]]:
    """The records as the models are to see them. Where levels are `exact`, one at the limit is a failure."""
    contrary = _heading_the_other_way([*own.by_asset.values(), *history], direction, limits, with_own_limit)
    overruled, other = Overrulings(overruled), OPPOSITES[direction]
    step = 0.0 if exact else rating_step([*own.by_asset.values(), *history])

    def judge(record: Record) -> Record:
        if record.asset in contrary and not overruled.covers("direction", record.asset):
            note = Note.of(Code.OWN_DIRECTION, direction=other)
            record = replace(record, direction=other, notes=(*record.notes, note))
        if step:
            record = replace(record, rating_step=step)
        if exact and record.asset in limits:
            reached = record.times[SIGNS[record.direction or direction] * (record.values - limits[record.asset]) >= 0]
            record = replace(record, failures=(*record.failures, *reached[:1].tolist()))
        return _judged(record, direction, limits.get(record.asset), own.clock)

    judged = {asset: judge(record) for asset, record in own.by_asset.items()}
    return replace(own, by_asset=judged), list(map(judge, history))


def contrary_assets(judged: Records) -> list[HealthFinding]:
    turned = (record for record in judged.by_asset.values() if record.direction)
    return [HealthFinding("direction", each.asset, f"wear moves it {each.direction}") for each in turned]


def _heading_the_other_way(
    records: Iterable[Record], direction: Direction, limits: Mapping[str, float], with_own_limit: Collection[str]
) -> set[str]:
    """Assets that start on the far side of their own limit, and move toward it or stay well clear of it."""
    sign, contrary, ordinary_limits = SIGNS[direction], [], set()
    for record in records:
        if (limit := limits.get(record.asset)) is not None and len(record.values) and record.signals is None:
            if record.asset in with_own_limit and sign * (median(record.values[:3].tolist()) - limit) > 0:
                contrary.append((record, limit))
            else:
                ordinary_limits.add(limit)

    def heads_for(record: Record, limit: float) -> bool:
        start, end = start_and_end(record.values, parts=5)
        clear = abs(start - limit) > _FAR_FROM_LIMIT * max(abs(start), abs(limit))
        noise = usual_step(record.values) if len(record.values) > 4 else 0.0
        if abs(end - start) <= 2 * noise:
            return bool(clear)
        renewed = sign * np.diff(record.values).sum(where=np.abs(np.diff(record.values)) <= 3 * noise) < 0
        return bool(sign * (end - start) < 0 or (clear and renewed))

    return {record.asset for record, limit in contrary if limit not in ordinary_limits and heads_for(record, limit)}


def _judged(record: Record, direction: Direction, limit: float | None, clock: Clock) -> Record:
    """With the doubted readings that count after all, and with a sensor fault if the latest do not."""
    if not record.set_aside:
        return record
    if limit is not None and record.signals is None:
        for aside in record.set_aside:
            record = _reconsidered(record, aside, SIGNS[record.direction or direction], limit)
    notes = [Note.of(Code.SET_ASIDE, count=len(aside.times), label=aside.label) for aside in record.set_aside]
    last_sound = record.times[-1] if len(record.times) else -np.inf
    later = [aside for aside in record.set_aside if aside.rule != "typo" and aside.times.max() > last_sound]
    if not later:
        return replace(record, notes=(*record.notes, *notes))
    latest, times = max(later, key=lambda aside: aside.times.max()), np.concatenate([aside.times for aside in later])
    fault = SensorFault(latest.label, float(times[times > last_sound].min()), float(times.max()))
    if len(record.times):
        age = rounded(fault.until - last_sound)
        age = f"{age} {'day' if age == '1' else 'days'}" if clock.dates else age
        warning = Note.of(Code.SENSOR_FAULT, lag=age)
    else:
        warning = Note(Code.NO_GOOD_READING)
    return replace(record, sensor_fault=fault, notes=(*record.notes, warning, *notes))


def _reconsidered(record: Record, aside: SetAside, sign: int, limit: float) -> Record:
    past = sign * (aside.values - limit) >= 0
    is_latest = not (record.times > aside.times.max()).any()
    if aside.rule == ("under" if sign > 0 else "over"):
        if is_latest or len(record.times) < _ENOUGH_READINGS:
            return _restored(record, aside, Code.BOUND_AS_READING)
    elif aside.rule == "impossible":
        # With a limit at zero or beyond it, that side of zero is where the asset is expected to go.
        is_expected = aside.label.endswith("zero") and limit * aside.values[0] >= 0
        if is_expected or (aside.label.endswith(DROPPED_OUT) and past.all()):
            return _restored(record, aside, None)
    elif aside.rule == "scale" and past.all():
        return _restored(record, aside, Code.CHANGE_OF_SCALE)
    elif past.all() and (
        aside.rule in ("under", "over") or (aside.rule == "stuck" and aside.values[0] in record.values)
    ):
        was_past = (sign * (record.values - limit) > 0).any()
        record = _restored(record, aside, Code.DOUBTED_PAST_THE_LIMIT)
        # They show only the least that it has worn, so the estimated level may fall just short.
        if is_latest and not was_past:
            return replace(record, failures=(*record.failures, float(aside.times.min())))
    return record


def _restored(record: Record, aside: SetAside, why: Code | None) -> Record:
    times, firsts = np.unique(np.r_[record.times, aside.times], return_index=True)
    is_last = len(record.times) == 0 or times[-1] > record.times[-1]
    return replace(
        record,
        times=times,
        values=np.r_[record.values, aside.values][firsts],
        last_row=int(aside.rows[np.argmax(aside.times)]) if is_last else record.last_row,
        set_aside=tuple(each for each in record.set_aside if each is not aside),
        notes=(*record.notes, Note.of(why, label=aside.label)) if why else record.notes,
    )

"""The sentence for each note."""

from collections.abc import Iterable
from functools import lru_cache
from string import Formatter
from typing import Any

from prognostics.core.data.notes import Code, Note
from prognostics.core.wording import counted, listed, quoted, rounded

_SENTENCES = {
    Code.FAILURE_LOGGED: "A failure was logged.",
    Code.LIFE_ENDED: "Its record ends in a failure.",
    Code.PAST_THE_LIMIT: "The estimated level is past the limit.",
    Code.READING_PAST_THE_LIMIT: (
        "A reading passed the limit, which in this model is a failure even if it was only noise."
    ),
    Code.NO_THRESHOLD: "No threshold was given for this asset.",
    Code.NO_LIMIT: "The fleet has no limit yet.",
    Code.TOO_FEW_READINGS: "No forecast from {count:counted reading}, with no other part to learn from.",
    Code.EXTREME_NUMBERS: (
        "No forecast from numbers beyond 1e40 or all below 1e-40. Remove the faulty ones, or change the unit."
    ),
    Code.SIZES_APART: (
        "The readings, the limit and the settings are too far apart in size to compute with. Check their units."
    ),
    Code.LONE_UNREAD_PART: "A new part, with no reading yet and no other part to learn from.",
    Code.MODEL_DECLINES: "The model {model} declines: {reason}.",
    Code.NO_AGE: "The log does not say when this part was fitted. Log an installation or a replacement.",
    Code.NOTHING_ALIKE: "No part of its kind has run for any time yet, so there is nothing to go by.",
    Code.TOO_LITTLE_TO_REPLAY: "There were too few earlier readings to fit the indicator and its limit.",
    Code.NO_OTHER_FAILURE: "It needs another asset's failure to learn from.",
    Code.AWAITED: "Its log has changed, and a new forecast is being made.",
    Code.FAILS_BACKTEST: (
        "The model {model} fails this fleet's backtest: its {level:g}% intervals held in {coverage:.0f}% of "
        "{cases:counted past case}, from {assets:counted asset}. Do not rely on these intervals."
    ),
    Code.MODES_UNKNOWN: "There is no forecast for {modes:joined}, so the risk may be higher.",
    Code.IN_NO_MACHINE: "Left out, for being in no machine: {count:counted asset}.",
    Code.SENSOR_FAULT: "Sensor fault: the forecast is from the last good reading, {lag} before the latest.",
    Code.NO_GOOD_READING: "Sensor fault: it has given no good reading.",
    Code.FAILED_IN_ONE_JUMP: "It got there in one jump: check the sensor.",
    Code.IN_THE_ZONE: "Inside the fault zone.",
    Code.PAST_THE_ALERT: "The estimated level is past the alert.",
    Code.USELESS_ALERT: "The alert lies beyond the limit, so it can give no warning.",
    Code.CAME_BACK: "The level passed the limit earlier and came back.",
    Code.NEAR_THE_LIMIT: (
        "It has no clear trend, but is so near the limit that an ordinary change of reading would reach it."
    ),
    Code.LAST_READING_JUMPED: "The last reading jumped, and is set aside until another confirms it. Check it.",
    Code.DOUBTED_PAST_THE_LIMIT: "Readings {label} are past the limit.",
    Code.CHANGE_OF_SCALE: "There is {label}. If the unit changed, convert the readings.",
    Code.SERVICED_SINCE: "Maintenance was logged after the last reading: the forecast is from before it.",
    Code.STILL_TO_COME: "The {kind} that is logged for {day} is still to come, so it does not count. Check its date.",
    Code.UNREADABLE_LIMIT: "Its own limit, {text:quoted}, is no number, so it is not used. Correct the attribute.",
    Code.STARTS_PAST_THE_LIMIT: (
        "If the value {direction:verb} with wear, every asset was past the limit of {threshold:g} from its first "
        "reading, and counts as failed. Check the limit and the direction."
    ),
    Code.NEAR_NAME: "{name:quoted} in the log or the attributes matches no asset. Is it this one?",
    Code.MOVES_AWAY: (
        "The direction of wear was inferred as {inferred:quoted}, but the readings move away from the limit. "
        "If that is wear, set the direction to {opposite:quoted}."
    ),
    Code.MAYBE_A_COUNTDOWN: "Time falls from row to row. If it is a countdown, read it as one (--time-as countdown).",
    Code.UNSEEN_REGIME: "Warning: {count:counted reading} in an unseen operating regime left out.",
    Code.MAYBE_UNSEEN_REGIME: "Warning: {names:listed} left its usual range, so this may be an unseen regime.",
    Code.INPUTS_OUT_OF_RANGE: "Warning: {names:listed} went far outside the healthy range, so the residual is unsure.",
    Code.UNREAD_PART: "A new part, with no reading yet, so it is given the usual life of the fleet's parts.",
    Code.YOUNG_PART: "Only {count:counted reading} of this part, so the forecast leans on the fleet.",
    Code.LONE_YOUNG_PART: "Only {count:counted reading} of this part, so the forecast is rough.",
    Code.FEW_SINCE_RESET: "Only {count:counted reading} since the last reset, so the rate is in doubt.",
    Code.FEW_READINGS: "Only {count:counted reading}, so the forecast is rough.",
    Code.UNCHECKED: "The interval is unchecked: there are no past failures, and few other assets to learn from.",
    Code.OUTSIDE_EXPERIENCE: "This asset is outside the fleet's experience: no other part was like it at this age.",
    Code.COVARIATE_OUT_OF_RANGE: (
        "This asset's {name} is outside the range seen ({low:.4g} to {high:.4g}), so its effect is a guess."
    ),
    Code.FUTURE_OUT_OF_RANGE: (
        "The future {name} is outside the range seen ({low:.4g} to {high:.4g}), so its effect is a guess."
    ),
    Code.FUTURE_UNUSED: "No effect of {names:listed} was found, so its future values are not used.",
    Code.NO_FAILURE_YET: "None of its kind has failed yet, so this is a cautious guess from how long they have run.",
    Code.FEW_FAILURES: "The forecast is based on only {count:counted failure}.",
    Code.INEXACT_CASE: "No stored case met today's conditions, so the forecast leans on the nearest one.",
    Code.NO_SISTER: "A change in conditions had few readings before it and no sister asset, so its effect is unsure.",
    Code.SHORT_CANDIDATES: "The conditions change so often that most candidates are too short to show a difference.",
    Code.BOUND_AS_READING: "Readings {label} are used at that value, though wear may be less.",
    Code.POOR_HEALTHY_MODEL: "The healthy model explains only {share:.0%} of {signal:quoted}.",
    Code.CONSTANT_WHILE_HEALTHY: "The signal is constant while healthy, so even a tiny change gives a large shift.",
    Code.HISTORY_UNUSED: "{count:counted asset} of the history went unused: threshold does not name them.",
    Code.AS_ISSUED: "{text}",
    Code.REMOVED: "Logged as removed in working order.",
    Code.SUDDEN_RISK: (
        "The forecast includes the risk of a sudden failure, estimated from {count:counted such failure}."
    ),
    Code.IDLE_SPELL: "Wear paused for a time, as if it stood idle. The forecast assumes that it keeps running.",
    Code.COVARIATE_STAYS: "As it runs now, {name} is taken to stay at {value:.3g}.",
    Code.READING_EFFECT: (
        "{name} moves the reading by {slope:rounded 2} a unit. "
        "The level is given at its usual value, {usual:rounded 3}."
    ),
    Code.CYCLES: (
        "The readings rise and fall in {count:counted regular cycle}. The forecast assumes that this continues."
    ),
    Code.SURVEY_ERROR: "Readings{group:of one} that were taken together share an error. The level is corrected for it.",
    Code.NO_HEALTHY_STRETCH: "Too few readings before the onset to measure r_wear, so all readings were used.",
    Code.LACKED: "It had {what:none of} to go on.",
    Code.NO_SEASONS: "The readings are too few or too far apart for that period, so no seasons were fitted.",
    Code.SWITCHED_OFF: "Readings taken while it was switched off are set aside.",
    Code.CLEAN_UPS: "Regular clean-ups are assumed to continue. The forecast is for the level just before each one.",
    Code.COARSE_GAUGE: "The gauge moves in coarse steps, so the level is estimated from the times of those steps.",
    Code.RATINGS: (
        "The readings are ratings, so the level is estimated between them. A rating at the limit has reached it."
    ),
    Code.SPIKES: "{count:counted spike} set aside.",
    Code.RESETS: "{count:counted reset}; the forecast assumes no further one.",
    Code.SET_ASIDE: "{count:counted reading} set aside: {label}.",
    Code.EXCLUDED: "{count:counted reading} excluded by hand.",
    Code.CONVERTED: "{count:counted reading} converted: {what}.",
    Code.BLANK_ROWS: "{count:counted blank row} skipped.",
    Code.BLANK_READINGS: "{count:counted blank reading} skipped.",
    Code.MERGED_READINGS: "{count:counted reading} at a repeated time merged by averaging.",
    Code.COUNTER_RESTARTED: "{what:capital}: taken as a new part.",
    Code.METER_CHANGED: "{what:capital}: taken as the same part, running on.",
    Code.ROWS_SORTED: "Time steps back ({what}), and the rows were sorted.",
    Code.OTHER_SPELLING: "{name:quoted} in the log or the attributes is taken to be this asset.",
    Code.OWN_DIRECTION: "It {direction:verb} toward its own limit, unlike the rest of the fleet.",
    Code.MISSING_SIGNALS: "Missing for this asset: {names:listed}; {remedy}.",
    Code.GAPPY_SIGNALS: "Gaps in: {names:listed}; {remedy}.",
    Code.STUCK_SENSORS: "Constant, as if stuck: {names:listed}; estimated from the other sensors.",
    Code.UNUSED_SENSORS: "Left out as {reason}: {names:listed}.",
    Code.NEVER_STEADY: "{count:counted reading} with no steady stretch skipped.",
    Code.DRIFT_EXCUSED: "Slow drift within ±{band:rounded 3} is treated as model error, not as wear.",
    Code.SCALED_TO_FAILURE: "The indicator is scaled so that 1 is the median level at failure.",
    Code.UNSEARCHED: (
        "Tuning the accumulation needs {needed} failures, so the settings that you left open have their defaults."
    ),
    Code.SMOOTHING_NEEDS_LOG: "Smoothing begins again only at a logged refill, repair or replacement, so log each one.",
    Code.LEARNED_ZONE: "The fault zone, {mean:rounded 4} with σ {sd:rounded 3}, is from {count:counted failure}.",
    Code.SUGGESTED_RECIPE: "{reason} So the indicator is {kind:quoted}.",
    Code.COLUMN_BY_NAME: "Of several signals, {name:quoted} is forecast, because its name suggests wear.",
    Code.COLUMN_BY_TREND: "Of several signals, {name:quoted} is forecast, because only it moves toward the limit.",
    Code.GIVEAWAY: "{name:quoted} is left out, because it is only known once an asset has failed.",
    Code.ONE_WEIBULL: "One Weibull for all parts.",
}


class _Wording(Formatter):
    """The ways in which a sentence above may show a figure, beside Python's own."""

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec.split(maxsplit=1):
            case ["counted", noun]:
                return counted(int(value), noun)
            case ["rounded", digits]:
                return rounded(value, int(digits))
            case ["quoted"]:
                return quoted(value)
            case ["listed"]:
                return listed(value)
            case ["joined"]:
                return ", ".join(value)
            case ["capital"]:
                return str(value).capitalize()
            case ["verb"]:
                return "rises" if value == "up" else "falls"
            case ["of", "one"]:
                return f" of one {value}" if value else ""
            case ["none", "of"]:
                *first, last = (f"no {what}" for what in value)
                return f"{', '.join(first)} and {last}" if first else last
        return format(value, format_spec)


@lru_cache(maxsize=1024)  # a large fleet repeats a few notes
def note_text(note: Note) -> str:
    sentence = _Wording().format(_SENTENCES[note.code], **dict(note.figures))
    return f"{note.mode}: {sentence}" if note.mode else sentence


def notes_text(notes: Iterable[Note]) -> str:
    return " ".join(map(note_text, notes))

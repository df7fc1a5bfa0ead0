"""What a user should know about a forecast, as data. `presentation/words/notes.py` has the sentence for each code."""

from collections.abc import Iterable
from enum import Enum, IntEnum
from typing import NamedTuple, Self

Figure = float | str | tuple[str, ...]


class Severity(IntEnum):
    """The most severe first."""

    FAILED = 0  # why the asset counts as failed
    NO_FORECAST = 1  # why there is none
    WARNING = 2  # someone should act, or check something
    DOUBT = 3  # the forecast is less sure than it looks
    DETAIL = 4  # what was assumed, or done to the readings


class Code(Enum):
    """A kind of note, declared with its severity. Stored forecasts hold the names, so a name never changes."""

    severity: Severity

    def __new__(cls, severity: Severity) -> Self:
        code = object.__new__(cls)
        code._value_, code.severity = len(cls.__members__), severity
        return code

    def __repr__(self) -> str:
        return self.name

    FAILURE_LOGGED = Severity.FAILED
    LIFE_ENDED = Severity.FAILED
    PAST_THE_LIMIT = Severity.FAILED
    READING_PAST_THE_LIMIT = Severity.FAILED

    NO_THRESHOLD = Severity.NO_FORECAST
    NO_LIMIT = Severity.NO_FORECAST
    TOO_FEW_READINGS = Severity.NO_FORECAST
    EXTREME_NUMBERS = Severity.NO_FORECAST
    SIZES_APART = Severity.NO_FORECAST
    LONE_UNREAD_PART = Severity.NO_FORECAST
    MODEL_DECLINES = Severity.NO_FORECAST
    NO_AGE = Severity.NO_FORECAST
    NOTHING_ALIKE = Severity.NO_FORECAST
    TOO_LITTLE_TO_REPLAY = Severity.NO_FORECAST
    NO_OTHER_FAILURE = Severity.NO_FORECAST
    AWAITED = Severity.NO_FORECAST

    FAILS_BACKTEST = Severity.WARNING
    MODES_UNKNOWN = Severity.WARNING
    SENSOR_FAULT = Severity.WARNING
    NO_GOOD_READING = Severity.WARNING
    FAILED_IN_ONE_JUMP = Severity.WARNING
    IN_THE_ZONE = Severity.WARNING
    PAST_THE_ALERT = Severity.WARNING
    USELESS_ALERT = Severity.WARNING
    CAME_BACK = Severity.WARNING
    NEAR_THE_LIMIT = Severity.WARNING
    LAST_READING_JUMPED = Severity.WARNING
    DOUBTED_PAST_THE_LIMIT = Severity.WARNING
    CHANGE_OF_SCALE = Severity.WARNING
    SERVICED_SINCE = Severity.WARNING
    STILL_TO_COME = Severity.WARNING
    UNREADABLE_LIMIT = Severity.WARNING
    STARTS_PAST_THE_LIMIT = Severity.WARNING
    NEAR_NAME = Severity.WARNING
    MOVES_AWAY = Severity.WARNING
    MAYBE_A_COUNTDOWN = Severity.WARNING
    UNSEEN_REGIME = Severity.WARNING
    MAYBE_UNSEEN_REGIME = Severity.WARNING
    INPUTS_OUT_OF_RANGE = Severity.WARNING

    UNREAD_PART = Severity.DOUBT
    YOUNG_PART = Severity.DOUBT
    LONE_YOUNG_PART = Severity.DOUBT
    FEW_SINCE_RESET = Severity.DOUBT
    FEW_READINGS = Severity.DOUBT
    UNCHECKED = Severity.DOUBT
    OUTSIDE_EXPERIENCE = Severity.DOUBT
    COVARIATE_OUT_OF_RANGE = Severity.DOUBT
    FUTURE_OUT_OF_RANGE = Severity.DOUBT
    FUTURE_UNUSED = Severity.DOUBT
    NO_FAILURE_YET = Severity.DOUBT
    FEW_FAILURES = Severity.DOUBT
    INEXACT_CASE = Severity.DOUBT
    NO_SISTER = Severity.DOUBT
    SHORT_CANDIDATES = Severity.DOUBT
    BOUND_AS_READING = Severity.DOUBT
    POOR_HEALTHY_MODEL = Severity.DOUBT
    CONSTANT_WHILE_HEALTHY = Severity.DOUBT
    HISTORY_UNUSED = Severity.DOUBT
    IN_NO_MACHINE = Severity.DOUBT

    AS_ISSUED = Severity.DETAIL  # a sentence that an earlier release stored
    REMOVED = Severity.DETAIL
    SUDDEN_RISK = Severity.DETAIL
    IDLE_SPELL = Severity.DETAIL
    COVARIATE_STAYS = Severity.DETAIL
    READING_EFFECT = Severity.DETAIL
    CYCLES = Severity.DETAIL
    SURVEY_ERROR = Severity.DETAIL
    NO_HEALTHY_STRETCH = Severity.DETAIL
    LACKED = Severity.DETAIL
    NO_SEASONS = Severity.DETAIL
    SWITCHED_OFF = Severity.DETAIL
    CLEAN_UPS = Severity.DETAIL
    COARSE_GAUGE = Severity.DETAIL
    RATINGS = Severity.DETAIL
    SPIKES = Severity.DETAIL
    RESETS = Severity.DETAIL
    SET_ASIDE = Severity.DETAIL
    EXCLUDED = Severity.DETAIL
    CONVERTED = Severity.DETAIL
    BLANK_ROWS = Severity.DETAIL
    BLANK_READINGS = Severity.DETAIL
    MERGED_READINGS = Severity.DETAIL
    COUNTER_RESTARTED = Severity.DETAIL
    METER_CHANGED = Severity.DETAIL
    ROWS_SORTED = Severity.DETAIL
    OTHER_SPELLING = Severity.DETAIL
    OWN_DIRECTION = Severity.DETAIL
    MISSING_SIGNALS = Severity.DETAIL
    GAPPY_SIGNALS = Severity.DETAIL
    STUCK_SENSORS = Severity.DETAIL
    UNUSED_SENSORS = Severity.DETAIL
    NEVER_STEADY = Severity.DETAIL
    DRIFT_EXCUSED = Severity.DETAIL
    SCALED_TO_FAILURE = Severity.DETAIL
    UNSEARCHED = Severity.DETAIL
    SMOOTHING_NEEDS_LOG = Severity.DETAIL
    LEARNED_ZONE = Severity.DETAIL
    SUGGESTED_RECIPE = Severity.DETAIL
    COLUMN_BY_NAME = Severity.DETAIL
    COLUMN_BY_TREND = Severity.DETAIL
    GIVEAWAY = Severity.DETAIL
    ONE_WEIBULL = Severity.DETAIL


class Note(NamedTuple):
    """A code, and the figures that its sentence takes."""

    code: Code
    figures: tuple[tuple[str, Figure], ...] = ()  # by name
    mode: str = ""  # the one that it is about, where an asset has several

    @classmethod
    def of(cls, code: Code, **figures: Figure) -> Self:
        return cls(code, tuple(figures.items()))

    @property
    def severity(self) -> Severity:
        return self.code.severity


def by_severity(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Each once. Equally severe ones keep their order."""
    return tuple(sorted(dict.fromkeys(notes), key=lambda note: note.severity))


def shared_notes(of_each: Iterable[tuple[Note, ...]]) -> tuple[Note, ...]:
    """Those that all have."""
    first, *others = dict.fromkeys(of_each) or [()]
    return tuple(note for note in first if all(note in own for own in others))

"""Component ids. The scripts in assets/ use some of them too."""

from enum import StrEnum


class ShellIds(StrEnum):
    """The frame around every page."""

    URL = "url"
    ADDRESS = "address"
    MAIN = "main"
    REFRESH = "refresh"
    REVISION = "revision"  # of the fleet's settings, as the page shows them
    WAIT = "wait"
    RECORD = "record"


class OverviewIds(StrEnum):
    """The Overview page."""

    HEADLINE = "overview-headline"
    TABLE = "overview-table"
    ROWS = "overview-rows"
    URGENT = "overview-urgent"
    MAP = "overview-map"
    MAP_ROWS = "overview-map-rows"
    TREND = "overview-trend"
    JOINED = "overview-joined"
    REMOVE_DEMOS = "remove-demos"


class FleetIds(StrEnum):
    """The Fleet page."""

    TABLE = "fleet-table"
    COMING = "fleet-coming"
    WINDOWS = "fleet-windows"
    HEALTH = "fleet-health"


class PlanningIds(StrEnum):
    """The Plan page."""

    SAVE = "plan-save"
    WINDOWS = "plan-windows"
    WORKLOAD = "plan-workload"
    POLICY = "plan-policy"


class WorkIds(StrEnum):
    """Work orders and spare parts, on the Plan page."""

    SEEN = "job-seen"
    SAVE = "job-save"
    DONE = "job-finish"
    CANCEL = "job-cancel"
    DECLINE = "job-decline"
    DECLINE_ALL = "jobs-decline"
    ORDER_ALL = "parts-order"
    ON_HAND = "stock-on-hand"
    COUNT = "stock-save"
    SPARES = "stock-spares"
    ORDER_SPARES = "stock-order"
    STOP_JOBS = "stop-jobs"
    BOOK_STOP = "stop-book"


class AssetIds(StrEnum):
    """The Asset page."""

    FAN = "asset-fan"
    RATE = "asset-rate"
    RISK = "asset-risk"
    TRAIL = "asset-trail"
    WORKINGS = "asset-workings"
    BY = "asset-by"
    CHANCE = "asset-chance"


class LogIds(StrEnum):
    """An asset's log, notes and attributes."""

    KIND = "log-kind"
    MODE = "log-mode"
    INDICATOR = "log-indicator"
    TIME = "log-time"
    NOTE = "log-note"
    WHOLE = "log-whole"
    ADD = "log-add"
    NAME = "attribute-name"
    TEXT = "attribute-text"
    SET = "attribute-set"
    REMARK = "remark"
    ACKNOWLEDGE = "acknowledge"


class TuneIds(StrEnum):
    """The Tune page."""

    SETUP = "tune-setup"
    HEADLINE = "tune-headline"
    DOUBT = "tune-doubt"
    STATE = "tune-state"
    FAN = "tune-fan"
    RATE = "tune-rate"
    LIVES = "tune-lives"
    LIVES_CAPTION = "tune-lives-caption"
    SWEEPS = "tune-sweeps"
    MORE = "tune-more"
    STUDIES = "tune-studies"
    WHOLE = "tune-whole"
    MAP = "tune-map"
    MAP_NOTE = "tune-map-note"
    REVIEW = "tune-review"
    EFFECT = "tune-effect"
    CONFIRM = "tune-confirm"
    CANCEL = "tune-cancel"
    AUTO = "tune-auto"
    RESET = "tune-reset"
    USE_FLEET = "tune-use-fleet"
    SAVE_ASSET = "tune-save-asset"
    SAVE_FLEET = "tune-save-fleet"
    SAVE = "tune-save"
    MESSAGE = "tune-message"


class BacktestIds(StrEnum):
    """The Backtest page."""

    HEADLINE = "backtest-headline"
    REPORT = "backtest-report"
    CANCEL = "backtest-cancel"
    AGAIN = "backtest-again"


class IndicatorIds(StrEnum):
    """The Indicator page."""

    HEADLINE = "indicator-headline"
    STATE = "indicator-state"
    SHOWN = "indicator-shown"
    READING = "indicator-reading"
    RAW = "indicator-raw"
    CURVE = "indicator-curve"
    RESULT = "indicator-result"
    DETAIL = "indicator-detail"
    PROGRESS = "indicator-progress"
    FITTED = "indicator-fitted"
    CHANGES = "indicator-changes"
    SAVE = "indicator-save"
    RESET = "indicator-reset"
    SUGGESTED = "indicator-suggested"


class DataIds(StrEnum):
    """The Data page."""

    DROP = "data-drop"
    PROGRESS = "data-progress"
    BAR = "data-bar"
    UPLOAD = "data-upload"
    FORM = "data-form"
    PREVIEW = "data-preview"
    CHANGES = "data-changes"
    INTO = "data-into"
    HOLDS = "data-holds"
    ANSWERS = "data-answers"
    RARE = "data-rare"
    ASSET = "data-asset"
    ENDS = "data-ends"
    DIRECTION = "data-direction"
    NAME = "data-name"
    FOR_VALUE = "data-for-value"
    FOR_READINGS = "data-for-readings"
    SIGNALS = "data-signals"
    SEVERAL = "data-several"
    LIMITS = "data-limits"
    FOR_LIMIT = "data-for-limit"
    FOR_COUNTED_TIME = "data-for-counted-time"
    FOR_NEW = "data-for-new"
    IMPORT = "data-import"
    MESSAGE = "data-message"


class LivesIds(StrEnum):
    """The Life data page."""

    SAVE_RENEWS = "lives-save-renews"


class ManageIds(StrEnum):
    """The Manage page."""

    SAVE = "manage-save"
    SAVE_LIMITS = "manage-save-limits"
    SAVE_FIRST_LIMIT = "manage-save-first-limit"
    LEVELS = "levels"
    MACHINE = "machine-level"
    SAVE_LEVELS = "levels-save"
    USE_LEVELS = "levels-use"
    REFIT = "manage-refit"
    DELETE = "manage-delete"


def member(kind: str, name: object) -> dict[str, object]:
    """The id of one among many like components. `name` may be one of Dash's wildcards."""
    return {"kind": kind, "name": name}


def every(kind: str) -> dict[str, object]:
    """For a button that sends all the boxes of a kind."""
    return {"kind": kind}

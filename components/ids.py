"""Component ids. The scripts in assets/ use some of them too."""

from enum import StrEnum


class Shell(StrEnum):
    URL = "url"
    ADDRESS = "address"
    RECORD = "record"
    RECORD_POLL = "record-poll"


class Fleet(StrEnum):
    SEARCH = "fleet-search"
    TABLE = "fleet-table"
    EXPORT = "fleet-export"
    DOWNLOAD = "fleet-download"


class Asset(StrEnum):
    FAN = "asset-fan"
    RATE = "asset-rate"
    RISK = "asset-risk"
    TRAIL = "asset-trail"
    BY = "asset-by"
    CHANCE = "asset-chance"


class Tune(StrEnum):
    SETUP = "tune-setup"
    SAVED = "tune-saved"
    REQUEST = "tune-request"
    ANSWER = "tune-answer"
    HEADLINE = "tune-headline"
    DOUBT = "tune-doubt"
    STATE = "tune-state"
    FAN = "tune-fan"
    RATE = "tune-rate"
    LIVES = "tune-lives"
    SWEEPS = "tune-sweeps"
    KALMAN = "tune-kalman"
    AUTO = "tune-auto"
    RESET = "tune-reset"
    USE_FLEET = "tune-use-fleet"
    SAVE_ASSET = "tune-save-asset"
    SAVE_FLEET = "tune-save-fleet"
    SAVE = "tune-save"
    MESSAGE = "tune-message"


class Backtest(StrEnum):
    HEADLINE = "backtest-headline"
    REPORT = "backtest-report"
    POLL = "backtest-poll"
    CANCEL = "backtest-cancel"
    AGAIN = "backtest-again"
    REVISION = "backtest-revision"
    MESSAGE = "backtest-message"


class Data(StrEnum):
    DROP = "data-drop"
    PROGRESS = "data-progress"
    UPLOAD = "data-upload"
    FORM = "data-form"
    PREVIEW = "data-preview"
    NAME = "data-name"
    ENDS = "data-ends"
    LIMIT = "data-limit"
    SPREAD = "data-spread"
    DIRECTION = "data-direction"
    VALUE_LABEL = "data-value-label"
    VALUE_UNIT = "data-value-unit"
    TIME_UNIT = "data-time-unit"
    IMPORT = "data-import"
    MESSAGE = "data-message"
    FLEETS = "data-fleets"
    FLEETS_MESSAGE = "data-fleets-message"
    RESTORE = "data-restore"
    CONFIRM = "data-confirm"
    DOOMED = "data-doomed"


def member(kind: str, name: object) -> dict[str, object]:
    """The id of one among many like components. `name` may be one of Dash's wildcards."""
    return {"kind": kind, "name": name}

"""A SQL query, read from where it left off, late rows included.

A checkpoint is a time, with the number of rows up to it that have been read. If the database now counts another
number, rows came late, and reading goes back to the newest checkpoint that still holds.
"""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import pandas as pd
from sqlalchemy import ColumnClause, Connection, NullPool, column, create_engine, func, select, text
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.values.names import TIME_WORDS, speaks_of, speaks_of_dates
from prognostics.workspace.unattended.addresses import without_secrets

Checkpoint = list[Any]  # the name of the time's type, the time as text, and the count

_PARSERS: dict[str, Callable[[str], object]] = {
    "datetime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "int": int,
    "float": float,
    "Decimal": Decimal,
    "str": str,
}
_CHECKPOINT_SHARES = (0.5, 0.9, 0.99, 1.0)  # of the rows read; late rows are mostly recent, so these are too
_RECENT_CHECKPOINTS = 32  # beyond twice as many, every other one of the older is dropped
_PATIENCE = 30  # seconds, to connect


def read_new_rows(
    address: str, query: str, time_column: str | None, checkpoints: list[Checkpoint]
) -> tuple[pd.DataFrame, list[Checkpoint]]:
    """The rows that may be new, and the checkpoints to keep once they are imported."""
    try:
        options = {"connect_timeout": _PATIENCE} if address.startswith(("postgresql", "mysql", "mariadb")) else {}
        engine = create_engine(address, poolclass=NullPool, connect_args=options, hide_parameters=True)
        # Nothing is ever committed, and PostgreSQL would refuse to write at all.
        with engine.connect().execution_options(postgresql_readonly=True) as connection:
            return _read(connection, query.strip().rstrip(";").replace(":", r"\:"), time_column, list(checkpoints))
    except ImportError as error:
        raise InputError(
            f'The database needs the driver {quoted(error.name)}. For PostgreSQL: pip install ".[postgres]"'
        ) from None
    except ArgumentError:
        raise InputError(
            "The database's address cannot be read. Write it as postgresql://USER:PASSWORD@HOST/NAME."
        ) from None
    except InputError:
        raise
    except (SQLAlchemyError, ValueError) as error:
        said = without_secrets(str(getattr(error, "orig", error)), address).strip().partition("\n")[0]
        raise InputError(f"The database said: {said.rstrip('.')}. Check its address and the query.") from None


def _read(
    connection: Connection, query: str, wanted: str | None, checkpoints: list[Checkpoint]
) -> tuple[pd.DataFrame, list[Checkpoint]]:
    everything = select(text("*")).select_from(text(f"({query}\n) source_rows"))
    names = list(connection.execute(everything.where(text("1 = 0"))).keys())
    time: ColumnClause[Any] = column(name := _time_column(names, wanted))
    counting = select(func.count()).select_from(*everything.get_final_froms())
    while checkpoints and connection.scalar(counting.where(time <= _time_of(checkpoints[-1]))) != checkpoints[-1][2]:
        checkpoints.pop()
    later = time > _time_of(checkpoints[-1]) if checkpoints else time.is_not(None)
    rows = connection.execute(everything.where(later).order_by(time)).all()
    times = [row[names.index(name)] for row in rows]
    return pd.DataFrame(rows, columns=names), _with_new(checkpoints, times)


def _time_column(names: list[str], wanted: str | None) -> str:
    likely = [name for name in names if speaks_of(name, TIME_WORDS | {"at", "ts"}) or speaks_of_dates(name)]
    if wanted in names or (wanted is None and len(likely) == 1):
        return wanted or likely[0]
    raise InputError(f"Say which of the query's columns is the time, with --time-column: {listed(names)}.")


def _time_of(checkpoint: Checkpoint) -> object:
    return _PARSERS[checkpoint[0]](checkpoint[1])


def _with_new(checkpoints: list[Checkpoint], times: list[Any]) -> list[Checkpoint]:
    if not times or type(times[0]).__name__ not in _PARSERS:  # such a source is read whole each time
        return checkpoints
    before = checkpoints[-1][2] if checkpoints else 0
    counts = {time: before + place for place, time in enumerate(times, start=1)}  # of equal times, the last one's
    picked = dict.fromkeys(times[max(round(share * len(times)) - 1, 0)] for share in _CHECKPOINT_SHARES)
    checkpoints = [*checkpoints, *([type(time).__name__, str(time), counts[time]] for time in picked)]
    if len(checkpoints) > 2 * _RECENT_CHECKPOINTS:
        return checkpoints[:-_RECENT_CHECKPOINTS:2] + checkpoints[-_RECENT_CHECKPOINTS:]
    return checkpoints

"""A SQL query, read from where it left off, late rows included.

A checkpoint is a time, with the number of rows up to it that have been read. If the database now counts another
number, rows came late, and reading goes back to the newest checkpoint that still holds.
"""

import re
from collections.abc import Callable, Generator
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from sqlalchemy import URL, ColumnClause, Connection, NullPool, column, create_engine, func, make_url, select, text
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.values.names import TIME_WORDS, speaks_of, speaks_of_dates
from prognostics.workspace.unattended.addresses import password_in, without_secrets
from prognostics.workspace.unattended.deadline import within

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
_ROWS_AT_ONCE = 100_000
_QUOTED_OR_COMMENT = re.compile(r"""('(?:[^']|'')*'|"[^"]*")|--[^\n]*|/\*(?!\+).*?\*/""", re.DOTALL)
_LAST_ORDER = re.compile(r"""\sORDER\s+BY\s[\w\s,."\[\]`]+$""", re.IGNORECASE)
_PICKS_ROWS = re.compile(r"\b(LIMIT|TOP|OFFSET|FETCH|DISTINCT\s+ON|FOR)\b", re.IGNORECASE)

Chunks = Generator[tuple[pd.DataFrame, list[Checkpoint]], None, None]


def read_new_rows(
    address: str, query: str, time_column: str | None, checkpoints: list[Checkpoint], timeout: float
) -> Chunks:
    """The rows that may be new, a part at a time. With each come the checkpoints to keep once it is imported."""
    drivers: list[Any] = []

    def chunks() -> Chunks:
        engine = create_engine(_url_of(address), poolclass=NullPool, hide_parameters=True)
        # Nothing is ever committed, and PostgreSQL would refuse to write at all.
        with engine.connect().execution_options(postgresql_readonly=True) as connection:
            drivers.append(connection.connection.dbapi_connection)
            if engine.name == "postgresql":  # or a query that we gave up on would keep its place in the queue
                connection.exec_driver_sql(f"SET LOCAL statement_timeout = {round(1000 * timeout) + 1000}")
            yield from _read(connection, _as_subquery(query), time_column, list(checkpoints))

    def cancel() -> None:
        for driver, method in product(drivers, ("cancel", "interrupt")):
            with suppress(Exception):
                getattr(driver, method)()

    try:
        yield from within(timeout, "The database", chunks(), cancel)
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
    except (SQLAlchemyError, ValueError, OSError) as error:
        said = without_secrets(str(getattr(error, "orig", error)), address).strip().partition("\n")[0]
        raise InputError(f"The database said: {said.rstrip('.')}. Check its address and the query.") from None


def _url_of(address: str) -> URL:
    if "@" in (password := password_in(address)):  # it would be taken for the start of the host
        address = address.replace(f":{password}@", f":{password.replace('@', '%40')}@", 1)
    url = make_url(address)
    is_a_file = (
        url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:") and "uri" not in url.query
    )
    if is_a_file and not Path(url.database or "").is_file():  # SQLite would create it
        raise InputError("There is no SQLite file at that address. An absolute path follows four slashes: sqlite:////.")
    return url


def _as_subquery(query: str) -> str:
    """With no comments or semicolon. An order that picks no rows goes too, since SQL Server refuses it."""
    query = _QUOTED_OR_COMMENT.sub(lambda found: found[1] or " ", query).strip().rstrip("; \t\r\n")
    return (query if _PICKS_ROWS.search(query) else _LAST_ORDER.sub("", query)).replace(":", r"\:")


def _read(connection: Connection, query: str, wanted: str | None, checkpoints: list[Checkpoint]) -> Chunks:
    everything = select(text("*")).select_from(text(f"({query}\n) source_rows"))
    names = list(connection.execute(everything.where(text("1 = 0"))).keys())
    time: ColumnClause[Any] = column(name := _time_column(names, wanted))
    counting = select(func.count()).select_from(*everything.get_final_froms())
    while checkpoints and connection.scalar(counting.where(time <= _time_of(checkpoints[-1]))) != checkpoints[-1][2]:
        checkpoints.pop()
    later = time > _time_of(checkpoints[-1]) if checkpoints else time.is_not(None)
    streamed = everything.where(later).order_by(time).execution_options(stream_results=True)
    result, place = connection.execute(streamed), names.index(name)
    rows = list(result.fetchmany(_ROWS_AT_ONCE))
    while True:
        more = list(result.fetchmany(_ROWS_AT_ONCE)) if rows else []
        # The rows of one time stay together: they may be samples of one reading, and a checkpoint counts them all.
        same = next((k for k, row in enumerate(more) if row[place] != rows[-1][place]), len(more))
        rows, rest = rows + more[:same], more[same:]
        if rest or not more:
            checkpoints = _with_new(checkpoints, [row[place] for row in rows])
            yield pd.DataFrame(rows, columns=names, dtype=object), checkpoints
            if not (rows := rest):
                return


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

"""A Parquet file becomes a grid, so that its columns are recognised as any other file's are."""

from contextlib import suppress
from uuid import UUID

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from prognostics.core.errors import InputError
from prognostics.readings.formats import limits
from prognostics.readings.formats.grid import Grid
from prognostics.readings.formats.sources import Source

SIGNATURE = b"PAR1"
_BYTES_PER_CELL = 8
_LONGEST_TEXT = 200  # characters of a cell that are kept
_INDEX = "__index_level_"  # how pandas names an index that has no name


def read_parquet(source: Source) -> Grid:
    try:
        file = pq.ParquetFile(pa.BufferReader(source.content))
        shape = file.metadata
        limits.require_few_rows(shape.num_rows, source.name)
        limits.require_few_columns(shape.num_columns, source.name)
        stated = sum(shape.row_group(k).total_byte_size for k in range(shape.num_row_groups))
        limits.require_modest_unpacked(max(stated, _BYTES_PER_CELL * shape.num_rows * shape.num_columns), source.name)
        # A text that repeats is stored once. It stays so until its size is known.
        texts = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
        table = pq.ParquetFile(pa.BufferReader(source.content), read_dictionary=texts).read()
        table.validate(full=True)
        limits.require_modest_unpacked(sum(map(_text_size, table.columns)), source.name)
        described = (table.schema.pandas_metadata or {}).get("columns", [])
        periods = {each["field_name"]: kind for each in described if (kind := each["numpy_type"]).startswith("period[")}
        columns = [
            _text(_heading(name, column), _as_dates(column, periods[name]) if name in periods else column)
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not pa.types.is_nested(column.type)
            and not (name.startswith(_INDEX) and pa.types.is_integer(column.type))
        ]
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{source.name} does not fit in this machine's memory. Import it in parts.") from None
    except (pa.ArrowException, OSError, ValueError):
        raise InputError(f"{source.name} is a damaged or unfinished Parquet file. Save or download it again.") from None
    # The names are row 0, so that the first reading is row 1.
    return Grid(source.name, pd.DataFrame(dict(enumerate(columns))), None, header_row=0)


def _shortened(chunk: pa.DictionaryArray) -> pa.Array:
    """Its distinct texts. No name, number or date is so long, and a note is no reading."""
    return pc.utf8_slice_codeunits(_readable(chunk.dictionary), 0, _LONGEST_TEXT)


def _readable(values: pa.Array) -> pa.Array:
    """As text. Bytes that are none, such as a UUID's, are written in hexadecimal."""
    values = values.storage if isinstance(values, pa.ExtensionArray) else values
    if not pa.types.is_fixed_size_binary(values.type):
        with suppress(pa.ArrowInvalid):
            return values.cast(pa.large_string())
    return pa.array([each and _from_bytes(each) for each in values.to_pylist()], pa.large_string())


def _from_bytes(content: bytes) -> str:
    if content.isascii() and content.rstrip(b"\0").decode().isprintable():
        return content.rstrip(b"\0").decode()
    return str(UUID(bytes=content)) if len(content) == 16 else f"0x{content[: _LONGEST_TEXT // 2].hex()}"


def _as_dates(column: pa.ChunkedArray, kind: str) -> pa.ChunkedArray:
    """pandas stores a period as its number. It is read as its first moment."""
    numbers = pa.chunked_array([getattr(chunk, "storage", chunk) for chunk in column.chunks], pa.int64())
    ordinals = numbers.fill_null(pd.NaT.value).to_numpy()
    return pa.chunked_array([pd.PeriodIndex.from_ordinals(ordinals, freq=kind[len("period[") : -1]).to_timestamp()])


def _text_size(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type):
        return 0
    return sum(pc.sum(pc.binary_length(_shortened(each)).take(each.indices)).as_py() or 0 for each in column.chunks)


def _heading(name: str, column: pa.ChunkedArray) -> str:
    name = "index" if name.startswith(_INDEX) else name
    return f"{name} (days)" if pa.types.is_duration(column.type) else name


def _text(heading: str, column: pa.ChunkedArray) -> pd.Series:
    if pa.types.is_dictionary(column.type):
        column = pa.chunked_array([_shortened(each).take(each.indices) for each in column.chunks], pa.large_string())
    if pa.types.is_duration(column.type):
        column = pa.chunked_array([column.to_pandas() / pd.Timedelta(days=1)])
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz and "UTC"), safe=False)
        text = column.cast(pa.timestamp("us")).cast(pa.large_string())
        column = pc.utf8_replace_slice(text, 99, 99, "Z") if column.type.tz else text
    cells = pa.chunked_array(list(map(_readable, column.chunks)), pa.large_string()).fill_null("")
    series: pd.Series = pa.chunked_array([pa.array([heading], pa.large_string()), *cells.chunks]).to_pandas()
    return series

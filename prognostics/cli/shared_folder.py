"""`forecast --shared-folder`: a fleet too large for one machine, which Dask's workers read file by file."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from prognostics.api import FittedFleet
from prognostics.cli.inputs import read_inputs
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress
from prognostics.core.wording import quoted
from prognostics.fleet.cluster import map_on_cluster

_MOST_FITTED = 2_000_000  # rows that this machine reads, to fit the fleet model


def parquet_files(folders: Sequence[Path], scheduler: str | None) -> list[Path]:
    if scheduler is None:
        raise InputError("--shared-folder is for a Dask cluster. Give its address with --scheduler.")
    files = sorted(file.resolve() for folder in folders for file in folder.rglob("*.parquet") if file.is_file())
    if not files or not all(folder.is_dir() for folder in folders):
        raise InputError("--shared-folder needs a folder of Parquet files. Give one, or leave the flag out.")
    return files


def files_to_fit_on(files: list[Path]) -> list[Path]:
    """Spread evenly over the folder."""
    rows = 0
    for file in files:
        try:
            rows += pq.read_metadata(file).num_rows
        except (OSError, pa.ArrowException):
            raise InputError(f"{file} cannot be read as Parquet. Export it again, or move it away.") from None
    return files[:: 1 + rows // _MOST_FITTED]


def forecast_files(
    fitted: FittedFleet,
    files: list[Path],
    flags: Mapping[str, Any],
    *,
    scheduler: str,
    progress: Progress,
    **options: Any,
) -> pd.DataFrame:
    """`options` are those of `FittedFleet.forecast`."""
    tables = map_on_cluster(scheduler, partial(_forecast_file, fitted, flags, options), files, progress)
    table = pd.concat(tables, ignore_index=True)
    if len(twice := table["asset"][table["asset"].duplicated()]):
        raise InputError(
            f"{quoted(str(twice.iloc[0]))} has readings in several files. "
            "Split the files by asset, or leave out --shared-folder."
        )
    table.attrs["used"] = tables[0].attrs["used"]
    table.attrs["notes"] = [note for note in tables[0].attrs["notes"] if all(note in t.attrs["notes"] for t in tables)]
    return table


def _forecast_file(fitted: FittedFleet, flags: Mapping[str, Any], options: dict[str, Any], file: Path) -> pd.DataFrame:
    if not file.is_file():
        raise InputError(f"A worker cannot find {file}. Mount the folder at the same path on every machine.")
    own = read_inputs([file], flags, None, None)
    return fitted.forecast(own.readings, attributes=own.attributes, **options)

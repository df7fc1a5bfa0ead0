"""How much Wearline reads at once. Past a limit it refuses before doing the work."""

from prognostics.core.errors import InputError

LARGEST_FILE = 2**30
LARGEST_UNPACKED = 2 * 2**30  # of all the files that are read together
MOST_FILES = 50_000
MOST_ROWS = 50_000_000
MOST_COLUMNS = 20_000
MOST_SHEET_CELLS = 50_000_000


def require_modest_size(size: int, name: str) -> None:
    if size > LARGEST_FILE:
        raise InputError(f"{name} is larger than the limit of {LARGEST_FILE >> 20:,} MB. Split it by asset.")


def require_modest_unpacked(size: int, name: str) -> None:
    if size > LARGEST_UNPACKED:
        raise InputError(
            f"With {name}, there is more to read than the limit of {LARGEST_UNPACKED >> 20:,} MB unpacked. "
            "Import it in parts."
        )


def require_few_files(count: int, name: str) -> None:
    _require(count, MOST_FILES, "files", name)


def require_few_rows(count: int, name: str) -> None:
    _require(count, MOST_ROWS, "rows", name)


def require_few_rows_so_far(count: int, name: str) -> None:
    if count > MOST_ROWS:
        raise InputError(f"{name} has more rows than the limit of {MOST_ROWS:,}. Import it in parts.")


def require_few_columns(count: int, name: str) -> None:
    _require(count, MOST_COLUMNS, "columns", name)


def require_few_cells(count: int, name: str) -> None:
    if count > MOST_SHEET_CELLS:
        raise InputError(
            f"{name} spans {count:,} cells, and the limit is {MOST_SHEET_CELLS:,}. "
            "Delete any stray cell far from the table, or save it as CSV."
        )


def _require(count: int, limit: int, noun: str, name: str) -> None:
    if count > limit:
        raise InputError(f"{name} has {count:,} {noun}, and the limit is {limit:,}. Import it in parts.")

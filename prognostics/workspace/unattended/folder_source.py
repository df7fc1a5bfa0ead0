"""A folder that files arrive in. Each is read when it is new or has changed."""

import os
import time
from pathlib import Path
from typing import Any

from prognostics.core.errors import InputError
from prognostics.core.wording import quoted

Seen = dict[str, list[Any]]  # by path within the folder: the file's size and time, and why it was refused, if it was

_STILL_BEING_WRITTEN = 5.0  # seconds since a file's last change
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")


def changed_files(folder: Path, pattern: str, seen: Seen) -> tuple[list[tuple[str, list[Any]]], Seen]:
    """Each with its size and time, the oldest first, so that a later value wins. Then what is kept of `seen`."""
    try:
        os.listdir(folder)  # noqa: PTH208  a glob finds nothing in a folder that cannot be read, and says nothing
        paths = [path for path in folder.glob(pattern) if path.is_file() and _is_finished(path)]
        stamps = {path.relative_to(folder).as_posix(): path.stat() for path in paths}
    except OSError as error:
        raise InputError(
            f"{folder} cannot be read: {error.strerror}. Check that it is mounted, and its owner."
        ) from None
    except (ValueError, NotImplementedError):
        raise InputError(f"{quoted(pattern)} is no pattern of file names. Give one such as *.csv.") from None
    kept = {name: seen[name] for name in stamps if name in seen}
    changed = [
        (name, [stamp.st_size, stamp.st_mtime_ns])
        for name, stamp in sorted(stamps.items(), key=lambda pair: (pair[1].st_mtime_ns, pair[0]))
        if seen.get(name, [])[:2] != [stamp.st_size, stamp.st_mtime_ns]
        and abs(time.time() - stamp.st_mtime) > _STILL_BEING_WRITTEN
    ]
    return changed, kept


def _is_finished(path: Path) -> bool:
    return not path.name.startswith((".", "~$")) and not path.name.lower().endswith(_UNFINISHED)

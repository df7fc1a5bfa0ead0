"""Where numba keeps the loops that it has compiled."""

import os
import stat
import tempfile
from pathlib import Path

from platformdirs import user_cache_path


def ensure_a_folder_for_compiled_code() -> None:
    """numba tries the package's folder, then the user's home, and fails if it can write to neither.

    That is so for a service account that runs what root has installed. It must be called before numba is loaded.
    """
    if "NUMBA_CACHE_DIR" in os.environ or _can_write_to(Path(__file__).with_name("__pycache__")):
        return
    candidates = [user_cache_path("wearline", appauthor=False) / "compiled"]
    if hasattr(os, "getuid"):
        candidates.append(Path(tempfile.gettempdir(), f"wearline-compiled-{os.getuid()}"))
    found = next(filter(_is_private, candidates), None)
    os.environ["NUMBA_CACHE_DIR"] = str(found or tempfile.mkdtemp(prefix="wearline-compiled-"))


def _can_write_to(folder: Path) -> bool:
    try:
        folder.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _is_private(folder: Path) -> bool:
    """It is made if need be. Whoever else could write to it could have their code run."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return False
    return not hasattr(os, "getuid") or (
        stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o022
    )

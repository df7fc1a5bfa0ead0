"""Files, folders and archives become a flat list of files in memory. A name inside an archive is only ever a label."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import IO
from urllib.parse import unquote

from prognostics.core.errors import InputError
from prognostics.core.wording import natural_order
from prognostics.readings.formats import limits

_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NO_TABLES = {".pdf", ".md", ".rst", ".doc", ".docx", ".pptx", ".png", ".jpg", ".jpeg", ".html", ".ini", ".py", ".m"}
_BOOKKEEPING = ("_SUCCESS", "_metadata", "_common_metadata", "_committed_", "_started_", "_temporary")  # Spark's
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_PIECE = 2**22  # bytes
_DEEPEST = 3  # archives within archives
_DAMAGE = (zipfile.BadZipFile, OSError, EOFError, zlib.error, lzma.LZMAError, NotImplementedError, ValueError)


@dataclass(frozen=True)
class NamedPath:
    """An upload is stored under a name of ours, and spoken of by the user's."""

    path: Path
    name: str


@dataclass(frozen=True)
class Source:
    """One file's name and bytes."""

    name: str
    content: bytes = field(repr=False)


@dataclass
class Sources:
    """The files found so far, within the limits on their number and size."""

    found: list[Source] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)  # names of what is plainly no table
    _size: int = 0

    def add(self, name: str, content: bytes, depth: int = 0) -> None:
        if depth > _DEEPEST:
            raise InputError(f"{name} has too many archives inside one another. Unpack it first.")
        if not content.startswith((_ZIP, _GZIP, b"PK\x05\x06")):
            return self._keep(name, content, len(content))
        try:
            return (
                self._gunzip(name, content, depth) if content.startswith(_GZIP) else self._unzip(name, content, depth)
            )
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(f"{name} is a damaged or unfinished archive. Save or download it again.") from None

    def is_wanted(self, name: str) -> bool:
        path = PurePosixPath(name)
        if any(part.startswith((".", "__MACOSX", "~$")) and part != ".." for part in path.parts):
            return False
        if any(part.startswith(_BOOKKEEPING) for part in path.parts):
            return False
        if path.suffix.lower() in _NO_TABLES or path.stem.lower() in ("readme", "license", "licence", "thumbs"):
            self.passed_over.append(name)
            return False
        return True

    def _keep(self, name: str, content: bytes, size: int) -> None:
        self._size += size
        limits.require_modest_unpacked(self._size, name)
        limits.require_few_files(len(self.found) + 1, "The import")
        self.found.append(Source(name, content))

    def _measure(self, file: io.BufferedIOBase | IO[bytes], name: str) -> None:
        """Piece by piece, so that an archive past a limit never fills the memory."""
        size, feeds, returns = self._size, 0, 0
        while piece := file.read(_PIECE):
            size, feeds, returns = size + len(piece), feeds + piece.count(b"\n"), returns + piece.count(b"\r")
            limits.require_modest_unpacked(size, name)
            limits.require_few_rows_so_far(max(feeds, returns), name)

    def _gunzip(self, name: str, content: bytes, depth: int) -> None:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            self._measure(file, name)
        self.add(name.removesuffix(".gz").removesuffix(".gzip"), gzip.decompress(content), depth + 1)

    def _unzip(self, name: str, content: bytes, depth: int) -> None:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
            limits.require_few_files(len(members), name)
            if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                return self._keep(name, content, sum(member.file_size for member in members))
            wanted = [member for member in members if self.is_wanted(member.filename.replace("\\", "/"))]
            limits.require_modest_unpacked(self._size + sum(member.file_size for member in wanted), name)
            for member in sorted(wanted, key=lambda member: natural_order(member.filename)):
                if member.flag_bits & 1:
                    raise InputError(f"{name} is locked with a password. Unpack it first.")
                if member.file_size > limits.MOST_ROWS:
                    with archive.open(member) as file:
                        self._measure(file, member.filename)
                with archive.open(member) as file:  # no further than its stated size, which was checked
                    self.add(member.filename.replace("\\", "/"), file.read(member.file_size), depth + 1)
        return None


def gather(files: Sequence[NamedPath]) -> Sources:
    if not files:
        raise InputError("No file was given. Name at least one file of readings.")
    sources = Sources()
    for given in (each for each in files if len(files) == 1 or not each.name.startswith(_BOOKKEEPING)):
        try:
            for file in _in_folder(given.path, sources) if given.path.is_dir() else [given]:
                limits.require_modest_size(file.path.stat().st_size, file.name)
                sources.add(file.name, file.path.read_bytes())
        except OSError as error:
            raise InputError(
                f"{error.filename or given.path} cannot be read: {error.strerror}. Check the path."
            ) from None
    if not sources.found:
        raise InputError(f"{files[0].name} holds no file of readings. Add a CSV, Excel or Parquet file to it.")
    return sources


def named(paths: Sequence[Path]) -> list[NamedPath]:
    """By their own names, with the folder's where two would be alike, and with the partitions that they lie in."""
    alike = len({path.name for path in paths}) < len(set(paths))

    def name_of(path: Path) -> str:
        partitions = list(takewhile(lambda folder: "=" in folder, reversed(path.parent.parts)))[::-1]
        return "/".join([*(partitions or ([path.parent.name] if alike else [])), path.name])

    return [NamedPath(path, name_of(path)) for path in paths]


def partitions_of(name: str) -> dict[str, str]:
    """The columns that a file's folders stand for, as in pump=P-1/month=2026-03/part-0.parquet."""
    pairs = (folder.partition("=") for folder in PurePosixPath(name).parent.parts)
    return {unquote(key): unquote(value).replace(_NO_VALUE, "") for key, _, value in pairs if key and value}


def _in_folder(folder: Path, sources: Sources) -> Iterator[NamedPath]:
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return (NamedPath(folder / name, name) for name in sorted(names, key=natural_order) if sources.is_wanted(name))

"""Bytes become UTF-8 text, or an error that says what the file is instead."""

from prognostics.errors import InputError
from prognostics.readings.encoding import decode

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"MATLAB ": "a MATLAB file",
    b"SQLite format": "a database",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!DOCTYPE": "a web page",
    b'{"': "JSON",
    b'[{"': "JSON",
}
_REMEDY = "Export the readings as CSV, Excel or Parquet."


def as_utf8(content: bytes, name: str, encoding: str | None) -> bytes:
    for magic, kind in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise InputError(f"{name} is {kind}, which Wearline does not read. {_REMEDY}")
    if not content.isascii() or b"\0" in content:
        content = decode(content, name, encoding).encode(errors="replace")
    content = content.rstrip(b"\0\x1a")
    if b"\0" in content:
        raise InputError(f"{name} is not a text file. {_REMEDY}")
    if not content or content.isspace():
        raise InputError(f"{name} is empty. It needs a row of column names, then a row per reading.")
    return content

"""Bytes become UTF-8 text, or an error that says what the file is instead."""

from prognostics.errors import InputError
from prognostics.readings.encoding import decode

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def as_utf8(content: bytes, name: str, encoding: str | None) -> bytes:
    for magic, kind in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise InputError(f"{name} is {kind}, not a CSV file. Export the readings as CSV.")
    if not content.isascii() or b"\0" in content:
        content = decode(content, name, encoding)[0].encode(errors="replace")
    content = content.rstrip(b"\0\x1a")
    if b"\0" in content:
        raise InputError(f"{name} is not a text file. Export the readings as CSV.")
    if not content or content.isspace():
        raise InputError(f"{name} is empty. It needs a row of column names, then a row per reading.")
    return content

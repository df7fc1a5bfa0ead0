"""Bytes become UTF-8 text, or an error that says what the file is instead."""

import codecs

from prognostics.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def as_utf8(content: bytes, name: str) -> bytes:
    for magic, kind in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise InputError(f"{name} is {kind}, not a CSV file. Export the readings as CSV.")
    if not content.isascii() or b"\0" in content:
        content = _decoded(content, name).encode()
    content = content.rstrip(b"\0\x1a")
    if b"\0" in content:
        raise InputError(f"{name} is not a text file. Export the readings as CSV.")
    if not content or content.isspace():
        raise InputError(f"{name} is empty. It needs a row of column names, then a row per reading.")
    return content


def _decoded(content: bytes, name: str) -> str:
    head = content[:1000]
    declared = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if declared is None and head.count(0) > len(head) / 4:
        declared = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for encoding in [declared] if declared else ["utf-8", "cp1252"]:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{name} is not text in a known encoding. Save it as CSV in UTF-8.")

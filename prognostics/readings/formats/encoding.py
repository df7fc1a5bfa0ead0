"""Which encoding a file's bytes are in."""

import codecs
import re

from charset_normalizer import from_bytes

from prognostics.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "gb18030", "cp932", "cp949"]
# A table has too few words for statistics, so the Latin code pages are told apart by whose alphabet the letters fit.
_ALPHABETS = {
    "cp1252": ("àâæçéèêëîïôœùûüÿ", "äöüß", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
}
_SYMBOLS = "°µ²³±€£§·–—‘’“”…×\u00a0"
_SAMPLE_BYTES = 2_000_000


def decode(content: bytes, name: str, encoding: str | None) -> str:
    """A byte-order mark or sound UTF-8 outranks `encoding`, which may be remembered from another file."""
    encoding = _declared(content) or (encoding if encoding and not _is_utf8(content) else _guessed(content))
    try:
        return content.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise InputError(f'There is no encoding "{encoding}". Use a name such as utf-8 or cp1250.') from None
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, row {row}: a character is not {encoding}, unlike the rest. "
            "Correct it, or set the encoding (--encoding)."
        ) from None


def _declared(content: bytes) -> str | None:
    head = content[:1000]
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if marked is None and head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked


def _is_utf8(content: bytes) -> bool:
    return b"\0" not in content and "\ufffd" not in content.decode(errors="replace")


def _guessed(content: bytes) -> str:
    as_utf8 = content.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if broken <= (len(content) - len(as_utf8)) / 4:  # UTF-8, perhaps with a stray byte that must be pointed out
        return "utf-8"
    start = max(0, as_utf8.index("\ufffd") - 100)
    tokens = set(re.findall(rb"[@-~\x80-\xff]+", content[start : start + _SAMPLE_BYTES]))
    words = b" ".join(sorted(token for token in tokens if not token.isascii())[:500])
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", words)))
    if in_runs > sum(byte > 127 for byte in words) / 2:
        if (words.decode("cp1251", "replace").encode("cp1251", "ignore") == words) and _reads_as_cyrillic(words):
            return "cp1251"
        if match := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return match.encoding
    return max(_ALPHABETS, key=lambda page: _fit(words.decode(page, "replace"), _ALPHABETS[page]))


def _reads_as_cyrillic(words: bytes) -> bool:
    """Only letters, with no capital in the middle of a word: two-byte scripts fail both."""
    text = words.decode("cp1251")
    strange = [char for char in text if not (char.isascii() or char.isalpha() or char in _SYMBOLS + "№«»")]
    return not strange and re.search(r"[\u0430-\u044f][\u0410-\u042f]", text) is None


def _fit(text: str, alphabets: tuple[str, ...]) -> float:
    # A superscript or a pound sign inside a word is really a letter of another code page.
    misplaced = len(re.findall(r"[³£][^\W\d]|[a-z]{3}³", text))
    marks = [char for char in text.lower() if not char.isascii()]
    return max(sum(char in alphabet + _SYMBOLS for char in marks) for alphabet in alphabets) - misplaced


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

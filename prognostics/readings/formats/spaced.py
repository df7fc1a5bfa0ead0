"""Text whose columns are set apart by spaces, rewritten with tabs."""

import re
from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc

from prognostics.core.errors import InputError

_HOLD = "\x1f"  # stands in for a space that is inside a cell
_INSIDE_A_CELL = (
    (r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}) (\d\d?:\d\d)", rf"\1{_HOLD}\2"),
    (r"(:\d\d) ([AaPp][Mm]\b)", rf"\1{_HOLD}\2"),
    (r"(\pL) ([(\[])", rf"\1{_HOLD}\2"),
)


def spaced_widths(lines: list[str]) -> Counter[int]:
    return Counter(line.count("\t") + 1 for line in _tabbed(pa.array(lines), _gap(lines)).to_pylist())


def with_tabs(text: bytes, sample: list[str], name: str) -> bytes:
    lines = pc.split_pattern(pa.array([text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")], pa.large_string()), "\n")[0]
    rows = _tabbed(lines.values, _gap(sample))
    widths = pc.count_substring(rows, "\t").to_numpy() + 1
    usual = spaced_widths(sample).most_common(1)[0][0]
    if (short := widths == usual - 1).any():
        # A line that is indented further than a full one has left its first cell empty.
        indents = pc.find_substring_regex(lines.values, r"\S").to_numpy()
        unnamed = short & (indents > indents[widths == usual].max(initial=0))
        rows = pc.if_else(unnamed, pc.utf8_replace_slice(rows, 0, 0, "\t"), rows)
        widths = widths + unnamed
    _refuse_gaps(rows, widths, usual, name)
    joined = pc.binary_join(pa.LargeListArray.from_arrays([0, len(rows)], rows), pa.scalar("\n", pa.large_string()))
    return bytes(joined[0].as_buffer())


def _gap(lines: list[str]) -> str:
    """Columns that are lined up with several spaces may have single ones inside their cells."""
    wide = Counter(len(re.split(r"\s\s+", line.strip())) for line in lines).most_common(1)[0]
    single = Counter(len(line.split()) for line in lines).most_common(1)[0]
    numbers_touch = any(re.search(r"(^|\s)[-+.,\d]+ [-+]?\d[.,\d]*(\s|$)", line) for line in lines)
    return r"\s\s+" if wide[0] > 1 and wide[1] >= single[1] and not numbers_touch else r"\s+"


def _tabbed(lines: pa.Array, gap: str) -> pa.Array:
    lines = pc.utf8_trim_whitespace(lines)
    if pc.any(pc.match_substring_regex(lines, r'["(\[:]')).as_py():
        for pattern, replacement in _INSIDE_A_CELL:
            lines = pc.replace_substring_regex(lines, pattern, replacement)
        while pc.any(
            pc.match_substring_regex(lines, quoted_space := r'^([^"]*(?:"[^"]*"[^"]*)*"[^" ]*) ([^"]*")')
        ).as_py():
            lines = pc.replace_substring_regex(lines, quoted_space, rf"\1{_HOLD}\2")
    return pc.replace_substring(pc.replace_substring_regex(lines, gap, "\t"), _HOLD, " ")


def _refuse_gaps(rows: pa.Array, widths: pa.Array, usual: int, name: str) -> None:
    """Between spaces, an empty cell leaves no trace, so the cells after it would slide into the wrong columns."""
    readings = pc.match_substring_regex(rows, r"(^|\t)[-+]?[.,]?\d[^\t]*$").to_numpy(zero_copy_only=False)
    full = (readings & (widths == usual)).nonzero()[0]
    odd = (readings & (widths != usual) & (widths > 1)).nonzero()[0]
    if len(full) and len(odd := odd[(odd > full[0]) & (odd <= full[-1])]):
        raise InputError(
            f"{name}, row {odd[0] + 1} has {widths[odd[0]]} cells between its spaces, and the others have {usual}. "
            "Write NA in each empty cell, and put quotes around names with a space."
        )

"""Small files that would unfold to gigabytes. Each is read in a process with a cap on its memory."""

import gzip
import subprocess
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")

CAPPED = """
import resource, sys
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
try:
    print(InputFiles.at(sys.argv[1]).readings(ReadOptions()).report.summary)
except ValueError as error:
    print(error)
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""


def read_capped(path):
    done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True, check=True)
    said, kilobytes = done.stdout.splitlines()
    assert int(kilobytes) < 700_000
    return said


def ods(path, last_row):
    def cell(number):
        return f'<table:table-cell office:value-type="float" office:value="{number}"/>'

    rows = "".join(f"<table:table-row>{cell(k)}{cell(k / 8)}</table:table-row>" for k in range(9))
    rows += '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
    rows += f'<table:table-row><table:table-cell table:number-columns-repeated="16000"/>{last_row}</table:table-row>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="Wear">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")
    return path


def test_an_ods_file_with_one_far_cell_is_refused_but_empty_rows_are_no_cells(tmp_path):
    far = '<table:table-cell office:value-type="float" office:value="1"/>'
    assert "Delete any stray cell" in read_capped(ods(tmp_path / "far.ods", far))
    assert read_capped(ods(tmp_path / "near.ods", "")) == "1 asset, 9 readings"


def test_an_archive_of_too_many_rows_is_refused_before_it_is_unpacked(write):
    path = write(gzip.compress(b"1,2\n" * 1_000_000) * 490, "rows.csv.gz")
    assert "more rows than the limit of 50,000,000" in read_capped(path)


def test_a_parquet_file_with_one_long_repeated_text_is_read(tmp_path):
    count = 20_000
    notes = pa.DictionaryArray.from_arrays(pa.array([0] * count), ["long " * 24_000])
    table = pa.table({"time": range(count), "value": [k / 7 for k in range(count)], "note": notes})
    pq.write_table(table, tmp_path / "notes.parquet", store_schema=False)
    assert read_capped(tmp_path / "notes.parquet") == "1 asset, 20,000 readings"

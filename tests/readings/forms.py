"""One table, saved in each way that Wearline reads."""

import gzip
import io
import zipfile
from datetime import datetime

import pandas as pd
import xlwt


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(sheets, engine="openpyxl", **options):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine=engine) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, **options)
    return buffer.getvalue()


def old_workbook(table):
    book, buffer, dated = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm:ss")
    sheet = book.add_sheet("Data")
    for r, row in enumerate([table.columns, *table.to_numpy(object)]):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *[dated] * isinstance(cell, datetime))
    book.save(buffer)
    return buffer.getvalue()


def text(table, encoding="utf-8", **options):
    return table.to_csv(index=False, **options).encode(encoding)


FORMS = {
    "csv": text,
    "tsv in UTF-16": lambda table: text(table, "utf-16", sep="\t"),
    "continental": lambda table: text(table, "cp1252", sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S"),
    "spaces": lambda table: text(table, sep=" "),
    "gzip": lambda table: gzip.compress(text(table, "utf-8-sig")),
    "zip": lambda table: zipped({"export/readings.csv": text(table)}),
    "parquet": lambda table: table.to_parquet(),
    "xlsx": lambda table: workbook({"Data": table}, startrow=2, startcol=1),
    "xls": old_workbook,
    "ods": lambda table: workbook({"Data": table}, "odf"),
    "xlsx in a zip": lambda table: zipped({"book.xlsx": workbook({"Data": table})}),
}

"""Synthetic tables in the binary formats."""

import io
import random
import struct
import zipfile
from datetime import date, timedelta

import openpyxl
import xlwt

HEADER = ["id", "onset", "report", "sex", "region"]


def people(count, seed=0):
    """In no order of date, as SIVIGILA's lists are."""
    rng = random.Random(seed)
    onsets = [date(2021, 3, 1) + timedelta(rng.randrange(40)) for _ in range(count)]
    return [
        [n + 1, day, day + timedelta(rng.randrange(6)), rng.choice("FM"), rng.choice(["Chocó", "Nariño"])]
        for n, day in enumerate(onsets)
    ]


def xlsx(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def xls(sheets):
    book, content = xlwt.Workbook(), io.BytesIO()
    styles = {date: xlwt.easyxf(num_format_str="DD/MM/YYYY")}
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell is not None:
                    sheet.write(line, column, cell, styles.get(type(cell), xlwt.Style.default_style))
    book.save(content)
    return content.getvalue()


def ods(sheets):
    def cell(value):
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    tables = "".join(
        f'<table:table table:name="{title}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for title, rows in sheets.items()
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{tables}</office:spreadsheet>",
        }
    )


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def dbf(header, rows, encoding="cp1252", driver=3, deleted=(), foxpro=False):
    """Visual FoxPro's types are binary, and dBase III's are text."""

    def field(value):
        if isinstance(value, date) and foxpro:
            return b"T", struct.pack("<ii", (value - date(2000, 1, 1)).days + 2_451_545, 3_600_000)
        if isinstance(value, date):
            return b"D", f"{value:%Y%m%d}".encode()
        if isinstance(value, int):
            return (b"I", struct.pack("<i", value)) if foxpro else (b"N", f"{value:12.3f}".encode())
        return b"C", value.encode(encoding).ljust(20)

    layout = [(kind, len(raw)) for kind, raw in map(field, rows[0])]
    fields = b"".join(
        struct.pack("<11sc4xB15x", name.encode(), *each) for name, each in zip(header, layout, strict=True)
    )
    fields += b"\r" + bytes(263 * foxpro)
    sizes = len(rows), 32 + len(fields), 1 + sum(size for _, size in layout)
    records = [
        (b"*" if n in deleted else b" ") + b"".join(field(cell)[1] for cell in row)
        for n, row in enumerate(rows)
    ]
    start = struct.pack("<4BIHH17xB2x", 0x30 if foxpro else 3, 121, 5, 1, *sizes, driver)
    return start + fields + b"".join(records) + b"\x1a"

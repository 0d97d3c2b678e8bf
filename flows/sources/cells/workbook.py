"""The sheets of an xlsx, xls or ods workbook, as rows of text."""

import json
import subprocess
import sys
import warnings
from itertools import islice

from flows.errors import InputError
from flows.sources.cells import limits
from flows.sources.cells import workbook_worker as worker
from flows.sources.cells.documents import Document
from flows.sources.cells.limits import check_size
from flows.sources.choices import DamagedFileError
from flows.sources.messages import Message

# A row is one line, with `worker.SEPARATOR` between its cells.
Sheets = dict[str, list[str]]

# calamine holds a whole sheet in memory, so a larger xlsx file is streamed, slowly, by openpyxl.
_LARGEST_UNSTREAMED = 2**29
# What the worker may use: a fixed part, and a part for each byte. A full xls sheet needs a quarter of the memory.
_MEMORY_BYTES, _MEMORY_PER_BYTE = 2**29 + 2**28, 40
_SECONDS, _SECONDS_PER_BYTE = 30, 5 / 2**20


def read_sheets(document: Document, with_hidden: bool) -> Sheets:
    is_xlsx = document.workbook_format == "xlsx"
    is_streamed = is_xlsx and (document.size or 0) > _LARGEST_UNSTREAMED
    sheets = None if is_streamed else _read_in_worker(document, with_hidden)
    if not sheets and is_xlsx:  # one stray cell in the far corner is enough to exhaust calamine
        sheets = _stream_xlsx(document, with_hidden)
    if not sheets:
        raise DamagedFileError(Message("damaged_workbook", origin=document.origin))
    for rows in sheets.values():
        while rows and not rows[-1]:
            rows.pop()
    return sheets


def _read_in_worker(document: Document, with_hidden: bool) -> Sheets | None:
    with document.open() as stream:
        content = stream.read(limits.WORKBOOK_BYTES + 1)
    check_size(document.origin, len(content), limits.WORKBOOK_BYTES)
    size = max(document.size or 0, len(content))
    arguments = (_MEMORY_BYTES + _MEMORY_PER_BYTE * size, limits.WORKBOOK_BYTES, int(with_hidden))
    try:
        done = subprocess.run(
            [sys.executable, "-P", worker.__file__, *map(str, arguments)],
            input=content,
            capture_output=True,
            timeout=_SECONDS + _SECONDS_PER_BYTE * size,
        )
    except subprocess.TimeoutExpired:
        return None
    if done.returncode == worker.EXIT_TOO_LARGE:
        raise limits.too_large(document.origin, limits.WORKBOOK_BYTES)
    if done.returncode == worker.EXIT_PASSWORD:
        raise InputError(Message("workbook_password", origin=document.origin))
    return None if done.returncode else json.loads(done.stdout)


def _stream_xlsx(document: Document, with_hidden: bool) -> Sheets | None:
    import openpyxl  # slow to load

    sheets: Sheets = {}
    characters = 0
    with document.open() as stream, warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            listed = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
            visible = [sheet for sheet in listed if with_hidden or sheet.sheet_state == "visible"]
            for sheet in visible or listed[:1]:
                total, rows = sheet.max_row, sheets.setdefault(sheet.title, [])
                sheet.reset_dimensions()  # a wrong size would cut the sheet short
                for cells in islice(sheet.iter_rows(values_only=True), max(limits.SHEET_ROWS)):
                    rows.append(worker.row_text(cells))
                    check_size(
                        document.origin, characters := characters + len(rows[-1]), limits.WORKBOOK_BYTES
                    )
                    if document.progress and len(rows) % 1_000 == 0:
                        document.progress(len(rows), total)
        except InputError:
            raise
        except Exception:  # openpyxl passes on whatever its XML parser or its own checks raise
            return None
    return sheets

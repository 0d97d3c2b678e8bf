"""The sheets of an xlsx, xls or ods workbook, as rows of text."""

import json
import subprocess
import sys

from flows.errors import InputError
from flows.sources.cells import limits
from flows.sources.cells import workbook_worker as worker
from flows.sources.cells.documents import Document
from flows.sources.cells.limits import check_size
from flows.sources.choices import DamagedFileError
from flows.sources.messages import Message

# A row is one line, with `worker.SEPARATOR` between its cells.
Sheets = dict[str, list[str]]

# calamine holds a whole sheet in memory, so a larger xlsx file is streamed.
_LARGEST_UNSTREAMED = 2**27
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
    arguments = (_MEMORY_BYTES + _MEMORY_PER_BYTE * size, limits.CELL_TEXT_BYTES, int(with_hidden))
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
        raise limits.too_large(document.origin, limits.CELL_TEXT_BYTES)
    if done.returncode == worker.EXIT_PASSWORD:
        raise InputError(Message("workbook_password", origin=document.origin))
    return None if done.returncode else json.loads(done.stdout)


def _stream_xlsx(document: Document, with_hidden: bool) -> Sheets | None:
    from flows.sources.cells.xlsx import stream_sheets  # openpyxl is slow to load

    try:
        return stream_sheets(document, with_hidden)
    except (LookupError, ValueError, SyntaxError, OverflowError):
        return None

"""Put back together a table that goes on over several sheets of a workbook."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, zip_longest

from flows.errors import InputError
from flows.regions import normalise
from flows.sources.cells import limits
from flows.sources.cells.cell import shape
from flows.sources.cells.documents import Document
from flows.sources.cells.header import Header
from flows.sources.cells.workbook import Sheets
from flows.sources.cells.workbook_worker import SEPARATOR
from flows.sources.messages import Message, shown
from flows.sources.options import ReadOptions
from flows.sources.propose.columns import lists_people
from flows.sources.read import open_table
from flows.sources.words.headers import header_key, recognise

_INSPECTED_ROWS = 300
# What is left of a title without these says what the sheet holds: "Datos (2)" goes on from "Datos".
_NUMBERING = re.compile(r"[0-9]+|(?<![a-z])(hoja|sheet|planilha|parte?|cont[a-z]*|i{1,3})(?![a-z])|[\W_]")


@dataclass(frozen=True)
class _Sheet:
    title: str
    rows: list[str]
    header: Header | None  # None: its first row is data
    is_list: bool = False

    @property
    def body(self) -> list[str]:
        return self.rows[self.header.lines :] if self.header else self.rows

    @property
    def keys(self) -> list[str]:
        names = SEPARATOR.join(map(header_key, self.header.names if self.header else []))
        return names.rstrip(SEPARATOR).split(SEPARATOR)

    @property
    def is_full(self) -> bool:
        return any(len(self.rows) in (limit, limit - (self.header is None)) for limit in limits.SHEET_ROWS)


def join_continued(
    workbook: Document, sheets: Sheets, options: ReadOptions
) -> dict[tuple[str, ...], Document]:
    """Each table as CSV, by the titles of the sheets that hold it."""
    tables: list[list[_Sheet]] = []
    for title, rows in sheets.items():
        sheet = _inspect(workbook, title, rows, options)
        if tables and options.sheets:  # the user has named the parts of one table
            tables[-1].append(_as_part(workbook, sheet, tables[-1][0]))
        elif tables and (continued := _as_continuation(sheet, tables[-1])):
            tables[-1].append(continued)
        elif rows or not any(sheets.values()):
            tables.append([sheet])
    is_alone = len(sheets) == 1 and not options.sheets
    return {tuple(sheet.title for sheet in table): _joined(workbook, table, is_alone) for table in tables}


def _inspect(workbook: Document, title: str, rows: list[str], options: ReadOptions) -> _Sheet:
    try:
        table = open_table(_as_csv(workbook, rows[:_INSPECTED_ROWS]), options)
    except InputError:
        return _Sheet(title, rows, None)
    is_list = any(plan.shape == "list" for plan in options.plans)
    if not options.plans:
        with suppress(InputError):
            is_list = lists_people(table, "cases", options)
    return _Sheet(title, rows, table.header if table.header.is_written else None, is_list)


def _as_part(workbook: Document, sheet: _Sheet, first: _Sheet) -> _Sheet:
    if first.header and _repeats_header(sheet, first):
        return _in_order(sheet, first.keys)
    if not (first.body and sheet.rows and _starts_with_data(sheet, first)):
        raise InputError(
            Message(
                "sheets_differ", origin=workbook.origin, first=shown(first.title), second=shown(sheet.title)
            )
        )
    return replace(sheet, header=None)


def _as_continuation(sheet: _Sheet, table: list[_Sheet]) -> _Sheet | None:
    """The sheet with its columns in the table's order, if it holds the table's next rows."""
    first, last = table[0], table[-1]
    if not (first.header and first.body and sheet.rows):
        return None
    if _repeats_header(sheet, first):
        # Two lists may differ in what only their titles tell, as "Confirmados" and "Descartados" do.
        if not (last.is_full or (first.is_list and _subject(sheet.title) == _subject(first.title))):
            return None
        sheet = _in_order(sheet, first.keys)
    elif _starts_with_data(sheet, first):
        sheet = replace(sheet, header=None)
    else:
        return None
    return None if any(_restates(sheet, earlier) for earlier in table) else sheet


def _repeats_header(sheet: _Sheet, first: _Sheet) -> bool:
    """In any order, and perhaps with a column or two more or fewer, unless one that it adds has a meaning."""
    ours, theirs = (set(filter(None, each.keys)) for each in (first, sheet))
    added = [name for name in (sheet.header.names if sheet.header else []) if header_key(name) not in ours]
    return len(ours & theirs) >= 0.8 * len(ours | theirs) > 0 and not any(map(recognise, added))


def _subject(title: str) -> str:
    return _NUMBERING.sub("", normalise(title))


def _in_order(sheet: _Sheet, keys: list[str]) -> _Sheet:
    if (own := sheet.keys) == keys:
        return sheet
    order = [own.index(key) if key and key in own else len(own) for key in keys]
    padded = ([*cells, ""] for cells in _cells(sheet.rows, len(own)))
    rows = [SEPARATOR.join(map(cells.__getitem__, order)) for cells in padded]
    return replace(sheet, rows=rows)


def _starts_with_data(sheet: _Sheet, first: _Sheet) -> bool:
    """Whether its first row has dates and numbers where the table does, which a header or a title would not."""
    columns = zip(*_cells(first.body[:_INSPECTED_ROWS], _width(first.rows)), strict=True)
    expected = [set(map(shape, set(column))) - {"missing"} for column in columns]
    found = map(shape, next(filter(None, sheet.rows)).split(SEPARATOR))
    pairs = [(one, known) for one, known in zip_longest(found, expected) if one not in (None, "missing")]
    fitting = [one for one, known in pairs if known and one in known]
    misfits = sum(known is None or (bool(known) and one not in known) for one, known in pairs)
    needed = {"date"} if any("date" in known for known in expected) else {"number"}
    return (
        len(fitting) >= min(2, sum(map(bool, expected)))
        and needed <= set(fitting)
        and misfits <= len(pairs) / 5
    )


def _restates(later: _Sheet, earlier: _Sheet) -> bool:
    """Whether it is a copy, an extract or a later version: it shares more rows than look-alikes would explain."""
    width = _width(earlier.rows)
    columns = list(zip(*_cells(earlier.body[:_INSPECTED_ROWS], width), strict=True))
    # A column with one value may be the date of the cut.
    varying = [n for n, column in enumerate(columns) if len(set(column)) > 1] or range(width)
    ours, theirs = (
        Counter(
            hash(tuple(map(cells.__getitem__, varying))) for cells in _cells(sheet.body, width) if any(cells)
        )
        for sheet in (earlier, later)
    )
    shared = (ours & theirs).total()
    if len(ours) > ours.total() / 2:
        return shared > min(ours.total(), theirs.total()) / 2
    return ours == theirs or (shared > 0.9 * ours.total() and not earlier.is_full)


def _joined(workbook: Document, table: list[_Sheet], is_alone: bool) -> Document:
    rows, notes = list(table[0].rows), []
    for sheet in table[1:]:
        notes.append(
            Message("sheet_continues", title=repr(sheet.title), rows=len(sheet.body), line=str(len(rows) + 1))
        )
        rows += sheet.body
    titles = " + ".join(repr(sheet.title) for sheet in table)
    return replace(
        _as_csv(workbook, rows),
        origin=workbook.origin if is_alone else f"{workbook.origin} ({titles})",
        notes=tuple(notes),
        is_cut=table[-1].is_full,
        is_one_of_many=workbook.is_one_of_many,
    )


def _as_csv(workbook: Document, rows: list[str]) -> Document:
    saved, cells = io.BytesIO(), _cells(rows, _width(rows))
    text = io.TextIOWrapper(saved, "utf-8-sig", "replace", newline="")  # the mark overrules --encoding
    writer = csv.writer(text, lineterminator="\n")
    while block := list(islice(cells, 1_000)):
        writer.writerows(row if any(row) else () for row in block)
        limits.check_size(workbook.origin, saved.tell(), limits.CELL_TEXT_BYTES)
    text.flush()
    content = saved.getvalue()
    return Document(workbook.origin, workbook.name, partial(io.BytesIO, content), len(content), separator=",")


def _width(rows: list[str]) -> int:
    """Of the first rows, since a header that is merged across columns is narrower than the cells below it."""
    return 1 + max((row.count(SEPARATOR) for row in rows[:_INSPECTED_ROWS]), default=0)


def _cells(rows: list[str], width: int) -> Iterator[list[str]]:
    """A cell beyond the width is under no header, so nothing could be counted from it."""
    blank = [""] * width
    return ((row.split(SEPARATOR) + blank)[:width] for row in rows)

"""Read a workbook with calamine, as a process of its own: bytes on standard input, JSON on standard output.

calamine is five times faster than openpyxl and reads .xls, but a damaged file can make it panic, loop or ask for
all the memory there is, and none of those can be caught from within. So that it starts quickly, this file imports
nothing from the project.
"""

import io
import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

SEPARATOR = "\t"
EXIT_PASSWORD, EXIT_TOO_LARGE = 10, 11


def row_text(cells: Iterable[object]) -> str:
    """One line, without the blank cells at its end."""
    return SEPARATOR.join(["" if cell == "" else _cell_text(cell) for cell in cells]).rstrip(SEPARATOR)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # The added zero keeps 1.755 from being taken for a number with a thousands mark.
        return f"{cell:.0f}" if cell.is_integer() else repr(cell) + ("0" if round(cell, 3) == cell else "")
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    return "" if cell is None else " ".join(str(cell).split())


def _export(most_characters: int, with_hidden: bool) -> None:
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    except PasswordError:
        sys.exit(EXIT_PASSWORD)
    listed = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    visible = [each for each in listed if with_hidden or each.visible == SheetVisibleEnum.Visible]
    sheets: dict[str, list[str]] = {}
    for each in visible or listed[:1]:
        sheet, rows = book.get_sheet_by_name(each.name), sheets.setdefault(each.name, [])
        margin = [""] * sheet.start[1] if sheet.start else []
        for cells in sheet.iter_rows() if sheet.start else ():
            rows.append(row_text([*margin, *cells]))
            if (most_characters := most_characters - len(rows[-1])) < 0:
                sys.exit(EXIT_TOO_LARGE)
    json.dump(sheets, sys.stdout)


def _limit_memory(most_bytes: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # a lower limit may be in force already
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core file would hold the list's people
            resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))


if __name__ == "__main__":
    memory, characters, hidden = map(int, sys.argv[1:])
    _limit_memory(memory)
    _export(characters, bool(hidden))

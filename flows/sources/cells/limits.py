"""Limits, each well above real use, past which a file is refused before it exhausts time or memory."""

from flows.errors import InputError
from flows.sources.messages import Message

UNPACKED_BYTES = 8 * 2**30
WORKBOOK_BYTES = 2**30  # a workbook as it is saved, and the XML inside an ods file
CELL_TEXT_BYTES = 2**30  # the text of a workbook's cells: five times that of the largest known
LINE_BYTES = 2**20
COLUMNS = 10_000
ROWS = 30_000_000
DISTINCT_VALUES = 2_000_000  # in one column that is used
FILES = 5_000  # in one folder or archive
REGIONS = 5_000
YEARS = 50  # from a table's first date to its last
FILLED_ROWS = 20_000_000  # regions times days, once zeros are written out
LARGEST_NUMBER = 1e12

# Other programs' limits, at which they cut a table short without a word.
SHEET_ROWS = (2**16, 2**20)  # xls and xlsx, with the header
SOCRATA_ROWS = 1_000


def check_size(origin: str, size: int, limit: int) -> None:
    if size > limit:
        raise too_large(origin, limit)


def too_large(origin: str, limit: int) -> InputError:
    return InputError(Message("too_large", origin=origin, gib=f"{limit / 2**30:g}"))


def check_rows(origin: str, rows: int) -> None:
    if rows > ROWS:
        raise InputError(Message("too_many_rows", origin=origin, limit=ROWS))

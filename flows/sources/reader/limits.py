"""Limits, each well above real use, past which a file is refused before it exhausts time or memory."""

UNPACKED_BYTES = 8 * 2**30
WORKBOOK_BYTES = 2**30  # the XML inside an xlsx file
LINE_BYTES = 2**20
COLUMNS = 10_000
ROWS = 30_000_000
DISTINCT_VALUES = 2_000_000  # in one column that is used
FILES = 5_000  # in one folder or archive
REGIONS = 5_000
YEARS = 50  # from a table's first date to its last
FILLED_ROWS = 20_000_000  # regions times days, once zeros are written out
LARGEST_NUMBER = 1e12

"""Read a block row by row, mending what can be mended. Regular blocks never come here."""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, islice

from flows.sources.cells import limits
from flows.sources.cells.cell import clean, is_total_or_source, shape
from flows.sources.cells.header import Header
from flows.sources.choices import DamagedFileError
from flows.sources.messages import Message

NOT_DATA = Message("not_data")
MISSHAPEN = Message("misshapen")
_PROFILED_ROWS = 500
_MOST_REPAIRS = 2_000

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))


def split_records(text: str, header: Header) -> Iterator[tuple[int, list[str]]]:
    """Each record with the index of its first line. A quote that is never closed is taken as text."""
    lines = text.removesuffix("\n").split("\n")
    separators = max(len(header.names) - 1, 1)
    start = 0
    while start < len(lines):
        if '"' not in lines[start]:
            yield start, lines[start].split(header.separator)
            start += 1
            continue
        following = (f"{lines[number]}\n" for number in range(start, len(lines)))
        reader = csv.reader(following, delimiter=header.separator, skipinitialspace=True)
        try:
            cells = next(reader)
            swallowed = [
                cell for cell in cells if "\n" in cell and cell.count(header.separator) >= separators
            ]
            is_open = cells[-1].endswith("\n") and len(cells) < len(header.names)
            is_runaway = (is_open or (reader.line_num > 1 and bool(swallowed))) and _is_row(
                lines[start], header
            )
        except csv.Error:
            is_runaway = True
        if is_runaway:
            yield start, [cell.strip('"') for cell in lines[start].split(header.separator)]
        else:
            yield start, cells
        start += 1 if is_runaway else reader.line_num


def _is_row(line: str, header: Header) -> bool:
    return line.count(header.separator) + 1 >= len(header.names)


class Mender:
    """Gives every row the header's width, judging by what the first regular rows hold in each column."""

    def __init__(self, origin: str, header: Header, sample: list[list[str]]) -> None:
        self.origin, self.header, self.width = origin, header, len(header.names)
        self.restart()
        regular = [row for row in sample if len(row) == self.width][:_PROFILED_ROWS]
        self._columns = list(zip(*regular, strict=True)) or [()] * self.width
        self._rows_are_often_short = sum(1 < len(row) < self.width for row in sample[:-1]) > 1
        self._profiles: list[tuple[set[str], set[str]]] = []

    def restart(self) -> None:
        self.set_aside: Counter[str] = Counter()
        self.first_misshapen: int | None = None
        self.mended = 0

    def fit(self, line: int, row: list[str], wanted: Sequence[int]) -> list[str] | None:
        """The row at the header's width, or None if it is not a row of data."""
        if len(row) == self.width and row[0][:1].isdigit() and row[-1] and self.width > 1:
            return row
        filled = [cell for cell in row if cell.strip(' \t"\x1a\0')]
        if not filled:
            return None
        if self._is_note(row, filled):
            self.set_aside[NOT_DATA] += 1
            return None
        if len(row) <= self.width:
            return row + [""] * (self.width - len(row))
        if mended := self._rejoin(row, wanted):
            self.mended += any(cell.strip() for cell in row[self.width :])
            return mended
        self.set_aside[MISSHAPEN] += 1
        self.first_misshapen = self.first_misshapen or line
        return None

    def check_complete(self, line: int, row: list[str], text: str) -> None:
        """Refuse a last line, with no line end, that starts like the others and stops early."""
        starts_alike = row[0][:1].isdigit() or any(cell.startswith(row[0]) for cell in self._columns[0])
        is_short = len(row) < self.width and starts_alike and not self._rows_are_often_short
        if text.strip(" \t\x1a\0") and (is_short or (starts_alike and row[-1].endswith("\n"))):
            raise DamagedFileError(Message("truncated_row", origin=self.origin, line=str(line)))

    def _is_note(self, row: list[str], filled: list[str]) -> bool:
        first = clean(filled[0])
        if clean(row[0]) == self.header.names[0] and [clean(cell) for cell in row] == self.header.names:
            return True
        if is_total_or_source(first):  # "Total" may also label a region's rows, which have dates
            return len(filled) == 1 or (len(row) != self.width and shape(clean(filled[1])) == "text")
        is_alone = len(filled) == 1 and (len(row) < self.width or self.width > 2)
        return is_alone and filled[0] is row[0] and shape(first) == "text"

    def _rejoin(self, row: list[str], wanted: Sequence[int]) -> list[str] | None:
        """Undo stray separators inside text, if the best ways to do so agree on the cells that are used."""
        if not self._profiles:
            cleaned = [{clean(cell) for cell in column} for column in self._columns]
            self._profiles = [(values, set(map(shape, values)) | {"missing"}) for values in cleaned]
        trimmed = len(row)
        while trimmed > self.width and not row[trimmed - 1].strip():
            trimmed -= 1
        options = [(self._fitness(row[:trimmed]) + 0.25, row[:trimmed])] if trimmed == self.width else []
        texts = [
            n for n, (_, shapes) in enumerate(self._profiles) if "text" in shapes or shapes == {"missing"}
        ]
        if len(row) - self.width <= 8:
            ways = combinations_with_replacement(texts, len(row) - self.width)
            options += filter(None, (self._joined(row, way) for way in islice(ways, _MOST_REPAIRS)))
        best = max((fitness for fitness, _ in options), default=-1)
        winners = [cells for fitness, cells in options if fitness == best]
        agree = len({tuple(cells[n] for n in wanted) for cells in winners}) == 1
        return winners[0] if agree and best >= 0 else None

    def _joined(self, row: list[str], columns: tuple[int, ...]) -> tuple[float, list[str]] | None:
        cells, bonus = list(row), 0.0
        for column in columns:
            left, right = cells[column], cells[column + 1]
            if shape(left.strip()) in ("number", "date") or not right.strip():
                return None
            # People type a space after a comma, and programs do not.
            bonus += 0.5 * right.startswith(" ") - 0.5 * (shape(right.strip()) != "text")
            cells[column : column + 2] = [left + self.header.separator + right]
        return self._fitness(cells) + bonus + len(columns) * 0.5, cells

    def _fitness(self, cells: list[str]) -> float:
        """How many cells hold a value seen in their column; negative if text falls among dates or numbers."""
        fitness = 0.0
        for cell, (values, shapes) in zip(cells, self._profiles, strict=True):
            if (text := cell.strip()) in values:
                fitness += 1
            elif shapes != {"missing"} and shape(text) not in shapes:
                return -1e6
        return fitness

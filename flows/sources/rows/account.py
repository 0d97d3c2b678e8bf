"""The rows of a table, and the account of those that do not count. A row is set aside once, for one reason."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from flows.regions import normalise
from flows.sources.batch import Reading
from flows.sources.choices import Candidate
from flows.sources.detect.layout import Layout
from flows.sources.detect.long_table import LongTable
from flows.sources.messages import Caution, Message
from flows.sources.reader.column import Column
from flows.sources.reader.table import Table
from flows.sources.values.codes import code_of
from flows.sources.values.numbers import parse_number

# The share of a file that may be lost, or in doubt, before the user is warned or asked.
FEW = 0.02


@dataclass
class Rows:
    layout: Layout
    at: dict[int, Column]  # by position
    kept: np.ndarray
    # Also the rows of other events, statuses and ages, which still show what places and days the file covers.
    covered: np.ndarray
    count_role: str | None = None  # in a table of counts
    # In a list: the cases that await their classification or result, and the rows that their status alone set aside.
    pending: np.ndarray | None = None
    ruled_out: np.ndarray | None = None

    def __contains__(self, role: str) -> bool:
        return role in self.layout and self.layout.found[role][0] in self.at

    def __getitem__(self, role: str) -> Column:
        return self.at[self.layout.found[role][0]]

    def __len__(self) -> int:
        return len(self.kept)

    @property
    def table(self) -> Table:
        return self.layout.table

    @property
    def reading(self) -> Reading:
        return self.table.reading

    def note(self, message: Message) -> None:
        self.reading.notes.append(message)

    def of(self, *roles: str) -> list[Column]:
        """Every column in those roles that was read."""
        return [self.at[index] for index in self.layout.positions(roles) if index in self.at]

    def count(self, rows: np.ndarray) -> int:
        return int(np.count_nonzero(rows & self.kept))

    def set_aside(self, reason: Message, rows: np.ndarray, *, covers: bool = False) -> int:
        """Returns how many went. A reason that is a Caution loses rows that may be cases."""
        if not rows.any():
            return 0
        gone = rows & self.kept
        self.ruled_out = None if self.ruled_out is None else self.ruled_out & ~rows
        self.covered = self.covered if covers else self.covered & ~rows
        if not (count := int(np.count_nonzero(gone))):
            return 0
        self.kept = self.kept & ~gone
        if not isinstance(self.table, LongTable):
            self.reading.set_aside[reason] += count
            return count
        # The account is in the file's rows, and a wide row counts if any of its cells does.
        lines = next(iter(self.at.values())).lines
        in_part = np.isin(lines[gone], lines[self.kept])
        if whole := len(np.unique(lines[gone][~in_part])):
            self.reading.set_aside[reason] += whole
        if in_part.any():
            cells = int(in_part.sum())
            self.note(
                Message("cells_left_out", "Cells left out ({reason}): {cells:,}.", reason=reason, cells=cells)
            )
        return count

    def compacted(self) -> "Rows":
        """Only the covered rows, so that the values of the rest are not judged."""
        if self.covered.all():
            return self
        columns = {index: column.where(self.covered) for index, column in self.at.items()}
        marks = {name: getattr(self, name) for name in ("kept", "covered", "pending", "ruled_out")}
        return replace(
            self, at=columns, **{name: each[self.covered] for name, each in marks.items() if each is not None}
        )

    def words(self, column: Column) -> list[str]:
        """The column's values as plain words, with a known layout's codes spelled out."""
        meanings = self.layout.known.meanings.get(normalise(column.header), {})
        return [meanings.get(code, code) for code in map(code_of, column.values)]

    def marked(self, column: Column, words: Collection[str]) -> np.ndarray:
        return np.array([word in words for word in self.words(column)])[column.codes]

    def totals(self, column: Column) -> np.ndarray:
        """For each of the column's values, the kept rows that hold it, or in a table of counts their sum."""
        if self.count_role is None and self.kept.all():
            return column.counts()
        return np.bincount(column.codes, self.weights(), len(column.values)).round().astype(np.int64)

    def weights(self) -> np.ndarray:
        """Roughly what each row counts for, before its number has been judged. 0 if it was set aside."""
        if self.count_role is None:
            return self.kept.astype(float)
        counts = self[self.count_role].map(lambda text: min(abs(parse_number(text, ",") or 0), 1e12), float)
        return counts * self.kept

    def held(self, column: Column) -> np.ndarray:
        """The indices of the values that kept rows hold."""
        if self.kept.all():
            return np.arange(len(column.values))
        return np.flatnonzero(np.bincount(column.codes[self.kept], minlength=1))

    def candidates(self, column: Column) -> tuple[Candidate, ...]:
        totals = self.totals(column)
        held = sorted(self.held(column), key=lambda index: -totals[index])
        return tuple(Candidate(column.values[n], column.values[n], int(totals[n])) for n in held)


def combinations(columns: Iterable[Column]) -> tuple[list[tuple[str, ...]], np.ndarray]:
    """The distinct combinations of some columns' values, and each row's."""
    columns = list(columns)
    first, codes = np.zeros(0, int), np.zeros(len(columns[0]), np.int64)
    for column in columns:
        _, first, codes = np.unique(
            codes * len(column.values) + column.codes, return_index=True, return_inverse=True
        )
    return [tuple(column.values[column.codes[row]] for column in columns) for row in first], codes


def warn_of_losses(reading: Reading) -> None:
    lost = sum(count for reason, count in reading.set_aside.items() if isinstance(reason, Caution))
    if lost > FEW * (lost + reading.rows_counted):
        reading.notes.append(
            Caution(
                "many_lost",
                "{lost:,} of {rows:,} rows lack a place, a date, an age or a value, so the totals may be too low. "
                "If a wrong column was used, name the right one with --column ROLE=HEADER.",
                lost=lost,
                rows=lost + reading.rows_counted,
            )
        )

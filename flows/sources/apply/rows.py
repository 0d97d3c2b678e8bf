"""The rows of a table while it is read, and the account of those that do not count."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.time_step import DAY, TimeStep
from flows.errors import InputError
from flows.regions import LOCALITIES
from flows.sources.apply.wholes import CountedIn, RowPlaces
from flows.sources.batch import Batch, Reading
from flows.sources.cells import limits
from flows.sources.cells.column import Column
from flows.sources.cells.table import Table
from flows.sources.choices import Candidate, Choice, LayoutError, MissingColumnError, offer
from flows.sources.frames import join_frames
from flows.sources.messages import Caution, Message, listed
from flows.sources.options import ReadOptions
from flows.sources.plan.model import Plan
from flows.sources.values.dates import Dates
from flows.sources.values.numbers import parse_number, read_numbers
from flows.sources.words.codes import code_of

# The share of a file that may be lost, or in doubt, before the user is warned or asked.
FEW = 0.02
LISTED_HEADERS = 25  # in a message


class StatedTotal(NamedTuple):
    """A total that the file gives, beside the sum of the parts that it stands for."""

    label: str
    stated: float
    summed: float


@dataclass
class Rows:
    """A row is set aside once, for one reason."""

    table: Table
    plan: Plan
    options: ReadOptions  # what the caller knows and the file does not: a default region, the weeks covered
    reading: Reading
    at: dict[str, Column]  # by header
    kept: np.ndarray
    # Also the rows of other events, statuses and ages, which still show what places and days the file covers.
    covered: np.ndarray
    # In a list: the cases that await their classification or result, and the rows that their status alone set aside.
    pending: np.ndarray | None = None
    ruled_out: np.ndarray | None = None
    confirmed: np.ndarray | None = None  # where it tells them from the others
    stated: list[StatedTotal] = field(default_factory=list)
    # What the later steps have worked out.
    dates: dict[str, Dates] = field(default_factory=dict)  # by role
    places: RowPlaces = field(init=False)
    owners: frozenset[str] = frozenset()  # the department whose own export it is
    counted_in: CountedIn = field(default_factory=list)
    keys: pd.DataFrame = field(init=False)  # in a table: each row's place and dates
    step: TimeStep = DAY
    counted: float | None = None  # the sum of the rows that count, unless they are running totals or versions
    cells: pd.DataFrame = field(init=False)  # in a table: the sums by key, with a column for each role
    parts: pd.Series = field(init=False)  # how many rows each of those sums has

    def __contains__(self, role: str) -> bool:
        return role in self.plan and self.plan.header(role) in self.at

    def __getitem__(self, role: str) -> Column:
        return self.at[self.plan.header(role)]

    def __len__(self) -> int:
        return len(self.kept)

    @property
    def origin(self) -> str:
        return self.table.origin

    @property
    def lines(self) -> np.ndarray:
        return next(iter(self.at.values())).lines

    def note(self, message: Message) -> None:
        self.reading.notes.append(message)

    def detail(self, message: Message) -> None:
        self.reading.details.append(message)

    def of(self, *roles: str) -> list[Column]:
        return [self.at[header] for header in self.plan.headers_of(*roles) if header in self.at]

    def count(self, rows: np.ndarray) -> int:
        return int(np.count_nonzero(rows & self.kept))

    def mask(self, positions: np.ndarray | pd.Index) -> np.ndarray:
        """True for the rows at these positions."""
        marks = np.zeros(len(self), dtype=bool)
        marks[positions] = True
        return marks

    def set_aside(self, reason: Message, rows: np.ndarray, *, covers: bool = False) -> None:
        """A reason that is a Caution loses rows that may be cases."""
        if not rows.any():
            return
        gone = rows & self.kept
        self.ruled_out = None if self.ruled_out is None else self.ruled_out & ~rows
        self.covered = self.covered if covers else self.covered & ~rows
        if not (count := int(np.count_nonzero(gone))):
            return
        self.kept = self.kept & ~gone
        if self.plan.across:
            # The account is in the file's rows, and a wide row counts if any of its cells does.
            in_part = np.isin(self.lines[gone], self.lines[self.kept])
            count = len(np.unique(self.lines[gone][~in_part]))
            if in_part.any():
                self.note(Message("cells_left_out", reason=reason, cells=in_part.sum()))
        if count:
            self.reading.set_aside[reason] += count

    def compact(self) -> None:
        """Drop the rows that are not covered, so that their values are not judged."""
        if self.covered.all():
            return
        self.check_any_left()
        covered = self.covered
        self.at = {header: column.where(covered) for header, column in self.at.items()}
        self.dates = {role: dates.where(covered) for role, dates in self.dates.items()}
        for name in ("kept", "covered", "pending", "ruled_out", "confirmed"):
            if (marks := getattr(self, name)) is not None:
                setattr(self, name, marks[covered])

    def check_any_left(self) -> None:
        if not self.kept.any():
            raise nothing_counted(self.reading)

    def words(self, column: Column) -> list[str]:
        """The column's values as plain words, with the plan's codes spelled out."""
        meanings = self.plan.meanings.get(column.header, {})
        return [meanings.get(code, code) for code in map(code_of, column.values)]

    def marked(self, column: Column, words: Collection[str]) -> np.ndarray:
        return np.array([word in words for word in self.words(column)])[column.codes]

    def numbers(self, role: str, *, whole: bool = True) -> np.ndarray:
        """Each kept row's number: NaN for a blank, and for the other rows, whose cells are not judged."""

        def read(column: Column) -> np.ndarray:
            kept = column if self.kept.all() else column.where(self.kept)
            return read_numbers(kept, self.plan.decimal, self.reading.notes, whole=whole)

        numbers = np.full((len(self.of(role)), len(self)), np.nan)
        for part, column in zip(numbers, self.of(role), strict=True):
            part[self.kept] = read(column)
            if groups := self.plan.columns[role].instead.get(column.header):
                summed = pd.DataFrame([read(self.at[header]) for header in groups]).sum(min_count=1)
                part[self.kept] = np.where(np.isnan(part[self.kept]), summed, part[self.kept])
        is_blank = np.isnan(numbers)
        if not self.plan.complete and (count := self.count(is_blank.any(0) & ~is_blank.all(0))):
            self.note(Caution("part_blank", headers=listed(self.plan.headers_of(role)), count=count))
        return np.where(is_blank.all(0), np.nan, np.nansum(numbers, 0))

    def weights(self) -> np.ndarray:
        """Roughly what each row counts for, before its number has been judged. 0 if it was set aside."""
        role = self.plan.count_role
        return (sum(map(rough_numbers, self.of(role))) if role else 1.0) * self.kept

    def total(self, rows: np.ndarray) -> int:
        return round(self.weights()[rows].sum()) if self.plan.count_role else self.count(rows)

    def totals(self, column: Column) -> np.ndarray:
        """For each of the column's values, the kept rows that hold it, or in a table of counts their sum."""
        if self.plan.count_role is None and self.kept.all():
            return column.counts
        return np.bincount(column.codes, self.weights(), len(column.values)).round().astype(np.int64)

    def held(self, column: Column) -> np.ndarray:
        """The indices of the values that kept rows hold."""
        if self.kept.all():
            return np.arange(len(column.values))
        return np.flatnonzero(np.bincount(column.codes[self.kept], minlength=1))

    def candidates(self, column: Column) -> tuple[Candidate, ...]:
        totals = self.totals(column)
        held = sorted(self.held(column), key=lambda index: (-totals[index], column.values[index]))
        return tuple(Candidate(column.values[n], column.values[n], int(totals[n])) for n in held)

    def batch(self, layout: Message, frames: Iterable[pd.DataFrame]) -> Batch:
        self.reading.layout = layout
        observations = join_frames(frames)
        names = {
            code: LOCALITIES[code] for code in observations["region"].cat.categories if code in LOCALITIES
        }
        wholes = {part: chain[-1] for chain in self.counted_in for part in chain[:-1]}
        return Batch(observations, [self.reading], names, wholes=wholes, owners=self.owners)


def rough_numbers(column: Column) -> np.ndarray:
    return column.map(lambda text: min(abs(parse_number(text, ",") or 0), limits.LARGEST_NUMBER), float)


def nothing_counted(reading: Reading) -> InputError:
    reason = max(reading.set_aside, key=reading.set_aside.__getitem__, default="-")
    return InputError(
        Message("nothing_counted", origin=reading.origin, rows=reading.rows_read, reason=reason)
    )


def no_column(table: Table, what: str, *choices: Choice) -> LayoutError:
    """With choices, the user can point to the column."""
    message = Message(
        "no_column", origin=table.origin, what=what, headers=listed(table.headers, LISTED_HEADERS)
    )
    return MissingColumnError(message, *choices) if choices else LayoutError(message)


def column_choice(role: str, headers: Iterable[str]) -> Choice:
    return offer("column", "columns", headers, key=role)

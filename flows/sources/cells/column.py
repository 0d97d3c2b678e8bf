"""A column held as its distinct texts and one small code a row, so that each text is parsed once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike

from flows.errors import InputError
from flows.sources.cells import limits
from flows.sources.cells.cell import TIME_OF_DAY, clean
from flows.sources.messages import Message, shown

_MOST_REMEMBERED = 10_000


@dataclass(frozen=True)
class Column:
    origin: str
    header: str
    values: list[str]
    codes: np.ndarray  # for each row, an index into `values`
    lines: np.ndarray  # for each row, its line in the file

    def __len__(self) -> int:
        return len(self.codes)

    def map(self, parse: Callable[[str], Any], dtype: DTypeLike) -> np.ndarray:
        """`parse` of each row's text."""
        return np.array([parse(value) for value in self.values], dtype=dtype)[self.codes]

    @cached_property
    def counts(self) -> np.ndarray:
        """How many rows hold each of the values."""
        totals = np.zeros(len(self.values), dtype=np.int64)
        for start in range(0, len(self), 2**20):  # bincount widens its input to eight bytes a row
            totals += np.bincount(self.codes[start : start + 2**20], minlength=len(totals))
        return totals

    def where(self, rows: np.ndarray) -> "Column":
        """Only those rows, and only the values that they hold."""
        kept = replace(self, codes=self.codes[rows], lines=self.lines[rows])
        is_used = kept.counts > 0
        renumbered = (np.cumsum(is_used) - 1).astype(self.codes.dtype)
        return replace(kept, values=list(compress(self.values, is_used)), codes=renumbered[kept.codes])

    def filled_down(self) -> "Column":
        """Undo merged cells, known by this: most rows are blank, and each label stands once, above its rows."""
        blank = self.map(lambda text: not text, bool)
        if blank[0] or blank.mean() < 0.5 or (~blank).sum() >= len(self.values):
            return self
        return self.from_above(blank)

    def from_above(self, blank: np.ndarray) -> "Column":
        """With each of those rows given the value of the nearest other row above it."""
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(self))))
        return replace(self.where(above), lines=self.lines)

    def locate(self, value: int) -> str:
        """The start of a message about the first cell that holds the value with that index."""
        line = self.lines[np.argmax(self.codes == value)]
        return Message(
            "cell",
            origin=self.origin,
            line=str(line),
            header=shown(self.header),
            text=shown(self.values[value]),
        )


class ColumnBuilder:
    """Gathers a column block by block. Once told to, it keeps only how many rows hold each value."""

    def __init__(self, origin: str, header: str, *, drops_time: bool = False) -> None:
        self._origin, self._header, self._drops_time = origin, header, drops_time
        # The texts as they are in the file, and their codes. Arrow looks them up far faster than a dict does.
        self._seen, self._code_of_seen = pa.array([], pa.string()), np.zeros(0, np.int32)
        self.code_of: dict[str, int] = {}
        # One buffer that grows in place: joining a part for each block would double the memory.
        self._codes, self._type = bytearray(), np.dtype(np.uint8)
        self.tally: np.ndarray | None = None

    def add(self, block: pa.DictionaryArray) -> None:
        positions = pc.index_in(block.dictionary, self._seen).fill_null(-1).to_numpy()
        codes, is_new = np.append(self._code_of_seen, -1)[positions], positions < 0
        if is_new.any():
            new = block.dictionary.filter(is_new)
            texts = pc.replace_substring_regex(new, TIME_OF_DAY.pattern, "") if self._drops_time else new
            distinct = texts.dictionary_encode()
            code_of = [
                self.code_of.setdefault(clean(text), len(self.code_of))
                for text in distinct.dictionary.to_pylist()
            ]
            codes[is_new] = np.array(code_of)[distinct.indices.to_numpy()]
            if len(self._seen) < _MOST_REMEMBERED:
                self._seen, self._code_of_seen = (
                    pa.concat_arrays([self._seen, new]),
                    np.append(self._code_of_seen, codes[is_new]),
                )
        if (count := len(self.code_of)) > limits.DISTINCT_VALUES:
            header, limit = shown(self._header), limits.DISTINCT_VALUES
            raise InputError(Message("too_many_values", origin=self._origin, header=header, limit=limit))
        if (needed := np.min_scalar_type(count)) != self._type:
            self._codes = bytearray(np.frombuffer(self._codes, self._type).astype(needed).data)
            self._type = needed
        rows = codes.astype(self._type).take(block.indices.to_numpy())
        if self.tally is None:
            self._codes += rows.data
        else:
            self.tally = np.pad(self.tally, (0, count - len(self.tally))) + np.bincount(rows, None, count)

    def forget_rows(self) -> None:
        if self.tally is None:
            self.tally, self._codes = self.build(np.zeros(0)).counts, bytearray()

    def build(self, lines: np.ndarray) -> Column:
        return Column(
            self._origin, self._header, list(self.code_of), np.frombuffer(self._codes, self._type), lines
        )


def column_of(origin: str, header: str, texts: Sequence[str], lines: np.ndarray) -> Column:
    builder = ColumnBuilder(origin, header)
    builder.add(pa.array(texts, pa.string()).dictionary_encode())
    return builder.build(lines)


def stacked(columns: Sequence[Column], header: str) -> Column:
    """Several columns, one below another."""
    index: dict[str, int] = {}
    codes = [each.map(lambda text: index.setdefault(text, len(index)), np.int32) for each in columns]
    lines = np.tile(columns[0].lines, len(columns))
    return Column(columns[0].origin, header, list(index), np.concatenate(codes), lines)


def combinations_of(columns: Iterable[Column]) -> tuple[list[tuple[str, ...]], np.ndarray]:
    """The distinct combinations of some columns' values, and each row's."""
    columns = list(columns)
    first, codes = np.zeros(0, int), np.zeros(len(columns[0]), np.int64)
    for column in columns:
        _, first, codes = np.unique(
            codes * len(column.values) + column.codes, return_index=True, return_inverse=True
        )
    return [tuple(column.values[column.codes[row]] for column in columns) for row in first], codes

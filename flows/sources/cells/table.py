"""A table in any supported dialect, read in blocks and only in the columns that are used."""

import re
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from flows.errors import InputError
from flows.regions import normalise
from flows.sources.batch import Reading
from flows.sources.cells import limits
from flows.sources.cells.cell import clean
from flows.sources.cells.column import Column, ColumnBuilder
from flows.sources.cells.documents import Document, Server
from flows.sources.cells.header import find_header
from flows.sources.cells.records import MISSHAPEN, Mender, split_records
from flows.sources.cells.text import Decoder, count_byte, read_blocks
from flows.sources.choices import DamagedFileError
from flows.sources.messages import Caution, Message

_SAMPLE_BYTES = 2**17
_SAMPLE_ROWS = 500
_THREADS = 2
_TOLERATED_MISSHAPEN = 0.05

# A column that may not be needed is left for a second pass if it has more different values than this, as ids and
# names do, or once the table has more cells than this.
_MOST_SPARE_VALUES, _MOST_SPARE_CELLS = 20_000, 100_000_000

_Arrays = dict[int, pa.DictionaryArray]  # by position
_Block = tuple[_Arrays, np.ndarray]  # and each row's line


class Table:
    """Opening reads the header. `scan` then goes through the file once, and keeps its columns for `read`.

    Columns go by their `headers`, which are made distinct: `casos (2)` for a second `casos`, `column 3` for a blank.
    """

    def __init__(self, document: Document, encoding: str | None, is_known: Callable[[str], bool]) -> None:
        self.document, self.origin, self.name = document, document.origin, document.name
        self._encoding, self._decoder = encoding, Decoder(document, encoding)
        start = self._start()
        self.header = find_header(self.origin, start, is_known, document.separator)
        self.separator = self.header.separator
        self.written = dict(zip(_distinct(self.header.names), self.header.names, strict=True))
        self.headers = list(self.written)
        self._positions = {header: index for index, header in enumerate(self.headers)}
        self.titles = [
            line.decode() for line in start.split(b"\n", self.header.lines)[: max(self.header.lines - 1, 0)]
        ]
        body = _after_lines(start, self.header.lines)
        text = body[: body.find(b"\n", _SAMPLE_BYTES) + 1 or None].decode()
        rows = [row for _, row in islice(split_records(text, self.header), _SAMPLE_ROWS)]
        self._mender = Mender(self.origin, self.header, rows)
        self._columns: dict[str, Column] = {}
        self._tallies: dict[str, tuple[list[str], list[int]]] = {}
        self._needed: list[int] = []
        self._dates: set[str] = set()
        self._account: Reading | None = None
        self._irregular: set[int] = (
            set()
        )  # the first lines of such blocks, so that every pass gives the same rows

    def find(self, header: str) -> str | None:
        """The column of that name: as written, or else whatever its case, accents and punctuation."""
        if header in self.written:
            return header
        return self._by_words.get(normalise(header))

    @cached_property
    def _by_words(self) -> dict[str, str]:
        return {normalise(header): header for header in reversed(self.headers)}

    def scan(self, needed: Collection[str], spare: Collection[str], dates: Collection[str]) -> None:
        """A mended row must leave no doubt about the `needed` columns. Those in `dates` lose their time of day."""
        self._dates.update(dates)
        if self._account is None:
            self._needed = [self._positions[header] for header in needed]
        lacking = [
            [each for each in headers if each not in self._columns and each not in self._tallies]
            for headers in (needed, spare)
        ]
        if any(lacking) and not self.document.server:
            self._pass(*lacking)

    def tally(self, header: str) -> tuple[list[str], list[int]]:
        """A column's values, and how many rows hold each."""
        if header not in self._tallies and (server := self.document.server):
            values, counts = server.tally(self._positions[header])
            self._tallies[header] = list(map(clean, values)), counts
        if header not in self._tallies and header not in self._columns:
            self._pass([], [header])
        if header in self._tallies:
            return self._tallies[header]
        return self._columns[header].values, self._columns[header].counts.tolist()

    def read(self, headers: Collection[str]) -> dict[str, Column]:
        if lacking := [header for header in headers if header not in self._columns]:
            if self.document.server:  # it groups the rows anew for each set of columns
                lacking, self._columns = list(headers), {}
            self._pass(lacking, [])
        return {header: self._columns[header] for header in headers}

    def account(self) -> Reading:
        """A new reading, with the rows that the file has and those that were no rows of data."""
        assert self._account is not None
        return deepcopy(self._account)

    def _pass(self, needed: Collection[str], spare: Collection[str]) -> None:
        builders = {
            self._positions[name]: ColumnBuilder(self.origin, name, drops_time=name in self._dates)
            for name in (*needed, *spare)
        }
        spares = {self._positions[name] for name in spare} - {self._positions[name] for name in needed}
        wanted, line_buffer, rows = sorted(builders), bytearray(), 0
        self._mender.restart()
        server = self.document.server
        for arrays, block_lines in _served_blocks(server, wanted) if server else self._blocks(wanted):
            line_buffer += block_lines.data
            rows += len(block_lines)
            limits.check_rows(self.origin, rows)
            for index in list(wanted):
                builder = builders[index]
                builder.add(arrays[index])
                is_scattered = len(builder.code_of) > _MOST_SPARE_VALUES and (
                    len(wanted) > 1 or self._account
                )
                if index in spares and (is_scattered or rows * len(builders) > _MOST_SPARE_CELLS):
                    builder.forget_rows()
                    if is_scattered:
                        wanted.remove(index)
            if not wanted:
                break
        self._account = self._account or self._reading(rows)
        pa.default_memory_pool().release_unused()
        lines = np.frombuffer(line_buffer, np.int32)
        for index, builder in builders.items():
            if builder.tally is None:
                self._columns[self.headers[index]] = builder.build(lines)
            else:
                self._tallies[self.headers[index]] = list(builder.code_of), builder.tally.tolist()

    def check_legible(self, column: Column) -> None:
        """Refuse labels that the assumed code page has turned into nonsense."""
        if self._decoder.assumed and not self.document.code_page:
            for number, value in enumerate(column.values):
                if re.search(r"[^\x00-\x7f]{4}|[\u02b0-\u036f\ufffd]", value):  # the second are loose accents
                    raise InputError(Message("illegible", cell=column.locate(number)))

    def _start(self) -> bytes:
        start = b""
        for block, _ in read_blocks(
            replace(self.document, progress=None), Decoder(self.document, self._encoding)
        ):
            start += block
            if len(start) >= _SAMPLE_BYTES:
                break
        return start

    def _blocks(self, wanted: list[int]) -> Iterator[_Block]:
        """Arrow parses a few blocks ahead, in threads, and the blocks that it cannot are read row by row."""
        ahead: deque[tuple[bytes, int, Future[_Arrays | None]]] = deque()
        line = 1
        document = self.document if self._account is None else replace(self.document, progress=None)
        with ThreadPoolExecutor(_THREADS) as pool:
            for block, is_last in read_blocks(document, self._decoder):
                if line <= self.header.lines:
                    skipped = min(self.header.lines + 1 - line, block.count(b"\n") + is_last)
                    block, line = _after_lines(block, skipped), line + skipped
                while len(ahead) > (0 if is_last else _THREADS):
                    earlier, first_line, parsing = ahead.popleft()
                    if (arrays := parsing.result()) and first_line not in self._irregular:
                        yield (
                            arrays,
                            np.arange(first_line, first_line + len(arrays[wanted[0]]), dtype=np.int32),
                        )
                    else:
                        self._irregular.add(first_line)
                        yield self._parse_irregular(earlier.decode(), first_line, wanted)
                if is_last:  # footers and truncation are here, and Arrow would notice neither
                    yield self._parse_irregular(block.decode(), line, wanted)
                else:
                    count = count_byte(block, b"\n")
                    ahead.append((block, line, pool.submit(self._parse_regular, block, count, list(wanted))))
                    line += count

    def _parse_regular(self, block: bytes, count: int, wanted: list[int]) -> _Arrays | None:
        """Arrow's parse of the block, if each line is one whole row."""
        names = [str(index) for index in range(len(self.headers))]
        included = [names[index] for index in wanted]
        try:
            parsed = arrow_csv.read_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                arrow_csv.ParseOptions(delimiter=self.separator),
                arrow_csv.ConvertOptions(
                    include_columns=included,
                    column_types=dict.fromkeys(included, pa.dictionary(pa.int32(), pa.string())),
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        arrays = {
            index: column.combine_chunks() for index, column in zip(wanted, parsed.columns, strict=True)
        }
        may_be_blank = self._account is None and _has_blank_row([arrays[n] for n in self._needed or wanted])
        return arrays if parsed.num_rows == count and not may_be_blank else None

    def _parse_irregular(self, text: str, first_line: int, wanted: list[int]) -> _Block:
        rows, lines = [], []
        offset, record = 0, [""]
        for offset, record in split_records(text, self.header):
            if row := self._mender.fit(first_line + offset, record, self._needed):
                rows.append(row)
                lines.append(first_line + offset)
        if not text.endswith("\n"):
            self._mender.check_complete(first_line + offset, record, text[text.rfind("\n") + 1 :])
        arrays = {n: pa.array([row[n] for row in rows], pa.string()).dictionary_encode() for n in wanted}
        return arrays, np.array(lines, dtype=np.int32)

    def _reading(self, rows: int) -> Reading:
        mender, separator = self._mender, repr(self.separator)
        misshapen, line = mender.set_aside[MISSHAPEN], str(mender.first_misshapen)
        if misshapen > max(1, _TOLERATED_MISSHAPEN * rows):
            raise InputError(
                Message(
                    "many_misshapen", origin=self.origin, line=line, others=misshapen - 1, separator=separator
                )
            )
        if not rows:
            raise DamagedFileError(Message("no_rows", origin=self.origin))
        set_aside = mender.set_aside + self.document.set_aside
        reading = Reading(self.origin, "", rows + set_aside.total(), set_aside=set_aside)
        reading.notes += [*self.document.notes, *_cut_warnings(self.document, rows, reading.rows_read)]
        if misshapen:
            reading.notes.append(Message("first_misshapen", line=line, fault=MISSHAPEN))
        if mender.mended:
            reading.notes.append(Message("mended_rows", separator=separator, rows=mender.mended))
        if self._decoder.assumed:
            reading.details.append(Message("assumed_encoding", name=self._decoder.assumed))
        return reading


def _distinct(names: Sequence[str]) -> list[str]:
    taken: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for position, written in enumerate(names, start=1):
        name = first = written or f"column {position}"
        while name in taken:
            repeats[first] += 1
            name = f"{first} ({repeats[first] + 1})"
        taken[name] = None
    return list(taken)


def _served_blocks(server: Server, wanted: list[int]) -> Iterator[_Block]:
    """Each group is written out as the rows that it stands for, so that it is counted as a file's would be."""
    line = 2
    for columns, counts in server.read(wanted):
        rows = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        arrays = [pa.array(cells, pa.string()).dictionary_encode().take(rows) for cells in columns]
        yield dict(zip(wanted, arrays, strict=True)), np.arange(line, line + len(rows), dtype=np.int32)
        line += len(rows)


def _cut_warnings(document: Document, *lengths: int) -> list[str]:
    """Programs that cut a table short leave a file that is whole in every other way."""
    full_sheets = [limit - 1 for limit in limits.SHEET_ROWS]
    if document.is_cut or (document.is_cut is None and set(lengths).intersection(full_sheets)):
        return [Caution("cut_at_sheet", rows=lengths[0])]
    if document.is_cut is None and limits.SOCRATA_ROWS in lengths:
        return [Caution("cut_at_socrata", rows=limits.SOCRATA_ROWS)]
    return []


def _after_lines(block: bytes, count: int) -> bytes:
    parts = block.split(b"\n", count)
    return parts[count] if len(parts) > count else b""


def _has_blank_row(arrays: Sequence[pa.DictionaryArray]) -> bool:
    blank = np.True_
    for array in arrays:
        code = array.dictionary.index("").as_py()
        if code < 0:
            return False
        blank = blank & (array.indices.to_numpy() == code)
    return bool(blank.any())

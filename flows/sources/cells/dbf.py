"""A dBase or FoxPro table, streamed as CSV.

dbfread opens only files on disk, and takes a truncated table for a whole one, so only its code pages are used.
"""

import io
import re
import struct
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv
from dbfread.codepages import codepages

from flows.sources.choices import DamagedFileError
from flows.sources.messages import Message

DELETED = Message("deleted_record")
START_BYTES = 64

# A version, the date of the last change, and a first field whose name ends in time and has a type.
_START = re.compile(rb"[\x03\x30-\x32\x43\x63\x83\x8b\xcb\xf5\xfb].[\0-\x0c][\0-\x1f].{38}\0[A-Z]", re.DOTALL)
_HEADER = struct.Struct("<4xIHH20x")  # records, bytes of the header, bytes of a record
_FIELD = struct.Struct("<11sc4xBB14x")  # name, type, bytes, decimals
_CODE_PAGE_AT = 29
_END_OF_FIELDS, _END_OF_FILE = b"\r", b"\x1a"
_LIVE_FLAGS, _DELETED_FLAG = (ord(" "), 0), ord("*")
_JULIAN_DAY_ZERO = 1_721_425  # the Julian day number of the day before `date.min`
_BLOCK_BYTES = 2**22
# Bytes pass through this encoding unchanged, so that the table reader detects the real one, as for a CSV file.
_BYTES_AS_TEXT = "latin-1"
_CONTROLS_AS_SPACES = bytes.maketrans(bytes(range(32)), b" " * 32)


@dataclass(frozen=True)
class _Field:
    name: str
    type: bytes
    span: slice  # within a record


def is_dbf(start: bytes) -> bool:
    return _START.match(start) is not None


def declared_code_page(start: bytes) -> str | None:
    name = codepages.get(start[_CODE_PAGE_AT], ("ascii",))[0]
    return None if name == "ascii" else str(name)


@contextmanager
def open_as_csv(origin: str, opener: Callable[[], Any], set_aside: Counter[str]) -> Iterator[IO[bytes]]:
    """Once the stream has been read to its end, `set_aside` holds the number of deleted records."""
    with opener() as stream:
        yield io.BufferedReader(_Chunks(_csv_chunks(origin, stream, set_aside)))


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = filter(None, chunks), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        part, self._rest = self._rest[: len(buffer)], self._rest[len(buffer) :]
        buffer[: len(part)] = part
        return len(part)


def _csv_chunks(origin: str, stream: IO[bytes], set_aside: Counter[str]) -> Iterator[bytes]:
    count, header_bytes, record_bytes = _HEADER.unpack(stream.read(_HEADER.size))
    fields = _fields(stream.read(max(header_bytes - _HEADER.size, 0)))
    if not fields or fields[-1].span.stop > record_bytes:
        raise _damaged(origin, count)
    yield _as_csv([pa.array([field.name]) for field in fields])
    deleted, in_block = 0, _BLOCK_BYTES // record_bytes
    for first in range(0, count, in_block):
        size = min(in_block, count - first) * record_bytes
        if len(block := stream.read(size)) < size:
            raise _damaged(origin, count)
        records = np.frombuffer(block, np.uint8).reshape(-1, record_bytes)
        is_live = np.isin(records[:, 0], _LIVE_FLAGS)
        if (records[~is_live, 0] != _DELETED_FLAG).any():
            raise _damaged(origin, count)
        deleted += int((~is_live).sum())
        yield _as_csv([_column(records[is_live, field.span], field.type) for field in fields])
    beyond = stream.read(record_bytes)
    if len(beyond) == record_bytes and beyond.strip(b" \0") and not beyond.startswith(_END_OF_FILE):
        raise _damaged(origin, count)
    set_aside[DELETED] = deleted


def _fields(descriptors: bytes) -> list[_Field]:
    fields, position = [], 1  # after the flag
    for start in range(0, len(descriptors) - _FIELD.size + 1, _FIELD.size):
        if descriptors.startswith(_END_OF_FIELDS, start):
            break
        name, kind, length, decimals = _FIELD.unpack_from(descriptors, start)
        length += 256 * decimals * (kind == b"C")  # Clipper's long texts
        if length:
            fields.append(_Field(_text(name.partition(b"\0")[0]), kind, slice(position, position + length)))
        position += length
    return fields


def _column(cells: np.ndarray, kind: bytes) -> pa.Array:
    """From (records, bytes). Each distinct value is converted once."""
    buffers = [None, pa.py_buffer(cells.tobytes())]
    coded = pa.Array.from_buffers(pa.binary(cells.shape[1]), len(cells), buffers).dictionary_encode()
    return pa.array([_cell(raw, kind) for raw in coded.dictionary.to_pylist()], pa.string()).take(
        coded.indices
    )


def _cell(raw: bytes, kind: bytes) -> str:
    match kind, len(raw):
        case b"D", 8 if raw.isdigit():
            return _text(b"%b-%b-%b" % (raw[:4], raw[4:6], raw[6:])) if int(raw) else ""
        case b"N" | b"F", _:
            # The added zero keeps 12.000 from being taken for a number with a thousands mark.
            return re.sub(r"[.,]([0-9]{3})$", r".\g<1>0", re.sub(r"[.,]0*$", "", _text(raw)))
        case b"C" | b"D" | b"L" | b"V", _:
            return _text(raw)
        case b"I", 4:
            return str(struct.unpack("<i", raw)[0])
        case b"B", 8:
            return f"{struct.unpack('<d', raw)[0]:.6f}".removesuffix(".000000")
        case b"Y", 8:
            return f"{struct.unpack('<q', raw)[0] / 10_000:.4f}".removesuffix(".0000")
        case b"T", 8:
            with suppress(ValueError, OverflowError):
                return date.fromordinal(struct.unpack("<i4x", raw)[0] - _JULIAN_DAY_ZERO).isoformat()
    return ""  # memos and pictures are in another file


def _text(raw: bytes) -> str:
    return raw.translate(_CONTROLS_AS_SPACES).strip().decode(_BYTES_AS_TEXT)


def _as_csv(columns: list[pa.Array]) -> bytes:
    content = io.BytesIO()
    table = pa.table(columns, names=[str(number) for number in range(len(columns))])
    arrow_csv.write_csv(table, content, arrow_csv.WriteOptions(include_header=False))
    return content.getvalue().decode().encode(_BYTES_AS_TEXT)


def _damaged(origin: str, count: int) -> DamagedFileError:
    return DamagedFileError(Message("damaged_dbf", origin=origin, count=count))

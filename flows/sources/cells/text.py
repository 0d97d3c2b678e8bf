"""Turn a stream in any encoding into blocks of whole records in UTF-8, with line feeds."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pyarrow as pa

from flows.errors import InputError
from flows.sources.cells import limits
from flows.sources.cells.documents import Document
from flows.sources.messages import Message

BLOCK_BYTES = 4 * 2**20
_TAIL_BYTES = 2**16
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Excel's "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)" write in the Americas and western Europe.
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_COMMON_LETTERS = "áéíóúñÁÉÍÓÚÑüãõçêôèàäö"
_LINES_IN_A_CELL = 200


class Decoder:
    """Remembers the code page that it had to assume, so that the user can be told."""

    def __init__(self, document: Document, encoding: str | None) -> None:
        self.origin = document.origin
        self._code_pages = (document.code_page,) if document.code_page else _CODE_PAGES
        self.assumed: str | None = None
        self._declared = encoding
        self._incremental: codecs.IncrementalDecoder | None = None

    def start(self, first: bytes) -> bytes:
        """Choose the encoding from the first bytes, and return them without a UTF-8 byte-order mark."""
        if first.startswith(codecs.BOM_UTF8):
            return first.removeprefix(codecs.BOM_UTF8)
        if name := _wide_encoding(first) or self._declared:
            try:
                "".encode(name)  # codecs also knows transforms that are not encodings
                self._incremental = codecs.getincrementaldecoder(name)()
            except (LookupError, ValueError):
                raise InputError(Message("unknown_encoding", name=name)) from None
            self._declared = name
        return first

    def declared_to_utf8(self, chunk: bytes) -> bytes:
        if self._incremental is None:
            return chunk
        try:
            return self._incremental.decode(chunk, final=not chunk).encode()
        except UnicodeError as error:
            raise InputError(
                Message("wrong_encoding", origin=self.origin, name=self._declared, error=str(error))
            ) from None

    def undeclared_to_utf8(self, block: bytes) -> bytes:
        with suppress(pa.ArrowInvalid):
            # Arrow checks six times faster than `decode`, and this way without a copy.
            ends = pa.py_buffer(np.array([0, len(block)], np.int64))
            pa.Array.from_buffers(pa.large_string(), 1, [None, ends, pa.py_buffer(block)]).validate(full=True)
            return block
        self.assumed = self.assumed or max(self._code_pages, key=lambda page: _plausibility(block, page))
        if block.decode(errors="ignore").isascii():
            return block.decode(self.assumed, errors="replace").encode()
        # Text pasted together from two sources: only the bytes that are not UTF-8 are in the code page.
        page = self.assumed
        return re.sub(
            "[\udc80-\udcff]+",
            lambda odd: odd[0].encode(errors="surrogateescape").decode(page, errors="replace"),
            block.decode(errors="surrogateescape"),
        ).encode()


def read_blocks(document: Document, decoder: Decoder) -> Iterator[tuple[bytes, bool]]:
    """Each block, and whether it is the last. Only the last can lack its final line feed."""
    with document.open() as stream:
        chunk = stream.read(BLOCK_BYTES)
        done, rest = len(chunk), b""
        chunk = decoder.start(chunk)
        while True:
            following = stream.read(BLOCK_BYTES)
            if not following and done > BLOCK_BYTES and len(chunk) > _TAIL_BYTES:
                # The last block is read row by row, so a large file's is kept short.
                chunk, following = chunk[:-_TAIL_BYTES], chunk[-_TAIL_BYTES:]
                done -= _TAIL_BYTES
            rest += decoder.declared_to_utf8(chunk)
            if not following:
                rest += decoder.declared_to_utf8(b"")
            end = _end_of_records(rest) if following else len(rest)
            _check_line_lengths(document.origin, rest)
            if end or not following:
                yield _with_line_feeds(decoder.undeclared_to_utf8(rest[:end])), not following
            if document.progress:
                document.progress(done, document.size)
            if not following:
                return
            chunk, rest, done = following, rest[end:], done + len(following)
            limits.check_size(document.origin, done, limits.UNPACKED_BYTES)


def count_byte(block: bytes, byte: bytes) -> int:
    """Four times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(byte)))


def _wide_encoding(first: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if first.startswith(mark):
            return name
    for name, high_bytes in (("utf-16-le", first[1:200:2]), ("utf-16-be", first[:200:2])):
        if len(high_bytes) / 2 < high_bytes.count(0) and first[:200].count(0) <= len(high_bytes):
            return name
    return None


def _plausibility(block: bytes, code_page: str) -> int:
    text = block[: 2**18].decode(errors="surrogateescape")
    odd = "".join(re.findall("[\udc80-\udcff]", text)).encode(errors="surrogateescape")
    # A Windows no-break space is an "á" in the DOS code page, and is far more often between digits.
    spaces = len(re.findall("(?<![A-Za-z])\udca0", text)) if code_page == "cp1252" else 0
    return spaces + sum(map(odd.decode(code_page, errors="replace").count, _COMMON_LETTERS))


def _end_of_records(block: bytes) -> int:
    """Just past the last line end that is outside quotes."""
    mark = b"\n" if b"\n" in block else b"\r"
    last = end = block.rfind(mark, 0, len(block) - 1) + 1  # a final "\r" may have its "\n" in the next chunk
    quotes = count_byte(block, b'"') - block.count(b'"', end) if b'"' in block else 0
    for _ in range(_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            # Backing up to nothing would never end if the quote is a stray one.
            return end if end or block.count(mark) < _LINES_IN_A_CELL else last
        earlier = block.rfind(mark, 0, end - 1) + 1
        quotes, end = quotes - block.count(b'"', earlier, end), earlier
    return last


def _with_line_feeds(block: bytes) -> bytes:
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _check_line_lengths(origin: str, block: bytes) -> None:
    start = 0
    while len(block) - start > limits.LINE_BYTES:
        stop = start + limits.LINE_BYTES
        start = max(block.rfind(b"\n", start, stop), block.rfind(b"\r", start, stop)) + 1
        if not start:
            raise InputError(Message("line_too_long", origin=origin, limit=limits.LINE_BYTES))

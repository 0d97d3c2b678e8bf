"""Find the tables in a file or folder, and open each as a stream of bytes."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Protocol

from flows.errors import InputError
from flows.sources.cells import dbf, limits
from flows.sources.cells.limits import check_size
from flows.sources.choices import DamagedFileError, LayoutError
from flows.sources.messages import Message
from flows.sources.options import Progress

_SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".zip", ".xlsx", ".xlsm", ".xls", ".ods", ".dbf"}
_OTHER_FORMATS = {
    b"%PDF": "PDF",
    b"PAR1": "Parquet",
    b"Rar!": "RAR",
    b"7z\xbc\xaf": "7-Zip",
    b"\xfd7zXZ": "xz",
    b"BZh91AY": "bzip2",
}
_WORKBOOK_MEMBERS = {"xl/workbook.xml": "xlsx", "mimetype": "ods"}


class Server(Protocol):
    """Holds a table's rows, and gives only the columns that are asked for."""

    def tally(self, index: int) -> tuple[list[str], list[int]]:
        """Some of a column's values, and how many rows hold each."""

    def read(self, indices: Sequence[int]) -> Iterator[tuple[list[list[str]], list[int]]]:
        """Pages of the distinct rows of those columns, a list a column, and how many rows each stands for."""


@dataclass(frozen=True)
class Document:
    """One table's bytes. `opener` gives them unpacked, and `size` is their number where it is known."""

    origin: str  # as messages show it
    name: str  # JHU's files tell their day or measure by name alone
    opener: Callable[[], Any]
    size: int | None
    workbook_format: str | None = None
    is_one_of_many: bool = False  # found in a folder or an archive, not named by the user
    progress: Progress | None = None
    # What the format knew before it was rewritten as text.
    separator: str | None = None
    code_page: str | None = None  # of whatever is not UTF-8
    notes: tuple[str, ...] = ()
    set_aside: Counter[str] = field(default_factory=Counter)  # rows that the stream leaves out
    is_cut: bool | None = None  # whether it stops at the last row of a sheet; None: its length must tell
    server: Server | None = None  # if it holds the rows, the bytes are the header alone

    @property
    def is_workbook(self) -> bool:
        return self.workbook_format is not None

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with _explaining(self.origin), self.opener() as stream:
            yield stream


def find_documents(location: str) -> list[Document]:
    """The tables in a file, an archive, or a folder and those below it."""
    with _explaining(location):
        path = Path(location).expanduser()
        if not path.is_dir():
            return documents_in_file(path, location, path.name)
        files: list[Path] = []
        for found in path.rglob("*"):
            if _looks_like_data(found.relative_to(path).as_posix()) and found.is_file():
                files.append(found)
                _check_file_count(location, len(files))
    if not files:
        raise InputError(Message("empty_folder", origin=location))
    documents = [each for file in sorted(files) for each in documents_in_file(file, str(file), file.name)]
    return [replace(document, is_one_of_many=True) for document in documents]


def documents_in_file(path: Path, origin: str, name: str) -> list[Document]:
    """The format is told by the first bytes, since downloads often have the wrong extension or none."""
    with _explaining(origin):
        if path.is_file():
            return _unpack(
                Document(origin, name, partial(path.open, "rb"), path.stat().st_size), in_archive=False
            )
        with path.open("rb") as pipe:  # which can be read only once
            return documents_in_bytes(pipe.read(limits.WORKBOOK_BYTES + 1), origin, name)


def documents_in_bytes(content: bytes, origin: str, name: str) -> list[Document]:
    check_size(origin, len(content), limits.WORKBOOK_BYTES)
    with _explaining(origin):
        return _unpack(Document(origin, name, partial(io.BytesIO, content), len(content)), in_archive=False)


def _unpack(document: Document, in_archive: bool, in_gzip: bool = False) -> list[Document]:
    check_size(document.origin, document.size or 0, limits.UNPACKED_BYTES)
    with document.open() as stream:
        start = stream.read(dbf.START_BYTES)
    if start.startswith(b"\x1f\x8b") and not in_gzip:
        return _unpack(replace(document, opener=partial(_open_gzip, document), size=None), in_archive, True)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not in_gzip:
        return _unpack_zip(document, in_archive)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        check_size(document.origin, document.size or 0, limits.WORKBOOK_BYTES)
        return [replace(document, workbook_format="xls")]
    if dbf.is_dbf(start):
        deleted: Counter[str] = Counter()
        opener, code_page = (
            partial(dbf.open_as_csv, document.origin, document.opener, deleted),
            dbf.declared_code_page(start),
        )
        return [
            replace(document, opener=opener, size=None, separator=",", code_page=code_page, set_aside=deleted)
        ]
    for mark, name in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise LayoutError(Message("other_format", origin=document.origin, name=name))
    return [document]


def _unpack_zip(document: Document, in_archive: bool) -> list[Document]:
    with document.open() as stream, zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
    _check_file_count(document.origin, len(members))
    unpacked = sum(member.file_size for member in members)
    for member in members:
        if member.filename in _WORKBOOK_MEMBERS:
            kind = _WORKBOOK_MEMBERS[member.filename]
            check_size(
                document.origin, unpacked, limits.UNPACKED_BYTES if kind == "xlsx" else limits.WORKBOOK_BYTES
            )
            return [replace(document, workbook_format=kind, size=unpacked)]
    check_size(document.origin, unpacked, limits.UNPACKED_BYTES)
    tables = [member for member in members if _looks_like_data(member.filename)]
    if in_archive:
        raise LayoutError(Message("nested_archive", origin=document.origin))
    if not tables:
        raise LayoutError(Message("empty_archive", origin=document.origin))
    inner = [
        Document(
            origin=f"{document.origin} ({member.filename})" if len(tables) > 1 else document.origin,
            name=PurePosixPath(member.filename).name,
            opener=partial(_open_member, document, member),
            size=member.file_size,
            is_one_of_many=len(tables) > 1,
        )
        for member in tables
    ]
    return [table for member in inner for table in _unpack(member, in_archive=True)]


@contextmanager
def _open_gzip(document: Document) -> Iterator[gzip.GzipFile]:
    with document.opener() as packed, gzip.GzipFile(fileobj=packed) as stream:
        yield stream


@contextmanager
def _open_member(document: Document, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if member.flag_bits & 1:
        raise InputError(Message("archive_password", origin=document.origin))
    with document.opener() as packed, zipfile.ZipFile(packed) as archive, archive.open(member) as stream:
        yield stream


def _looks_like_data(name: str) -> bool:
    path = PurePosixPath(name)
    is_hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return path.suffix.lower() in _SUFFIXES and not is_hidden


def _check_file_count(origin: str, count: int) -> None:
    if count > limits.FILES:
        raise InputError(Message("too_many_files", origin=origin, limit=limits.FILES))


@contextmanager
def _explaining(origin: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(Message("no_such_file", origin=origin)) from None
    except (
        zipfile.BadZipFile,
        gzip.BadGzipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        UnicodeDecodeError,
    ) as error:
        raise DamagedFileError(Message("damaged_archive", origin=origin, error=str(error))) from None
    except NotImplementedError:
        raise InputError(Message("unknown_compression", origin=origin)) from None
    except OSError as error:
        raise InputError(
            Message("unreadable_file", origin=origin, error=str(error.strerror or error))
        ) from None

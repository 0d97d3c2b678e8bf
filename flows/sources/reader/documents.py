"""Find the tables in a file or folder, and open each as a stream of bytes."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from flows.errors import InputError
from flows.sources.options import Progress
from flows.sources.reader import limits
from flows.sources.reader.failures import DamagedFileError, LayoutError

_SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".zip", ".xlsx", ".xlsm"}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"Rar!": "a RAR archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
}


@dataclass(frozen=True)
class Document:
    """One table's bytes. `opener` gives them unpacked, and `size` is their number where it is known."""

    origin: str  # as messages show it
    name: str  # JHU's files tell their day or measure by name alone
    opener: Callable[[], Any]
    size: int | None
    is_workbook: bool = False
    is_one_of_many: bool = False  # found in a folder or an archive, not named by the user
    progress: Progress | None = None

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
        raise InputError(f"{location}: the folder holds no CSV, xlsx, zip or gzip file. Check the path.")
    documents = [each for file in sorted(files) for each in documents_in_file(file, str(file), file.name)]
    return [replace(document, is_one_of_many=True) for document in documents]


def documents_in_file(path: Path, origin: str, name: str) -> list[Document]:
    """The format is told by the first bytes, since downloads often have the wrong extension or none."""
    with _explaining(origin):
        if path.is_file():
            opener: Callable[[], Any] = partial(path.open, "rb")
            size = path.stat().st_size
        else:  # a pipe can be read only once
            with path.open("rb") as pipe:
                content = pipe.read(limits.WORKBOOK_BYTES + 1)
            check_size(origin, len(content), limits.WORKBOOK_BYTES)
            opener, size = partial(io.BytesIO, content), len(content)
        return _unpack(Document(origin, name, opener, size), in_archive=False)


def check_size(origin: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{origin}: it unpacks to more than {limit / 2**30:g} GiB, which is the limit. "
            "Export only the columns and years that you need, as CSV."
        )


def _unpack(document: Document, in_archive: bool) -> list[Document]:
    check_size(document.origin, document.size or 0, limits.UNPACKED_BYTES)
    with document.open() as stream:
        start = stream.read(8)
    if start.startswith(b"\x1f\x8b"):
        return [replace(document, opener=partial(_open_gzip, document), size=None)]
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _unpack_zip(document, in_archive)
    for mark, description in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise LayoutError(f"{document.origin}: this is {description}. Save the table as CSV or xlsx.")
    return [document]


def _unpack_zip(document: Document, in_archive: bool) -> list[Document]:
    with document.open() as stream, zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
    _check_file_count(document.origin, len(members))
    unpacked = sum(member.file_size for member in members)
    if any(member.filename == "xl/workbook.xml" for member in members):
        check_size(document.origin, unpacked, limits.WORKBOOK_BYTES)
        return [replace(document, is_workbook=True)]
    check_size(document.origin, unpacked, limits.UNPACKED_BYTES)
    tables = [member for member in members if _looks_like_data(member.filename)]
    if in_archive or not tables:
        found = "is an archive inside an archive" if in_archive else "holds no CSV or xlsx file"
        raise LayoutError(f"{document.origin}: it {found}. Unpack it, or save the table as CSV or xlsx.")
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
        raise InputError(f"{document.origin}: the archive has a password. Unpack it first.")
    with document.opener() as packed, zipfile.ZipFile(packed) as archive, archive.open(member) as stream:
        yield stream


def _looks_like_data(name: str) -> bool:
    path = PurePosixPath(name)
    is_hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return path.suffix.lower() in _SUFFIXES and not is_hidden


def _check_file_count(origin: str, count: int) -> None:
    if count > limits.FILES:
        raise InputError(f"{origin}: it holds more than {limits.FILES:,} files. Name the ones to read.")


@contextmanager
def _explaining(origin: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{origin}: no such file or folder. Check the path.") from None
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise DamagedFileError(
            f"{origin}: the archive is truncated or damaged ({error}). Download or save it again."
        ) from None
    except NotImplementedError:
        raise InputError(f"{origin}: its compression method is not supported. Unpack it first.") from None
    except OSError as error:
        raise InputError(
            f"{origin}: it cannot be read ({error.strerror or error}). Check the path."
        ) from None

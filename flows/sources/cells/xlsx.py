"""Stream the sheets of an xlsx file that is too large to hold as cells.

A year of dengue has twenty million cells. calamine needs gigabytes for them, and openpyxl several minutes. Few of
them differ, so here each row is cut at its cells' references, and each distinct cell is parsed once.
"""

import html
import posixpath
import re
from collections.abc import Iterator
from datetime import datetime
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from flows.sources.cells import limits
from flows.sources.cells.cell import clean
from flows.sources.cells.documents import Document
from flows.sources.cells.workbook_worker import SEPARATOR, row_text

_BLOCK_BYTES = 2**22
_MOST_REMEMBERED = 300_000
_ROW_END = re.compile(rb"</(\w+:|)row>")
_ROW_NUMBER = re.compile(r'[<:]row[^>]*? r="([0-9]+)"')
_ATTRIBUTE = re.compile(r'\b([st])="(\w*)"')
_VALUE = re.compile(r"<(?:\w+:)?[vt](?: [^>]*)?>([^<]*)<")
_PHONETIC = re.compile(r"<(?:\w+:)?rPh\b.*?rPh>")
_ESCAPED = re.compile(r"_x(00[0-9A-F]{2})_")


def stream_sheets(document: Document, with_hidden: bool) -> dict[str, list[str]]:
    """Raises KeyError, IndexError, ValueError or SyntaxError for a damaged file."""
    with document.open() as stream, ZipFile(stream) as archive:
        book, parts = _xml(archive, "xl/workbook.xml"), _parts(archive)
        kinds = dict(parts.values())
        is_mac = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))
        cells = _Cells(
            list(_shared_strings(archive, kinds["sharedStrings"])) if "sharedStrings" in kinds else [],
            _date_styles(_xml(archive, kinds["styles"])) if "styles" in kinds else set(),
            MAC_EPOCH if is_mac else WINDOWS_EPOCH,
        )
        listed = [
            (sheet.get("name", ""), parts[link][1], sheet.get("state", "visible"))
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for name, link in sheet.attrib.items()
            if name.endswith("}id") and parts[link][0] == "worksheet"
        ]
        sheets, characters = {}, 0
        for title, path, _ in [each for each in listed if with_hidden or each[2] == "visible"] or listed[:1]:
            with archive.open(path) as sheet:
                rows: list[str] = []
                for block, prefix in _blocks(sheet, document.origin):
                    characters += _add_rows(rows, block, prefix, cells)
                    limits.check_size(document.origin, characters, limits.CELL_TEXT_BYTES)
                    if document.progress:
                        document.progress(sheet.tell(), archive.getinfo(path).file_size)
                sheets[title] = rows
        return sheets


def _xml(archive: ZipFile, path: str) -> ElementTree.Element:
    with archive.open(path) as part:
        return ElementTree.parse(part).getroot()


def _parts(archive: ZipFile) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that the workbook links to."""
    return {
        link.attrib["Id"]: (
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/"),
        )
        for link in _xml(archive, "xl/_rels/workbook.xml.rels")
    }


def _shared_strings(archive: ZipFile, path: str) -> Iterator[str]:
    with archive.open(path) as part:
        for _, element in ElementTree.iterparse(part):
            if element.tag.endswith("}si"):
                runs = (
                    child[-1] if len(child) else child
                    for child in element
                    if child.tag.endswith(("}t", "}r"))
                )
                yield "".join(run.text or "" for run in runs)
                element.clear()


def _date_styles(styles: ElementTree.Element) -> set[str]:
    formats = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    formats |= {
        each.attrib["numFmtId"]: each.attrib["formatCode"] for each in styles.iterfind("{*}numFmts/*")
    }
    used = (formats.get(style.get("numFmtId", "0")) for style in styles.iterfind("{*}cellXfs/*"))
    return {str(number) for number, code in enumerate(used) if code and is_date_format(code)}


class _Cells(dict[str, str]):
    """The text of each cell, by the XML that follows its reference."""

    def __init__(self, strings: list[str], date_styles: set[str], epoch: datetime) -> None:
        self._strings, self._date_styles, self._epoch = strings, date_styles, epoch

    def __missing__(self, xml: str) -> str:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        opening, _, body = xml.partition(">")
        attributes = dict(_ATTRIBUTE.findall(opening))
        kind, written = attributes.get("t", "n"), "".join(_VALUE.findall(_PHONETIC.sub("", body)))
        value: object = html.unescape(written)
        if written and kind == "s":
            value = self._strings[int(written)]
        elif written and kind == "b":
            value = written == "1"
        elif written and kind == "n":
            value = number = float(written)
            if attributes.get("s", "0") in self._date_styles and 1 <= number < 1e6:
                value = from_excel(number, self._epoch)
        if isinstance(value, str):
            value = "" if kind == "e" else _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value)
        text = self[xml] = clean(row_text([value]))
        return text


def _blocks(sheet: IO[bytes], origin: str) -> Iterator[tuple[str, str]]:
    """Whole rows, and the prefix of their tags."""
    rest, closing = b"", None
    while block := sheet.read(_BLOCK_BYTES):
        rest += block
        if closing := closing or _ROW_END.search(rest):
            whole, end, rest = rest.rpartition(closing[0])
            yield (whole + end).decode(), closing[1].decode()
        limits.check_size(origin, len(rest), limits.CELL_TEXT_BYTES // 16)
    if not rest.rstrip().endswith(b"worksheet>"):
        raise ValueError("the sheet is cut short")


def _add_rows(rows: list[str], block: str, prefix: str, cells: _Cells) -> int:
    """Returns how many characters they have."""
    # The reference is usually the first attribute. Where it is not, it is moved there.
    if re.search(f'<{prefix}c (?!r=)[^>]* r="', block[: 2**16]):
        block = re.sub(f'(<{prefix}c)( [^>]*?)( r="[A-Z]+[0-9]+")', r"\1\3\2", block)
    split, start = re.compile(f'<{prefix}c(?: r="([A-Z]+)[0-9]+"|(?=[ />]))').split, len(rows)
    last_letters: list[str | None] = []
    positions: list[int] = []
    for xml in block.split(f"</{prefix}row>")[:-1]:
        opening, *parts = split(xml)
        if (letters := parts[::2]) != last_letters:
            last_letters, positions = letters, _positions(letters)
        texts = list(map(cells.__getitem__, parts[1::2]))
        if texts and positions[-1] >= len(texts):  # blank cells are not written
            spread = [""] * (max(positions) + 1)
            for position, text in zip(positions, texts, strict=True):
                spread[position] = text
            texts = spread
        if numbers := _ROW_NUMBER.findall(opening):
            rows += [""] * (min(int(numbers[-1]), max(limits.SHEET_ROWS)) - 1 - len(rows))
        rows.append(SEPARATOR.join(texts).rstrip(SEPARATOR))
    return sum(map(len, rows[start:]))


def _positions(letters: list[str | None]) -> list[int]:
    """A cell with no reference follows the one before it."""
    positions = [-1]
    for column in letters:
        positions.append(column_index_from_string(column) - 1 if column else positions[-1] + 1)
    return positions[1:]

"""Find the separator and the header row, below whatever titles come first."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import zip_longest

from flows.errors import InputError
from flows.sources.reader import limits
from flows.sources.reader.cells import clean, shape
from flows.sources.reader.failures import DamagedFileError, LayoutError

_SEARCHED_LINES = 60
_SEPARATORS = ",;\t|"
_SEARCHED_CELLS = 200
_WEB_PAGE = re.compile(
    r"\s*<(!doctype|!--|\?xml|html|head|body|title|h1|div|p\b|script|meta|table|error)", re.I
)


@dataclass(frozen=True)
class Header:
    separator: str
    names: list[str]
    lines: int  # how many lines come before the first data row


def find_header(origin: str, block: bytes, is_known: Callable[[str], bool]) -> Header:
    """The row, split by the separator, that holds the most known column names."""
    lines = [line.decode() for line in block.split(b"\n", _SEARCHED_LINES)[:_SEARCHED_LINES]]
    _refuse_other_content(origin, "\n".join(lines))
    candidates = [
        (Header(separator, names, number + spanned), number)
        for separator in _SEPARATORS
        if separator == "," or any(separator in line for line in lines)
        for number in range(len(lines))
        for names, spanned in [_first_record(lines[number:], separator)]
    ]
    header, first_line = max(candidates, key=lambda found: _likeness(found[0].names, is_known))
    if len(header.names) > limits.COLUMNS:
        raise InputError(
            f"{origin}: it has {len(header.names):,} columns, and the limit is {limits.COLUMNS:,}. "
            "Keep only the columns that you need."
        )
    shapes = [shape(name) for name in header.names[:_SEARCHED_CELLS]]
    if not any(map(is_known, header.names)) and shapes.count("date") == 1:
        return Header(header.separator, [f"column {n + 1}" for n in range(len(header.names))], first_line)
    above, below = (
        _first_record(lines[number:], header.separator)[0] if 0 <= number < len(lines) else []
        for number in (first_line - 1, header.lines)
    )
    if names := _two_tiers(above, header.names, is_known):
        return replace(header, names=names)
    if names := _two_tiers(header.names, below, is_known):
        return replace(header, names=names, lines=header.lines + 1)
    return header


def _two_tiers(upper: list[str], lower: list[str], is_known: Callable[[str], bool]) -> list[str] | None:
    """The names in a header of two rows, whose upper cells are merged across the columns of each group."""
    filled = [name for name in lower if name]
    if sum(map(bool, upper)) < 2 or any(shape(name) != "text" for name in [*filter(None, upper), *filled]):
        return None
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    tops = [top for top, _ in pairs]
    groups = [next(filter(None, tops[index::-1]), "") for index in range(len(tops))]
    spans = any(group and name and not top for group, (top, name) in zip(groups, pairs, strict=True))
    needs_upper = len(set(filled)) < len(filled) or (is_known(tops[0]) and not pairs[0][1])
    if not (spans and needs_upper):
        return None
    return [
        f"{group} {name}".strip() if name else top for group, (top, name) in zip(groups, pairs, strict=True)
    ]


def _first_record(lines: list[str], separator: str) -> tuple[list[str], int]:
    """A header cell may be wrapped over a few lines, but a title's open quote must not swallow the table."""
    reader = csv.reader((f"{line}\n" for line in lines[:6]), delimiter=separator, strict=True)
    try:
        cells, spanned = next(reader), reader.line_num
    except csv.Error:
        cells, spanned = lines[0].split(separator), 1
    return [clean(cell) for cell in cells], spanned


def _likeness(names: list[str], is_known: Callable[[str], bool]) -> tuple[int, int]:
    filled = [name for name in names[:_SEARCHED_CELLS] if name]
    return len({name for name in filled if is_known(name)}), len(filled)


def _refuse_other_content(origin: str, start: str) -> None:
    if not start.strip(" \n\t,;\0"):
        raise DamagedFileError(f"{origin}: it is empty. Export or download it again.")
    if _WEB_PAGE.match(start):
        raise DamagedFileError(
            f"{origin}: it is an HTML page, not a table. The server may have sent an error or a sign-in page: "
            "download the raw file again."
        )
    if re.match(r'\s*(\[\s*[{\]]|\{\s*["}])', start):
        raise LayoutError(f"{origin}: it is JSON, not a table. Export the data as CSV or xlsx.")
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", start)) > len(start) / 30 + 8:
        raise LayoutError(f"{origin}: it is not a text file. Save the table as CSV or xlsx.")

"""Find the separator and the header row, below whatever titles come first."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import zip_longest

from flows.errors import InputError
from flows.sources.cells import limits
from flows.sources.cells.cell import clean, shape
from flows.sources.choices import DamagedFileError, LayoutError
from flows.sources.messages import Message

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
    is_written: bool = True  # False: the table has none, and its columns are named by number


def find_header(
    origin: str, block: bytes, is_known: Callable[[str], bool], given: str | None = None
) -> Header:
    """The row that holds the most known column names, split by the `given` separator or else by the best."""
    lines = [line.decode() for line in block.split(b"\n", _SEARCHED_LINES)[:_SEARCHED_LINES]]
    _refuse_other_content(origin, "\n".join(lines))
    candidates = [
        (Header(separator, names, number + spanned), number)
        for separator in given or _SEPARATORS
        if separator == "," or any(separator in line for line in lines)
        for number in range(len(lines))
        for names, spanned in [_first_record(lines[number:], separator)]
    ]
    header, first_line = max(candidates, key=lambda found: _likeness(found[0].names, is_known))
    if len(header.names) > limits.COLUMNS:
        raise InputError(
            Message("too_many_columns", origin=origin, columns=len(header.names), limit=limits.COLUMNS)
        )
    shapes = [shape(name) for name in header.names[:_SEARCHED_CELLS]]
    # A first row of data must not be taken for a header, and its cells then be shown in messages.
    dates = shapes.count("date")
    if not any(map(is_known, header.names)) and (dates == 1 or (dates and shapes.count("number") > 1)):
        numbered = [f"column {n + 1}" for n in range(len(header.names))]
        return Header(header.separator, numbered, first_line, is_written=False)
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
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    tops, filled = [top for top, _ in pairs], [name for name in lower if name]
    if sum(map(bool, tops)) < 2 or any(shape(top) != "text" for top in filter(None, tops)):
        return None
    groups = [next(filter(None, tops[index::-1]), "") for index in range(len(tops))]
    if not any(group and name and not top for group, (top, name) in zip(groups, pairs, strict=True)):
        return None

    def joined(group: str, name: str) -> str:
        whole = f"{group} {name}".strip()
        says_all = is_known(name) and filled.count(name) == 1 and not (is_known(whole) or is_known(group))
        return name if says_all or shape(name) == "date" else whole

    names = [joined(group, name) if name else top for group, (top, name) in zip(groups, pairs, strict=True)]
    # A known name with nothing below it is merged downwards, beside the groups.
    is_merged_down = any(is_known(top) and not name for top, name in pairs[: 1 + _last_filled(lower)])
    if any(
        shape(name) != "text" for name in filled
    ):  # weeks or days as columns, unless this is a row of data
        sizes = Counter(groups)
        are_labels = all(sizes[group] > 1 for group, (_, name) in zip(groups, pairs, strict=True) if name)
        return names if is_merged_down and are_labels else None
    is_clearer = _likeness(names, is_known)[0] > max(_likeness(row, is_known)[0] for row in (upper, lower))
    is_merged_down = is_merged_down and not lower[0]
    return names if len(set(filled)) < len(filled) or is_merged_down or is_clearer else None


def _last_filled(cells: list[str]) -> int:
    return max((index for index, cell in enumerate(cells) if cell), default=0)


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
        raise DamagedFileError(Message("empty_file", origin=origin))
    if _WEB_PAGE.match(start):
        raise DamagedFileError(Message("web_page", origin=origin))
    if re.match(r'\s*(\[\s*[{\]]|\{\s*["}])', start):
        raise LayoutError(Message("json_file", origin=origin))
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", start)) > len(start) / 30 + 8:
        raise LayoutError(Message("not_text", origin=origin))

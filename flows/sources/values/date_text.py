"""What one cell may mean as a date, before the rest of its column is considered."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal

from estimation.time_step import WEEK
from flows.regions import normalise
from flows.sources.cells.cell import TIME_OF_DAY

_YEARS = range(1900, 2100)
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_SERIALS = range(25_569, 73_051)  # 1970 to 2099
_NUMERIC = re.compile(r"X?([0-9]{1,5})[-/._ ]+([0-9]{1,2})[-/._ ]+([0-9]{1,5})\.?")  # R puts an X on headers
_ONE_DATE = r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}"
_RANGE = re.compile(rf"({_ONE_DATE}) ?(?:[-–/_]|--|al?|to|hasta) ?({_ONE_DATE})", re.IGNORECASE)
_MONTH_NAMES = (
    "january enero|february febrero|march marzo|april abril|may mayo|june junio|july julio|august agosto|"
    "september septiembre setiembre|october octubre|november noviembre|december diciembre"
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), start=1)
    for name in names.split()
    for length in (3, 4, len(name))
}


@dataclass(frozen=True)
class DateText:
    """`first` and `second` are the dates in the two orders of day and month; each is None if there is no such date.

    In the `iso` form `first` is the date as written. In the `local` form it is the date with the day first.
    """

    form: Literal["iso", "local", "plain"]
    first: date | None
    second: date | None = None


def week_range_start(text: str) -> str | None:
    """The first date of `2023-01-02/2023-01-08` or `2/1/2023 al 8/1/2023`, if the two are a week's ends."""
    match = _RANGE.fullmatch(text)
    start, end = (match and parse_date_text(match[1]), match and parse_date_text(match[2]))
    if not (match and start and end):
        return None
    ways = ((start.first, end.first), (start.second, end.second))
    return (
        match[1] if any(first and last and (last - first).days == WEEK - 1 for first, last in ways) else None
    )


@lru_cache(maxsize=2**15)
def parse_date_text(text: str) -> DateText | None:
    """None if the text does not even look like a date."""
    text = week_range_start(text) or TIME_OF_DAY.sub("", text).removesuffix("Z")
    if numeric := _NUMERIC.fullmatch(text):
        left, middle, right = map(int, numeric.groups())
        if len(numeric[1]) > 2:
            return DateText("iso", _date(left, middle, right), _date(left, right, middle))
        year = _full_year(numeric[3])
        return DateText("local", _date(year, middle, left), _date(year, left, middle))
    if re.fullmatch(r"[0-9]{8}(\.0)?", text):
        return DateText("plain", _date(int(text[:4]), int(text[4:6]), int(text[6:8])))
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text) and int(text[:5]) in _EXCEL_SERIALS:
        return DateText("plain", _EXCEL_EPOCH + timedelta(int(text[:5])))
    return _with_month_name(text) if len(text) < 60 else None


def _with_month_name(text: str) -> DateText | None:
    words = re.findall(r"[a-z]+|[0-9]+", normalise(text))
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    numbers = [word for word in words if word.isdigit()]
    if not months or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) > 2 else numbers
    # The last, because "mar" is also short for Tuesday in Spanish.
    return DateText("plain", _date(_full_year(year), months[-1], int(day)))


def _full_year(digits: str) -> int:
    return int(digits) + (2000 if int(digits) < 70 else 1900) if len(digits) == 2 else int(digits)


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year in _YEARS else None
    except (ValueError, OverflowError):
        return None

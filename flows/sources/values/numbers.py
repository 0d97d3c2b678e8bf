"""Numbers with either decimal mark and any thousands mark."""

import math
import re
from collections.abc import Iterable

import numpy as np

from flows.errors import InputError
from flows.sources.cells import limits
from flows.sources.cells.cell import is_missing
from flows.sources.cells.column import Column
from flows.sources.choices import Candidate, Choice, ChoiceNeededError, UnusableColumnError
from flows.sources.messages import Caution, Message
from flows.sources.options import DecimalMark

_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1.475 is a little over one, or over a thousand
_SIGNED = re.compile(r"-\s?(?P<before>.+)|(?P<after>.+)-|\((?P<within>.+)\)|\+?(?P<positive>.+)")
_OTHER_MARK: dict[DecimalMark, DecimalMark] = {".": ",", ",": "."}
_WRITTEN_WITH = {
    mark: re.compile(
        rf"(?P<whole>[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+|[0-9]*)"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?(?P<exponent>[eE][-+]?[0-9]{{1,3}})?"
    )
    for mark, other in _OTHER_MARK.items()
}
_SUPPRESSED = re.compile(r"(<=?|≤) ?[0-9]{1,2}|1 ?(-|a|to) ?[0-9]{1,2}|suppressed|suprimido", re.IGNORECASE)
_MARK = re.compile(r"9+|999+[78]|888+|777+")
_SURELY_A_MARK = 9_999
_FAR_FROM_ZERO = 5


def parse_number(text: str, decimal: DecimalMark) -> float | None:
    """The number, or None. `decimal` matters only where the text alone does not tell."""
    if text.isascii() and text.isdigit():
        return float(text)
    if not (signed := _SIGNED.fullmatch(text)):
        return None
    sign = 1 if signed["positive"] else -1
    for mark in (decimal, _OTHER_MARK[decimal]):
        parts = _WRITTEN_WITH[mark].fullmatch(signed[signed.lastgroup or 0])
        if parts and (parts["whole"] or parts["fraction"]):
            whole = re.sub(r"\D", "", parts["whole"])
            return sign * float(f"{whole}.{parts['fraction'] or 0}{parts['exponent'] or ''}")
    return None


def read_numbers(
    column: Column, decimal: DecimalMark | None, notes: list[str], *, whole: bool = True
) -> np.ndarray:
    """Each row's number, NaN where it is missing. With `whole`, a fraction is an error."""
    decimal = decimal or _proven_mark(column, whole)
    numbers, suppressed = np.full(len(column.values), np.nan), np.zeros(len(column.values), dtype=bool)
    for index, text in enumerate(column.values):
        number = parse_number(text.rstrip("*† " if whole else "%*† "), decimal)
        suppressed[index] = number is None and _SUPPRESSED.fullmatch(text) is not None
        if number is None and (suppressed[index] or is_missing(text)):
            continue
        if number is None and not text.endswith("%"):
            raise InputError(Message("not_a_number", cell=column.locate(index)))
        if number is None or (whole and math.isfinite(number) and abs(number - round(number)) > 1e-6):
            raise UnusableColumnError(Message("not_whole", cell=column.locate(index)), column.header)
        if abs(number) > limits.LARGEST_NUMBER:
            raise InputError(Message("number_too_large", cell=column.locate(index)))
        numbers[index] = round(number) if whole else number
    marks = _marks_of_missing(numbers, column.counts) & whole
    numbers[marks] = np.nan
    for code, blanked in (("missing_mark", marks), ("suppressed", suppressed)):
        if blanked.any():
            cell = column.locate(int(np.argmax(blanked)))
            notes.append(Caution(code, cell=cell, count=column.counts[blanked].sum()))
    return numbers[column.codes]


def _marks_of_missing(numbers: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Which values stand for "not known", as -999999, -99 and 99999 do, and are neither revisions nor counts."""
    looks = np.array([_MARK.fullmatch(f"{abs(number):.0f}") is not None for number in numbers], dtype=bool)
    plain = np.where(looks | np.isnan(numbers), 0, numbers)
    dwarfs_the_rest = np.abs(numbers) > 10 * np.abs(plain).max(initial=0)
    # A column that has true revisions has others too, and none takes away more than was ever counted.
    negative = (numbers < -9) | ((numbers == -9) & (rows > 1))
    is_no_revision = looks & ((plain >= 0).all() | dwarfs_the_rest | (numbers < -_SURELY_A_MARK))
    takes_all = (numbers < -_SURELY_A_MARK) & (-numbers > np.maximum(plain, 0) @ rows)
    is_no_count = looks & (numbers >= _SURELY_A_MARK) & dwarfs_the_rest & plain.any()
    # Nor does a day's count come to -1 or -9 where no other comes near zero.
    is_small = np.isin(numbers, (-1, -9))
    rest = numbers[~is_small & ~np.isnan(numbers)]
    stands_apart = is_small & (rows > 1) & (len(rest) > 0 and rest.min() >= _FAR_FROM_ZERO)
    return (negative & is_no_revision) | takes_all | is_no_count | stands_apart


def doubtful_mark(text: str) -> DecimalMark | None:
    """The mark in a number such as 1.475, which could be of either kind."""
    return ("." if "." in text else ",") if _EITHER_WAY.fullmatch(text.strip("-+()")) else None


def _proven_mark(column: Column, whole: bool) -> DecimalMark:
    """For a plan that names none, the column itself must show it."""
    doubts = ((index, mark) for index, text in enumerate(column.values) if (mark := doubtful_mark(text)))
    if not (doubt := next(doubts, None)):
        return "."
    if proven := decimal_shown(column.values, whole) or (None if whole else doubt[1]):
        return proven
    as_count = Candidate(_OTHER_MARK[doubt[1]], Message("is_a_count"))
    message = Message("count_or_rate", cell=column.locate(doubt[0]))
    raise ChoiceNeededError(message, Choice("decimal", "decimal", (as_count,)))


def decimal_shown(texts: Iterable[str], whole: bool) -> DecimalMark | None:
    """The decimal mark that the texts show, if they show only one."""
    marks: set[DecimalMark] = set()
    doubtful: set[DecimalMark] = set()
    hundreds = False
    for text in (text.strip("-+()%") for text in texts):
        fitting = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
        if _EITHER_WAY.fullmatch(text):
            if len(text) <= 6:
                doubtful.add("." if "." in text else ",")
        elif len(fitting) == 1:
            marks.add(fitting[0])
        hundreds |= len(text) == 3 and text.isdigit()
    if not marks and whole and hundreds and len(doubtful) == 1:
        return _OTHER_MARK[doubtful.pop()]  # 987 beside 1.021 is a count passing a thousand
    return marks.pop() if len(marks) == 1 else None

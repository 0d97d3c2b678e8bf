"""What a column holds, over all its rows and whatever their order."""

import heapq
from collections.abc import Callable, Sequence
from functools import cached_property
from zlib import crc32

from flows.sources.cells.cell import is_missing, shape
from flows.sources.values.date_text import parse_date_text
from flows.sources.values.weeks import says_week, year_and_week, year_in

# A column with more different values is judged by its commonest.
_MOST_VALUES = 600


class Profile:
    def __init__(self, values: Sequence[str], counts: Sequence[int]) -> None:
        filled = [(count, text) for text, count in zip(values, counts, strict=True) if text and count]
        self.rows, self.filled = sum(counts), sum(count for count, _ in filled)
        self.distinct = len(filled)
        # Ties go by a hash of the text, which spreads the values over the whole column.
        commonest = heapq.nlargest(_MOST_VALUES, filled, key=lambda pair: (pair[0], crc32(pair[1].encode())))
        self.counts = {text: count for count, text in commonest}
        self.values = list(self.counts)

    def count(self, test: Callable[[str], object]) -> int:
        return sum(count for text, count in self.counts.items() if test(text))

    def mostly(self, test: Callable[[str], object], among: Callable[[str], object] = bool) -> bool:
        return self.count(lambda text: among(text) and test(text)) > self.count(among) / 2

    @property
    def all_differ(self) -> bool:
        return self.distinct == self.filled > 0

    @cached_property
    def holds_numbers(self) -> bool:
        return self.mostly(lambda text: shape(text) == "number", among=lambda text: not is_missing(text))

    @cached_property
    def holds_dates(self) -> bool:
        return self.mostly(_is_date, among=lambda text: any(map(str.isdigit, text)))

    @property
    def holds_years(self) -> bool:
        return self.mostly(lambda text: year_in(text) is not None)

    @property
    def holds_weeks(self) -> bool:
        """Weeks with their years. 202003 alone could be March."""
        weeks = {text: week[1] for text in self.values if (week := year_and_week(text)) and week[1] <= 53}
        return self.mostly(weeks.__contains__) and any(says_week(text) or weeks[text] > 12 for text in weeks)

    @property
    def span(self) -> range:
        """From its least whole number to its greatest."""
        numbers = [int(text) for text in self.values if text.isascii() and text.isdigit() and len(text) < 16]
        return range(min(numbers), max(numbers) + 1) if len(numbers) == len(self.values) > 0 else range(0)

    @property
    def numbers_the_rows(self) -> bool:
        """Whether its values are 1, 2, 3 and so on, or too close together to all differ by chance."""
        if not (self.all_differ and self.span):
            return False
        is_run = self.span.start <= 1 and len(self.span) == self.distinct
        # Numbers drawn at random from the span would be expected to hold this many equal pairs.
        return is_run or self.distinct**2 / (2 * len(self.span)) > 10


def _is_date(text: str) -> bool:
    """Numbers count only in the form 20200325: any five digits could be a spreadsheet's date."""
    parsed = parse_date_text(text) if shape(text) != "number" or len(text) == 8 else None
    return bool(parsed and (parsed.first or parsed.second))

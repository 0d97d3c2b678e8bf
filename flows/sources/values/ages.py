"""Ages and age groups, as the first and last completed year that they hold."""

import re

from flows.regions import normalise
from flows.sources.cells.cell import is_missing
from flows.sources.options import OLDEST_AGE
from flows.sources.values.numbers import parse_number

_PER_YEAR = {
    r"a|anos?|y|yrs?|years?": 1,
    r"m|mes(es)?|mos?|months?": 12,
    r"semanas?|w|weeks?": 52.18,
    r"d|dias?|days?": 365.25,
    r"h|horas?|hours?": 8_766,
    r"min|minutos?|minutes?": 525_960,
}
_UNDER = re.compile(r"<|\b(menor(es)?|menos|under|less)\b")
_AND_OVER = re.compile(r"\+|>|≥|\b(mas|mayor(es)?|mais|over|older|plus)\b")


def units_per_year(unit: str) -> float | None:
    return next((count for names, count in _PER_YEAR.items() if re.fullmatch(names, normalise(unit))), None)


def age_span(text: str, per_year: float = 1) -> tuple[int, int] | None:
    """From `34`, `7 meses`, `0-4`, `A05-A14`, `menor de 1` or `80+`. None if it gives no age."""
    if is_missing(text):
        return None
    if (number := parse_number(text, ".")) is not None and not text.endswith("-"):
        years = number / per_year
        return (int(years), int(years)) if 0 <= years <= OLDEST_AGE else None
    words = re.findall(r"[a-z]+|[0-9]{1,6}", normalise(text))
    ages = [int(int(word) / _unit_after(words, n)) for n, word in enumerate(words) if word.isdigit()][:2]
    if not ages or max(ages) > OLDEST_AGE:
        return None
    marks = f"{text} {' '.join(words)}"
    if len(ages) == 2:
        return (ages[0], ages[1]) if ages[0] <= ages[1] else (ages[0], ages[0])  # "2 años 3 meses"
    if _UNDER.search(marks):
        return 0, max(ages[0] - 1, 0)
    return ages[0], OLDEST_AGE if _AND_OVER.search(marks) else ages[0]


def _unit_after(words: list[str], position: int) -> float:
    """The `a` of `1 a 11 meses` is no unit, and neither is the `y` of `80 y más`, but years are the default."""
    for word in words[position + 1 :]:
        if word not in ("a", "y") and (count := units_per_year(word)):
            return count
    return 1

"""Weeks and years as tables label them."""

import re

import numpy as np
import pandas as pd

from estimation.time_step import EPI_WEEK
from flows.regions import normalise
from flows.sources.values.numbers import parse_number

_WORD = r"(?:semana(?: epi\w*)?|(?:epi ?)?week|sem|sunw|se|ew|kw|wk|s|w)"
_GAP = r"[\W_]*"
_YEAR_AND_WEEK = re.compile(
    rf"(?:{_WORD}|x)?{_GAP}([0-9]{{4}}){_GAP}{_WORD}?{_GAP}([0-9]{{1,2}})(?:\.0)?", re.I
)
_WEEK_AND_YEAR = re.compile(rf"{_WORD}?{_GAP}([0-9]{{1,2}})(?:\.0)?(?:[\W_]+| de )([0-9]{{4}})(?:\.0)?", re.I)
_WEEK = re.compile(rf"{_WORD}?{_GAP}([0-9]{{1,2}})(?:\.0)?", re.I)


# A date is that of the download or of the cut, which in January is not in the table's year.
_DATE = re.compile(
    r"(?<![0-9])([0-9]{1,2} [0-9]{1,2} [0-9]{4}|[0-9]{4} [0-9]{1,2} [0-9]{1,2})(?![0-9])"
    r"|\b(ene(ro)?|jan(uary)?|feb(rero|ruary)?|mar(zo|ch)?|abr(il)?|apr(il)?|mayo?|jun(io|e)?|jul(io|y)?|ago(sto)?"
    r"|aug(ust)?|sep(tiembre|tember)?|oct(ubre|ober)?|nov(iembre|ember)?|dic(iembre)?|dec(ember)?)"
    r" ?([0-9]{1,2} |del? )?[0-9]{4}"
)


def year_and_week(label: str) -> tuple[int, int] | None:
    """From `2020-W50`, `202050`, `SE202050`, `2020W5` or `SE 50 2020`."""
    if match := _YEAR_AND_WEEK.fullmatch(label):
        year, week = int(match[1]), int(match[2])
    elif match := _WEEK_AND_YEAR.fullmatch(label):
        year, week = int(match[2]), int(match[1])
    else:
        return None
    return (year, week) if 1900 <= year < 2100 else None


def week_number(label: str) -> int | None:
    """From `5`, `SEMANA_05` or `W5`."""
    return int(match[1]) if (match := _WEEK.fullmatch(label)) else None


def says_week(label: str) -> bool:
    return re.search("[swk]", label, re.IGNORECASE) is not None


def years_named(text: str) -> list[int]:
    """Those in a file's name or title."""
    return list(map(int, re.findall(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])", _DATE.sub("", normalise(text)))))


def epi_years(days: pd.DatetimeIndex) -> np.ndarray:
    weeks, codes = np.unique(EPI_WEEK.end_of(days), return_inverse=True)
    return np.array([EPI_WEEK.week_number(end)[0] for end in weeks], dtype=int)[codes]


def year_in(text: str) -> int | None:
    """From `2013`, `2013.0`, `2,013` or `2.013E+03`."""
    number = parse_number(text.replace(",", "."), ",")
    return round(number) if number and 1900 <= number < 2100 and abs(number - round(number)) < 1e-6 else None

"""Tidy the text of a cell, and tell what it looks like."""

import re
import unicodedata
from contextlib import suppress
from typing import Literal

Shape = Literal["missing", "number", "date", "text"]

_MISSING = re.compile(
    r"[-–—\s.?*]*|n/?[ad]|n\.[ad]\.?|nan|(?-i:NaT)|null|none|nil|<na>|s/?d|sin datos?|no aplica|unknown|desconocid[oa]"
    r"|#(n/[ad]|[¡¿]?[a-z/0]+[!?])",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+(]?[0-9][0-9., ']*(e[-+]?[0-9]+)?[-)%]?", re.IGNORECASE)
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}([T ][0-9].*)?")
# It stops at a quote, so that the closing one of ="2/02/2020 12:00:00 a. m." stays.
TIME_OF_DAY = re.compile(r'[T ,]+[0-9]{1,2}:[0-9]{2}[^"]*')
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\u200b\u200e\u200f\ufeff]")
_TOTAL_OR_SOURCE = re.compile(
    r"\W*((grand|gran|sub) ?)?(total(es|s)?|suma?|fuentes?|sources?|notas?|notes?)\b", re.IGNORECASE
)


def clean(text: str) -> str:
    """Without padding, invisible characters, full-width forms, or the damage of being decoded twice."""
    if text.isascii() and text.isprintable():
        text = text.strip()
    else:
        if "Ã" in text:
            with suppress(UnicodeError):
                text = text.encode("cp1252").decode()
        text = " ".join(unicodedata.normalize("NFKC", _INVISIBLE.sub("", text)).replace("−", "-").split())
    # Quotes survive parsing when a space, or Excel's ="007" trick, comes before them.
    if len(text) > 1 and text[-1] == '"' and text.startswith(('"', '="')):
        return text.removeprefix("=")[1:-1].strip()
    return text


def is_missing(text: str) -> bool:
    """Blank, a mark such as `NA` or `-`, or a spreadsheet's error."""
    return _MISSING.fullmatch(text) is not None


def is_total_or_source(text: str) -> bool:
    return _TOTAL_OR_SOURCE.match(text) is not None


def shape(text: str) -> Shape:
    if is_missing(text):
        return "missing"
    if _DATE.fullmatch(text):
        return "date"
    return "number" if _NUMBER.fullmatch(text) else "text"

"""Compare a cell with a code or a word, however either was written."""

import re

from flows.regions import normalise

_WHOLE_NUMBER = re.compile(r"(-?)0*([0-9]{1,18})([.,]0+)?")
YES = frozenset({"1", "si", "sim", "s", "y", "yes", "oui", "ja", "true", "verdadero"})


def code_of(text: str) -> str:
    """`05`, `5` and `5.0` are one code, as `Bogotá` and `BOGOTA` are one word. Signs are kept."""
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] + number[2] if number else normalise(text) or text


def is_number(code: str) -> bool:
    return _WHOLE_NUMBER.fullmatch(code) is not None

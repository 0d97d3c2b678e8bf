"""What the reader says of a file: a code with values, worded once in each language in `texts/`."""

import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from numbers import Integral
from typing import Any, Self


@cache
def catalogue(name: str) -> dict[str, str]:
    """The texts of a language. `flags` has the command line's advice, which follows the English text."""
    return tomllib.loads((files("flows.sources") / "texts" / f"{name}.toml").read_text(encoding="utf-8"))


class Message(str):
    """The English text, filled in. A value may be a Message itself."""

    code: str
    values: dict[str, Any]

    def __new__(cls, code: str, /, **values: Any) -> Self:
        template = f"{catalogue('en')[code]} {catalogue('flags').get(code, '')}".rstrip()
        written = {name: f"{each:,}" if isinstance(each, Integral) else each for name, each in values.items()}
        message = super().__new__(cls, template.format(**written))
        message.code, message.values = code, values
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.code,), self.values


class Caution(Message):
    """A note that the counts may be wrong or incomplete, which is shown as a warning."""


class Several(tuple[str, ...]):
    """Messages in a row, as one value of another. Each is translated by itself."""

    def __str__(self) -> str:
        return ", ".join(self)


def shown(text: str) -> str:
    """A cell quoted for a message: short, and free of control characters."""
    return repr(text if len(text) <= 40 else f"{text[:39]}…")


def listed(texts: Iterable[str], most: int = 8) -> str:
    """The first few, each quoted."""
    quoted = list(map(shown, texts))
    return ", ".join(quoted[:most]) + (", …" if len(quoted) > most else "")


def with_counts(counts: Iterable[tuple[str, int]], most: int = 12) -> Several:
    """The commonest first: `'DENGUE' (8), 'ZIKA' (3)`."""
    ordered = sorted(counts, key=lambda pair: (-pair[1], pair[0]))
    texts = [Message("with_count", label=shown(text), count=count) for text, count in ordered]
    return Several([*texts[:most], "…"] if len(texts) > most else texts)

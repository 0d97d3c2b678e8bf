"""What a file leaves open, as data, so that a page can offer it and a command can name the flag."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flows.errors import InputError
from flows.shell import quote
from flows.sources.messages import Message
from flows.sources.options import ReadOptions


@dataclass(frozen=True)
class Candidate:
    value: Any
    label: str  # the file's own text, or a Message
    count: int | None = None  # of cases in a table of counts, and of rows in a list


@dataclass(frozen=True)
class Choice:
    topic: str  # a key of `reading_choice` in the page's texts
    field: str  # of ReadOptions
    candidates: tuple[Candidate, ...] = ()  # none: the user types the value, such as a year or a region
    key: str | None = None  # the header for `where`, and the role for `columns`
    chosen: tuple[Any, ...] = ()  # the values that the reader went by, if it could go on
    together: tuple[Any, ...] = ()  # values that are likely to be the answer as a set

    @property
    def takes_several(self) -> bool:
        return self.field in ("where", "sheet")

    def applied(self, options: ReadOptions, values: Sequence[Any]) -> ReadOptions:
        """The options that settle it."""
        value: Any = tuple(values) if self.takes_several or len(values) > 1 else values[0]
        if self.key is not None:
            value = {**getattr(options, self.field), self.key: value}
        return replace(options, **{self.field: value})

    def flags(self, values: Sequence[Any]) -> str:
        """The same, as it would be typed."""
        if self.field == "where":
            return "--where " + quote(f"{self.key}={','.join(values)}")
        if isinstance(values[0], bool):
            return f"--{self.field}" if values[0] else f"--no-{self.field}"
        flag = "column" if self.field == "columns" else self.field.replace("_", "-")
        return " ".join(
            f"--{flag} {quote(f'{self.key}={each}' if self.key else str(each))}" for each in values
        )


def offer(topic: str, field: str, values: Iterable[Any], **rest: Any) -> Choice:
    """A choice among values that are their own labels."""
    return Choice(topic, field, tuple(Candidate(value, str(value)) for value in values), **rest)


class ChoiceNeededError(InputError):
    """The file cannot be read until the user chooses. The page offers the first choice."""

    def __init__(self, message: str, choice: Choice, *others: Choice) -> None:
        super().__init__(message, choice, *others)
        self.choice, self.choices = choice, (choice, *others)
        self.fixes: tuple[Message, ...] = ()  # the flags that were tried on the file and read it

    def __str__(self) -> str:
        return " ".join([self.args[0], *self.fixes])


class DamagedFileError(InputError):
    """The file is cut short, empty or an error page. In a download, that is the feed's fault."""


class LayoutError(InputError):
    """The file is not a table of the kind asked for. In a folder or an archive, it is passed over."""


class MissingColumnError(ChoiceNeededError, LayoutError):
    """The table lacks a column, unless the user can point to it."""


class UnusableColumnError(InputError):
    """A column does not hold the dates or counts that its role needs, though another may."""

    def __init__(self, message: str, header: str = "") -> None:
        super().__init__(message)
        self.header = header


class MisfitError(InputError):
    """The file is not as its plan says."""

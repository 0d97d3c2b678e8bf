"""Name a fix only once it has been tried on the file."""

from collections.abc import Callable
from itertools import islice
from typing import Any

from flows.errors import InputError
from flows.sources.cells.table import Table
from flows.sources.choices import Choice, ChoiceNeededError
from flows.sources.messages import Message
from flows.sources.options import ReadOptions
from flows.sources.propose.roles import INSPECTED_COLUMNS, suitable

Attempt = Callable[[ReadOptions], object]

_MOST_NAMED, _MOST_ATTEMPTS = 4, 30
# What is tried where the user has to type the value, and how the flag is then shown.
_STAND_INS = {"region": ("here", "NAME"), "year": (2020, "YEAR")}


def with_tried_fix(
    question: ChoiceNeededError, options: ReadOptions, attempt: Attempt, table: Table | None
) -> InputError:
    """The question with the flags that read the file. If every answer meets the same other fault, that fault."""
    trial = _Trial(attempt, table)
    found: dict[bool, list[str]] = {False: [], True: []}
    for choice in question.choices:
        found[choice.key == "id"] += trial.fixes(choice, options, ())
    if any(found.values()):
        fixes = (
            Message("tried_as_people" if is_id else "tried", flags=", or ".join(flags))
            for is_id, flags in found.items()
            if flags
        )
        question.fixes = tuple(fixes)
    elif trial.faults and question.choice.field != "columns" and len(set(map(str, trial.faults))) == 1:
        return trial.faults[0]
    return question


class _Trial:
    def __init__(self, attempt: Attempt, table: Table | None) -> None:
        self._attempt, self._table, self._attempts_left = attempt, table, _MOST_ATTEMPTS
        self.faults: list[InputError] = []

    def fixes(self, choice: Choice, options: ReadOptions, earlier: tuple[Choice, ...]) -> list[str]:
        """Each holds all the flags that are needed, where one answer leads to another question."""
        # No question is answered twice, and a guess at one column does not warrant a guess at another.
        if any(
            each.field == choice.field and (each.key == choice.key or each.field == "columns")
            for each in earlier
        ):
            return []
        # One example will do of the values to keep, or of the columns that can stand for an id.
        is_example = earlier or ((choice.field == "where" or choice.key == "id") and not choice.together)
        tried = (self._tried(choice, values, options, earlier) for values in self._answers(choice))
        return list(islice(filter(None, tried), 1 if is_example else _MOST_NAMED))

    def _answers(self, choice: Choice) -> list[tuple[Any, ...]]:
        if not choice.candidates and choice.field in _STAND_INS:
            return [_STAND_INS[choice.field][:1]]
        values, table = [each.value for each in choice.candidates], self._table
        if choice.field == "columns" and table and len(values) > 2:
            values = [
                header for header in values[:INSPECTED_COLUMNS] if suitable(table, str(choice.key), header)
            ]
        alone = [(value,) for value in values if not choice.together or choice.field == "sheet"]
        return [choice.together, *alone] if choice.together else alone

    def _tried(
        self, choice: Choice, values: tuple[Any, ...], options: ReadOptions, earlier: tuple[Choice, ...]
    ) -> str | None:
        answered = choice.applied(options, values)
        if answered == options or not self._attempts_left:
            return None
        self._attempts_left -= 1
        flags = choice.flags(values if choice.candidates else _STAND_INS[choice.field][1:])
        try:
            self._attempt(answered)
        except ChoiceNeededError as further:
            more = self.fixes(further.choice, answered, (*earlier, choice))
            return f"{flags} {more[0]}" if more else None
        except InputError as fault:
            self.faults.append(fault)
            return None
        return flags

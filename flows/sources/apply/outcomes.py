"""Who in a list died, was admitted to hospital, or was infected abroad."""

from dataclasses import dataclass

import numpy as np

from flows.regions import normalise
from flows.sources.apply.events import death_rows
from flows.sources.apply.rows import Rows
from flows.sources.apply.tally import day_numbers
from flows.sources.cells.cell import is_missing
from flows.sources.cells.column import Column
from flows.sources.choices import UnusableColumnError
from flows.sources.messages import Message, shown
from flows.sources.values.dates import Dates
from flows.sources.words.codes import YES

# Whole cells only: "Fallecido (No aplica, No causa directa)" is a death from another cause.
_DEAD = {"fallecido", "fallecida", "fallecidos", "fallecio", "muerto", "muerta", "defuncion", "obito"}
_DEAD |= {"obito pelo agravo", "dead", "died", "death", "deaths", "deceased", "fatal"}
_ALIVE = {"leve", "recuperado", "casa", "recovered", "alive", "vivo"}
_IMPORTED = {"importado", "importada", "importados", "imported", "imported case", "caso importado"}


@dataclass(frozen=True)
class Outcome:
    rows: np.ndarray
    dates: Dates | None

    @property
    def days(self) -> np.ndarray:
        """`day_numbers`, and 0 for the other rows. Made when asked for, since a list's are large."""
        days = np.zeros(len(self.rows), dtype=np.int32)
        if self.dates:
            days[self.rows] = day_numbers(self.dates.by_row(self.rows))
        return days


def outcomes(rows: Rows) -> dict[str, Outcome]:
    """The deaths and admissions that go with this kind of count, where the list tells who they are."""
    found, dates, kind = {}, rows.dates, rows.plan.counted
    if kind in ("cases", "deaths") and (dead := _who_died(rows, dates.get("death_date"), kind)) is not None:
        if of_death := dates.get("death_date"):
            check_readable(of_death)
        found["deaths"] = Outcome(dead, of_death or dates.get("outcome_date"))
    if (notified := death_rows(rows)).any():
        found["deaths"] = Outcome(notified, dates.get("death_date"))
    of_admission = dates.get("admission_date")
    if kind in ("cases", "admissions") and (admitted := _who_was_admitted(rows, of_admission)) is not None:
        found["admissions"] = Outcome(admitted & ~notified, of_admission)
    return found


def _who_died(rows: Rows, dates: Dates | None, kind: str) -> np.ndarray | None:
    """None if the list does not tell. A death date decides only where no status does."""
    statuses = rows.of("status") or rows.of("deaths")
    marks = [_marked(rows, status, _DEAD) for status in statuses]
    words = {word for status in statuses for word in rows.words(status)}
    if any(each.any() for each in marks) or ((dates or kind == "deaths") and words & _ALIVE):
        return np.logical_or.reduce(marks)
    if dates is None or not (dated := ~np.isnat(dates.by_value)).any():
        return None
    if kind == "deaths" and dated[dates.column.codes].mean() > 0.8:
        return None  # a list of deaths, in which the undated are lost and must be seen to be
    rows.detail(Message("deaths_by_date", header=shown(dates.column.header)))
    return dated[dates.column.codes]


def _who_was_admitted(rows: Rows, dates: Dates | None) -> np.ndarray | None:
    if "admitted" in rows and {*YES, "no", "0"}.intersection(rows.words(rows["admitted"])):
        return rows.marked(rows["admitted"], YES)
    return None if dates is None else (~np.isnat(dates.by_value) | dates.mistyped)[dates.column.codes]


def imported(rows: Rows) -> np.ndarray | None:
    role = rows.plan.first("imported", "origin")
    return _marked(rows, rows[role], _IMPORTED) if role else None


def _marked(rows: Rows, column: Column, words: set[str]) -> np.ndarray:
    """The rows that hold one of the words, or a yes under a header that is one of them."""
    return rows.marked(column, words | YES if words.intersection(normalise(column.header).split()) else words)


def check_readable(dates: Dates) -> None:
    """Words such as "Asintomático" stand for no date. Many cells with digits are dates in a form that we lack."""
    values, rows = dates.column.values, dates.column.counts
    unread = np.isnat(dates.by_value) & [
        any(map(str.isdigit, text)) and not is_missing(text) for text in values
    ]
    if unread.sum() > 3 and rows[unread].sum() > 0.25 * rows[~np.isnat(dates.by_value)].sum():
        cell, count = dates.column.locate(int(np.argmax(unread))), int(rows[unread].sum())
        raise UnusableColumnError(Message("unreadable_dates", cell=cell, count=count), dates.column.header)

"""Choose the sheets of a workbook that hold the data."""

from collections.abc import Mapping
from itertools import chain, combinations

import pandas as pd

from flows.errors import InputError
from flows.regions import normalise
from flows.sources.batch import Batch
from flows.sources.cells.documents import Document
from flows.sources.cells.table import Table
from flows.sources.cells.workbook import read_sheets
from flows.sources.choices import ChoiceNeededError, DamagedFileError, LayoutError, offer
from flows.sources.combine import combine, share_events
from flows.sources.continued_sheets import join_continued
from flows.sources.messages import Caution, Message, listed, shown
from flows.sources.options import ReadOptions
from flows.sources.plan.model import kind_counted
from flows.sources.read import open_table, read_table
from flows.sources.words.headers import kind_named


class Workbook:
    """It is unpacked once, however many sets of options are then tried on it."""

    def __init__(self, document: Document, options: ReadOptions) -> None:
        self._document, self._sheets = document, read_sheets(document, with_hidden=bool(options.sheets))
        self._tables: dict[tuple[str, ...], dict[tuple[str, ...], Table | InputError]] = {}
        self.main: Table | None = None

    def read(self, kind: str, options: ReadOptions) -> Batch:
        """The largest sheet of this kind, joined to those with the same header that hold other days or regions."""
        tables, results = self._opened(options), {}
        for titles, table in tables.items():
            try:
                results[titles] = read_table(table, kind, options) if isinstance(table, Table) else table
            except InputError as error:
                results[titles] = error

        def suitability(titles: tuple[str, ...]) -> tuple[bool, bool]:
            is_table = not isinstance(results[titles], LayoutError | DamagedFileError)
            return is_table, kind_named(titles[0]) in (None, kind_counted(kind))

        sizes = {
            titles: sum(len(row) for title in titles for row in self._sheets[title]) for titles in tables
        }
        headers = {titles: table.headers for titles, table in tables.items() if isinstance(table, Table)}
        main = max(tables, key=lambda titles: (suitability(titles), sizes[titles]))
        self.main = table if isinstance(table := tables[main], Table) else None
        batches: dict[tuple[str, ...], Batch] = {}
        for titles in dict.fromkeys([main, *tables]):
            if headers.get(titles) == headers.get(main) and suitability(titles) == suitability(main):
                if isinstance(result := results[titles], InputError):
                    raise result
                alike = (each for each in batches.values() if each.events == result.events)
                if not any(result.observations.equals(each.observations) for each in alike):
                    batches[titles] = result
        self._check_apart(batches)
        if unread := [titles for titles in tables if titles not in batches]:
            # Notes and summaries are short, and are not lists.
            may_hold_more = any(
                getattr(results[each], "complete_through", None) or sizes[each] > sizes[main] / 4
                for each in unread
            )
            reading = batches[main].readings[0]
            reading.notes.append(
                (Caution if may_hold_more else Message)("sheets_not_read", titles=listed(chain(*unread), 20))
            )
            reading.choices.append(offer("sheet", "sheet", self._sheets, chosen=tuple(chain(*batches))))
        return combine(list(batches.values()))

    def tables(self, options: ReadOptions) -> list[Table]:
        return [table for table in self._opened(options).values() if isinstance(table, Table)]

    def _opened(self, options: ReadOptions) -> dict[tuple[str, ...], Table | InputError]:
        wanted = tuple(dict.fromkeys(map(self._title, options.sheets)))
        if wanted not in self._tables:
            sheets = {title: self._sheets[title] for title in wanted or self._sheets}
            tables = self._tables[wanted] = {}
            for titles, document in join_continued(self._document, sheets, options).items():
                try:
                    tables[titles] = open_table(document, options)
                except InputError as error:
                    tables[titles] = error
        return self._tables[wanted]

    def _title(self, typed: str) -> str:
        for title in sorted(self._sheets, key=typed.__ne__):
            if normalise(title) == normalise(typed):
                return title
        message = Message(
            "no_such_sheet",
            origin=self._document.origin,
            wanted=shown(typed),
            titles=listed(self._sheets, 20),
        )
        raise ChoiceNeededError(message, offer("sheet", "sheet", self._sheets))

    def _check_apart(self, batches: Mapping[tuple[str, ...], Batch]) -> None:
        for first, second in combinations(batches, 2):
            if share_events(batches[first], batches[second]) and _overlap(batches[first], batches[second]):
                message = Message(
                    "sheets_overlap",
                    origin=self._document.origin,
                    first=shown(first[0]),
                    second=shown(second[0]),
                )
                titles = [title for title in self._sheets if title in chain(*batches)]
                raise ChoiceNeededError(message, offer("sheet", "sheet", titles, together=tuple(titles)))


def _overlap(first: Batch, second: Batch) -> bool:
    """A list that is too long for one sheet is cut within a day, so two lists may share one."""
    are_lists = bool(first.complete_through and second.complete_through)
    ours, theirs = (
        each.observations.groupby("region")["report_date" if are_lists else "date"].agg(["min", "max"])
        for each in (first, second)
    )
    both = pd.concat([ours, theirs], axis="columns", join="inner")
    shared_days = (both["max"].min(axis="columns") - both["min"].max(axis="columns")).dt.days + 1
    return not (shared_days <= int(are_lists)).all()

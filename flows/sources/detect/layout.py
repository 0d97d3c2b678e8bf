"""A table together with the role of each of its columns."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from flows.errors import InputError
from flows.regions import normalise
from flows.sources.choices import Candidate, Choice, ChoiceNeededError
from flows.sources.detect.header_aliases import DATE_ROLES, ROLES, header_key, recognise
from flows.sources.detect.known_layouts import KnownLayout, known_layout, telling_headers
from flows.sources.detect.long_table import LongTable
from flows.sources.messages import Message
from flows.sources.nouns import listed
from flows.sources.options import ReadOptions
from flows.sources.reader.cells import shown
from flows.sources.reader.column import Column
from flows.sources.reader.documents import Document
from flows.sources.reader.failures import LayoutError
from flows.sources.reader.table import Table

_FEED_HEADERS = {"geotype", "transportationtype", "countryregioncode", "subregion1"}
_IGNORED = "ignored"  # the role of the columns that a known layout says to leave alone
_LISTED_HEADERS = 25


class MissingColumnError(ChoiceNeededError, LayoutError):
    """The table lacks a column, unless the user can point to it."""


@dataclass
class Layout:
    """A table, and for each role the positions of the columns that could fill it, best first."""

    table: Table
    found: dict[str, list[int]]
    known: KnownLayout
    document: Document
    reopen: Callable[[], Table]  # for a second pass, which leaves the first one's account alone

    def __contains__(self, role: str) -> bool:
        return role in self.found

    @property
    def named(self) -> set[str]:
        """The roles that the user has assigned."""
        return set(self.table.options.columns)

    def sample(self, role: str) -> list[str]:
        return self.table.sample(self.found[role][0])

    def first(self, *roles: str) -> str | None:
        return next((role for role in roles if role in self.found), None)

    def header(self, role: str) -> str:
        return self.table.headers[self.found[role][0]]

    def positions(self, roles: Iterable[str]) -> list[int]:
        return [index for role in roles for index in self.found.get(role, [])]

    def unclaimed(self) -> list[int]:
        claimed = set(self.positions(self.found))
        return [index for index in range(len(self.table.headers)) if index not in claimed]

    def read(
        self, roles: Collection[str | None], others: Collection[int] = ()
    ) -> tuple[dict[str, Column], list[Column]]:
        """The best column for each of those roles that the table fills, and the columns at `others`."""
        chosen = {role: self.found[role][0] for role in roles if role and role in self.found}
        self.table.reading.columns |= {role: self.header(role) for role in chosen}
        dates = [
            index
            for role, index in chosen.items()
            if role in (*DATE_ROLES, "outcome_date", "adjustment", "as_of")
        ]
        columns = self.table.read([*chosen.values(), *others], dates)
        return {role: columns[index] for role, index in chosen.items()}, [columns[index] for index in others]

    def check_single(self, role: str) -> None:
        """Refuse two columns with one header and different values: neither can be preferred."""
        first, *others = self.found[role]
        table = self.table
        for other in others:
            if table.headers[other] == table.headers[first] and table.sample(other) != table.sample(first):
                raise InputError(
                    Message(
                        "header_twice",
                        "{origin}: columns {first} and {second} are both called {header}. Rename or remove one.",
                        origin=table.origin,
                        first=first + 1,
                        second=other + 1,
                        header=shown(table.headers[first]),
                    )
                )

    def melted(self, labels: Mapping[int, str], label_role: str, value_role: str) -> "Layout":
        """The same data with a row for each cell of the labelled columns."""
        table = LongTable(self.table, labels)
        moved = {old: new for new, old in enumerate(table.fixed)}
        found = {role: [moved[n] for n in indices if n in moved] for role, indices in self.found.items()}
        found |= {label_role: [len(moved)], value_role: [len(moved) + 1]}
        return replace(self, table=table, found={role: indices for role, indices in found.items() if indices})

    def missing(self, what: str, fix: str, role: str | None = None) -> LayoutError:
        """With a `role`, the user is offered the table's columns for it."""
        message = Message(
            "no_column",
            "{origin}: no column gives {what}. Its columns are {headers}. {fix}",
            origin=self.table.origin,
            what=what,
            headers=listed(self.table.headers, _LISTED_HEADERS),
            fix=fix,
        )
        return (
            MissingColumnError(message, column_choice(role, self.table.headers))
            if role
            else LayoutError(message)
        )


def column_choice(role: str, headers: Iterable[str]) -> Choice:
    return Choice("column", "columns", tuple(Candidate(name, name) for name in headers if name), role)


def open_layout(document: Document, options: ReadOptions) -> Layout:
    named = {header_key(header) for header in options.columns.values()} | _FEED_HEADERS

    def is_known(header: str) -> bool:
        return 0 < len(header) < 200 and (
            recognise(header) is not None
            or header_key(header) in named
            or normalise(header) in telling_headers()
        )

    table = Table(document, options, is_known)
    known = known_layout(table.headers)
    found = _roles_by_header(table.headers, known)
    for role, header in options.columns.items():
        if role not in ROLES:
            raise InputError(f"--column {role}=…: there is no such role. The roles are {', '.join(ROLES)}.")
        named_column = [position_of(table, header, f"--column {role}={header}")]
        # Any column may be called the id, only to say that rows are people, so it keeps its own role too.
        found = found | {role: named_column} if role == "id" else _assigned(found, role, named_column)
    return Layout(
        table, found, known, document, lambda: Table(replace(document, progress=None), options, is_known)
    )


def _roles_by_header(headers: list[str], known: KnownLayout) -> dict[str, list[int]]:
    matches = [(match, index) for index, header in enumerate(headers) if (match := recognise(header))]
    found: dict[str, list[int]] = {}
    for (role, _), index in sorted(matches):
        found.setdefault(_IGNORED if role in known.unused_roles else role, []).append(index)
    positions = {normalise(header): index for index, header in enumerate(headers)}
    for role, names in {**known.columns, _IGNORED: known.ignored}.items():
        own = [positions[key] for key in map(normalise, names) if key in positions]
        found = _assigned(found, role, [*dict.fromkeys([*own, *found.get(role, [])])])
    return found


def _assigned(found: dict[str, list[int]], role: str, positions: list[int]) -> dict[str, list[int]]:
    """With those columns in that role and in no other."""
    rest = {other: [index for index in indices if index not in positions] for other, indices in found.items()}
    return {name: indices for name, indices in (rest | {role: positions}).items() if indices}


def position_of(table: Table, header: str, option: str) -> int:
    """The column that an option names: as written, or else whatever its case, accents and small words."""
    for key in (str, normalise, header_key):
        if positions := [index for index, name in enumerate(table.headers) if key(name) == key(header)]:
            return positions[0]
    raise LayoutError(
        Message(
            "no_such_column",
            "{origin}: {option} names no column. Its columns are {headers}.",
            origin=table.origin,
            option=option,
            header=shown(header),
            headers=listed(table.headers, _LISTED_HEADERS),
        )
    )

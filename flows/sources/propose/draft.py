"""A plan in the making, with the columns that could fill each role."""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import chain

from flows.errors import InputError
from flows.regions import normalise
from flows.sources.apply.rows import LISTED_HEADERS, column_choice, no_column
from flows.sources.batch import Reading
from flows.sources.cells.table import Table
from flows.sources.choices import LayoutError
from flows.sources.messages import Message, listed, shown
from flows.sources.options import ReadOptions
from flows.sources.plan.known import known_layout, telling_headers
from flows.sources.plan.model import Plan, Source
from flows.sources.plan.roles import IDENTITY_ROLES
from flows.sources.profile import Profile
from flows.sources.words.headers import ROLES, header_key, recognise

_FEED_HEADERS = {"geotype", "transportationtype", "countryregioncode", "subregion1"}
IGNORED = "ignored"  # the role of the columns that are to be left alone
PERSON_ROLES = ("id", *IDENTITY_ROLES, "age", "age_group", "age_unit", "sex")


class Draft:
    """It starts from the headers: those that are known, then a known layout's, then those that the user names."""

    def __init__(self, table: Table, kind: str, options: ReadOptions) -> None:
        self.table, self.options, self.known = table, options, known_layout(table.headers)
        self.plan = Plan(
            kind=kind,
            file=table.name,
            headers=table.headers,
            sheets=options.sheets,
            encoding=options.encoding,
        )
        self.found: dict[str, list[str]] = {}  # role -> headers, best first
        self.why: dict[str, str] = {}  # header -> the reason for its role
        self.said = Reading(table.origin, "")  # what the user is told of the guesses
        self._profiles: dict[str, Profile] = {}
        self._by_header()
        identities = self.headers_of("person")
        self.named = {
            role: [header_for(table, name, f"--column {role}={name}") for name in names]
            for role, names in options.named.items()
        }
        for role, headers in self.named.items():
            if role not in ROLES:
                raise InputError(Message("no_such_role", role=role, roles=", ".join(ROLES)))
            refuse_identities(table, () if role in ("id", "person") else headers, identities)
            if role == "id":  # any column may be called the id, only to say that rows are people
                self.found[role] = headers
            else:
                self.assign(role, headers, Message("why_named", role=role))
        for header, values in options.where.items():
            self.plan.rows.where.setdefault(header_for(table, header, f"--where {header}"), []).extend(values)
        refuse_identities(table, self.plan.rows.where, [*identities, *self.headers_of("person")])

    def _by_header(self) -> None:
        matches = [
            (match, n, header) for n, header in enumerate(self.table.headers) if (match := recognise(header))
        ]
        for (role, _), _, header in sorted(matches):
            self.found.setdefault(IGNORED if role in self.known.unused_roles else role, []).append(header)
            self.why[header] = Message("why_header")
        listed_roles = {role: source.headers for role, source in self.known.columns.items()}
        for role, names in {**listed_roles, IGNORED: self.known.ignored}.items():
            others = self.found.get(role, [])
            self.assign(role, own := self.present(names), Message("why_layout"))
            if others:
                self.found[role] = [*dict.fromkeys([*own, *others])]

    def __contains__(self, role: str) -> bool:
        return role in self.found

    def first(self, *roles: str) -> str | None:
        return next((role for role in roles if role in self.found), None)

    def preferring_named(self, *roles: str) -> str | None:
        return self.first(*filter(self.named.__contains__, roles), *roles)

    def header(self, role: str) -> str:
        return self.found[role][0]

    def headers_of(self, *roles: str) -> list[str]:
        return [header for role in roles for header in self.found.get(role, [])]

    def present(self, names: Iterable[str]) -> list[str]:
        return [*dict.fromkeys(filter(None, map(self.table.find, names)))]

    def unclaimed(self) -> list[str]:
        claimed = {*self.headers_of(*self.found), *(self.plan.across.labels if self.plan.across else ())}
        return [header for header in self.table.headers if header not in claimed]

    def assign(self, role: str, headers: Sequence[str], why: str) -> None:
        """Give those columns that role, and no other."""
        if headers:
            self.release(headers)
            self.found[role] = list(headers)
            self.why |= dict.fromkeys(headers, why)

    def release(self, headers: Collection[str]) -> None:
        rest = {role: [each for each in held if each not in headers] for role, held in self.found.items()}
        self.found = {role: held for role, held in rest.items() if held}

    def ignore(self, headers: Sequence[str]) -> None:
        self.assign(IGNORED, [*self.headers_of(IGNORED), *headers], "")

    def profile(self, header: str) -> Profile:
        if header not in self._profiles:
            self._profiles[header] = Profile(*self.table.tally(header))
        return self._profiles[header]

    def of(self, role: str) -> Profile:
        return self.profile(self.header(role))

    def use(self, *roles: str | None, every: bool = False) -> None:
        """Put each of those roles that a column fills into the plan, with its best column or with `every` one."""
        for role in roles:
            if role and role in self.found:
                self.use_as(role, self.found[role] if every else self.found[role][:1])

    def use_as(self, role: str, headers: Sequence[str]) -> None:
        self.plan.columns[role] = Source(header=headers[0] if len(headers) == 1 else list(headers))
        self.plan.reasons[f"columns.{role}"] = self.why.get(headers[0], "")

    def because(self, key: str, reason: str) -> None:
        """Add a reason to a key of the plan."""
        self.plan.reasons[key] = f"{self.plan.reasons.get(key, '')} {reason}".strip()

    def announce(self, key: str, note: Message) -> None:
        """Tell the user of a guess, and keep the note as the reason for that key of the plan."""
        self.said.notes.append(note)
        self.because(key, note)

    def missing(self, what: str, *roles: str) -> LayoutError:
        """The user is offered the table's columns for each of the roles."""
        return no_column(self.table, what, *(column_choice(role, self.table.headers) for role in roles))


def refuse_identities(table: Table, headers: Iterable[str], identities: Collection[str]) -> None:
    """In any other role, or in a filter, identity numbers would reach messages, plans or the database."""
    for header in filter(identities.__contains__, headers):
        raise InputError(Message("identity_column", origin=table.origin, header=shown(header)))


def header_for(table: Table, typed: str, option: str) -> str:
    """The column that an option names: as written, or else whatever its case, accents and small words."""
    alike = (header for header in table.headers if header_key(header) == header_key(typed))
    if (header := table.find(typed) or next(alike, None)) is None:
        said = {"option": option, "header": shown(typed), "headers": listed(table.headers, LISTED_HEADERS)}
        raise LayoutError(Message("no_such_column", origin=table.origin, **said))
    return header


def header_test(options: ReadOptions) -> Callable[[str], bool]:
    """Tells the headers that mean something, by which the header row is found."""
    named = [
        *chain(*options.named.values()),
        *(header for plan in options.plans for header in plan.used_headers),
    ]
    keys = {*map(header_key, named), *_FEED_HEADERS}
    return lambda header: (
        0 < len(header) < 200
        and bool(recognise(header) or header_key(header) in keys or normalise(header) in telling_headers())
    )

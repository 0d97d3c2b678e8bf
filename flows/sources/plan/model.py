"""The plan of one table. docs/data-files.md explains each key to users."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from flows.sources.options import Calendar, DateOrder, DecimalMark
from flows.sources.plan.roles import PLACE_ROLES

Shape = Literal["list", "series", "triangle", "beds", "population", "names", "jhu", "google", "apple"]
# What a column of case status is about:
#   class    whether the row is a case
#   test     one result, perhaps of several
#   status   perhaps either, and perhaps only how the patient is
#   outcome  how the patient is or where from, though it may say "discarded" too
#   unsure   perhaps something else altogether, so it is reported and never applied
Says = Literal["class", "test", "status", "outcome", "unsure"]
Labels = Literal["divipola", "colombia", "localities", "countries", "own"]

# The two columns that a wide table has once it is made long.
ACROSS_HEADERS, ACROSS_CELLS = "(headers)", "(cells)"


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class Source(Part):
    """The column that fills a role. Several columns of counts are added, and of anything else are all read."""

    header: str | Annotated[list[str], Field(min_length=1)]
    order: DateOrder | None = None
    swapped: bool = False  # day and month are the other way round wherever both could be either
    week_starts: bool = False  # its dates are the first days of weeks
    cumulative: bool = False
    rising: bool = False  # new counts, although they hardly ever fall
    free: bool = False  # beds that are free, not all the beds
    instead: dict[str, list[str]] = {}  # for a column of totals, the columns to add up where it is blank

    @model_validator(mode="before")
    @classmethod
    def _from_header(cls, written: Any) -> Any:
        return {"header": written} if isinstance(written, str | list) else written

    @property
    def headers(self) -> list[str]:
        return [self.header] if isinstance(self.header, str) else self.header


class Across(Part):
    """The columns of a wide table: those whose header is `like` this one, or else those with `labels`."""

    like: str | None = None
    labels: dict[str, str] = {}
    total: str | None = None  # the column that should equal their sum


class Status(Part):
    """Values that are not listed are judged by their words."""

    says: Says = "class"
    is_final: bool = False  # a system's own classification, which has weighed the tests already
    cases: list[str] = []
    pending: list[str] = []  # cases too, until they are confirmed or discarded
    confirmed: list[str] = []
    discarded: list[str] = []
    negative: list[str] = []


class Filters(Part):
    where: dict[str, list[str]] = {}
    events: list[str] = []  # the disease's codes or names
    death_events: list[str] = []  # whose rows are its deaths, and not its cases
    disease: str | None = None  # its name, for a file whose events have no such codes
    events_seen: list[str] = []  # what the file held, if no events were asked for
    age: str | None = None
    drop_copies: bool = False  # the id is a case's own, so a row that repeats another whole is a copy
    totals: dict[str, list[str]] = {}  # by header, labels that stand for the sum of the other groups


class Time(Part):
    weeks: Calendar | None = None
    are_weeks: bool = False  # known not to be months or periods of four weeks
    year: int | None = None  # of a table with no column of years, or of a population
    year_from_name: bool = False
    delay_in: Literal["days", "weeks"] = "days"
    dated_by: Literal["onset", "report"] = "report"
    absent: Literal["unknown", "zero if likely"] = "unknown"


class Places(Part):
    by: list[str] = []  # the roles that give each row's place, finest first
    labels: dict[str, Labels] = {}  # what each of those roles' cells are
    within: str | None = None  # the header that tells apart places of one name
    region: str | None = None  # of a table that names none, or the whole that its places lie in
    country: str | None = None
    districts: Literal["apart", "within"] = "apart"  # whether a department's rows lack its district's cases
    adds_up: bool = True  # municipalities add up to their departments
    national_list: bool = False  # published for the whole country, as the INS's is


class Decisions(Part):
    """What a plan shares with a known layout, which is a part of one."""

    layout: str | None = None
    shape: Shape | None = None
    # An export holds every case of its events and years: a week with no row had none, and a newer one replaces it.
    complete: bool = False
    collective_events: list[str] = []  # whose rows are never people
    columns: dict[str, Source] = {}
    status: dict[str, Status] = {}
    meanings: dict[str, dict[str, str]] = {}  # header -> code -> the word for it
    age_prefixes: dict[str, str] = {}  # for ages such as 4025: a unit, then 025
    time: Time = Field(default_factory=Time)
    place: Places = Field(default_factory=Places)


class Plan(Decisions):
    kind: str
    file: str = ""  # the name of the file that it was made for
    headers: list[str] = []  # all that file's columns
    sheets: list[str] = []
    encoding: str | None = None
    decimal: DecimalMark | None = None
    rt_region: str | None = None  # what `rtwatch rt` estimates
    across: Across | None = None
    rows: Filters = Field(default_factory=Filters)
    # By dotted key. They are written as comments, and not read back.
    reasons: dict[str, str] = Field(default={}, exclude=True)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def first(self, *roles: str) -> str | None:
        return next((role for role in roles if role in self.columns), None)

    def header(self, role: str) -> str:
        return self.columns[role].headers[0]

    def headers_of(self, *roles: str) -> list[str]:
        return [header for role in roles if role in self for header in self.columns[role].headers]

    @property
    def counted(self) -> str:
        """The kind of count: `ins` and `sivigila` are sources of cases."""
        return kind_counted(self.kind)

    @property
    def count_role(self) -> str | None:
        """The role whose numbers say what each row counts for. None in a list."""
        return None if self.shape == "list" else self.first(self.counted, "local", "occupied", "population")

    @property
    def place_roles(self) -> list[str]:
        return [role for role in PLACE_ROLES if role in self]

    @property
    def across_role(self) -> str | None:
        return next((role for role in self.columns if self.header(role) == ACROSS_HEADERS), None)

    @property
    def used_headers(self) -> list[str]:
        """The file's own columns that it names."""
        across = self.across.labels if self.across else ()
        named = [*self.headers_of(*self.columns), *across, *self.status, *self.rows.where, *self.rows.totals]
        named += [part for each in self.columns.values() for parts in each.instead.values() for part in parts]
        named += [self.place.within] if self.place.within else []
        return [header for header in dict.fromkeys(named) if header not in (ACROSS_HEADERS, ACROSS_CELLS)]


def kind_counted(kind: str) -> str:
    return "cases" if kind in ("ins", "sivigila") else kind

"""What a user can say about a file or a feed. This module loads no data library, so `--help` stays quick."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

from flows.errors import InputError

if TYPE_CHECKING:
    from flows.settings import Settings
    from flows.sources.plan.model import Plan

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal[".", ","]
Calendar = Literal["epi", "iso"]
Place = Literal["occurrence", "residence", "notification"]
# Called with the bytes or rows done, and their total where it is known.
Progress = Callable[[int, int | None], None]
# The feeds that count a disease's patients, and so take its events and filters.
_FILTERED_KINDS = ("ins", "cases", "sivigila", "deaths", "admissions")
OLDEST_AGE = 125
FILE_REGION = "file"  # stands for the place of a file that is not stored and names none


class AgeRange(NamedTuple):
    """In completed years, with both ends."""

    first: int
    last: int

    @classmethod
    def parse(cls, text: str) -> Self:
        if match := re.fullmatch(r"([0-9]{1,3})(?:[-–]([0-9]{1,3})|(\+|-))?", text.replace(" ", "")):
            ages = cls(int(match[1]), OLDEST_AGE if match[3] else int(match[2] or match[1]))
            if ages.first <= ages.last:
                return ages
        raise InputError(f"The age range {text!r} needs the form 0-4 or 60+, in years.")

    def __str__(self) -> str:
        return f"{self.first}+" if self.last >= OLDEST_AGE else f"{self.first}-{self.last}"


def parse_where(filters: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """From `HEADER=VALUE[,VALUE]`. A header that is given twice keeps the values of both."""
    where: dict[str, tuple[str, ...]] = {}
    for text in filters:
        header, equals, values = (part.strip() for part in text.partition("="))
        if not (header and equals):
            raise InputError(f"--where {text!r} needs the form HEADER=VALUE, as in --where COD_EVE=210,220.")
        where[header] = (*where.get(header, ()), *map(str.strip, values.split(",")))
    return where


def _several(names: str | tuple[str, ...]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


@dataclass(frozen=True)
class ReadOptions:
    """Each field settles something that the reader otherwise works out from the file."""

    region: str | None = None  # --region
    columns: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)  # --column ROLE=HEADER
    date_order: DateOrder | None = None  # --date-order
    encoding: str | None = None  # --encoding
    decimal: DecimalMark | None = None  # --decimal
    sheet: str | tuple[str, ...] | None = None  # --sheet
    cumulative: bool | None = None  # --cumulative/--no-cumulative
    dated_by: Literal["onset", "report"] | None = None  # --dated-by
    default_region: str | None = None  # for a file that names no region, when --region does not either
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # --where HEADER=VALUE[,VALUE]
    age: AgeRange | None = None  # --age
    year: int | None = None  # --year
    place: Place | None = None  # --place
    swapped: bool | None = None  # --swapped/--no-swapped
    weeks: Calendar | None = None  # --weeks
    iso_weeks: bool = False  # for numbered weeks that do not say which calendar they follow
    events: tuple[str, ...] = ()  # the disease's codes or names, in a file that has a column of events
    death_events: tuple[str, ...] = ()  # and those under which its deaths are notified
    disease: str | None = None  # its name, for a file whose events have no such codes
    require_events: bool = False  # whether a file with no such column is refused
    year_from_name: bool = False  # whether a lone file's name may give the year, as one in a folder's does
    covers: tuple[date, date] | None = None  # the first and last week's end, where a feed knows them
    plans: tuple["Plan", ...] = field(default=(), repr=False)  # --plan, feeds.plan, or those that a feed kept
    may_guess: bool = field(default=False, repr=False)  # for a file that joins those of the plans

    @property
    def named(self) -> dict[str, list[str]]:
        """The headers of --column, by role."""
        return {role: _several(headers) for role, headers in self.columns.items()}

    @property
    def sheets(self) -> list[str]:
        return _several(self.sheet or ())

    @classmethod
    def from_settings(cls, settings: "Settings", kind: str = "cases") -> Self:
        """What a disease's settings say about its files of one kind."""
        feeds, iso_weeks = settings.feeds, settings.week == "iso"
        if kind not in _FILTERED_KINDS:
            return cls(iso_weeks=iso_weeks)
        return cls(
            where=parse_where(feeds.where),
            age=AgeRange.parse(feeds.age) if feeds.age else None,
            place=feeds.place,
            iso_weeks=iso_weeks,
            events=settings.events,
            death_events=settings.death_events,
            disease=settings.preset or settings.disease,
            require_events=feeds.require_events,
        )


@dataclass(frozen=True)
class FetchOptions:
    timeout: float = 60  # seconds of silence from the server
    retries: int = 4
    backoff: float = 1.0  # seconds; the wait doubles with each retry
    socrata_token: str | None = field(default=None, repr=False)
    page_size: int = 50_000
    validators: Mapping[str, str] = field(default_factory=dict)  # earlier batches' `validators`, merged

"""What every source hands to storage: counts, never people."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from flows.sources.choices import Choice
from flows.sources.plan.model import Plan

COVID = "covid-19"  # the event of the INS list and of JHU's files, which do not say it


@dataclass
class Reading:
    """What the reader understood of one file or download, for the user to check."""

    origin: str
    layout: str
    rows_read: int = 0
    set_aside: Counter[str] = field(default_factory=Counter)  # reason, in words -> rows not counted
    notes: list[str] = field(default_factory=list)  # reasons and notes are Messages; a Caution is a warning
    details: list[str] = field(default_factory=list)  # notes for the plan and the page, not the command line
    plan: Plan | None = None
    choices: list[Choice] = field(default_factory=list)  # what was settled by default, and could be otherwise
    events: tuple[str, ...] = ()  # the codes or names of the events that were counted
    events_were_chosen: bool = False  # by the disease's settings or --where

    @property
    def columns(self) -> dict[str, str]:
        """By role, the headers that give its dates, places and counts."""
        if (plan := self.plan) is None:
            return {}
        unused = {"other_department", *plan.place_roles} - set(plan.place.by) if plan.place.by else set()
        return {role: ", ".join(plan.headers_of(role)) for role in plan.columns if role not in unused}

    @property
    def rows_counted(self) -> int:
        return self.rows_read - self.set_aside.total()


@dataclass
class Batch:
    """Everything that one `ingest` read.

    `observations` has the columns `region`, `measure` (both categorical), `date`, `report_date` and `value`,
    with one row for each distinct key. `storage.measures.Measure` says what the dates mean for each measure.
    Values are raw: nothing is spread, smoothed or filled in, and a missing day has no row.
    """

    observations: pd.DataFrame
    readings: list[Reading]
    # Names of the regions that `flows.regions` cannot name from the code alone.
    region_names: dict[str, str] = field(default_factory=dict)
    # A list speaks for all its regions up to this day, also for those with no recent case.
    complete_through: date | None = None
    # True for a few days that add to a series (JHU's daily reports), not a restatement of it.
    is_patch: bool = False
    # The server's version marks (ETag and the like), by address, so that an unchanged feed is not fetched.
    validators: dict[str, str] = field(default_factory=dict)
    # For an export by year, as SIVIGILA's are: the years that it restates. Stored years beside them stay.
    years: frozenset[int] = frozenset()
    # For such a list: the observations with two more columns, the `year` and the `event` that they belong to.
    by_year: pd.DataFrame | None = None
    # For each region whose counts are in another's too, the largest such region.
    wholes: dict[str, str] = field(default_factory=dict)
    # The departments whose own exports these are. Of any other they hold only a few cases.
    owners: frozenset[str] = frozenset()
    disease: str | None = None  # where a file is read for every disease that it holds

    @property
    def events(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(event for reading in self.readings for event in reading.events))

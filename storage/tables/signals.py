"""What a weekly bulletin is made of. The values of the enumerations are stored, so never rename one."""

import datetime as dt
from enum import StrEnum

from storage.tables.base import OfRunRegion, keyed_by


class SignalMethod(StrEnum):
    FARRINGTON = "farrington"
    RECENT = "recent_level"
    ONE_CASE = "one_case"
    NONE = "none"  # too little to tell


class SignalStatus(StrEnum):
    NEW = "new"
    CONTINUING = "continuing"
    ENDED = "ended"
    NONE = "none"
    SILENT = "silent"  # no case for weeks, where several were due
    UNKNOWN = "unknown"


class Signal(OfRunRegion, table=True):
    """Whether a week's completed count is more than chance explains."""

    __table_args__ = keyed_by("date")

    date: dt.date
    method: str
    observed: float | None = None
    expected: float | None = None
    threshold: float | None = None
    probability: float | None = None
    is_signal: bool | None = None
    status: str
    evidence: str | None = None
    p_value: float | None = None
    excess: float | None = None
    rank: int | None = None


class Indicator(OfRunRegion, table=True):
    """A figure of the year so far. One that the data cannot give has no value."""

    __table_args__ = keyed_by("name", "stratum")

    name: str
    stratum: str
    value: float | None = None

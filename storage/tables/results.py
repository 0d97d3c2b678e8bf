"""A run's results for a region. Each class is also the key of its frame in `RegionResult.frames`.

The rows of `RunInput`, `IsolationShare`, `Projection` and `ForecastQuantile` are stored in the tables of `compact`.
Their own tables hold only the runs made before there were those.
"""

import datetime as dt

from storage.tables.base import OfRunRegion, Quantiles, keyed_by


class RunInput(OfRunRegion, table=True):
    """A daily series as a run used it: cut at the as-of date, with reporting artefacts spread."""

    __tablename__ = "run_input"
    __table_args__ = keyed_by("measure", "date")

    measure: str
    date: dt.date
    raw: float | None = None
    value: float
    flag: str | None = None


class Nowcast(Quantiles, OfRunRegion, table=True):
    __table_args__ = keyed_by("date")

    date: dt.date
    reported: float


class RtEstimate(Quantiles, OfRunRegion, table=True):
    __tablename__ = "rt_estimate"
    __table_args__ = keyed_by("method", "date")

    method: str
    date: dt.date
    mean: float | None = None
    prob_above_one: float | None = None
    growth_rate: float | None = None
    doubling_days: float | None = None
    flag: str | None = None


class IsolationShare(OfRunRegion, table=True):
    __tablename__ = "isolation_share"
    __table_args__ = keyed_by("provider", "date")

    provider: str
    date: dt.date
    value: float


class MobilityLink(OfRunRegion, table=True):
    __tablename__ = "mobility_link"
    __table_args__ = keyed_by("provider", "date")

    provider: str
    date: dt.date
    lag: int | None = None
    slope: float | None = None
    slope_low: float | None = None
    slope_high: float | None = None
    r_squared: float | None = None
    linked: bool


class Projection(Quantiles, OfRunRegion, table=True):
    """A day of a scenario."""

    __table_args__ = keyed_by("scenario", "measure", "date")

    scenario: str
    measure: str
    date: dt.date


class ScenarioSummary(OfRunRegion, table=True):
    __tablename__ = "scenario_summary"
    __table_args__ = keyed_by("scenario")

    scenario: str
    peak_icu: float
    peak_icu_low: float
    peak_icu_high: float
    peak_icu_date: dt.date
    peak_ward: float
    peak_ward_date: dt.date
    deaths: float
    new_deaths: float
    cumulative_infections: float
    rebounds: bool
    isolation: float | None = None


class IcuCrossing(OfRunRegion, table=True):
    __tablename__ = "icu_crossing"
    __table_args__ = keyed_by("scenario", "beds")

    scenario: str
    beds: int
    date: dt.date | None = None


class Forecast(Quantiles, OfRunRegion, table=True):
    __table_args__ = keyed_by("measure", "date")

    measure: str
    date: dt.date


class CapacityRisk(OfRunRegion, table=True):
    """The chance that demand for one kind of bed passes capacity. With no capacity known, those are null."""

    __tablename__ = "capacity_risk"
    __table_args__ = keyed_by("measure")

    measure: str
    anchored: bool
    occupied: float | None = None
    capacity: float | None = None
    prob_within_7: float | None = None
    prob_within_14: float | None = None
    prob_within_28: float | None = None
    likely_date: dt.date | None = None  # by when it is more likely than not
    beds_needed: float  # enough, with a chance of 90%, on every one of the 28 days


class NowcastMember(Quantiles, OfRunRegion, table=True):
    """One model of the nowcast's ensemble, and its weight in it."""

    __tablename__ = "nowcast_member"
    __table_args__ = keyed_by("model", "date")

    model: str
    date: dt.date
    weight: float | None = None


class ForecastMember(Quantiles, OfRunRegion, table=True):
    __tablename__ = "forecast_member"
    __table_args__ = keyed_by("model", "measure", "date")

    model: str
    measure: str
    date: dt.date
    weight: float | None = None


class ForecastQuantile(OfRunRegion, table=True):
    """A week's total at each of the forecast hubs' levels."""

    __tablename__ = "forecast_quantile"
    __table_args__ = keyed_by("measure", "date", "level")

    measure: str
    date: dt.date
    level: float
    value: float


class GrowthRate(Quantiles, OfRunRegion, table=True):
    """The quantiles are those of the exponential growth rate, per day."""

    __tablename__ = "growth_rate"
    __table_args__ = keyed_by("date")

    date: dt.date
    prob_growing: float | None = None
    doubling_days: float | None = None


class EndemicChannel(OfRunRegion, table=True):
    __tablename__ = "endemic_channel"
    __table_args__ = keyed_by("method", "date")

    method: str
    date: dt.date
    year: int
    week: int
    lower: float | None = None
    middle: float | None = None
    upper: float | None = None
    years: str | None = None  # the earlier years that it rests on, separated by commas


class EndemicZone(OfRunRegion, table=True):
    """The chance that a week's cases, once all are reported, lie in each zone of the channel."""

    __tablename__ = "endemic_zone"
    __table_args__ = keyed_by("method", "date")

    method: str
    date: dt.date
    reported: float | None = None
    cases: float | None = None
    q025: float | None = None
    q975: float | None = None
    prob_success: float | None = None
    prob_safety: float | None = None
    prob_alert: float | None = None
    prob_epidemic: float | None = None
    zone: str | None = None

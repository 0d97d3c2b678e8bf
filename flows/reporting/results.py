"""One region's part of one run, read as the views ask for it."""

import math
from datetime import date
from functools import cached_property, reduce
from itertools import takewhile
from operator import and_
from typing import Any, Self

import pandas as pd

from estimation.endemic_channel import ALERT, standing_alert
from estimation.reasons import Reason
from estimation.time_step import DAY, WEEK, TimeStep
from flows.analysis.other_methods import OTHER_METHODS
from flows.inputs.selection import display_name
from flows.regions import COLOMBIA, DEPARTMENTS
from flows.reporting.trend import trend, weekly_growth
from flows.settings.endemic import EndemicSettings
from storage.database import Database
from storage.measures import Measure
from storage.page_queries import run_row
from storage.queries import latest_run, read_view, recent_runs, run_notices
from storage.tables import RunStatus

# Data are old after this many steps. Daily data often pause for a weekend. Weekly data are published
# late in the next week, and are then the newest for one more week.
OLD_AFTER = {"day": 3, "week": 2}
FEW_CASES = "few_cases"

Views = dict[str, pd.DataFrame]


class Results:
    def __init__(self, database: Database, region: str, run_id: int, views: Views | None = None) -> None:
        """`views` are any that have been read already."""
        self.database, self.run_id = database, run_id
        self.disease, self.region = database.disease, region
        self.today = pd.Timestamp(date.today())
        self._views = views or {}
        self.header = self.view("run_regions").iloc[0]
        self.as_of: pd.Timestamp = self.header["as_of"]
        self.data_through: pd.Timestamp = self.header["data_through"]
        self.synthetic = bool(self.header["synthetic"])

    def view(self, name: str, /, **where: str) -> pd.DataFrame:
        """A view's rows for this run and region. The view is read once."""
        if name not in self._views:
            self._views[name] = self.read(name)
        return matching(self._views[name], where)

    def read(self, name: str, **where: Any) -> pd.DataFrame:
        """Only these rows, of a view that is too large to read whole."""
        return read_view(self.database, name, run_id=self.run_id, region=self.region, **where)

    @cached_property
    def stored_name(self) -> str:
        return display_name(self.database, self.region)

    @cached_property
    def run_row(self) -> dict[str, Any]:
        return run_row(self.database, self.run_id)

    @cached_property
    def previous(self) -> Self | None:
        """The last run for an earlier date."""
        run_id = latest_run(self.database, self.region, before=self.as_of.date())
        return None if run_id is None else type(self)(self.database, self.region, run_id)

    @cached_property
    def failed_update(self) -> pd.Timestamp | None:
        """When the last run started, if it came after these results and failed, whole or for this region."""
        runs = recent_runs(self.database, 2)
        later = runs[(runs["status"] != RunStatus.RUNNING) & (runs["run_id"] > self.run_id)]
        # A run that replayed an earlier date does not count as an update.
        for run in later[~(later["as_of"] < self.as_of)].head(1).itertuples():
            left_out = run_notices(self.database, run.run_id).query("subject == 'region'")["region"]
            if run.status == RunStatus.FAILED or self.region in set(left_out):
                return run.started_at
        return None

    @cached_property
    def step(self) -> TimeStep:
        """Weeks end on the weekday of the dates that the run estimated."""
        if self.header["time_step"] == DAY.unit:
            return DAY
        dates = self.observed(self.counted_measure).index
        return TimeStep((dates[-1] if len(dates) else self.data_through).day_of_week)

    def step_of(self, dates: Any) -> TimeStep:
        """The step of one series. A weekly run can hold daily beds, and a daily one weekly admissions."""
        days = pd.DatetimeIndex(dates).unique()
        if len(days) < 2:
            return self.step
        return TimeStep(days[0].day_of_week) if days.day_of_week.nunique() == 1 else DAY

    @property
    def has_hospital_model(self) -> bool:
        return bool(self.run_row["settings"]["projection"].get("enabled", True))

    @cached_property
    def counted_measure(self) -> str:
        """The series that the nowcast completes, and on which Rt and the growth rate rest."""
        held = set(self.view("run_inputs")["measure"].unique())
        cases = [Measure.CASES_BY_ONSET, Measure.CASES_BY_REPORT]
        if self.view("nowcasts").empty:
            cases.reverse()
        return next((measure for measure in (*cases, Measure.ADMISSIONS) if measure in held), cases[0])

    @property
    def counted(self) -> str:
        """`cases` or, where there are none, `admissions`."""
        return "admissions" if self.counted_measure == Measure.ADMISSIONS else "cases"

    @cached_property
    def rt(self) -> pd.Series | None:
        """The last day's headline Rt, if it has one."""
        return _last(self.view("rt_estimates", method="cori"))

    @cached_property
    def growth(self) -> pd.DataFrame:
        """A row for every step, so that those with too few cases are gaps."""
        rates = self.view("growth_rates")
        if len(rates):
            rates = rates.set_index("date").asfreq(self.step.length).reset_index()
        return weekly_growth(rates, self.step)

    @property
    def goes_by_trend(self) -> bool:
        """A week's Rt is noisy, so the trend tells the direction of weekly counts, unless beds follow from their Rt."""
        return self.step.is_weekly and not self.has_hospital_model

    @cached_property
    def leads_with_rt(self) -> bool:
        """Whether `latest` is an Rt."""
        return self.rt is not None and not (self.goes_by_trend and self._last_growth is not None)

    @cached_property
    def latest(self) -> pd.Series | None:
        """What tells the direction: the last Rt, or the last week's growth."""
        return self.rt if self.leads_with_rt else self._last_growth

    @cached_property
    def _last_growth(self) -> pd.Series | None:
        # With this notice, the last growth rate is from before the counts became too few.
        return None if len(self.view("notices", subject="growth")) else _last(self.growth)

    @cached_property
    def settled(self) -> pd.Series | None:
        """Like `latest`, for the last date that later reports will hardly move, if that is an earlier one."""
        day = self.header["settled_date"]
        if self.latest is None or not day < self.latest["date"]:
            return None
        rows = self.view("rt_estimates", method="cori") if self.leads_with_rt else self.growth
        return _last(rows[rows["date"] == day])

    @property
    def is_uncorrected(self) -> bool:
        """Whether `latest` takes at face value counts that late reports may still raise."""
        is_complete = len(self.view("nowcasts")) > 0 or self.counted_measure == Measure.CASES_BY_REPORT
        return self.latest is not None and not is_complete and bool(self.latest["date"] >= self.last_step)

    @property
    def direction(self) -> str | None:
        """The `trend` of `latest`. A fall in uncorrected counts is never sure, since late reports look like one."""
        if self.latest is None or self.has_stopped:
            return None
        direction = trend(self.latest)
        return "maybe_falling" if direction == "falling" and self.is_uncorrected else direction

    @cached_property
    def zone(self) -> pd.Series | None:
        """The last week's place in the endemic channel."""
        rows = self.view("endemic_zones", method=endemic_method(self.run_row))
        return rows.iloc[-1] if len(rows) and pd.notna(rows["zone"].iloc[-1]) else None

    @cached_property
    def is_outbreak(self) -> bool:
        """Whether the nightly alert's rule is met. A single week in the epidemic zone is common, and is not enough."""
        zones = self.view("endemic_zones", method=endemic_method(self.run_row))
        return (
            len(zones) > 0 and standing_alert(zones, None, _endemic(self.run_row).alert_rules()) is not None
        )

    def indicator(self, name: str) -> float:
        """NaN where the data cannot give it."""
        return self._indicators.get(name, math.nan)

    @cached_property
    def _indicators(self) -> dict[str, float]:
        rows = self.view("indicators", stratum="all")
        return dict(zip(rows["name"], rows["value"].astype(float), strict=True))

    @cached_property
    def places_within(self) -> pd.DataFrame:
        """The rows of `signals` for this run's last week, of the places that lie in the region."""
        if (own := self.view("signals")).empty or self.region not in (COLOMBIA, *DEPARTMENTS):
            return own.iloc[:0]
        runs = {"is_latest": True} if self.header["is_latest"] else {"as_of": self.as_of.date()}
        rows = read_view(self.database, "signals", date=own["date"].iloc[-1].date(), **runs)
        is_within = [code.startswith(self.region) and code != self.region for code in rows["region"]]
        return rows.loc[is_within].drop_duplicates("region", keep="last")

    @property
    def signals_within(self) -> pd.DataFrame:
        """Those of `places_within` that have a signal."""
        return self.places_within[self.places_within["is_signal"].eq(True)]

    @property
    def has_stopped(self) -> bool:
        """Whether the source goes on, but has stopped reporting this disease."""
        return self.has_notice(Reason.REPORTS_STOPPED)

    def is_old(self, day: pd.Timestamp, now: pd.Timestamp | None = None) -> bool:
        return (now or self.today) - day > OLD_AFTER[self.step.unit] * self.step.length

    @property
    def last_step(self) -> pd.Timestamp:
        """The last day with data, or the last whole week."""
        return self.step.last_whole(self.data_through)

    def observed(self, measure: str) -> pd.Series:
        rows = self.view("run_inputs")
        wanted = (rows["measure"] == measure).to_numpy()
        return pd.Series(
            rows["value"].to_numpy(float)[wanted], pd.DatetimeIndex(rows["date"][wanted]), name="value"
        )

    def counts(self, measure: str, step: TimeStep) -> pd.Series:
        """Observed events in this step's unit: whole weeks' totals of a daily series, or a week's mean a day."""
        values = self.observed(measure)
        if self.step_of(values.index).is_weekly == step.is_weekly or values.empty:
            return values
        return step.totals(values) if step.is_weekly else (values / WEEK).asfreq("D").bfill(limit=WEEK - 1)

    def risk(self, measure: str) -> pd.Series | None:
        rows = self.view("capacity_risks", measure=measure)
        return rows.iloc[0] if len(rows) else None

    def capacity(self, measure: str) -> float | None:
        """The beds against which the run judged its forecast or, with no forecast, the last count of them."""
        if (risk := self.risk(measure)) is not None:
            return float(risk["capacity"]) if pd.notna(risk["capacity"]) else None
        counted = self.observed(f"{measure}_capacity")
        return float(counted.iloc[-1]) if len(counted) else None

    def has_notice(self, reason: Reason) -> bool:
        return reason in self.view("notices")["reason"].tolist()

    def why_missing(self, *subjects: str) -> str:
        """The reason for the first of these subjects that could not be computed."""
        for subject in subjects:
            notices = self.view("notices", subject=subject)
            if len(stated := notices[notices["reason"].isin(_MISSING)]):
                return str(stated["reason"].iloc[0])
        flags = self.view("rt_estimates", method="cori")["flag"]
        return str(flags.iloc[-1]) if self.rt is None and len(flags) else "not_computed"


def matching(rows: pd.DataFrame, where: dict[str, Any]) -> pd.DataFrame:
    return rows[reduce(and_, (rows[key] == value for key, value in where.items()))] if where else rows


def worth_telling(notices: pd.DataFrame) -> pd.DataFrame:
    """Without those of a secondary method that is not meant for such data."""
    is_secondary = notices["subject"].isin(list(OTHER_METHODS))
    return notices[~(is_secondary & (notices["reason"] == Reason.MODEL_NOT_APPLICABLE))]


def shown_zone(week: Any) -> Any:
    """The zone to show for a row of `endemic_zones`. One case above a channel of zeros is not an epidemic."""
    is_high = week.zone in ("alert", "epidemic")
    return FEW_CASES if is_high and week.cases < ALERT.fewest_cases else week.zone


def endemic_method(run: dict[str, Any]) -> str:
    return _endemic(run).method


def _endemic(run: dict[str, Any]) -> EndemicSettings:
    return EndemicSettings.model_construct(**run["settings"].get("endemic", {}))


def _last(estimates: pd.DataFrame) -> pd.Series | None:
    return estimates.iloc[-1] if len(estimates) and pd.notna(estimates["mean"].iloc[-1]) else None


# `Reason` lists first those that stand for a missing number. Three of those never explain why another is missing.
_MISSING = set(takewhile(lambda reason: reason is not Reason.START_UP, Reason)) - {
    Reason.NO_MOBILITY,
    Reason.NO_CAPACITY,
    Reason.BAD_SCENARIO,
}

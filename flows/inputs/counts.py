"""One source's cases, admissions and deaths as regular series, whichever form they were stored in."""

from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from estimation.defaults import SETTLING_DAYS
from estimation.repair.filling_in import ends_whole
from estimation.repair.versions import Versions
from estimation.suspects import Suspects
from estimation.time_step import DAY, TimeStep
from flows.inputs.cut import SourceCut
from flows.inputs.joined import Joined
from flows.inputs.steps import Treatment, by_step, list_step, repaired, totals, unadjusted
from flows.inputs.table import TableFaults
from storage.measures import SUSPECTS, Measure

Counted = Literal["cases", "admissions"]

MOST_UNDATED_DEATHS = 0.2
# A list's own report dates miss part of the delay if its snapshots held less than this share of what it dates to them.
BACKFILLED_SHARE = 0.9


@dataclass(frozen=True)
class Cases:
    """Cases, or admissions. `by_report` and `by_onset` have a row a step, with `raw`, `value` and `flag`."""

    source: str
    through: pd.Timestamp  # reports are known up to this day, which may be in the middle of a week
    by_report: pd.DataFrame | None = None
    imported_by_report: pd.Series | None = None
    # A list, a triangle or versions: `onset, report, count`, with no onset for some.
    reports: pd.DataFrame | None = None
    imported_reports: pd.DataFrame | None = None
    # Counts by onset with no report dates, and the days that their file goes on for after `through`.
    by_onset: pd.DataFrame | None = None
    imported_by_onset: pd.Series | None = None
    days_to_settle: int = 0
    step: TimeStep = DAY
    thinned: bool = False  # a list by day with too few cases, added up by week
    # Where `reports` come from versions: delays are seen only from this day on.
    first_version: pd.Timestamp | None = None
    short_week: pd.Timestamp | None = None  # a last week that looks half reported, and was left out
    missing_years: frozenset[int] = frozenset()  # between yearly exports: unknown, and not zero
    has_stopped: bool = False  # the source goes on after `through`, with no case where many were due
    table: TableFaults = field(default_factory=TableFaults)
    suspects: Suspects | None = None
    joined: Joined | None = None

    @property
    def from_versions(self) -> bool:
        return self.first_version is not None


@dataclass(frozen=True)
class Deaths:
    source: str
    through: pd.Timestamp
    daily: pd.DataFrame  # `raw`, `value`, `flag`, with a row a step
    by_date_of_death: bool  # if so, the last days are still filling in
    step: TimeStep = DAY
    # Where the filling in can be seen: `onset` (the day of death), `report`, `count`.
    reports: pd.DataFrame | None = None
    first_version: pd.Timestamp | None = None

    @property
    def unsettled_days(self) -> int:
        """How many of the last days are too low to be taken as they are."""
        return SETTLING_DAYS if self.by_date_of_death else 0


def cases_in(source: str, cut: SourceCut, as_of: pd.Timestamp, treatment: Treatment) -> Cases | None:
    if Measure.LISTED_CASES in cut.frames:
        return _from_list(source, cut, as_of, treatment, Measure.LISTED_CASES, Measure.LISTED_IMPORTED)
    by_report = _from_table(source, cut, treatment, Measure.CASES_BY_REPORT, Measure.CUMULATIVE_CASES)
    by_onset = _from_table(source, cut, treatment, Measure.CASES_BY_ONSET, by_event=True)
    if by_report is None:
        return by_onset and replace(by_onset, imported_by_onset=_imported(cut, by_onset.step))
    cases = replace(by_report, imported_by_report=_imported(cut, by_report.step))
    if by_onset is None or by_onset.step != cases.step:
        return cases
    if by_onset.reports is not None:
        return replace(by_onset, by_report=cases.by_report, imported_by_report=cases.imported_by_report)
    return replace(cases, by_onset=by_onset.by_onset)


def admissions_in(source: str, cut: SourceCut, as_of: pd.Timestamp, treatment: Treatment) -> Cases | None:
    if Measure.LISTED_ADMISSIONS in cut.frames:
        return _from_list(source, cut, as_of, treatment, Measure.LISTED_ADMISSIONS)
    return _from_table(source, cut, treatment, Measure.ADMISSIONS)


def deaths_in(source: str, cut: SourceCut, as_of: pd.Timestamp, treatment: Treatment) -> Deaths | None:
    if Measure.LISTED_DEATHS in cut.frames:
        return _deaths_from_list(source, cut, as_of, treatment)
    # A table does not say how its deaths are dated. Running totals go by report, and so do deaths beside cases by
    # report. Any other is taken to be by date of death, unless its versions or its last days show it whole.
    beside_reports = {Measure.CASES_BY_REPORT, Measure.CUMULATIVE_CASES} & cut.frames.keys()
    by_event = Measure.DEATHS in cut.frames and not beside_reports
    counted = _from_table(
        source, cut, treatment, Measure.DEATHS, Measure.CUMULATIVE_DEATHS, by_event=by_event
    )
    if counted is None:
        return None
    daily = counted.by_onset if by_event else counted.by_report
    assert daily is not None
    filling = counted.reports is not None
    if by_event and not filling:
        revised = versions.are_revised() if (versions := _versions(cut, Measure.DEATHS)) else None
        filling = not ends_whole(daily["value"].to_numpy(), counted.step) if revised is None else revised
    return Deaths(
        source,
        counted.through,
        daily,
        by_date_of_death=filling,
        step=counted.step,
        reports=counted.reports,
        first_version=counted.first_version,
    )


def reported_within(reports: pd.DataFrame, days: int) -> pd.DataFrame:
    """The cases that have an onset, and were reported at most this many days after it."""
    return reports[(reports["report"] - reports["onset"]).dt.days <= days]


def _from_list(
    source: str,
    cut: SourceCut,
    as_of: pd.Timestamp,
    treatment: Treatment,
    measure: Measure,
    imported_measure: Measure | None = None,
) -> Cases | None:
    stopped_after = treatment.table.stopped_after
    through, reports = stopped_after or min(cut.last_date, as_of), _as_reports(cut, measure)
    imported = _as_reports(cut, imported_measure) if imported_measure in cut.frames else None
    suspects = _suspects(cut) if measure == Measure.LISTED_CASES else None
    step, thinned = list_step(reports, through, treatment, suspects)
    by_report = repaired(totals(reports, "report", through, step), step, treatment, by_report=True)
    first_version = None
    if (versions := _versions(cut, measure)) and _is_backfilled(reports, versions, treatment.max_delay):
        undated = reports[reports["onset"].isna()]
        reports = pd.concat([versions.triangle(treatment.max_delay), undated], ignore_index=True)
        first_version = versions.first_unbroken(treatment.max_delay) - versions.lag
        through = min(through, versions.days[-1] - versions.lag)
    if (reports := by_step(reports, through, step)).empty:
        return None
    return Cases(
        source,
        through,
        by_report=by_report,
        imported_by_report=None if imported is None else totals(imported, "report", through, step),
        reports=reports,
        imported_reports=None if imported is None else by_step(imported, through, step),
        step=step,
        thinned=thinned,
        first_version=first_version,
        has_stopped=stopped_after is not None,
        # Versions show the discards themselves, as counts that fall.
        suspects=suspects if first_version is None else None,
    )


def _suspects(cut: SourceCut) -> Suspects | None:
    if cut.frames.keys().isdisjoint(SUSPECTS):
        return None
    none = cut.frames[Measure.LISTED_CASES].iloc[:0]
    rows = (cut.frames.get(measure, none) for measure in SUSPECTS)
    return Suspects(*(each.set_axis(["date", "report", "count"], axis="columns") for each in rows))


def _from_table(
    source: str,
    cut: SourceCut,
    treatment: Treatment,
    measure: Measure,
    running_total: Measure | None = None,
    *,
    by_event: bool = False,
) -> Cases | None:
    """A table's last version, with the triangle of its versions if it is revised and there are enough of them."""
    held = measure if measure in cut.frames else running_total
    if held is None or (values := cut.series(held)) is None:
        return None
    given, cumulative = TimeStep.of(values.index), held == running_total
    step = treatment.step_for(given)
    versions, longest = _versions(cut, held, cumulative=cumulative), treatment.max_delay
    usable = versions and versions.are_enough(longest) and step.days >= given.days
    has_triangle = versions and usable and (measure == Measure.CASES_BY_ONSET or versions.are_revised())
    is_weekly = given.is_weekly and step.is_weekly
    # By onset, the last weeks are left out in any case.
    may_be_short = is_weekly and not (
        by_event or has_triangle or (versions and versions.are_revised() is False)
    )
    finished = values.iloc[:-1] if may_be_short and treatment.table.is_last_week_unfinished else values
    counts = repaired(finished, step, treatment, cumulative=cumulative, by_report=not by_event)
    if counts.empty:
        return None
    through = counts.index[-1]
    table = Cases(source, through, step=step, **{"by_onset" if by_event else "by_report": counts})
    if versions and has_triangle:
        through = versions.days[-1] - versions.lag
        reports = by_step(versions.triangle(longest), through, step)
        first_version = versions.first_unbroken(longest) - versions.lag
        return replace(table, through=through, reports=reports, first_version=first_version)
    if is_weekly:
        excluded = step.end_of(pd.DatetimeIndex(treatment.excluded))
        later = values.index[values.index > through].difference(excluded)
        has_stopped = len(later.intersection(finished.index)) > 1
        short_week = None if has_stopped or later.empty else later[-1]
        table = replace(table, has_stopped=has_stopped, short_week=short_week)
    # Versions are cut at the as-of date, so only a table without them can have seen later reports.
    if by_event and not versions:
        return replace(table, days_to_settle=(cut.last_date - through).days)
    return table


def _deaths_from_list(
    source: str, cut: SourceCut, as_of: pd.Timestamp, treatment: Treatment
) -> Deaths | None:
    listed, through = _as_reports(cut, Measure.LISTED_DEATHS), min(cut.last_date, as_of)
    # Placed on the day of its case's report, an undated death comes too early. A few do no harm.
    if listed["count"][listed["onset"].isna()].sum() > MOST_UNDATED_DEATHS * listed["count"].sum():
        return None
    dated = listed.assign(onset=listed["onset"].fillna(listed["report"]))
    step = treatment.step_for(TimeStep.of(dated["onset"]), can_spread=False)
    deaths = Deaths(source, through, unadjusted(totals(dated, "onset", through, step)), True, step=step)
    if deaths.daily.empty:
        return None
    # In a list of cases the report date is the case's, and only versions show when its death became known.
    if Measure.LISTED_CASES not in cut.frames and (dated["report"] > dated["onset"]).any():
        return replace(deaths, reports=by_step(dated, through, step))
    versions, longest = _versions(cut, Measure.LISTED_DEATHS), treatment.max_delay
    if versions and versions.are_enough(longest):
        through = min(through, versions.days[-1] - versions.lag)
        return replace(
            deaths,
            through=through,
            reports=by_step(versions.triangle(longest), through, step),
            first_version=versions.first_unbroken(longest) - versions.lag,
        )
    return deaths


def _is_backfilled(reports: pd.DataFrame, versions: Versions, max_delay: int) -> bool:
    """Whether rows reach us well after their report date, as SIVIGILA's do after a clinic has notified them."""
    span = pd.Timedelta(days=max_delay)
    if not versions.are_enough(max_delay) or versions.days[-1] - versions.first_unbroken(max_delay) < span:
        return False
    last = versions.days[-1]
    recent = reports[reports["onset"] > last - 3 * span]
    days = versions.days[(versions.days >= last - 2 * span) & (versions.days < last)]
    had = sum(versions.table[day].loc[day - span :].sum() for day in days)
    dated = sum(
        recent["count"][(recent["onset"] >= day - span) & (recent["report"] <= day)].sum() for day in days
    )
    return bool(had < BACKFILLED_SHARE * dated)


def _versions(cut: SourceCut, measure: Measure, *, cumulative: bool = False) -> Versions | None:
    rows = cut.versions.get(measure)
    return None if rows is None else Versions.from_rows(rows, cumulative=cumulative)


def _imported(cut: SourceCut, step: TimeStep) -> pd.Series | None:
    imported = cut.series(Measure.IMPORTED)
    return None if imported is None else imported.groupby(step.end_of(imported.index)).sum()


def _as_reports(cut: SourceCut, measure: Measure) -> pd.DataFrame:
    return cut.frames[measure].set_axis(["onset", "report", "count"], axis="columns")

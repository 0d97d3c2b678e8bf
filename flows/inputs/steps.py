"""Choose whether a series is worked on by day or by week, and lay its counts out in those steps."""

from collections.abc import Collection
from dataclasses import dataclass, field

import pandas as pd

from estimation.defaults import MAX_DELAY_DAYS
from estimation.repair.artefacts import repair_counts
from estimation.repair.dumps import without_dumps
from estimation.repair.weekly_counts import repair_weeks
from estimation.suspects import Suspects
from estimation.time_step import DAY, EPI_WEEK, TimeStep
from flows.inputs.table import TableFaults

# A list is too thin for days if no week of the last half year had three cases a day. So long a memory keeps the
# tail of an outbreak from switching back and forth; a list that is only weeks old may be the start of one.
THIN_WEEK_CASES = 21
THIN_WEEKS = 26
YOUNG_LIST_WEEKS = 12


@dataclass(frozen=True)
class Treatment:
    """What shapes a region's series: the settings, and the faults of the table that it is part of."""

    excluded: Collection[pd.Timestamp] = ()
    time_step: str = "auto"
    week: TimeStep = EPI_WEEK
    max_delay: int = MAX_DELAY_DAYS
    table: TableFaults = field(default_factory=TableFaults)

    def step_for(self, given: TimeStep, *, can_spread: bool = True) -> TimeStep:
        """The step for data that came in this one. A weekly table can be spread over days; a triangle cannot."""
        if given.is_weekly:
            return DAY if self.time_step == "day" and can_spread else given
        return self.week if self.time_step == "week" else DAY


def list_step(
    reports: pd.DataFrame, through: pd.Timestamp, treatment: Treatment, suspects: Suspects | None = None
) -> tuple[TimeStep, bool]:
    """The step of a list or triangle, and whether it is weeks only because there are so few cases."""
    dated_by = "onset" if reports["onset"].notna().any() else "report"
    step = treatment.step_for(TimeStep.of(reports[dated_by]), can_spread=False)
    if step.is_weekly or treatment.time_step == "day":
        return step, False
    weeks = totals(reports, "report", treatment.week.end_of(through), treatment.week)
    if suspects:  # the rows that will be discarded must not count as cases here
        discarded = suspects.ruled_out["count"].sum()
        pending = totals(suspects.pending, "date", treatment.week.end_of(through), treatment.week)
        weeks = weeks.sub(pending * discarded / (discarded + reports["count"].sum()), fill_value=0)
    is_thin = len(weeks) > YOUNG_LIST_WEEKS and weeks.iloc[-THIN_WEEKS:].max() < THIN_WEEK_CASES
    return (treatment.week, True) if is_thin else (DAY, False)


def totals(reports: pd.DataFrame, by: str, through: pd.Timestamp, step: TimeStep) -> pd.Series:
    """Counts by one of the date columns, for every step that had ended by `through`."""
    counts = reports["count"].groupby(step.end_of(reports[by])).sum()
    last = step.last_whole(through)
    first = min(counts.index[0], last) if len(counts) else last
    return counts.reindex(step.range(first, last), fill_value=0.0)


def by_step(reports: pd.DataFrame, through: pd.Timestamp, step: TimeStep) -> pd.DataFrame:
    """`onset, report, count` with each onset at the end of its step, and without a week that is in progress."""
    if not step.is_weekly:
        return reports
    weekly = reports.assign(onset=step.end_of(reports["onset"]))
    ended = weekly[~(weekly["onset"] > through)]  # this keeps the rows with no onset
    return ended.groupby(["onset", "report"], dropna=False, as_index=False).sum()


def repaired(
    values: pd.Series, step: TimeStep, treatment: Treatment, *, cumulative: bool = False, by_report: bool
) -> pd.DataFrame:
    """`raw, value, flag` for every step. Only counts by report can hold a dump: by onset, a spike is real."""
    if step.is_weekly and (step.end_of(values.index) == values.index).all():
        return repair_weeks(
            values,
            step,
            cumulative=cumulative,
            excluded=treatment.excluded,
            unreported=treatment.table.unreported,
        )
    daily = repair_counts(values, cumulative=cumulative, excluded=treatment.excluded)
    daily = without_dumps(daily) if by_report else daily
    if not step.is_weekly:
        return daily
    value, weeks = step.totals(daily["value"]), daily.groupby(step.end_of(daily.index))
    # Cases that only moved between the days of a week leave it as it was reported.
    flag = weeks["flag"].first().reindex(value.index).astype(object)
    raw = weeks["raw"].sum().reindex(value.index)
    return pd.DataFrame({"raw": raw, "value": value, "flag": flag.where((raw - value).abs() >= 0.5, None)})


def unadjusted(values: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"raw": values, "value": values, "flag": None})

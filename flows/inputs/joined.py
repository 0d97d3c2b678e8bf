"""A region whose years came in two kinds: some as lists of cases, and others as weekly tables.

The latest kind leads. The other's years are kept as weekly totals. A list's are by week of onset, as the tables'
are, and hold every case however late it was notified, so that all the years can be compared.
"""

from collections.abc import Collection
from typing import NamedTuple

import pandas as pd

from estimation.time_step import EPI_WEEK, TimeStep
from storage.measures import BY_WEEK, LISTED, Measure

Frames = dict[str, pd.DataFrame]


class Joined(NamedTuple):
    other_years: pd.Series  # weekly cases, in the years of the kind that does not lead
    change: pd.Timestamp  # the first day of the kind that leads
    table_leads: bool


def join_kinds(frames: Frames, years: Collection[int], last: pd.Timestamp) -> tuple[Frames, Joined | None]:
    """`years` are the lists', and `last` is the last day that is known. The frames come back of one kind."""
    if not years or (table := frames.get(Measure.CASES_BY_REPORT)) is None:
        return frames, None
    step, tabled = TimeStep(table["date"].iloc[-1].day_of_week), table.set_index("date")["value"]
    listed_weeks = [week for year in sorted(years) for week in _weeks_of(step, year)]
    weeks = pd.DatetimeIndex([week for week in listed_weeks if week <= last])
    table_leads = weeks.empty or tabled.index[-1] > weeks[-1]
    if not table_leads and Measure.LISTED_CASES in frames:
        lists = {name: rows for name, rows in frames.items() if name not in BY_WEEK.values()}
        return lists, Joined(tabled, _start_after(weeks, tabled.index), False)
    tables = {name: rows for name, rows in frames.items() if name not in LISTED}
    for listed, weekly in BY_WEEK.items():
        if weekly in tables and (listed in frames or listed == Measure.LISTED_CASES):
            missing = weeks.difference(tables[weekly]["date"])
            totals = _weekly_totals(frames.get(listed, table.iloc[:0]), step, missing)
            tables[weekly] = pd.concat([totals, tables[weekly]]).sort_values("date", ignore_index=True)
    if not table_leads or weeks.empty:
        return tables, None
    earlier = tables[Measure.CASES_BY_REPORT].set_index("date")["value"].loc[weeks]
    return tables, Joined(earlier, _start_after(tabled.index, weeks), True)


def _weeks_of(step: TimeStep, year: int) -> pd.DatetimeIndex:
    return step.range(step.week_end(year, 1), step.year_end(year))


def _start_after(weeks: pd.DatetimeIndex, others: pd.DatetimeIndex) -> pd.Timestamp:
    return weeks[weeks > others[-1]][0] - EPI_WEEK.length + pd.Timedelta(days=1)


def _weekly_totals(rows: pd.DataFrame, step: TimeStep, weeks: pd.DatetimeIndex) -> pd.DataFrame:
    totals = rows["value"].groupby(step.end_of(rows["date"].fillna(rows["report_date"]))).sum()
    values = totals.reindex(weeks, fill_value=0.0).to_numpy()
    return pd.DataFrame({"date": weeks, "report_date": pd.NaT, "value": values}).astype(rows.dtypes)

"""The figures that a bulletin opens with. They count the cases as notified, through the last whole week published.

A case belongs to the week of its onset, or else of its notification. See docs/methods/signals.md.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.time_step import EPI_WEEK, WEEK, TimeStep
from flows.inputs.counts import Cases
from flows.inputs.notified import Notified
from flows.inputs.region import RegionInputs
from storage.measures import AGE_SEX, LISTED, Measure

PER = 100_000
ALL = "all"  # the stratum of a figure that has no parts
# Judgement: a period's total needs this share of a table's rows, or a line list that starts at most this late.
_KNOWN_SHARE, _LIST_SLACK = 0.9, pd.Timedelta(weeks=3)
_SHARES = {
    "share_severe": (Measure.LISTED_SEVERE, Measure.SEVERE_CASES),
    "share_admitted": (Measure.LISTED_ADMITTED, Measure.ADMISSIONS),
    "share_confirmed": (Measure.LISTED_CONFIRMED,),
    "case_fatality": (Measure.LISTED_DEATHS, Measure.DEATHS),
}


@dataclass(frozen=True)
class _Period:
    after: pd.Timestamp
    through: pd.Timestamp

    def holds(self, days: np.ndarray) -> np.ndarray:
        return (days > self.after.to_datetime64()) & (days <= self.through.to_datetime64())

    def total(self, counts: "_Counts | None") -> float:
        return 0.0 if counts is None else float(counts.values[self.holds(counts.days)].sum())


class _Counts(NamedTuple):
    """Arrays, since a thousand municipalities each ask for many totals."""

    days: np.ndarray
    values: np.ndarray


def _counts(rows: pd.DataFrame | None) -> _Counts | None:
    if rows is None:
        return None
    if np.isnat(days := rows["date"].to_numpy()).any():
        days = np.where(np.isnat(days), rows["report_date"].to_numpy(), days)
    return _Counts(days, rows["value"].to_numpy())


def indicators(inputs: RegionInputs, week_step: TimeStep) -> pd.DataFrame:
    """`name, stratum, value`. A figure that the data cannot give is NaN."""
    cases, notified = inputs.cases, inputs.notified
    assert cases and notified
    rows, is_list = _counts(_case_rows(cases, notified)), Measure.LISTED_CASES in notified.frames
    assert rows
    own_step = TimeStep.of(rows.days[-WEEK:])
    step = cases.step if cases.step.is_weekly else week_step
    last = step.last_whole(notified.through if is_list else pd.Timestamp(rows.days.max()))
    year, week = step.week_number(last)
    first = notified.listed_from or pd.Timestamp(rows.days.min())

    def known_total(period: _Period) -> float:
        if is_list:
            return _listed_total(cases, rows, first, period)
        steps = (period.through - period.after) / own_step.length
        return period.total(rows) if period.holds(rows.days).sum() >= _KNOWN_SHARE * steps else np.nan

    # Data that begin during the year are counted from their first week, which is given beside them.
    new_year = step.week_end(year, 1) - step.length
    is_whole_year = first <= new_year + (_LIST_SLACK if is_list else step.length)
    first_week = 1 if is_whole_year else min(step.week_number(first)[1], week)
    year_ago = step.week_end(year - 1, min(week, step.weeks_in(year - 1)))
    figures: dict[str, float] = {"year": year, "week": week, "first_week": first_week}
    figures["is_week_unfinished"] = cases.short_week is not None and cases.short_week >= last
    for name, weeks in {"week": 1, "four_weeks": 4, "year": week - first_week + 1}.items():
        for suffix, end in (("", last), ("_last_year", year_ago)):
            figures[f"cases_{name}{suffix}"] = known_total(_Period(end - weeks * step.length, end))
    if cases.has_stopped:  # its zeros are unknown
        figures |= dict.fromkeys(("cases_week", "cases_four_weeks"), np.nan)
    this_year = _Period(new_year, last)
    values = {(name, ALL): float(value) for name, value in figures.items()}
    values |= _of_the_year(notified, this_year, this_year.total(rows), inputs.population, is_list=is_list)
    names, strata = zip(*values, strict=True)
    return pd.DataFrame({"name": names, "stratum": strata, "value": list(values.values())})


def _case_rows(cases: Cases, notified: Notified) -> pd.DataFrame:
    for measure in (Measure.LISTED_CASES, Measure.CASES_BY_REPORT, Measure.CASES_BY_ONSET):
        if measure in notified.frames:
            return notified.frames[measure]
    assert cases.by_report is not None  # from running totals
    new = cases.by_report["raw"].dropna()
    return pd.DataFrame({"date": new.index, "report_date": new.index, "value": new.to_numpy()})


def _listed_total(cases: Cases, rows: _Counts, first: pd.Timestamp, period: _Period) -> float:
    if cases.joined and period.through < cases.joined.change:
        weeks = cases.joined.other_years[period.holds(cases.joined.other_years.index.to_numpy())]
        if len(weeks) * EPI_WEEK.length == period.through - period.after:
            return float(weeks.sum())
    is_covered = first <= min(period.after + _LIST_SLACK, period.through)
    is_missing = EPI_WEEK.week_number(period.through)[0] in cases.missing_years
    return period.total(rows) if is_covered and not is_missing else np.nan


def _of_the_year(
    notified: Notified, year: _Period, cases: float, population: float | None, *, is_list: bool
) -> dict[tuple[str, str], float]:
    def total(*measures: Measure) -> float:
        """A numerator must come from the same kind of data as the cases: a line list or a table."""
        held = [each for each in measures if each in notified.measures and (each in LISTED) == is_list]
        return year.total(_counts(notified.frames.get(held[0]))) if held else np.nan

    values = {(name, ALL): total(*each) / cases if cases else np.nan for name, each in _SHARES.items()}
    values["cases_year", ALL] = cases
    values["deaths", ALL] = total(*_SHARES["case_fatality"])
    values["incidence", ALL] = PER * cases / population if population else np.nan
    values["days_to_notification", ALL] = _median_delay(notified.frames.get(Measure.LISTED_CASES), year)
    strata = {name: year.total(_counts(notified.frames.get(each))) for name, each in AGE_SEX.items()}
    # Part of the year may have been stored without ages. An age pyramid of the rest would mislead.
    if not cases or sum(strata.values()) < _KNOWN_SHARE * cases:
        return values | {("cases_by_age_sex", ALL): np.nan}
    values["cases_by_age_sex", ALL] = sum(strata.values())
    return values | {("cases_by_age_sex", stratum): count for stratum, count in strata.items() if count}


def _median_delay(rows: pd.DataFrame | None, year: _Period) -> float:
    if rows is None:
        return np.nan
    days = (rows["report_date"].to_numpy() - rows["date"].to_numpy()) / np.timedelta64(1, "D")
    counts = rows["value"].to_numpy()
    is_used = year.holds(rows["date"].to_numpy()) & (days >= 0) & (counts > 0)
    if not is_used.any():
        return np.nan
    return float(np.quantile(days[is_used], 0.5, weights=counts[is_used], method="inverted_cdf"))

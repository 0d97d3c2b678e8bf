"""Daily, weekly or cumulative counts of cases, deaths, admissions and doses."""

from datetime import date

import numpy as np
import pandas as pd

from flows.errors import InputError
from flows.sources.apply.dates import DATE
from flows.sources.apply.events import death_rows
from flows.sources.apply.gaps import fill_omitted_zeros, with_zeros
from flows.sources.apply.rows import Rows
from flows.sources.apply.tables import series_frame
from flows.sources.apply.versions import latest, with_added_zeros
from flows.sources.batch import Batch
from flows.sources.messages import Message, shown
from flows.sources.values.weeks import epi_years
from storage.measures import CUMULATIVE, Measure


def count_series(rows: Rows) -> Batch:
    plan, cells, main = rows.plan, rows.cells, str(rows.plan.count_role)
    if "local" in cells and "imported" in cells:
        cells["local"] += cells["imported"].fillna(0)
    weeks = _weeks_covered(rows) if plan.complete and rows.step.is_weekly else None
    frames = []
    for role in filter(lambda role: cells[role].notna().any(), cells):
        if role == "cases" and not rows.count(~death_rows(rows)):
            continue
        values, cumulative = cells[role], plan.columns[role if role in plan else main].cumulative
        measure = count_measure("cases" if role == "local" else role, cumulative, plan.time.dated_by)
        if cumulative and measure not in CUMULATIVE:
            values = _increases(rows, role, values)
        if measure not in CUMULATIVE:
            values = _with_omitted_zeros(rows, role, values, weeks)
        frames.append(series_frame(rows, values, measure))
    cumulative, unit = plan.columns[main].cumulative, "weekly" if rows.step.is_weekly else "daily"
    rows.counted = None if cumulative or main == "local" else rows.counted
    if cumulative and plan.time.dated_by == "onset":
        rows.note(Message("totals_by_report"))
    batch = rows.batch(Message(f"cumulative_{unit}" if cumulative else f"{unit}_counts"), frames)
    batch.years = frozenset(() if weeks is None else epi_years(weeks).tolist())
    return batch


def count_measure(counted: str, cumulative: bool, dated_by: str) -> Measure:
    if counted == "cases" and not cumulative:
        return Measure.CASES_BY_ONSET if dated_by == "onset" else Measure.CASES_BY_REPORT
    is_total = counted == "recovered" or (cumulative and counted in ("cases", "deaths"))
    return Measure(f"cumulative_{counted}" if is_total else counted)


def _increases(rows: Rows, role: str, totals: pd.Series) -> pd.Series:
    """Admissions and doses are stored as new counts. The first total of admissions is no one day's."""
    header = shown(rows[role].header)
    if totals.index.nlevels > 2:
        raise InputError(Message("versions_of_totals", origin=rows.origin, header=header))
    rows.note(Message("increases_taken", header=header))
    increases = totals.dropna().groupby(level=0).diff()
    return increases.fillna(totals) if role == "doses" else increases


def _with_omitted_zeros(
    rows: Rows, role: str, values: pd.Series, weeks: pd.DatetimeIndex | None
) -> pd.Series:
    """`weeks` are those that a complete export covers: in them, a place with no row had no case."""
    header = shown(rows.plan.header(str(rows.plan.first(role, "cases"))))
    standing, lost = latest(values), 0
    if weeks is not None:
        places = [place for place, regions in enumerate(rows.counted_in) if regions]
        filled = with_zeros(rows.origin, standing, weeks.union(standing.index.unique(1)), places)
    else:
        may_omit = rows.plan.time.absent == "zero if likely"
        filled = fill_omitted_zeros(rows.origin, standing, rows.step) if may_omit else standing
        lost = rows.reading.set_aside[Message("mistyped_date", date=DATE)]  # as many gaps may be theirs
    if (added := len(filled) - len(standing)) > lost:
        (rows.note if weeks is None else rows.detail)(Message("zeros_written", header=header, count=added))
        values = with_added_zeros(values, filled)
    if negative := int((values < 0).sum()):
        rows.note(Message("negatives_kept", header=header, count=negative))
    return values


def _weeks_covered(rows: Rows) -> pd.DatetimeIndex:
    """From the file's first week to its last, whichever event they are of, in the years that have this one."""
    if covers := rows.options.covers:
        return rows.step.range(
            pd.Timestamp(covers[0]), min(pd.Timestamp(covers[1]), pd.Timestamp(date.today()))
        )
    dates = rows.keys["date"][rows.covered]
    weeks = rows.step.range(dates.min(), dates.max())
    return weeks[np.isin(epi_years(weeks), epi_years(rows.cells.index.unique(1)))]

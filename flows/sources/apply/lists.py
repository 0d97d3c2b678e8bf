"""Line lists, with one row a person. A list of cases brings its deaths and admissions along."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from estimation.time_step import DAY, TimeStep
from flows.sources.apply.dates import DATE, date_of, keep_dated, set_aside_undated
from flows.sources.apply.events import death_rows
from flows.sources.apply.gaps import with_zeros
from flows.sources.apply.outcomes import Outcome, check_readable, imported, outcomes
from flows.sources.apply.rows import Rows, column_choice, no_column
from flows.sources.apply.series import count_measure
from flows.sources.apply.strata import strata_counter
from flows.sources.apply.suspects import suspect_counter
from flows.sources.apply.tally import Cases, dates_of, day_numbers, row_days
from flows.sources.apply.years import split_by_year
from flows.sources.batch import COVID, Batch
from flows.sources.frames import frame_of_series
from flows.sources.messages import Caution, Message, shown
from flows.sources.plan.roles import EVENT_ROLES, REPORT_ROLES
from flows.sources.values.places import municipality_names
from storage.measures import Measure


def count_list(rows: Rows) -> Batch:
    kind, found = rows.plan.counted, outcomes(rows)
    if rows.plan.place.national_list and not rows.reading.events:
        rows.reading.events = (COVID,)
    if kind in found:
        rows.set_aside(Message("no_such_outcome", kind=Message(kind)), ~found[kind].rows, covers=True)
        rows.check_any_left()
    has_reports = any(role in rows.dates for role in REPORT_ROLES)
    is_triangle = has_reports and (kind == "cases" or (kind in found and set(rows.dates) != {"date"}))
    batch = _by_report(rows, found) if is_triangle else _by_event(rows, found)
    rows.counted = rows.count(~death_rows(rows)) if kind == "cases" else int(rows.kept.sum())
    if "municipality" in rows and "city" in rows and not rows.plan.layout:
        names = municipality_names(rows["municipality"], rows["city"])
        counted = batch.observations["region"].cat.categories
        batch.region_names |= {code: name for code, name in names.items() if code in counted}
    return batch


def _by_report(rows: Rows, found: Mapping[str, Outcome]) -> Batch:
    """With report dates, a list is a triangle of each kind of event."""
    report_days = _report_days(rows)
    last_day = report_days.max(where=rows.covered, initial=1)
    notified = report_days if rows.ruled_out is None else report_days.copy()
    report_days[~rows.kept] = 0
    cases = Cases(rows.places.with_nowhere_last(), rows.counted_in, report_days, None)
    for counted, outcome in found.items():
        if undated := cases.total(outcome.rows & (outcome.days == 0)):
            what = date_of(EVENT_ROLES[counted])
            rows.detail(Message("outcomes_undated", count=undated, kind=Message(counted), date=what))
    onsets = _onset_days(rows, cases) if rows.plan.counted == "cases" else None
    are_imported, notify_deaths = imported(rows), death_rows(rows)
    are_cases = ~notify_deaths if notify_deaths.any() else True
    parts = []
    if onsets is not None:
        parts = [
            suspect_counter(rows, cases, notified, onsets, last_day),
            strata_counter(rows, cases, onsets, found, last_day),
        ]

    def count(among: np.ndarray | bool) -> list[pd.DataFrame]:
        frames = []
        for counted, outcome in found.items():
            frames += cases.count(Measure(f"listed_{counted}"), outcome.days, outcome.rows & among)
        among = among & are_cases
        if onsets is not None:
            frames += cases.count(Measure.LISTED_CASES, onsets, among)
            if are_imported is not None:
                frames += cases.count(Measure.LISTED_IMPORTED, onsets, are_imported & among)
        return frames + [frame for part in parts for frame in part(among)]

    batch = rows.batch(Message("line_list"), count(True))
    batch.complete_through = dates_of(last_day).item()
    if rows.plan.complete:
        split_by_year(batch, rows, notified, count)
    return batch


def _report_days(rows: Rows) -> np.ndarray:
    main, *fallbacks = (rows.dates[role] for role in REPORT_ROLES if role in rows.dates)
    days = row_days(main)
    for fallback in fallbacks:
        lacking = np.flatnonzero(days == 0)
        days[lacking] = day_numbers(fallback.by_row(lacking))
        if used := int(np.count_nonzero(days[lacking][rows.kept[lacking]])):
            header, other = shown(main.column.header), shown(fallback.column.header)
            rows.note(Message("dated_by_other", header=header, other=other, count=used))
    keep_dated(rows, main, days == 0, Message("report_date"))
    return days


def _onset_days(rows: Rows, cases: Cases) -> np.ndarray:
    if (onsets := rows.dates.get("onset")) is None:
        rows.note(Message("no_onsets"))
        return np.zeros(len(rows), dtype=np.int32)
    check_readable(onsets)
    days = row_days(onsets)
    cases.describe(rows.reading, days, date_of("onset"))
    if onsets.mistyped.any() and (mistyped := cases.total(onsets.mistyped[onsets.column.codes])):
        example = shown(min(compress(onsets.column.values, onsets.mistyped)))
        rows.note(Message("mistyped_onsets", example=example, count=mistyped))
    return days


def _by_event(rows: Rows, found: Mapping[str, Outcome]) -> Batch:
    """A list with one date is a series, in which a day or week with no row is a zero."""
    kind = rows.plan.counted
    own = EVENT_ROLES.get(kind, "date")
    dates = {own: of_outcome} if kind in found and (of_outcome := found[kind].dates) else rows.dates
    role = next((role for role in (own, *REPORT_ROLES, "week_start", "week") if role in dates), None)
    if role is None:
        choice = column_choice("report" if kind == "cases" else own, rows.table.headers)
        raise no_column(rows.table, Message("date_of", kind=Message(kind)), choice)
    days, people = row_days(dates[role]), rows.kept  # one with no onset date may still have died
    if role in EVENT_ROLES.values() and rows.count(days > 0):
        # Many people have no such date, and the rest still form a series.
        check_readable(dates[role])
        set_aside_undated(rows, dates[role], days == 0, date_of(role))
    else:
        keep_dated(rows, dates[role], days == 0, DATE)
    counts = rows.kept & ~death_rows(rows) if kind == "cases" else rows.kept
    cases = Cases(rows.places.with_nowhere_last(), rows.counted_in, np.where(counts, days, 0), None)
    span = dates_of(days[rows.covered & (days > 0)])
    step = TimeStep(pd.Timestamp(span[0]).day_of_week) if role.startswith("week") else DAY
    measure = count_measure(kind, False, "onset" if role == "onset" else rows.plan.time.dated_by)
    frames = _series(rows, cases, measure, step.range(pd.Timestamp(span.min()), span.max()))
    for counted, outcome in found.items() if kind == "cases" else ():
        dated = replace(cases, report_days=np.where(people, outcome.days, 0))
        if len(span := dates_of(dated.report_days[dated.report_days > 0])):
            frames += _series(rows, dated, Measure(counted), DAY.range(span.min(), span.max()))
        if undated := int(np.count_nonzero(people & outcome.rows & (outcome.days == 0))):
            what = date_of(EVENT_ROLES[counted])
            rows.note(Caution("outcomes_lost", count=undated, kind=Message(counted), date=what))
    return rows.batch(Message("line_list"), frames)


def _series(rows: Rows, cases: Cases, measure: Measure, days: pd.DatetimeIndex) -> list[pd.DataFrame]:
    """The people, on the day that `cases` has as each one's report."""
    counts = [
        frame.set_index(["region", "date"])["value"] for frame in cases.count(measure, cases.report_days)
    ]
    return [frame_of_series(with_zeros(rows.origin, each, days), measure) for each in counts if len(each)]

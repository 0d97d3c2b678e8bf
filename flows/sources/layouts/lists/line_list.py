"""Line lists, with one row a person."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.time_step import DAY, TimeStep
from flows.regions import COLOMBIA, parent_region
from flows.sources.batch import COVID, Batch
from flows.sources.detect.header_aliases import DATE_ROLES, REPORT_ROLES, header_key
from flows.sources.detect.layout import Layout
from flows.sources.layouts.counts import count_measure, is_by_onset
from flows.sources.layouts.lists.outcomes import Outcome, check_readable, imported, outcomes
from flows.sources.layouts.lists.suspects import suspect_counter
from flows.sources.layouts.lists.years import split_by_year
from flows.sources.layouts.observations import batch_of, frame_of_series, keep_dated, undated_reasons
from flows.sources.layouts.tally import Cases, dates_of, day_numbers
from flows.sources.messages import Caution, Message
from flows.sources.nouns import DATE, EVENT_DATES, EVENT_ROLES, KINDS, REPORT_DATE
from flows.sources.periods.gaps import with_zeros
from flows.sources.periods.row_dates import date_parts, read_row_dates
from flows.sources.places.columns import place_columns
from flows.sources.places.labels import given_region, municipality_names
from flows.sources.places.read import account_for_placeless, read_places
from flows.sources.places.rollup import CountedIn
from flows.sources.reader.cells import shown
from flows.sources.rows.account import Rows
from flows.sources.rows.repeats import check_ids
from flows.sources.rows.select import check_any_left, select_rows
from flows.sources.values.dates import Dates, read_dates
from storage.measures import Measure

_LINE_LIST = Message("line_list", "line list")


def read_line_list(layout: Layout, kind: str) -> Batch:
    """`kind` is "ins" or a kind of count. A list of cases brings its deaths and admissions along."""
    is_the_nations = kind == "ins" or (
        "report" in layout and header_key(layout.header("report")).endswith("web")
    )
    kind = "cases" if kind == "ins" else kind
    rows = select_rows(layout, kind, _roles(layout), [*place_columns(layout), *layout.positions(["status"])])
    check_ids(rows, is_the_nations)
    if is_the_nations and not rows.reading.events:
        rows.reading.events = (COVID,)
    # A week, or a day beside its month and year, is a list's date only if it has no other.
    composed = [
        role
        for role in ("week_start", "week", "date")
        if role in rows and (role != "date" or "month" in rows)
    ]
    dated = {
        role: rows[role] for role in (*DATE_ROLES, "outcome_date") if role in rows and role not in composed
    }
    dates = read_dates(dated, layout.table.options.date_order, rows.reading.notes)
    dates |= {role: read_row_dates(rows, role) for role in composed}
    places, counted_in = _place_people(rows, is_the_nations)
    found = outcomes(rows, dates, kind)
    if kind in found:
        reason = Message("no_such_outcome", "not among the {kind}", kind=KINDS[kind])
        rows.set_aside(reason, ~found[kind].rows, covers=True)
        check_any_left(rows)
    has_reports = any(role in dates for role in REPORT_ROLES)
    if has_reports and (kind == "cases" or (kind in found and set(dates) != {"date"})):
        batch = _by_report(rows, kind, dates, found, places, counted_in)
    else:
        batch = _by_event(rows, kind, dates, found, places, counted_in)
    if "municipality" in rows and "city" in rows and not layout.known.name:
        names = municipality_names(rows["municipality"], rows["city"])
        counted = batch.observations["region"].cat.categories
        batch.region_names |= {code: name for code, name in names.items() if code in counted}
    return batch


def _roles(layout: Layout) -> list[str | None]:
    roles: list[str | None] = [
        *REPORT_ROLES,
        "onset",
        "death_date",
        "admission_date",
        "admitted",
        "classification",
        "adjustment",
    ]
    roles += ["outcome_date"] * ("death_date" not in layout and "status" in layout)
    is_weekly = not layout.first(*REPORT_ROLES, "onset", "death_date")
    roles += [layout.first("week_start", "week")] * is_weekly + ["year"] * (
        is_weekly or layout.known.is_complete
    )
    roles += date_parts(layout, "date") if "date" in layout else []
    return [*roles, layout.first("imported", "origin"), layout.first("status", "deaths")]


def _place_people(rows: Rows, is_the_nations: bool) -> tuple[np.ndarray, CountedIn]:
    places = read_places(rows)
    counted_in = places.in_a_list(is_the_nations, given_region(rows.table))
    account_for_placeless(rows, places, counted_in)
    if is_the_nations and COLOMBIA not in counted_in[-1] and any(map(parent_region, places.regions)):
        text = "All its cases are from one department, so it gives no total for Colombia."
        rows.note(Message("one_department", text))
    return places.with_nowhere_last(), counted_in


def _by_report(
    rows: Rows,
    kind: str,
    dates: Mapping[str, Dates],
    found: Mapping[str, Outcome],
    places: np.ndarray,
    counted_in: CountedIn,
) -> Batch:
    """With report dates, a list is a triangle of each kind of event."""
    report_days = _report_days(rows, dates)
    last_day = report_days.max(where=rows.covered, initial=1)
    notified = report_days if rows.ruled_out is None else report_days.copy()
    report_days[~rows.kept] = 0
    cases = Cases(places, counted_in, report_days, None)
    for counted, outcome in found.items():
        if undated := cases.total(outcome.rows & (outcome.days == 0)):
            text = "{count:,} {kind} have no {date}, and are known by their case's report only."
            date = EVENT_DATES[EVENT_ROLES[counted]]
            rows.note(Message("outcomes_undated", text, count=undated, kind=KINDS[counted], date=date))
    onsets = _onset_days(rows, cases, dates.get("onset")) if kind == "cases" else None
    are_imported = imported(rows)
    suspects = None if onsets is None else suspect_counter(rows, cases, notified, onsets, dates, last_day)

    def count(among: np.ndarray | bool) -> list[pd.DataFrame]:
        frames = []
        for counted, outcome in found.items():
            frames += cases.count(Measure(f"listed_{counted}"), outcome.days, outcome.rows & among)
        if onsets is not None:
            frames += cases.count(Measure.LISTED_CASES, onsets, among)
            if are_imported is not None:
                frames += cases.count(Measure.LISTED_IMPORTED, onsets, are_imported & among)
        return frames + (suspects(among) if suspects else [])

    batch = batch_of(rows.table, _LINE_LIST, count(True), counted_in)
    batch.complete_through = dates_of(last_day).item()
    if rows.layout.known.is_complete:
        split_by_year(batch, rows, dates.get("onset"), notified, count)
    return batch


def _report_days(rows: Rows, dates: Mapping[str, Dates]) -> np.ndarray:
    main, *fallbacks = (dates[role] for role in REPORT_ROLES if role in dates)
    days = day_numbers(main.by_value)[main.column.codes]
    for fallback in fallbacks:
        lacking = np.flatnonzero(days == 0)
        days[lacking] = day_numbers(fallback.by_row(lacking))
        if used := int(np.count_nonzero(days[lacking][rows.kept[lacking]])):
            text = "Rows with no usable {header} are dated by {other}: {count:,}."
            header, other = shown(main.column.header), shown(fallback.column.header)
            rows.note(Message("dated_by_other", text, header=header, other=other, count=used))
    keep_dated(rows, main, days == 0, REPORT_DATE)
    return days


def _onset_days(rows: Rows, cases: Cases, onsets: Dates | None) -> np.ndarray:
    if onsets is None:
        text = "No column gives the onset date, so cases go by report date; see --column onset=HEADER."
        rows.note(Message("no_onsets", text))
        return np.zeros(len(rows), dtype=np.int32)
    check_readable(onsets)
    days = day_numbers(onsets.by_value)[onsets.column.codes]
    cases.describe(rows.reading, days, EVENT_DATES["onset"])
    if onsets.mistyped.any() and (mistyped := cases.total(onsets.mistyped[onsets.column.codes])):
        example = shown(onsets.column.values[int(np.argmax(onsets.mistyped))])
        text = "Mistyped onset dates, such as {example}, were not used: {count:,}."
        rows.note(Message("mistyped_onsets", text, example=example, count=mistyped))
    return days


def _by_event(
    rows: Rows,
    kind: str,
    dates: Mapping[str, Dates],
    found: Mapping[str, Outcome],
    places: np.ndarray,
    counted_in: CountedIn,
) -> Batch:
    """A list with one date is a series, in which a day or week with no row is a zero."""
    own = EVENT_ROLES.get(kind, "date")
    if kind in found and (of_outcome := found[kind].dates):
        dates = {own: of_outcome}
    role = next((role for role in (own, *REPORT_ROLES, "week_start", "week") if role in dates), None)
    if role is None:
        what = Message("date_of", "the date of its {kind}", kind=KINDS[kind])
        wanted = "report" if kind == "cases" else own
        raise rows.layout.missing(what, f"Name it with --column {wanted}=HEADER.", wanted)
    days = day_numbers(dates[role].by_value)[dates[role].column.codes]
    people = rows.kept  # one with no onset date may still have died
    if role in EVENT_DATES and rows.count(
        days > 0
    ):  # many people have no onset date, and the rest are a series
        check_readable(dates[role])
        for reason, lacking in undated_reasons(dates[role], days == 0, EVENT_DATES[role]).items():
            rows.set_aside(reason, lacking)
    else:
        keep_dated(rows, dates[role], days == 0, DATE)
    by_onset = kind == "cases" and (role == "onset" or is_by_onset(rows.layout, role))
    cases = Cases(places, counted_in, np.where(rows.kept, days, 0), None)
    span = dates_of(days[rows.covered & (days > 0)])
    step = TimeStep(pd.Timestamp(span[0]).day_of_week) if role.startswith("week") else DAY
    frames = _series(
        rows, cases, count_measure(kind, False, by_onset), step.range(pd.Timestamp(span.min()), span.max())
    )
    for counted, outcome in found.items() if kind == "cases" else ():
        dated = replace(cases, report_days=np.where(people, outcome.days, 0))
        if len(span := dates_of(dated.report_days[dated.report_days > 0])):
            frames += _series(rows, dated, Measure(counted), DAY.range(span.min(), span.max()))
        if undated := int(np.count_nonzero(people & outcome.rows & (outcome.days == 0))):
            text = (
                "{count:,} {kind} have no {date}, and were left out. If a column has it, pass "
                "--column {role}=HEADER."
            )
            role = EVENT_ROLES[counted]
            rows.note(
                Caution(
                    "outcomes_lost",
                    text,
                    count=undated,
                    kind=KINDS[counted],
                    date=EVENT_DATES[role],
                    role=role,
                )
            )
    return batch_of(rows.table, _LINE_LIST, frames, counted_in)


def _series(rows: Rows, cases: Cases, measure: Measure, days: pd.DatetimeIndex) -> list[pd.DataFrame]:
    """The people, on the day that `cases` has as each one's report."""
    counts = [
        frame.set_index(["region", "date"])["value"] for frame in cases.count(measure, cases.report_days)
    ]
    return [
        frame_of_series(with_zeros(rows.table.origin, each, days), measure) for each in counts if len(each)
    ]

"""A reporting triangle: counts by the day or week of the event and the date of its report."""

import numpy as np
import pandas as pd

from estimation.time_step import WEEK, TimeStep
from flows.errors import InputError
from flows.sources.apply.dates import keep_dated
from flows.sources.apply.gaps import fill_omitted_zeros
from flows.sources.apply.repeats import drop_repeated_counts
from flows.sources.apply.rows import Rows
from flows.sources.apply.series import count_measure
from flows.sources.apply.tables import keep_counted
from flows.sources.apply.tally import Cases, dates_of, day_numbers
from flows.sources.batch import Batch
from flows.sources.cells.cell import is_missing
from flows.sources.frames import frame_of_series
from flows.sources.messages import Message, shown
from flows.sources.plan.model import Plan
from flows.sources.plan.roles import EVENT_ROLES, REPORT_ROLES
from flows.sources.values.numbers import read_numbers
from storage.measures import Measure

_LONGEST_DELAY = 1_000
_REFERENCE_DATE = Message("reference_date")


def triangle_roles(plan: Plan) -> tuple[str, str]:
    """Those of the event's date and of its report's. The second may be "delay"."""
    event = str(plan.first(*EVENT_ROLES.values(), "date", "week_start", "week"))
    return event, str(plan.first(*(role for role in REPORT_ROLES if role != event), "report_week", "delay"))


def delay_roles(plan: Plan) -> tuple[str, str]:
    """The same for a list or a triangle, which need not have both."""
    return triangle_roles(plan) if plan.shape == "triangle" else ("onset", str(plan.first(*REPORT_ROLES)))


def _read_delays(rows: Rows) -> np.ndarray:
    delays = read_numbers(rows["delay"], rows.plan.decimal, rows.reading.notes)
    if (wrong := ~(np.abs(delays) <= _LONGEST_DELAY)).any():
        raise InputError(Message("not_a_delay", cell=rows["delay"].where(wrong).locate(0)))
    return delays.astype(np.int32)


def _days(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    event, report = triangle_roles(rows.plan)
    days = day_numbers(rows.dates[event].by_row())
    if report != "delay":
        return days, day_numbers(rows.dates[report].by_row())
    unit = WEEK if rows.plan.time.delay_in == "weeks" else 1
    return days, np.where(days > 0, days + unit * _read_delays(rows), 0)


def keep_dated_cells(rows: Rows) -> None:
    (event, report), (days, report_days) = triangle_roles(rows.plan), _days(rows)
    keep_dated(rows, rows.dates.get(report, rows.dates[event]), report_days == 0, Message("report_date"))
    is_worded = rows[event].map(lambda text: is_missing(text) or text.isalpha(), bool)
    keep_dated(rows, rows.dates[event], (days == 0) & ~is_worded, _REFERENCE_DATE)
    rows.compact()


def key_triangle(rows: Rows) -> None:
    days, report_days = _days(rows)
    if "has_onset" in rows:  # the other rows hold their report date in its place
        days = np.where(rows.marked(rows["has_onset"], ["no"]), 0, days)
    rows.keys = pd.DataFrame({"place": rows.places.with_nowhere_last(), "day": days, "report": report_days})


def sum_triangle(rows: Rows) -> None:
    values = rows.numbers(rows.plan.counted)
    keep_counted(rows, values)
    drop_repeated_counts(rows)
    rows.cells = rows.keys.assign(value=values)[rows.kept].groupby(list(rows.keys), as_index=False).sum()


def count_triangle(rows: Rows) -> Batch:
    plan, cells, kind = rows.plan, rows.cells.copy(), rows.plan.counted
    if plan.columns[kind].cumulative:
        cells["value"] -= cells.groupby(["place", "day"])["value"].shift(fill_value=0)
        rows.note(Message("increases_taken", header=shown(plan.header(kind))))
    if "delay" in plan:  # the delays that have not yet passed may be filled in
        cells = cells[
            cells["report"] <= max(rows.keys["day"].max(), cells["report"][cells["value"] != 0].max())
        ]
    place, day, report_day, value = (cells[name].to_numpy() for name in cells)
    rows.counted = value.sum()
    cases = Cases(place, rows.counted_in, report_day, value)
    cases.describe(rows.reading, day, _REFERENCE_DATE)
    if corrections := int(np.count_nonzero(value < 0)):
        rows.detail(Message("corrections_kept", count=corrections))
    frames = cases.count(Measure(f"listed_{kind}"), day)
    if frames and len(np.unique(report_day)) == 1 and len(np.unique(day)) > 1:
        rows.note(Message("one_report"))
        series = frames[0].astype({"region": str}).groupby(["region", "date"])["value"].sum()
        filled = fill_omitted_zeros(rows.origin, series, TimeStep.of(dates_of(day)))
        return rows.batch(
            Message("counts"), [frame_of_series(filled, count_measure(kind, False, plan.time.dated_by))]
        )
    batch = rows.batch(Message("triangle"), frames)
    batch.complete_through = dates_of(report_day.max(initial=1)).item()
    return batch

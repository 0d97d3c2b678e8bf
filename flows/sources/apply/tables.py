"""What all tables of counts share: each row has a place and a date, and the rows of one key are added up."""

from datetime import date

import numpy as np
import pandas as pd

from estimation.time_step import EPI_WEEK, TimeStep
from flows.sources.apply.dates import DATE, date_of, keep_dated
from flows.sources.apply.events import death_rows, severe_rows
from flows.sources.apply.repeats import drop_repeated_counts
from flows.sources.apply.rows import Rows, StatedTotal
from flows.sources.apply.versions import changes_by_version, frame_by_region
from flows.sources.cells.cell import is_missing, is_total_or_source
from flows.sources.cells.records import NOT_DATA
from flows.sources.choices import UnusableColumnError
from flows.sources.messages import Caution, Message, shown
from flows.sources.plan.model import Plan
from flows.sources.plan.roles import DATE_ROLES, EVENT_ROLES, NUMBER_ROLES
from flows.sources.words.headers import is_all_groups
from storage.measures import Measure


def keep_dated_rows(rows: Rows) -> None:
    """For a series. In one by onset, a row whose date is NA counts people who have none."""
    role = series_role(rows.plan)
    dates, undated = rows.dates[role], np.isnat(rows.dates[role].by_row())
    if undated.all():
        raise UnusableColumnError(Message("not_a_date", cell=dates.column.locate(0)), dates.column.header)
    if undated.any():
        is_note = undated & np.logical_or.reduce(
            [column.map(is_total_or_source, bool) for column in rows.at.values()]
        )
        is_total = is_note & dates.column.map(is_all_groups, bool) & rows.kept
        if is_total.sum() == 1 and not rows.plan.place_roles:
            rows.stated.append(StatedTotal("Total", rows.total(is_total), rows.total(~undated)))
        rows.set_aside(NOT_DATA, is_note)
        event = "onset" if rows.plan.time.dated_by == "onset" else role
        lacking = (
            undated & rows.kept & dates.column.map(lambda text: is_missing(text) or text.isalpha(), bool)
        )
        if event in EVENT_ROLES.values() and lacking.any():
            rows.note(Message("people_undated", date=date_of(event), count=rows.total(lacking)))
            rows.set_aside(Caution("no_date", date=date_of(event)), lacking)
        keep_dated(rows, dates, undated, DATE)
    if published := rows.dates.get("as_of"):
        keep_dated(rows, published, np.isnat(published.by_row()), Message("publication_date"))
    rows.compact()


def series_role(plan: Plan) -> str:
    return str(plan.first(*DATE_ROLES, "week"))


def key_series(rows: Rows) -> None:
    role = series_role(rows.plan)
    days = {"date": rows.dates[role], **{name: rows.dates[name] for name in rows.dates.keys() & {"as_of"}}}
    keys = {name: dates.by_row().astype("datetime64[s]") for name, dates in days.items()}
    rows.keys = pd.DataFrame({"place": rows.places.with_nowhere_last(), **keys})
    weekdays = rows.keys["date"].dt.day_of_week.unique()
    rows.step = (
        TimeStep(int(weekdays[0])) if role == "week" and len(weekdays) == 1 else TimeStep.of(keys["date"])
    )


def sum_series(rows: Rows) -> None:
    """By place and date, and in a table of versions by `as_of` too. NaN where a cell is blank."""
    plan, keys = rows.plan, rows.keys
    if rows.step.is_weekly and plan.shape == "series":
        _keep_whole_weeks(rows)
    drop_repeated_counts(rows)
    rows.check_any_left()
    main = str(plan.count_role)
    roles = [main, *(role for role in plan.columns if role in NUMBER_ROLES and role != main)]
    numbers = pd.DataFrame({role: rows.numbers(role) for role in roles})
    if main == "cases" and rows.count(are_deaths := death_rows(rows)):
        numbers["deaths"], roles = numbers[main] * are_deaths, [*dict.fromkeys([*roles, "deaths"])]
        numbers[main] -= numbers["deaths"]
    if main == "cases" and plan.shape == "series" and rows.count(are_severe := severe_rows(rows)):
        numbers[Measure.SEVERE_CASES], roles = numbers[main] * are_severe, [*roles, Measure.SEVERE_CASES]
    cells = pd.concat([keys, numbers], axis="columns")[rows.kept]
    if "as_of" in keys:
        cells = changes_by_version(rows, cells, roles)
    keep_counted(rows, numbers[main].to_numpy())
    rows.counted = None if "as_of" in keys or plan.shape == "beds" else numbers[main][rows.kept].sum()
    for role in filter(plan.__contains__, roles[1:]):
        if lacking := rows.count(numbers[role].isna().to_numpy()):
            rows.detail(Message("values_unknown", header=shown(plan.header(role)), count=lacking))
    # Each municipality's rows come once more as its department's, and then count in nothing further.
    departments = rows.places.departments
    if len(parts := cells[cells["place"].isin(departments)]):
        cells = pd.concat([cells, parts.assign(place=parts["place"].map(departments))])
    groups = cells.groupby(list(keys))
    rows.cells, rows.parts = groups.sum(min_count=1), groups[main].count()
    if "as_of" in keys:
        rows.cells = rows.cells.groupby(level=[0, 1]).cumsum()


def series_frame(rows: Rows, values: pd.Series, measure: str) -> pd.DataFrame:
    own = [
        chain[:1] if place in rows.places.departments else chain
        for place, chain in enumerate(rows.counted_in)
    ]
    return frame_by_region(values, own, measure)


def _keep_whole_weeks(rows: Rows) -> None:
    """A week that had not ended when it was published, or has not today, would pass for a fall."""
    ends, today = rows.keys["date"], pd.Timestamp(date.today())
    # Counts in the weeks to come are a simulation's, whose last week is as whole as the others.
    if "as_of" in rows.keys or not rows.total((ends >= today + EPI_WEEK.length).to_numpy()):
        rows.set_aside(Message("week_in_progress"), (ends > rows.keys.get("as_of", today)).to_numpy())


def keep_counted(rows: Rows, numbers: np.ndarray) -> None:
    header = shown(rows[str(rows.plan.count_role)].header)
    if not rows.count(~np.isnan(numbers)):
        raise UnusableColumnError(
            Message("empty_column", origin=rows.origin, header=header),
            rows.plan.header(str(rows.plan.count_role)),
        )
    rows.set_aside(Caution("no_value", header=header), np.isnan(numbers), covers=True)

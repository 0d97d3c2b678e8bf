"""Populations by region and age group, and DANE's list of municipalities."""

import re
from datetime import date

import numpy as np
import pandas as pd

from flows.errors import InputError
from flows.regions import normalise
from flows.sources.apply.places import NO_REGION
from flows.sources.apply.repeats import drop_repeated_counts
from flows.sources.apply.rows import FEW, Rows, column_choice, no_column, rough_numbers
from flows.sources.apply.wholes import NOWHERE, sum_by_region
from flows.sources.batch import Batch
from flows.sources.cells.cell import is_missing, is_total_or_source
from flows.sources.cells.column import Column
from flows.sources.cells.records import NOT_DATA
from flows.sources.frames import frame_of_series
from flows.sources.messages import Message
from flows.sources.plan.roles import PLACE_ROLES
from flows.sources.values.ages import age_span
from flows.sources.values.places import municipality_names
from storage.measures import Measure, age_group_measure

_ALL_AGES = -1


def keep_people(rows: Rows) -> None:
    """Without footers and rows of units, and of one year: the plan's, or else the nearest to today."""
    places = rows.of(*PLACE_ROLES)[:1]
    is_note = np.isnan(rows.numbers("population"))
    for column in [*places, *rows.of("age_group", "age")]:
        is_note &= column.map(lambda text: is_missing(text) or is_total_or_source(text), bool)
    rows.set_aside(NOT_DATA, is_note | (places[0].map(is_total_or_source, bool) if places else False))
    if not rows.kept.any():
        raise no_column(
            rows.table, Message("the_population"), column_choice("population", rows.table.headers)
        )
    rows.compact()
    if "year" in rows:
        years = rough_numbers(rows["year"])
        year = years[np.argmin(np.abs(years - (rows.plan.time.year or date.today().year)))]
        rows.set_aside(Message("other_year", year=f"{year:.0f}"), years != year)


def key_population(rows: Rows) -> None:
    rows.set_aside(NO_REGION, rows.places.codes == NOWHERE)
    age = rows.plan.first("age_group", "age")
    # An age group takes the part of a date.
    rows.keys = pd.DataFrame(
        {"place": rows.places.codes, "date": _first_ages(rows[age]) if age else _ALL_AGES}
    )


def count_population(rows: Rows) -> Batch:
    people = rows.numbers("population")
    for code, wrong in (("negative_people", people < 0), ("no_people", np.isnan(people))):
        if rows.count(wrong):
            raise InputError(Message(code, cell=rows["population"].where(rows.kept & wrong).locate(0)))
    drop_repeated_counts(rows)
    cells = rows.keys.assign(value=people)[rows.kept].groupby(["place", "date"], as_index=False).sum()
    is_total = cells["date"] == _ALL_AGES
    stated, summed = (cells[among].groupby("place")["value"].sum() for among in (is_total, ~is_total))
    errors = (summed / stated - 1).abs()
    if len(wrong := errors.index[errors > FEW]):
        of_ages, of_all = int(summed[wrong[0]]), int(stated[wrong[0]])
        raise InputError(Message("ages_disagree", origin=rows.origin, summed=of_ages, stated=of_all))
    totals = summed.combine_first(stated).rename("value").reset_index().assign(date=_ALL_AGES)
    frames = [frame_of_series(sum_by_region(totals, rows.counted_in).droplevel(1), Measure.POPULATION)]
    for start, group in sum_by_region(cells[~is_total], rows.counted_in).groupby(level=1):
        frames.append(frame_of_series(group.droplevel(1), age_group_measure(int(start))))
    return rows.batch(Message("people" if is_total.all() else "people_by_age"), frames)


def _first_ages(column: Column) -> np.ndarray:
    """Of each row's group: `0-4`, `80+`, `100 y más`, `menor de 1`."""
    starts: list[int] = []
    ends: dict[int, int] = {}
    for index, text in enumerate(column.values):
        if is_total_or_source(text) or normalise(text) in ("", "all", "all ages", "todas", "todos"):
            starts.append(_ALL_AGES)
            continue
        is_date = re.search(r"[0-9]{4}|^[0-9]+-[a-z]{3}$|^[a-z]{3}-[0-9]+$", text, re.IGNORECASE)
        if is_date or (span := age_span(text)) is None:
            raise InputError(Message("not_an_age_group", cell=column.locate(index)))
        # Tables often add broad groups such as 15-64 below the narrow ones, whose people would count twice.
        if ends.setdefault(*span) != span[1]:
            raise InputError(Message("ages_overlap", cell=column.locate(index)))
        starts.append(span[0])
    return np.array(starts)[column.codes]


def count_names(rows: Rows) -> Batch:
    batch = rows.batch(Message("names"), [])
    batch.region_names = municipality_names(rows["municipality"], rows["city"])
    rows.note(Message("only_names", count=len(batch.region_names)))
    return batch

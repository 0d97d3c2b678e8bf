"""Tables with a column for each day, or for each region."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from flows.errors import InputError
from flows.regions import colombian_code
from flows.sources.batch import Batch
from flows.sources.counts import count_frame, count_measure, describe_counts
from flows.sources.cumulative import is_cumulative
from flows.sources.keyed import drop_repeats, place_counts
from flows.sources.observations import batch_of, set_aside_undated
from flows.sources.places import place_roles, read_places
from flows.sources.reader.cells import shown
from flows.sources.reader.column import Column, column_of
from flows.sources.reader.date_text import parse_date_text
from flows.sources.reader.dates import read_dates
from flows.sources.reader.numbers import read_numbers
from flows.sources.reader.table import Table
from flows.sources.roles import Layout
from flows.sources.series import Series
from flows.sources.weeks import read_row_dates


def day_columns(table: Table) -> dict[int, np.datetime64]:
    """The positions of the columns whose header is a date, and those dates."""
    positions = [index for index, header in enumerate(table.headers) if parse_date_text(header)]
    if not positions:
        return {}
    headers = column_of(
        table.origin, "header", [table.headers[n] for n in positions], np.ones(len(positions), int)
    )
    days = read_dates({"date": headers}, table.options.date_order, table.reading.notes)["date"].by_row()
    if np.isnat(days).any() or len(set(days)) < len(days):
        wrong = positions[int(np.argmax(np.isnat(days) | pd.Index(days).duplicated()))]
        raise InputError(
            f"{table.origin}: the header {shown(table.headers[wrong])} is a mistyped or repeated date. Correct it."
        )
    table.reading.columns["date"] = f"{len(days):,} columns, {days.min()} to {days.max()}"
    return dict(zip(positions, days, strict=True))


def region_columns(layout: Layout) -> list[int]:
    """The positions of the columns named after Colombian places, if there are several."""
    headers = layout.table.headers
    positions = [n for n in layout.unclaimed() if not headers[n].isdigit() and colombian_code(headers[n])]
    return positions if len(positions) > 1 else []


def read_matrix(table: Table, columns: Sequence[Column], *, whole: bool) -> np.ndarray:
    """Rows by columns of numbers, read as one column so that they share one decimal mark."""
    return np.column_stack(np.split(read_numbers(table, _stacked(columns), whole=whole), len(columns)))


def _stacked(columns: Sequence[Column]) -> Column:
    index: dict[str, int] = {}
    codes = [each.map(lambda text: index.setdefault(text, len(index)), np.int32) for each in columns]
    header = f"{columns[0].header} to {columns[-1].header}"
    lines = np.tile(columns[0].lines, len(columns))
    return Column(columns[0].origin, header, list(index), np.concatenate(codes), lines)


def read_days_across(layout: Layout, counted: str, days: dict[int, np.datetime64]) -> Batch:
    table = layout.table
    columns, cells = layout.read(place_roles(layout), list(days))
    rows = len(cells[0])
    places, counted_in = place_counts(table, read_places(table, columns, rows), np.full(rows, True))
    matrix = pd.DataFrame(
        read_matrix(table, cells, whole=True), places, np.array(list(days.values()), "datetime64[s]")
    )
    kept = drop_repeats(
        table, pd.DataFrame({"place": places}), np.full(rows, True), [*cells, *columns.values()], []
    )
    return _batch(table, counted, matrix[kept].groupby(level=0).sum(min_count=1), counted_in, None)


def read_regions_across(layout: Layout, counted: str, date_role: str, positions: list[int]) -> Batch:
    table = layout.table
    columns, cells = layout.read([date_role, "year"], positions)
    dates = read_row_dates(table, columns, date_role)
    days = dates.by_row().astype("datetime64[s]")
    set_aside_undated(table.reading, dates, np.isnat(days), "date")
    kept = drop_repeats(
        table, pd.DataFrame({"place": 0, "date": days}), ~np.isnat(days), [dates.column, *cells], []
    )
    labels = column_of(table.origin, "region", [cell.header for cell in cells], np.ones(len(cells), int))
    table.reading.columns["region"] = ", ".join(labels.values)
    places, counted_in = place_counts(
        table, read_places(table, {"region": labels}, len(cells)), np.full(len(cells), True)
    )
    matrix = pd.DataFrame(
        read_matrix(table, [cell.where(kept) for cell in cells], whole=True), days[kept], places
    )
    by_place = matrix.groupby(level=0).sum(min_count=1).T.groupby(level=0).sum(min_count=1)
    return _batch(table, counted, by_place, counted_in, date_role)


def _batch(
    table: Table, counted: str, matrix: pd.DataFrame, counted_in: list[list[str]], date_role: str | None
) -> Batch:
    values = matrix.rename_axis(index="place", columns="date").stack().sort_index()
    if values.isna().all():
        raise InputError(f"{table.origin}: it holds no counts. Export it again.")
    cumulative = is_cumulative(table, counted, counted, values)
    measure = count_measure(counted, cumulative, (table.options.dated_by or date_role) == "onset")
    frame = count_frame(table, Series({counted: values}, counted_in), counted, measure, counted)
    return batch_of(table, describe_counts(frame, cumulative), [frame])

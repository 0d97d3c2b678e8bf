"""Rows that are there twice: people in a list, and counts for one place and date in a table."""

import re

import numpy as np
import pandas as pd

from flows.errors import InputError
from flows.sources.apply.dates import dated_roles
from flows.sources.apply.rows import Rows, StatedTotal, column_choice
from flows.sources.cells.cell import is_missing, shape
from flows.sources.cells.column import Column
from flows.sources.choices import Choice, ChoiceNeededError
from flows.sources.messages import Caution, Message, listed, shown
from flows.sources.plan.model import Plan
from flows.sources.plan.roles import GROUP_ROLES, NUMBER_ROLES, PLACE_ROLES
from flows.sources.profile import Profile
from flows.sources.words.headers import header_key, is_all_groups, kind_named, names_a_code, says_cumulative

COPY = Message("copy")
_MOST_ROWS = 1_100_000
# The INS numbers its own list, so only an extract is likely to have been pasted twice.
_MOST_NUMBERED_ROWS = 50_000
_COMPARED_COLUMNS = 150
_FEW_REPEATS = 0.25
_VERSIONS = re.compile(r"measure|medida|variable|indica[dt]or|metrica?|source|fuente")


def drop_copied_people(rows: Rows) -> None:
    """Set aside the rows that repeat another whole, id included. Report the ids that repeat in other ways."""
    plan, table = rows.plan, rows.table
    if "id" not in plan or table.document.server:
        return
    header = plan.header("id")
    if rows.reading.rows_read > (limit := _MOST_NUMBERED_ROWS if plan.place.national_list else _MOST_ROWS):
        rows.detail(Message("ids_unchecked", header=shown(header), limit=limit))
        return
    (ids,) = read_more(rows, [header])
    if len(ids.values) == len(ids):
        return
    has_id = rows.kept & ~ids.map(lambda text: is_missing(text) or text == "0", bool)
    repeated = _repeated(has_id, [ids])
    are_few = repeated.sum() <= _FEW_REPEATS * has_id.sum()
    if not (repeated.any() and (plan.rows.drop_copies or are_few)):
        return
    if plan.rows.drop_copies:
        # A row number that a program added tells copies apart, and is no part of the data.
        headers = [
            name for name, written in table.written.items() if written and not written.startswith("Unnamed")
        ]
        copies = _repeated(has_id, [ids, *read_more(rows, headers[:_COMPARED_COLUMNS])])
        # Where ids often repeat with other values they number households or places, and alike rows are people.
        if are_few or copies.sum() >= 0.9 * repeated.sum():
            rows.set_aside(COPY, copies)
    if count := rows.count(repeated):
        line = str(ids.lines[np.argmax(repeated & rows.kept)])
        rows.note(Caution("repeated_ids", count=count, header=shown(header), line=line))


def read_more(rows: Rows, headers: list[str]) -> list[Column]:
    """Further columns of a list, for the rows that are left."""
    columns = list(rows.table.read(headers).values())
    is_left = np.isin(columns[0].lines, rows.lines)
    return columns if is_left.all() else [column.where(is_left) for column in columns]


def _repeated(among: np.ndarray, columns: list[Column]) -> np.ndarray:
    repeated = np.zeros(len(among), dtype=bool)
    repeated[among] = pd.DataFrame({n: column.codes[among] for n, column in enumerate(columns)}).duplicated()
    return repeated


def other_columns(rows: Rows) -> list[Column]:
    """Those of a table that are neither its dates nor its counts, and so may tell two rows apart."""
    plan = rows.plan
    own = plan.headers_of(*dated_roles(plan), "delay", *NUMBER_ROLES)
    own += plan.headers_of("age", "age_group") if plan.shape == "population" else []
    return [column for header, column in rows.at.items() if header not in own]


def drop_repeated_counts(rows: Rows) -> None:
    """Set aside copies of a row, and groups beside their own total. What repeats after that is added up."""
    keys = rows.keys
    if not keys[rows.kept].duplicated().any():
        return
    for column in other_columns(rows):
        if totals := {*filter(is_all_groups, column.values), *rows.plan.rows.totals.get(column.header, ())}:
            _keep_totals(rows, column, column.map(totals.__contains__, bool) & rows.kept)
    keys = keys[rows.kept]
    cells = pd.DataFrame({header: column.codes[keys.index] for header, column in rows.at.items()}, keys.index)
    repeats, copies = keys.duplicated(), cells.duplicated()
    # Rows pasted twice are few, or come in pairs. Many identical rows are people or groups that look alike.
    if copies.sum() >= 0.9 * repeats.sum() and (copies.mean() < 0.05 or not cells[copies].duplicated().any()):
        rows.set_aside(COPY, rows.mask(cells.index[copies]))
        keys, repeats = keys[~copies], repeats[~copies]
    if repeats.any():
        _check_are_parts(rows, keys, repeats)


def _keep_totals(rows: Rows, column: Column, is_total: np.ndarray) -> None:
    def anywhere_at_its_key(marks: np.ndarray) -> np.ndarray:
        by_key = pd.Series(marks).groupby([rows.keys[name] for name in rows.keys])
        return by_key.transform("any").eq(True).to_numpy()

    is_part = anywhere_at_its_key(is_total) & ~is_total & rows.kept
    if is_part.any() and column.header not in rows.plan.rows.where:
        stated, summed = rows.total(is_total & anywhere_at_its_key(is_part)), rows.total(is_part)
        rows.stated.append(StatedTotal(column.values[column.codes[np.argmax(is_total)]], stated, summed))
    rows.set_aside(Message("in_total_row", header=shown(column.header)), is_part)


def _check_are_parts(rows: Rows, keys: pd.DataFrame, repeats: pd.Series) -> None:
    """A table split by age or hospital repeats many keys. One that repeats a few has a mistyped date."""
    plan, second = rows.plan, repeats.idxmax()
    first = (keys == keys.loc[second]).all(axis=1).idxmax()
    lines = Message("two_lines", first=str(rows.lines[first]), second=str(rows.lines[second]))
    differing = [column for column in other_columns(rows) if column.codes[first] != column.codes[second]]
    are_groups = any(column.header in plan.headers_of(*GROUP_ROLES) for column in differing)
    has_known_layout = bool(plan.layout) and plan.shape not in ("beds", "population")
    by_place = repeats.groupby(keys["place"])
    are_parts = are_groups or has_known_layout or bool(rows.places.departments) or len(plan.sheets) > 1
    are_few = not are_parts and by_place.mean().max() < 0.1 and by_place.sum().max() < 20
    # Two versions of one day, such as a morning's and an evening's, replace each other.
    if are_few or ("as_of" in keys and not any(is_label(plan, column) for column in differing)):
        raise InputError(Message("conflicting_rows", origin=rows.origin, lines=lines))
    if has_known_layout:
        return
    for column in filter(_splits_versions, differing):
        message = Message("not_additive", origin=rows.origin, lines=lines, header=shown(column.header))
        as_version = [column_choice("as_of", [column.header])] if _are_dates(column) else []
        raise ChoiceNeededError(
            message, Choice("measure", "where", rows.candidates(column), column.header), *as_version
        )
    said = {"lines": lines, "count": repeats.sum(), "headers": listed(column.header for column in differing)}
    rows.note(Message("groups_added" if differing else "rows_added", **said))


def is_label(plan: Plan, column: Column) -> bool:
    """Whether a column may tell groups or places apart, as opposed to holding another figure."""
    is_known = column.header in plan.headers_of(*GROUP_ROLES, *PLACE_ROLES) or names_a_code(column.header)
    return is_known or not Profile(column.values, column.counts.tolist()).holds_numbers


def _are_dates(column: Column) -> bool:
    return sum(shape(text) == "date" for text in column.values) > len(column.values) / 2


def _splits_versions(column: Column) -> bool:
    """Whether the column tells apart measures, sources or dates of report, as opposed to groups of people."""
    values = sorted(column.values)[:50]
    return (
        _are_dates(column)
        or {"cases", "deaths"} <= set(map(kind_named, values))
        or any(map(says_cumulative, values))
        or _VERSIONS.fullmatch(header_key(column.header)) is not None
    )

"""One row for each person or collective report. SIVIGILA adds a row for each adjustment, and for each clinic."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from flows.sources.apply.dates import adjustment_dates
from flows.sources.apply.events import death_rows
from flows.sources.apply.rows import Rows
from flows.sources.apply.tally import row_days
from flows.sources.cells.column import Column
from flows.sources.messages import Caution, Message
from flows.sources.plan.roles import PLACE_ROLES, REPORT_ROLES
from flows.sources.words.codes import code_of

# Judgement: a person's rows whose onsets or notifications are further apart than this are separate cases.
EPISODE_DAYS = 28
# Judgement: a number with more onsets than this within a year is one that a clinic gives to many people.
_MOST_ONSETS = 4
_NOT_ADJUSTED, _TYPING_ERROR = ("", "0"), "d"
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"[0-9][.,]?[0-9]*e\+?[0-9]+", re.IGNORECASE)


def merge_people(rows: Rows) -> None:
    """Keep each case's last adjustment, with the date of its first notification."""
    report = next((role for role in REPORT_ROLES if role in rows.dates), "onset")
    if "person" not in rows or report not in rows.dates:
        return
    entries = _revision_table(rows).assign(
        person=_people(rows),
        notified=row_days(rows.dates[report]),
        onset=row_days(rows.dates["onset"]) if "onset" in rows.dates else 0,
    )[rows.kept]
    onsets = entries.groupby(["person", entries["onset"] // 365])["onset"].transform("nunique")
    has_id = (entries["person"] >= 0) & (onsets <= _MOST_ONSETS)
    entries = entries[has_id & entries.duplicated("person", keep=False)]
    if unmatched := rows.count(rows.mask(has_id.index[~has_id]) & _is_adjusted(rows)):
        rows.note(Caution("adjusted_without_id", count=unmatched))
    if entries.empty:
        return
    entries = entries.assign(case=_episodes(entries)).sort_values(_RECENCY, kind="stable")
    by_clinic = entries.drop_duplicates(["case", "clinic"], keep="last")
    # A typing error withdraws one clinic's notification, and leaves another's standing.
    standing = by_clinic.sort_values("is_error", ascending=False, kind="stable")
    standing = standing.drop_duplicates("case", keep="last")
    _date_by_first(rows, report, entries, standing)
    rows.set_aside(Message("adjusted_later"), rows.mask(entries.index.difference(by_clinic.index)))
    rows.set_aside(Message("notified_twice"), rows.mask(by_clinic.index.difference(standing.index)))
    if merged := len(entries) - len(standing):
        rows.note(Message("rows_merged", count=merged, cases=int((entries["case"].value_counts() > 1).sum())))


def merge_reports(rows: Rows) -> None:
    """A clinic's corrected report of a week replaces those that it sent before."""
    if "clinic" not in rows or not (is_adjusted := _is_adjusted(rows) & rows.kept).any():
        return
    entries = _revision_table(rows).assign(
        report=_groups(rows.of("event", "year", "week", *PLACE_ROLES), len(rows))
    )
    is_corrected = pd.Series(is_adjusted).groupby([entries["report"], entries["clinic"]]).transform("any")
    entries = entries[rows.kept & is_corrected & rows["clinic"].map(bool, bool)]
    earlier = entries.sort_values(_RECENCY[:-1], kind="stable").duplicated(["report", "clinic"], keep="last")
    rows.set_aside(Message("report_corrected"), rows.mask(earlier.index[earlier]))


# The last row in this order is the latest. Only rows that tie in all of these go by their place in the file.
_RECENCY = ["is_adjusted", "adjusted", "revision", "notified"]


def _revision_table(rows: Rows) -> pd.DataFrame:
    dates, revision = adjustment_dates(rows), _revisions(rows)
    return pd.DataFrame(
        {
            "clinic": _groups(rows.of("clinic"), len(rows)),
            "is_adjusted": _is_adjusted(rows),
            "adjusted": row_days(dates) if dates else 0,
            "revision": revision,
            "is_error": revision == _TYPING_ERROR,
        }
    )


def _revisions(rows: Rows) -> np.ndarray:
    return rows["revision"].map(code_of, str) if "revision" in rows else np.full(len(rows), "")


def _is_adjusted(rows: Rows) -> np.ndarray:
    return ~np.isin(_revisions(rows), _NOT_ADJUSTED)


def _groups(columns: list[Column], count: int) -> np.ndarray:
    """A number for each row, shared by those that have the same codes, however they are written."""
    groups = np.zeros(count, np.int64)
    for column in columns:
        codes, distinct = pd.factorize(np.array(list(map(code_of, column.values)), object))
        groups = pd.factorize(groups * len(distinct) + codes[column.codes])[0]
    return groups


def _people(rows: Rows) -> np.ndarray:
    """A number for each row's person, or -1. The notification of a death is apart from that of its case."""
    numbers = replace(rows["person"], values=list(map(_identity, rows["person"].values)))
    people = _groups([numbers, *rows.of("id_type")], len(rows))
    return np.where(numbers.map(bool, bool), 2 * people + death_rows(rows), -1)


def _identity(text: str) -> str:
    """Without its punctuation. Blank for what many people share: `SIN DATO`, `999999`, `123456`, `1.02E+09`."""
    plain = re.sub(r"\W", "", re.sub(r"[.,]0$", "", text)).lower().lstrip("0")
    is_placeholder = not re.search("[0-9]", plain) or len(set(plain)) == 1 or "1234567890".startswith(plain)
    return "" if is_placeholder or _ROUNDED_BY_A_SPREADSHEET.fullmatch(text) else plain


def _episodes(entries: pd.DataFrame) -> np.ndarray:
    """A number for each row's case. Rows of one person are one case if either of their dates is close."""
    from scipy.sparse import coo_array, csgraph  # slow to load

    links = []
    for name in ("onset", "notified"):
        person, day = entries["person"].to_numpy(), entries[name].to_numpy()
        order = np.lexsort((day, person))
        is_linked = (
            (np.diff(person[order]) == 0) & (np.diff(day[order]) <= EPISODE_DAYS) & (day[order][:-1] > 0)
        )
        links.append(np.stack([order[:-1], order[1:]])[:, is_linked])
    first, second = np.hstack(links)
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(len(entries), len(entries)))
    return csgraph.connected_components(graph, directed=False)[1]


def _date_by_first(rows: Rows, role: str, entries: pd.DataFrame, standing: pd.DataFrame) -> None:
    first = entries[entries["notified"] > 0].groupby("case")["notified"].idxmin()
    sources, dates = standing["case"].map(first).dropna().astype(int), rows.dates[role]
    codes = dates.column.codes.copy()
    codes[sources.index] = codes[sources]
    rows.dates[role] = replace(dates, column=replace(dates.column, codes=codes))

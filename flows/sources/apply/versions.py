"""Tables with an `as_of` column. Their values are indexed by place, date and the day of publication."""

from collections.abc import Sequence

import pandas as pd

from flows.sources.apply.repeats import is_label, other_columns
from flows.sources.apply.rows import Rows
from flows.sources.apply.wholes import sum_by_region
from flows.sources.frames import frame_of_series


def latest(values: pd.Series) -> pd.Series:
    """By place and date, the value that stands last. A table with no versions is its own."""
    return values.groupby(level=[0, 1]).last() if values.index.nlevels > 2 else values


def with_added_zeros(values: pd.Series, filled: pd.Series) -> pd.Series:
    """The values, and the zeros that `filled` has beside their latest: each from the first version to reach it."""
    if values.index.nlevels == 2:
        return filled
    zeros = filled[~filled.index.isin(values.index.droplevel(2))].rename("value").reset_index()
    days = values.index.unique(2).sort_values()
    zeros["as_of"] = days[days.searchsorted(zeros["date"]).clip(max=len(days) - 1)]
    return pd.concat([values, zeros.set_index(list(values.index.names))["value"]]).sort_index()


def frame_by_region(values: pd.Series, counted_in: Sequence[Sequence[str]], measure: str) -> pd.DataFrame:
    """One measure's observations, for each place and the regions that it counts in."""
    cells = values.dropna().rename("value").reset_index()
    if values.index.nlevels == 2:
        return frame_of_series(sum_by_region(cells, counted_in), measure)
    # A whole has a version whenever one of its parts has, and the other parts' values stand.
    wholes = {region for regions in counted_in for region in regions[1:]} | set(counted_in[-1])
    if wholes:
        versions = cells[["date", "as_of"]].drop_duplicates()
        every = cells[["place", "date"]].drop_duplicates().merge(versions).merge(cells, how="left")
        cells = every.sort_values(["place", "date", "as_of"])
        cells["value"] = cells.groupby(["place", "date"])["value"].ffill()
    sums = sum_by_region(cells, counted_in)
    return frame_of_series(sums[sums.groupby(level=[0, 1]).diff() != 0], measure)


def changes_by_version(rows: Rows, cells: pd.DataFrame, roles: Sequence[str]) -> pd.DataFrame:
    """What each version changed. Changes add up over ages or municipalities, even if only some have a new row."""
    keys = ["place", "date", "as_of"]
    by_key = [cells[name] for name in keys]
    groups = {}
    for column in other_columns(rows) if cells.duplicated(keys).any() else ():
        codes = pd.Series(column.codes[cells.index], cells.index)
        if is_label(rows.plan, column) and (codes.groupby(by_key).nunique() > 1).any():
            groups[f"group {column.header}"] = codes
    values = cells.assign(**groups).groupby(["place", "date", *groups, "as_of"])[list(roles)].sum(min_count=1)
    series = list(range(values.index.nlevels - 1))
    before = values.groupby(level=series).ffill().groupby(level=series).shift().fillna(0)
    return (values - before).reset_index()[[*keys, *roles]]

"""Tell a day that was left out because it had no cases from one that was not reported."""

from typing import Any

import numpy as np
import pandas as pd

from estimation.repair.absences import ABSENT_ZERO_CHANCE, absent_every_year, chance_of_zero
from estimation.time_step import TimeStep
from flows.errors import InputError
from flows.sources.cells import limits
from flows.sources.messages import Message


def with_zeros(origin: str, series: pd.Series, days: pd.DatetimeIndex, regions: Any = None) -> pd.Series:
    """A series by region and date, with a zero wherever one of its regions, or of these, lacks one of the days."""
    regions = series.index.unique(0) if regions is None else regions
    if len(regions) * len(days) > limits.FILLED_ROWS:
        sizes = {"regions": len(regions), "days": len(days), "limit": limits.FILLED_ROWS}
        raise InputError(Message("too_many_zeros", origin=origin, **sizes))
    every = pd.MultiIndex.from_product([regions, days.as_unit("s")], names=series.index.names)
    return series.reindex(every, fill_value=0)


def fill_omitted_zeros(origin: str, series: pd.Series, step: TimeStep) -> pd.Series:
    """Write out the zeros of a table that lists only the days with events. Any other table is left as it is.

    Such a table holds no zero, and most of its gaps lie beside a small count. Even there, a gap stays missing
    where a zero is not plausible and no region has a row for that day, and so does a block that every year lacks.
    """
    if (series == 0).any() or series.isna().all():
        return series
    dates = series.index.get_level_values(1)
    days = step.range(dates.min(), dates.max())
    filled = with_zeros(origin, series, days)
    absent = filled == 0
    known = filled.mask(absent).groupby(level=0)
    before, after = known.ffill(), known.bfill()
    is_plausible = np.asarray(chance_of_zero(np.fmin(before, after)) >= ABSENT_ZERO_CHANCE)
    opens_gap = absent & ~absent.groupby(level=0).shift(fill_value=False)
    if not opens_gap.any() or is_plausible[opens_gap].mean() < 0.5:
        return series
    is_reported = filled.index.get_level_values(1).isin(dates)
    if step.is_weekly:
        is_plausible = is_plausible & ~filled.index.get_level_values(1).isin(
            days[absent_every_year(days, days.isin(dates), step)]
        )
    return filled[~absent | is_plausible | is_reported]

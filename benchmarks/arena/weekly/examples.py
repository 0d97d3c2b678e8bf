"""What the weekly model learns from: a series as it stood in some week, and the counts that followed."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.arena.forecast_series import UNREPORTED, final_admissions, final_weeks, read
from benchmarks.arena.weekly import synthetic
from estimation.forecast.weekly.holidays import holiday_weeks
from estimation.forecast.weekly.network import predictor_array, trait_array
from estimation.forecast.weekly.predictors import HISTORY_WEEKS, HORIZON, History, describe
from estimation.time_step import WEEK
from flows.inputs.holidays import holidays_in
from flows.regions import COLOMBIA, parent_region

WEEKLY_SETS = ("co-dengue", "co-suicide", "co-diarrhoea", "co-malaria", "be-noro", "sj-dengue")
SYNTHETIC = "synthetic"
SYNTHETIC_TABLES, ROWS_OF_SYNTHETIC_TABLE, ROWS_OF_REAL_TABLE = 1200, 130, 8000
# A region may be alone in its database, or new to it, so this share of examples is shown in each of those ways.
SHARE_ALONE = SHARE_SHORT = 0.25
SHORTEST, LONGEST_SHORT = 2, 200
SEED = 1


class Table(NamedTuple):
    set: str
    counts: pd.DataFrame  # a row a week, a column a place; NaN where unknown
    country: str | None = None  # whose holidays the product would know
    neighbours: pd.DataFrame | None = None  # by default, the other columns' total


@dataclass(frozen=True, eq=False)
class Examples:
    """Each array has a row an example."""

    set: np.ndarray
    last_date: np.ndarray  # of the counts that followed
    traits: np.ndarray
    predictors: np.ndarray
    level: np.ndarray
    scale: np.ndarray
    above_year: np.ndarray  # today's level less the year's
    followed: np.ndarray  # (examples, HORIZON), NaN where unknown

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))


@cache
def examples(arena: Path) -> Examples:
    rng = np.random.default_rng(SEED)
    made_up = (
        Table(SYNTHETIC, synthetic.synthetic_table(rng), synthetic.COUNTRY) for _ in range(SYNTHETIC_TABLES)
    )
    parts = [examples_of(table, ROWS_OF_SYNTHETIC_TABLE, rng) for table in made_up]
    return Examples.joined(
        parts + [examples_of(table, ROWS_OF_REAL_TABLE, rng) for table in _real_tables(arena)]
    )


def examples_of(table: Table, most: int, rng: np.random.Generator) -> Examples:
    """Of weeks and places that are picked at random."""
    counts, dates = table.counts.to_numpy(np.float32), table.counts.index.to_numpy()
    others = np.nansum(counts, axis=1, keepdims=True) - counts
    others = others if table.neighbours is None else table.neighbours.to_numpy(np.float32)
    followed = sliding_window_view(
        np.pad(counts[1:], ((0, HORIZON), (0, 0)), constant_values=np.nan), HORIZON, 0
    )
    usable = np.isfinite(counts + followed[..., 0]) & (np.isfinite(counts).cumsum(axis=0) >= SHORTEST)
    week, place = rng.permutation(np.argwhere(usable))[:most].T

    def windows(values: np.ndarray) -> np.ndarray:
        padded = np.pad(values, ((HISTORY_WEEKS - 1, 0), (0, 0)), constant_values=np.nan)
        return sliding_window_view(padded, HISTORY_WEEKS, axis=0)[week, place]

    own, around = windows(counts), windows(others)
    shortened = np.exp(rng.uniform(np.log(SHORTEST), np.log(LONGEST_SHORT), len(week)))
    length = np.where(rng.random(len(week)) < SHARE_SHORT, shortened, HISTORY_WEEKS)
    own[np.arange(HISTORY_WEEKS)[::-1] >= length[:, np.newaxis]] = np.nan
    around[np.isnan(own)] = np.nan
    around[(rng.random(len(week)) < SHARE_ALONE) | (np.nansum(around, axis=1) == 0)] = np.nan

    ends = dates[0] + np.arange(1 - HISTORY_WEEKS, len(dates) + HORIZON) * np.timedelta64(WEEK, "D")
    first, last = pd.DatetimeIndex(dates[[0, -1]]).year
    calendar = holiday_weeks(ends, holidays_in(table.country, first, last + 1) if table.country else ())
    calendars = sliding_window_view(calendar.astype(np.float32), HISTORY_WEEKS + HORIZON, axis=0)[week].mT
    described = describe(History(own, around, calendars))
    return Examples(
        np.full(len(week), table.set),
        dates[week] + np.timedelta64(HORIZON * WEEK, "D"),
        trait_array(described.traits).astype(np.float32),
        predictor_array(described.predictors).astype(np.float32),
        described.level.astype(np.float32),
        described.scale.astype(np.float32),
        -described.predictors["year"],
        followed[week, place],
    )


def _real_tables(arena: Path) -> Iterator[Table]:
    for name in WEEKLY_SETS:
        counts = read(arena / name, "series").pivot(index="date", columns="region", values="cases")
        yield Table(name, counts, COLOMBIA if name.startswith("co-") else None)
        if name == "co-dengue":
            towns = read(arena / name, "municipalities").pivot(index="date", columns="region", values="cases")
            towns = towns.reindex(counts.index).fillna(0)
            towns = towns.loc[:, (towns.mean() > 0.1) & towns.columns.map(parent_region).isin(counts.columns)]
            rest = counts[towns.columns.map(parent_region)].to_numpy() - towns
            yield Table(name, towns, COLOMBIA, rest.clip(lower=0))
    admissions = final_admissions(arena)
    admissions.loc[UNREPORTED] = np.nan
    yield Table("flusight", admissions)
    for name in ("de-flu", "de-are", "pr-dengue"):
        yield Table(name, final_weeks(arena / name))
    for measure in ("cases", "deaths"):
        daily = read(arena / "beds", "series").pivot(index="date", columns="region", values=measure)
        yield Table("beds", daily.resample("W-SAT").sum(min_count=WEEK).clip(lower=0))

"""A region's forecasts as the rows that a run stores."""

import numpy as np
import pandas as pd
from sqlmodel import SQLModel

from estimation.forecast.evidence import BEDS
from estimation.quantiles import quantile_frame
from estimation.reasons import Declined
from estimation.time_step import WEEK, TimeStep
from flows.analysis.bed_risks import bed_notices, risk
from flows.analysis.region_forecasts import Forecast, RegionForecasts
from flows.inputs.observed import MEASURES
from storage import tables
from storage.notices import Notice
from storage.results.runs import RegionResult
from storage.tables.compact import HUB_LEVELS

# The forecast hubs also ask about the last two weeks that have ended.
HUB_WEEKS_BACK = 2


def add_forecasts(result: RegionResult, forecasts: RegionForecasts) -> None:
    """Every measure that can be forecast. One that the region counts and that cannot be leaves a notice."""
    inputs, start, week = forecasts.inputs, forecasts.start, forecasts.settings.week_step
    headline, members, weeks, risks = {}, [], [], []
    for measure in MEASURES:
        try:
            made = forecasts.of(measure)
        except Declined as declined:
            if measure in forecasts.series:
                result.notices.append(Notice("forecast", declined.reason, declined.detail))
            continue
        headline[measure] = quantile_frame(*made.ahead(made.ensemble.draws))
        members += [
            quantile_frame(*made.ahead(draws)).assign(
                model=name, measure=measure, weight=made.ensemble.weights[name]
            )
            for name, draws in made.ensemble.members.items()
        ]
        if measure in BEDS:
            risks.append(risk(inputs, made, measure))
            result.notices += bed_notices(inputs, start, made, measure)
            if (capacity := risks[-1]["capacity"]) is not None:
                occupied = np.minimum(made.ensemble.draws, capacity)
                headline[f"{measure}_occupancy"] = quantile_frame(made.dates, occupied)
        elif made.known:
            weeks.append(_weekly_totals(made, week).assign(measure=measure))
    frames: dict[type[SQLModel], list[pd.DataFrame]] = {
        tables.Forecast: [frame.assign(measure=name) for name, frame in headline.items()],
        tables.ForecastMember: members,
        tables.ForecastQuantile: weeks,
        tables.CapacityRisk: [pd.DataFrame(risks)] if risks else [],
    }
    result.frames |= {table: pd.concat(rows, ignore_index=True) for table, rows in frames.items() if rows}


def _weekly_totals(made: Forecast, week: TimeStep) -> pd.DataFrame:
    """`date, level, value` of whole weeks, summed draw by draw. A weekly series keeps its own weeks."""
    week, steps = made.step if made.step.is_weekly else week, made.step.steps(WEEK)
    dates, draws = made.ahead(made.ensemble.draws, (HUB_WEEKS_BACK + 1) * steps)
    first = week.last_whole(made.origin) - (HUB_WEEKS_BACK - 1) * week.length
    ends = np.flatnonzero(
        (week.end_of(dates) == dates) & (dates >= first) & (np.arange(len(dates)) >= steps - 1)
    )
    totals = np.column_stack([draws[:, end + 1 - steps : end + 1].sum(axis=1) for end in ends])
    return pd.DataFrame(
        {
            "date": dates[ends].repeat(len(HUB_LEVELS)),
            "level": np.tile(HUB_LEVELS, len(ends)),
            "value": np.quantile(totals, HUB_LEVELS, axis=0).T.ravel().round(),
        }
    )

"""The growth rate of the series that leads a region: by week from its forecast, and by day from two windows."""

import pandas as pd

from estimation.growth import growth_rates, weekly_trend
from estimation.reasons import Declined, Reason
from flows.analysis.completed import completed
from flows.analysis.region_forecasts import RegionForecasts
from flows.analysis.seeds import seeded
from storage import tables
from storage.results.runs import RegionResult


def growth_table(forecasts: RegionForecasts) -> pd.DataFrame:
    """The rows of `growth_rates`, with `is_settled`. Raises `Declined` where the series is too short.

    A weekly trend goes on to the as-of date, also over last weeks that were left out.
    """
    inputs, settings = forecasts.inputs, forecasts.settings
    series, rng = completed(inputs, inputs.leading, settings), seeded(inputs.region, inputs.as_of, "growth")
    if series.reported.empty:
        raise Declined(Reason.SERIES_TOO_SHORT, "No growth rate: no count has settled yet.")
    dates = series.reported.index
    if series.step.is_weekly:
        rates = weekly_trend(dates, series.incidence, forecasts.of(inputs.leading).ensemble.draws, rng)
    else:
        rates = growth_rates(dates, series.incidence, window=settings.rt.window, rng=rng)
    return rates[~rates["date"].isin(dates[series.unknown])]


def add_growth(result: RegionResult, forecasts: RegionForecasts) -> None:
    """Raises `Declined` where there is no recent rate, once any earlier ones are stored."""
    inputs, settings = forecasts.inputs, forecasts.settings
    if not (inputs.cases or inputs.admissions):
        return
    rates, series = growth_table(forecasts), completed(inputs, inputs.leading, settings)
    rates = rates[rates["date"] <= series.reported.index[-1]]
    if len(rates):
        result.frames[tables.GrowthRate] = rates.drop(columns="is_settled")
    if settings.rt.si_mean is None and rates["is_settled"].any():
        result.settled_date = rates["date"][rates["is_settled"]].iloc[-1].date()
    if rates.empty or rates["date"].iloc[-1] < series.reported.index[-1]:
        advice = "" if series.step.is_weekly else " A longer rt.window takes in more of them."
        raise Declined(Reason.TOO_FEW_CASES, f"No recent growth rate: there are too few cases.{advice}")

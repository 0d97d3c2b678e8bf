"""The `growth` target: the growth rate per day in the last whole step, against what the final counts show."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.forecast.ensemble import MEMBERS
from estimation.forecast.evidence import Member
from estimation.growth import PRIOR_CASES, hindsight_trend
from estimation.reasons import Declined, Reason
from flows.analysis.completed import completed
from flows.analysis.growth import growth_table
from flows.analysis.region_forecasts import RegionForecasts
from flows.backtest.targets import OUR_MODEL, Question, Target, point_prediction
from flows.inputs.observed import final_values
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings


def predict(
    inputs: RegionInputs,
    settings: MethodSettings,
    question: Question,
    members: Mapping[str, Member] = MEMBERS,
) -> dict[str, pd.DataFrame]:
    """Our row, beside a baseline that always says zero. A horizon adds the steps before it."""
    rates = growth_table(RegionForecasts(inputs, settings, members=members))
    step = inputs.step
    # A daily rate needs the day's own count, and so may stop before the as-of date.
    last = (
        step.last_whole(inputs.as_of)
        if step.is_weekly
        else completed(inputs, inputs.leading, settings).reported.index[-1]
    )
    rows = rates[rates["date"].between(last - pd.Timedelta(days=question.horizon or 0), last)]
    if rows.empty:
        raise Declined(
            Reason.TOO_FEW_CASES, "There are too few recent cases, or none reported, for a growth rate."
        )
    return {OUR_MODEL: rows, "flat": point_prediction(pd.Series(0.0, rows["date"]))}


def _outcomes(inputs: RegionInputs, settings: MethodSettings) -> pd.Series:
    counts = final_values(inputs, inputs.leading, settings.nowcast.max_delay)
    if inputs.step.is_weekly:
        return hindsight_trend(counts) if len(counts) else counts
    days = settings.rt.window
    return (np.log(counts.rolling(days).sum().clip(lower=0) + PRIOR_CASES).diff(days) / days).dropna()


GROWTH = Target("growth", predict, _outcomes, is_count=False)

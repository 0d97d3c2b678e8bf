"""Which way an estimate points, and how surely. Every view judges it by this one rule."""

from typing import Any

import numpy as np
import pandas as pd

from estimation.quantiles import QUANTILE_COLUMNS
from estimation.time_step import WEEK, TimeStep

LIKELY = 0.8
# Judgement: a rise of a tenth a week matters, since it doubles the cases in two months. So does such a fall.
CHANGE_THAT_MATTERS = 0.1
# `steady` must hold for this many steps, since the last rests on a forecast that can miss an outbreak's start.
STEADY_STEPS = 3


def trend(estimate: Any) -> str:
    """Plain `rising` or `falling` needs a 95% interval that is clear of 1. A weekly trend that is not
    `steady` needs only its 80% interval to be clear of 1, since that is right more than nine times in ten.
    """
    if estimate.q025 > 1 or estimate.q975 < 1:
        return "rising" if estimate.q025 > 1 else "falling"
    if getattr(estimate, "is_steady", False):
        return "steady"
    if getattr(estimate, "is_sure", False):
        return "rising" if estimate.prob_above_one > 0.5 else "falling"
    if estimate.prob_above_one >= LIKELY:
        return "maybe_rising"
    return "maybe_falling" if estimate.prob_above_one <= 1 - LIKELY else "unclear"


def weekly_growth(rates: pd.DataFrame, step: TimeStep, *, by_region: bool = False) -> pd.DataFrame:
    """Daily growth rates r as the factor exp(7r) by which counts change in a week. It has Rt's columns, and
    like Rt it is 1 when nothing changes.
    """
    factors = {name: np.exp(WEEK * rates[name].astype(float)) for name in QUANTILE_COLUMNS}
    is_small = (factors["q025"] > 1 - CHANGE_THAT_MATTERS) & (factors["q975"] < 1 + CHANGE_THAT_MATTERS)
    series = is_small.groupby(rates["region"]) if by_region else is_small
    is_steady = np.all([series.shift(back, fill_value=False) for back in range(STEADY_STEPS)], axis=0)
    is_sure = ((factors["q10"] > 1) | (factors["q90"] < 1)) & step.is_weekly
    return rates.assign(
        **factors,
        is_steady=is_steady,
        is_sure=is_sure,
        mean=factors["q50"],
        prob_above_one=rates["prob_growing"],
        flag=None,
    )

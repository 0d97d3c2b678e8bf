"""Cases with no onset date. A steady share leaves Rt by onset alone; a moving share biases it."""

import math
from dataclasses import dataclass

import pandas as pd

RECENT_DAYS = 14
EARLIER_DAYS = 28
# The share that has an onset must move by this factor, and by this many standard errors.
LEAST_FACTOR = 1.1
LEAST_STANDARD_ERRORS = 3


@dataclass(frozen=True)
class OnsetShift:
    """The share with no onset in the last two weeks of reports, and in the four before. 0 with no reports."""

    recent: float
    earlier: float
    shifted: bool


def onset_share_shift(reports: pd.DataFrame, as_of: pd.Timestamp) -> OnsetShift:
    """Has the share of cases with no onset moved by enough to bend the curve by onset date?"""
    age = (as_of - reports["report"]).dt.days
    recent, recent_cases = _missing_share(reports[age.between(0, RECENT_DAYS - 1)])
    earlier, earlier_cases = _missing_share(reports[age.between(RECENT_DAYS, RECENT_DAYS + EARLIER_DAYS - 1)])
    if not recent_cases or not earlier_cases:
        return OnsetShift(recent, earlier, shifted=False)
    pooled = (recent * recent_cases + earlier * earlier_cases) / (recent_cases + earlier_cases)
    error = math.sqrt(pooled * (1 - pooled) * (1 / recent_cases + 1 / earlier_cases))
    lower, higher = sorted((1 - recent, 1 - earlier))
    shifted = higher > LEAST_FACTOR * lower and higher - lower > LEAST_STANDARD_ERRORS * error
    return OnsetShift(recent, earlier, shifted)


def _missing_share(reports: pd.DataFrame) -> tuple[float, float]:
    undated = reports["onset"].isna()
    missing, dated = (max(float(reports.loc[rows, "count"].sum()), 0) for rows in (undated, ~undated))
    return (missing / (missing + dated) if missing else 0.0), missing + dated

"""A region's public holidays, on which fewer people consult and fewer cases are reported."""

import re
from collections.abc import Collection
from datetime import date
from functools import cache

import pandas as pd

from estimation.time_step import WEEK
from flows.errors import InputError
from flows.regions import COLOMBIA

# Whose states usually go by two letters in a table.
_FEDERATIONS = ("US", "BR", "CA", "DE", "IN")
# As far back as any model looks.
_YEARS_BACK = 8
# Judgement: holidays show if under this share of the usual reports came on them, of at least this many.
_HOLIDAY_SHARE, _USUAL_REPORTS = 0.7, 30


def country_of(region: str, beside: Collection[str] = (), reports: pd.DataFrame | None = None) -> str | None:
    """The country that a region's code tells, in the company of the other regions of its source.

    Two letters are often both a country and a state: MG is Madagascar, and Minas Gerais. They are taken for a country
    only if they cannot all be one federation's states. Several states tell their federation. One alone is the
    country only if its daily `reports` dip on that country's holidays.
    """
    code = region.partition("-")[0]
    if code == COLOMBIA or not re.fullmatch("[A-Z]{2}", code):
        return code if code == COLOMBIA else None
    if code != region:
        return code
    codes = {region, *(each for each in beside if re.fullmatch("[A-Z]{2}", each))}
    federations = [each for each in _FEDERATIONS if codes - {each} and codes - {each} <= _states_of(each)]
    if not federations:
        return code
    if len(codes) > 1:
        return federations[0] if len(federations) == 1 else None
    return code if reports is not None and _dips_on_holidays(reports, code) else None


def _dips_on_holidays(reports: pd.DataFrame, country: str) -> bool:
    if (daily := reports.groupby("report")["count"].sum().clip(lower=0)).empty:
        return False
    daily = daily.asfreq("D", fill_value=0)
    usual = pd.DataFrame({lag: daily.shift(lag) for lag in (WEEK, -WEEK)}).mean(axis="columns").fillna(0)
    days = daily.index.isin(pd.DatetimeIndex(public_holidays(country, None, daily.index[-1].year)))
    return bool(
        usual[days].sum() >= _USUAL_REPORTS and daily[days].sum() < _HOLIDAY_SHARE * usual[days].sum()
    )


def public_holidays(own_country: str | None, configured: str | None, year: int) -> tuple[date, ...]:
    """Up to the year after this one: the configured country's, or else those of the region's own."""
    country = configured or own_country
    try:
        return holidays_in(country, year - _YEARS_BACK, year + 1) if country else ()
    except (NotImplementedError, TypeError):
        if configured and configured.lower() != "none":
            raise InputError(
                f"nowcast.holidays: {configured!r} is not a country code. Use one like CO, or none."
            ) from None
        return ()


@cache
def _states_of(country: str) -> set[str]:
    import holidays

    return set(holidays.country_holidays(country).subdivisions)


@cache
def holidays_in(country: str, first_year: int, last_year: int) -> tuple[date, ...]:
    import holidays  # slow to load

    return tuple(sorted(holidays.country_holidays(country, years=range(first_year, last_year + 1))))

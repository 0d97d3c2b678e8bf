import numpy as np
import pandas as pd
import pytest

from estimation.reasons import Declined
from estimation.time_step import DAY, EPI_WEEK
from flows.analysis.completed import Completed
from flows.analysis.endemic import endemic_tables
from flows.analysis.weekly_cases import WeeklyCases
from flows.settings.endemic import EndemicSettings


def daily(last, first="2012-01-01"):
    """About 70 cases a week, a little more in some years than in others."""
    days = pd.date_range(first, last)
    return pd.Series(9.0 + days.year % 3, days)


def zones_of(series, **settings):
    channels, zones = endemic_tables(WeeklyCases.of(series, EPI_WEEK), EndemicSettings(**settings))
    return (each[each["method"] == "bortman"].set_index("date") for each in (channels, zones))


def test_days_are_summed_draw_by_draw_and_a_week_in_progress_is_left_out():
    reported = daily("2019-06-11")  # a Tuesday
    reported.iloc[-10:] = 2
    # Each day of the last whole week is high in half the draws, but the week's total in only a quarter.
    high = np.array([[1, 1, 1, 1, 1, 1, 1], [1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 1, 1, 1], [0] * 7])
    draws = np.hstack([2 + 14 * high, np.full((4, 3), 500)])
    channel, zones = zones_of(Completed(DAY, reported, draws))
    last = zones.iloc[-1]
    assert (zones.index[-1], last["reported"], last["cases"]) == (pd.Timestamp("2019-06-08"), 14, 63)
    assert (last["prob_epidemic"], last["prob_success"]) == (0.25, 0.5)
    assert (len(zones), len(channel), channel["years"].iloc[0]) == (
        23,
        52,
        "2012,2013,2014,2015,2016,2017,2018",
    )
    assert zones.filter(like="prob_").sum(axis="columns").eq(1).all()


def test_in_january_last_years_weeks_are_judged_by_last_years_channel():
    weekly = EPI_WEEK.totals(daily("2019-01-12"))
    channel, zones = zones_of(Completed(EPI_WEEK, weekly, np.empty((5, 0))), years=5)
    assert len(zones) == 13
    assert channel.groupby("year")["years"].first().to_dict() == {
        2018: "2013,2014,2015,2016,2017",
        2019: "2014,2015,2016,2017,2018",
    }


def test_years_left_out_by_hand_may_leave_too_few():
    series = Completed(EPI_WEEK, EPI_WEEK.totals(daily("2018-06-09")), np.empty((5, 0)))
    assert next(zones_of(series, excluded_years=[2014]))["years"].iloc[0] == "2012,2013,2015,2016,2017"
    with pytest.raises(Declined, match="there are 4"):
        zones_of(series, excluded_years=[2014, 2015])


def test_a_year_that_no_file_gave_is_not_a_year_without_cases():
    weekly = EPI_WEEK.totals(daily("2019-01-12"))
    weekly["2018"] = 0
    series, settings = (
        Completed(EPI_WEEK, weekly, np.empty((5, 0)), repairs=weekly.map({0: "no_data"})),
        EndemicSettings(leave_out_epidemics=False),
    )
    channels, zones = endemic_tables(WeeklyCases.of(series, EPI_WEEK), settings)
    assert (set(channels["years"]), set(zones["date"].dt.year)) == ({"2012,2013,2014,2015,2016,2017"}, {2019})


def test_a_population_that_has_doubled_doubles_the_limits():
    weekly = WeeklyCases.of(Completed(DAY, daily("2019-06-08"), np.empty((5, 0))), EPI_WEEK)
    counts, rates = (
        endemic_tables(weekly, EndemicSettings(), people)[0]["middle"]
        for people in (lambda _: None, lambda year: 2e5 if year == 2019 else 1e5)
    )
    np.testing.assert_allclose(rates, 2 * counts, rtol=0.01)

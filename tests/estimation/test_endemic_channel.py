import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimation import endemic_channel as endemic
from estimation.reasons import Declined, Reason
from estimation.time_step import EPI_WEEK, ISO_WEEK


def history(levels, first=2010):
    return pd.DataFrame(dict.fromkeys(range(1, 54), levels), range(first, first + len(levels)), dtype=float)


def test_bortmans_limits_are_the_t_interval_of_the_logarithms():
    counts = np.array([12, 0, 31, 18, 7, 22])
    logs = np.log1p(counts)
    lower, upper = np.expm1(stats.ttest_1samp(logs, 0).confidence_interval())
    assert endemic.bortman(history(counts))[:, 0] == pytest.approx(
        [lower, stats.gmean(counts + 1) - 1, upper]
    )


def test_quartiles_pass_over_a_missing_week():
    assert endemic.quartiles(history([10, 50, np.nan, 20, 40, 30]))[:, 0].tolist() == [20, 30, 40]


@pytest.mark.parametrize("method", endemic.METHODS)
@pytest.mark.parametrize("usual", [0, 6])
def test_the_same_count_as_every_year_is_safe_and_one_more_is_not(method, usual):
    limits = pd.DataFrame(endemic.channel(history([usual] * 5), 2015, EPI_WEEK, method))[:2]
    chances = endemic.zone_probabilities(np.array([[usual, usual + 1]]), limits)
    assert chances.tolist() == [[0, 1, 0, 0], [0, 0, 0, 1]]


def test_each_zones_chance_is_its_share_of_the_draws():
    limits = pd.DataFrame({"lower": [1], "middle": [2], "upper": [5]})
    assert endemic.zone_probabilities(np.arange(10)[:, None], limits).tolist() == [[0.1, 0.2, 0.3, 0.4]]


@pytest.mark.parametrize(("step", "long_year"), [(EPI_WEEK, 2014), (ISO_WEEK, 2015)])
def test_week_53_shifts_no_other_week_and_has_limits_of_its_own(step, long_year):
    dates = step.range(step.week_end(2014, 1), step.week_end(2019, 52))
    table = endemic.by_year_and_week(pd.Series([step.week_number(day)[1] for day in dates], dates))
    assert (table.loc[:, :52] == np.arange(1, 53)).all(axis=None)
    assert table[53].to_dict() == dict.fromkeys(range(2014, 2020), 52) | {long_year: 53}
    limits = endemic.channel(table, 2020, step, "quartiles")
    assert limits["middle"].tolist() == [*range(1, 53), 52]
    assert limits["date"][-1] == step.week_end(2020, 53)
    assert len(endemic.channel(table, 2021, step, "quartiles")["week"]) == 52


@pytest.mark.parametrize(
    ("levels", "options", "expected"),
    [
        ([9, 10, 11, 10, 9, 10, 11, 10, 9], {}, [2, 3, 4, 5, 6, 7, 8]),
        ([9, 10, 11, 10, 9, 40, 11, 10, 9], {}, [1, 2, 3, 4, 6, 7, 8]),
        ([9, 10, 11, 10, 9, 0.1, 11], {}, [0, 1, 2, 3, 4, 6]),
        ([9, 30, 11, 10, 50, 10], {}, [0, 1, 2, 3, 5]),
        ([9, 10, 11, 10, 9, 40], {"leave_out_epidemics": False}, [0, 1, 2, 3, 4, 5]),
        ([9, 10, 11, 10, 9, 12], {"excluded": [2012, 1999]}, [0, 1, 3, 4, 5]),
        ([0, 0, 0.02, 0, 0.1, 0], {}, [0, 1, 2, 3, 4, 5]),
    ],
    ids=["latest", "epidemic", "collapse", "never under five", "no rule", "by hand", "a rare disease"],
)
def test_the_baseline_is_the_latest_ordinary_years(levels, options, expected):
    later = [1_000, 1_000]  # the year itself and the next, which must play no part
    years = endemic.baseline_years(history(levels + later), 2010 + len(levels), **options)
    assert years == [2010 + each for each in expected]


@pytest.mark.parametrize(("weeks", "cases"), [(26, np.nan), (50, 0)])
def test_a_year_half_known_or_hardly_reported_does_not_make_up_the_five(weeks, cases):
    table = history([10] * 5)
    table.loc[2010, :weeks] = cases
    with pytest.raises(Declined, match="there are 4") as declined:
        endemic.baseline_years(table, 2015)
    assert declined.value.reason is Reason.TOO_FEW_YEARS


def alerts(chances, cases=50):
    """The nights, one a week, on which an alert has a name that it did not have before."""
    zones = pd.DataFrame(
        {
            "date": pd.date_range("2020-01-04", periods=len(chances), freq="7D"),
            "cases": cases,
            "prob_epidemic": chances,
        }
    )
    fired, last = [], None
    for night in range(len(chances)):
        if (named := endemic.standing_alert(zones[: night + 1].tail(13), last)) not in (None, last):
            fired, last = [*fired, night], named
    return fired


def test_an_alert_of_years_ago_does_not_name_a_new_epidemic():
    weeks = pd.date_range("2020-01-04", periods=13, freq="7D")
    zones = pd.DataFrame({"date": weeks, "cases": 50, "prob_epidemic": 1.0})
    assert endemic.standing_alert(zones, pd.Timestamp("2016-05-07")) == weeks[-1]


def test_an_alert_fires_once_an_episode():
    assert alerts([0, 1, 0, 0.7, 0.7, 0]) == []
    assert alerts([1] * 5, cases=2) == []
    assert alerts([0, 0.9] + [1] * 30) == [2]
    assert alerts([1, 1, 0, 0, 0, 1, 1]) == [1]
    assert alerts([1, 1, 0, 0, 0, 0, 1, 1, 1]) == [1, 7]

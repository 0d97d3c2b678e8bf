"""A flat or steadily growing truth, seen through each reporting fault and through pairs of them.

Rt, the trend, the forecast, the zone and the verdict must each hold the truth or be withheld with a reason. The data
are synthetic, and go through the readers, a run and the page's own verdict.
"""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

from estimation.serial_interval import SerialInterval
from flows.reporting.results import Results
from flows.reporting.trend import trend
from flows.settings import Settings
from flows.steps.publish import run_regions
from tests.flows.loading import load
from ui.page.attention import concerns
from ui.page.views.verdict import verdict
from ui.texts.catalogue import Texts

TODAY = pd.Timestamp("2025-06-14")  # a Saturday
WEEKS = pd.date_range("2019-01-05", TODAY + pd.Timedelta(weeks=4), freq="7D")
LEVEL, GROWING_WEEKS = 140, 20
SETTINGS = Settings(draws=300, time_step="week").for_disease("dengue").methods()
PLACES = ("05", "08", "73")
# Each year has a level of its own, so that the channel has a width and the flat truth lies inside it.
YEARS = {2019: 0.85, 2020: 1.15, 2021: 0.9, 2022: 1.1, 2023: 0.95}


def truth(rate):
    since = (WEEKS - TODAY).days.to_numpy() / 7 + GROWING_WEEKS
    return pd.Series(LEVEL * np.exp(rate * since.clip(0)) * [YEARS.get(day.year, 1) for day in WEEKS], WEEKS)


def weeks_ago(table):
    return (TODAY - table["date"]).dt.days // 7


def unfinished(table, _rng):
    return table.assign(cases=table["cases"].mask(weeks_ago(table) == 0, table["cases"] * 2 // 5))


def absent(table, _rng):
    return table[weeks_ago(table) != 2]


def empty_in_one_place(table, _rng):
    return table.assign(cases=table["cases"].mask((weeks_ago(table) == 1) & (table["region"] == "CO-05"), 0))


def stopped(table, _rng):
    return table.assign(cases=table["cases"].mask(weeks_ago(table) < 4, 0))


def season_only(table, _rng):
    return table[~table["date"].dt.month.isin([9, 10, 11])]


def lost_onsets(rows, rng):
    lost = (rows["FEC_NOT"] > TODAY - pd.Timedelta(weeks=5)) & (rng.random(len(rows)) < 0.9)
    return rows.assign(INI_SIN=rows["INI_SIN"].mask(lost))


def fewer_onsets(rows, rng):
    lost = (rows["FEC_NOT"] > TODAY - pd.Timedelta(weeks=5)) & (rng.random(len(rows)) < 0.4)
    return rows.assign(INI_SIN=rows["INI_SIN"].mask(lost))


def suspects(rows, rng):
    """In the last year each case comes with two that are not, and all are settled two to four weeks later."""
    recent = rows[rows["FEC_NOT"] > TODAY - pd.Timedelta(weeks=60)]
    rows = pd.concat([rows, *[recent.assign(AJUSTE=6)] * 2], ignore_index=True)
    settled = rows["FEC_NOT"] + pd.to_timedelta(rng.integers(14, 29, len(rows)), "D")
    is_pending = settled > TODAY
    return rows.assign(
        TIP_CAS=2,
        AJUSTE=rows["AJUSTE"].mask(is_pending, 0),
        FEC_AJU=settled.mask(is_pending, rows["FEC_NOT"]),
    )


def undated_suspects(rows, rng):
    return suspects(rows, rng).drop(columns="FEC_AJU")


def a_year_notified_late(rows, rng):
    late = (rows["INI_SIN"].dt.year == 2022) & (rng.random(len(rows)) < 0.6)
    return rows.assign(FEC_NOT=rows["FEC_NOT"].mask(late, rows["FEC_NOT"] + pd.Timedelta(days=120)))


def as_table(means, rng):
    parts = (
        pd.DataFrame({"date": means.index, "region": f"CO-{each}", "cases": rng.poisson(means)})
        for each in PLACES
    )
    return pd.concat(parts, ignore_index=True)


def as_list(means, rng):
    ends = means.index.repeat(rng.poisson(means))
    onsets = ends - pd.to_timedelta(rng.integers(0, 7, len(ends)), "D")
    notified = onsets + pd.to_timedelta(rng.poisson(3, len(ends)), "D")
    rows = {"COD_EVE": 210, "COD_DPTO_O": "05", "INI_SIN": onsets, "FEC_NOT": notified, "AJUSTE": 3}
    return pd.DataFrame(rows)[notified <= TODAY]


OF_TABLES = (season_only, absent, empty_in_one_place, unfinished, stopped)
OF_LISTS = (a_year_notified_late, suspects, undated_suspects, fewer_onsets, lost_onsets)
ALIKE = ({suspects, undated_suspects}, {fewer_onsets, lost_onsets})
FAULTS = [
    (form, faults)
    for form, kinds in ((as_table, OF_TABLES), (as_list, OF_LISTS))
    for count in range(3)
    for faults in combinations(kinds, count)
    if set(faults) not in ALIKE
]
# One fault meets both truths. A pair meets one of them, in turn.
CASES = [
    pytest.param(
        form, faults, rate, id="-".join([form.__name__, *(each.__name__ for each in faults), str(rate)])
    )
    for number, (form, faults) in enumerate(FAULTS)
    for turn, rate in enumerate((0, 0.06))
    if len(faults) < 2 or number % 2 == turn
]


def holds(row, value, chance=0.0):
    """A 95% interval misses now and then, so it is stretched by a third: beyond that is a fault, and not bad luck."""
    low, high = row["q025"] - (row["q50"] - row["q025"]) / 3, row["q975"] + (row["q975"] - row["q50"]) / 3
    return low - chance <= value <= high + chance


@pytest.mark.parametrize(("form", "faults", "rate"), CASES)
def test_each_answer_holds_the_truth_or_is_withheld_with_a_reason(sqlite, form, faults, rate):
    rng, means, database = np.random.default_rng(2025), truth(rate), sqlite.for_disease("dengue")
    data = form(means[:TODAY], rng)
    for fault in faults:
        data = fault(data, rng)
    load(database, "cases", data, None)
    outcome = run_regions(database, SETTINGS, ["CO-05"], TODAY.date())
    results = Results(database, "CO-05", outcome.run_ids["CO-05"])

    weights = SerialInterval(SETTINGS.rt.si_mean, SETTINGS.rt.si_sd).weights()
    rt = results.view("rt_estimates", method="cori").iloc[-1]
    assert holds(rt, 1 / (weights @ np.exp(-rate / 7 * np.arange(len(weights))))) or (
        pd.isna(rt["mean"]) and pd.notna(rt["flag"])
    )
    assert holds(results.view("growth_rates").iloc[-1], rate / 7)
    forecast = results.view("forecasts", measure="cases")
    assert len(forecast) == 4 and all(holds(row, means[row["date"]]) for _, row in forecast.iterrows())

    zone = results.zone
    limits = results.view("endemic_channels", method="bortman").set_index("date").loc[zone["date"]]
    least, most = poisson.interval(0.999, means[zone["date"]])
    assert zone["prob_success"] < 0.8 or least < limits["lower"]
    assert zone["prob_epidemic"] < 0.8 or most > limits["upper"]
    assert limits["middle"] == pytest.approx(LEVEL, rel=0.1)

    assert trend(results.latest) not in (("falling", "maybe_falling") if rate else ("rising", "falling"))
    assert verdict(results, Texts("en")).headline
    assert ("stopped" in concerns(results)) == (stopped in faults)
    assert results.has_notice("pending_suspects") == (undated_suspects in faults)
    assert results.has_notice("corrupt_dates") <= (a_year_notified_late in faults)

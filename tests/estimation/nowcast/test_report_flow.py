"""Today's Rt where little of the last week is in, on synthetic outbreaks with a known one."""

import numpy as np
import pandas as pd

from benchmarks.validation.databases import inputs_of
from estimation.nowcast import model
from flows.analysis.estimates import estimate_transmission
from flows.settings import MethodSettings
from flows.steps.publish import run_regions
from storage.database import Database
from storage.queries import read_view
from tests.estimation.outbreaks import DAYS, TODAY, outbreak
from tests.flows.loading import load

SETTINGS = MethodSettings(draws=200, projection={"enabled": False})
LENGTHENING = np.interp(np.arange(len(DAYS)), (len(DAYS) - 28, len(DAYS)), (1, 1.5))


def todays_rt(own, *others):
    places = pd.concat(each.assign(region=f"Place {n}") for n, each in enumerate([own, *others]))
    return estimate_transmission(inputs_of(places, TODAY, SETTINGS, "Place 0"), SETTINGS).rt.table.iloc[-1]


def test_a_rise_with_lengthening_delays_still_reads_as_a_rise(monkeypatch):
    def mean_rt():
        return np.mean(
            [
                todays_rt(outbreak(1.3, seed, 30, mean_delay=9, slowing=LENGTHENING))["q50"]
                for seed in range(6)
            ]
        )

    followed = mean_rt()
    monkeypatch.setattr(model, "following_the_flow", lambda draws, *_: draws)
    # The flow slows as well, so only part of the shortfall comes back.
    assert followed > 1.17 and 1.3 - followed < 0.65 * (1.3 - mean_rt())


def test_a_small_place_borrows_the_growth_of_those_around_it():
    def error(*others):
        return np.mean([abs(todays_rt(outbreak(1.2, seed, 3), *others)["q50"] - 1.2) for seed in range(8)])

    assert error(outbreak(1.2, 99, 300)) < 0.8 * error()


def test_a_place_that_has_left_the_others_still_shows_it():
    falling = todays_rt(outbreak(0.8, 1, 3000), outbreak(1.3, 99, 300))
    assert falling["q50"] < 0.93 and falling["prob_above_one"] < 0.3


def test_a_region_run_alone_gives_what_it_gives_among_all(tmp_path):
    names = ["North", "South", "West"]
    rows = pd.concat(outbreak(1.2, seed, 10).assign(region=name) for seed, name in enumerate(names))
    rows = (
        rows[rows["report"] <= TODAY]
        .dropna()
        .rename(columns={"onset": "reference_date", "report": "report_date"})
    )

    def north(regions):
        load(database := Database(tmp_path / f"{len(regions)}.db"), "cases", rows, None)
        run_regions(database, SETTINGS, regions)
        return read_view(database, "rt_estimates", region="North", method="cori")["q50"].dropna().tolist()

    assert north(["North"]) == north(names[::-1])

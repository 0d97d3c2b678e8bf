import numpy as np
import pytest

from benchmarks.validation.databases import inputs_of
from estimation.repair.missing_onset import dated_share, onset_share_shift
from flows.analysis.estimates import estimate_transmission
from flows.settings import MethodSettings
from tests.estimation.outbreaks import DAYS, TODAY, nowcast_of, outbreak, rt_of


def nightly_rt(reports):
    settings = MethodSettings(draws=400)
    return estimate_transmission(inputs_of(reports, TODAY, settings), settings)


def ramp(first_day, last_day, low=0.1, high=0.6):
    return np.interp(np.arange(len(DAYS)), (first_day, last_day), (low, high))


@pytest.mark.parametrize("seed_cases", [3, 300])
@pytest.mark.parametrize("share", [0.0, 0.4, 1.0])
def test_a_steady_share_is_no_shift(share, seed_cases):
    assert onset_share_shift(outbreak(seed_cases=seed_cases, share_without_onset=share), TODAY) is None


@pytest.mark.parametrize("days", [(55, 75), (20, 35)], ids=["under way", "settled weeks ago"])
def test_a_shift_is_found(days):
    shift = onset_share_shift(outbreak(share_without_onset=ramp(*days)), TODAY)
    assert shift.recent > shift.earlier + 0.15
    assert not shift.is_collapse


def test_onsets_that_stop_being_recorded_are_a_collapse():
    assert onset_share_shift(outbreak(share_without_onset=ramp(45, 50, high=0.95)), TODAY).is_collapse


def test_a_steady_share_leaves_rt_alone():
    reports = outbreak(share_without_onset=0.4)
    nightly = nightly_rt(reports)
    fit = nightly.nowcast
    share = dated_share(reports, fit.dates, 30)
    assert share == pytest.approx(0.6, abs=0.03)
    np.testing.assert_allclose(nightly.rt.table["q50"], rt_of(fit)["q50"], rtol=0.02)


def test_rt_is_not_confidently_low_while_onsets_go_missing():
    reports = outbreak(1.2, mean_delay=4, dispersion=0, share_without_onset=ramp(50, 83, high=0.7))
    plain, allowed = rt_of(nowcast_of(reports)), nightly_rt(reports).rt.table
    assert plain["q975"].iloc[-8] < 1.15
    assert (allowed["q975"].tail(14) > 1.2).all()
    assert (allowed["q025"].tail(14) < 1.2).all()

from datetime import date

import numpy as np
import pandas as pd
import pytest

from estimation.serial_interval import SerialInterval
from flows.analysis.checks import FailedCheck, check_result
from flows.analysis.projections import SCENARIO_ORDER
from flows.settings import MethodSettings
from flows.steps.publish import run_regions
from storage import tables
from storage.queries import read_view
from storage.results.runs import RegionResult
from tests.flows.loading import QUICK, growing, load

TOWN = MethodSettings(**dict(QUICK) | {"places": {"Town": {"population": 5e6}}})


def latest(database, view, region="Town", **where):
    return read_view(database, view, region=region, is_latest=True, **where)


def reasons(database, region="Town"):
    return set(latest(database, "notices", region)["reason"])


def test_the_nightly_scenarios_hit_their_targets_for_a_year(demo_database):
    rt = latest(demo_database, "projections", "CO-11", measure="rt").pivot(index="date", columns="scenario")[
        "q50"
    ]
    assert set(rt) == set(SCENARIO_ORDER)
    assert (rt.index[0], len(rt)) == (pd.Timestamp("2020-07-25"), 366)
    assert rt["hold"].iloc[0] == pytest.approx(1.165, abs=0.003)
    assert rt["gradual"].max() == pytest.approx(1.287, abs=0.003)
    estimate = latest(demo_database, "rt_estimates", "CO-11", method="cori").iloc[-1]
    assert rt["current"].iloc[0] == pytest.approx(estimate["q50"], abs=0.005)
    assert estimate["flag"] == "partial_data"


def test_every_scenario_starts_at_the_observed_beds(demo_database):
    for beds in ("icu", "ward"):
        observed = read_view(demo_database, "daily_counts", region="CO-11", measure=beds)["value"].iloc[-1]
        first = latest(demo_database, "projections", "CO-11", measure=beds, date="2020-07-25")
        assert first["q50"].tolist() == pytest.approx([observed] * 6)


def test_without_onsets_rt_goes_by_report_date_and_says_so(sqlite):
    load(sqlite, "cases", growing())
    run_regions(sqlite, QUICK, ["Town"])
    weights = SerialInterval().weights()
    last = latest(sqlite, "rt_estimates", method="cori").iloc[-1]
    assert last["mean"] == pytest.approx(1 / (weights @ np.exp(-0.02 * np.arange(len(weights)))), abs=0.02)
    assert last["flag"] == "no_onset_dates"
    assert latest(sqlite, "nowcasts").empty
    assert latest(sqlite, "projections").empty
    assert reasons(sqlite) == {"no_onset_dates", "no_population"}


def test_counts_by_onset_alone_never_give_the_collapsing_rt(sqlite):
    counts = growing()
    counts.loc[78:, "cases"] = (counts["cases"][78:] * np.linspace(0.9, 0.01, 12)).astype(int)
    load(sqlite, "cases", counts, dated_by="onset")
    run_regions(sqlite, QUICK, ["Town"])
    assert latest(sqlite, "rt_estimates", method="cori")["mean"].min() > 1
    assert "no_report_dates" in reasons(sqlite)


@pytest.mark.parametrize(("as_of", "day_zero"), [("2021-04-03", "2021-04-03"), ("2021-05-01", "2021-03-31")])
def test_a_few_missing_days_are_bridged_and_a_long_silence_is_not(sqlite, as_of, day_zero):
    load(sqlite, "cases", growing())
    run_regions(sqlite, TOWN, ["Town"], date.fromisoformat(as_of))
    assert latest(sqlite, "projections")["date"].min() == pd.Timestamp(day_zero)
    assert {"stale_data", "unanchored", "default_severity", "no_mobility"} <= reasons(sqlite)


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        ([0] * 60, "no_recent_rt"),
        ([40, 30, 20, 9, 5, 2, 1] + [0] * 50, "no_recent_rt"),
        ([50] * 4, "series_too_short"),
    ],
    ids=["zeros", "dried up", "too short"],
)
def test_thin_data_get_a_reason_and_no_projection(sqlite, counts, reason):
    load(sqlite, "cases", growing(len(counts)).assign(cases=counts))
    assert run_regions(sqlite, TOWN, ["Town"]).status == "published"
    assert reason in reasons(sqlite)
    assert latest(sqlite, "projections").empty


def test_hold_can_take_its_target_from_a_range_of_estimates(sqlite):
    load(sqlite, "cases", growing(rate=0.01))
    projection = {"days": 30, "hold_from": "2021-03-01", "hold_to": "2021-03-20"}
    run_regions(sqlite, MethodSettings(**dict(TOWN) | {"projection": projection}), ["Town"])
    march = latest(sqlite, "rt_estimates", method="cori").set_index("date")["mean"]["2021-03-01":"2021-03-20"]
    first = latest(sqlite, "projections", scenario="hold", measure="rt")["q50"].iloc[0]
    assert first == pytest.approx(march.mean())


def test_a_users_scenario_joins_the_run_and_a_broken_one_does_not_sink_it(sqlite, tmp_path):
    load(sqlite, "cases", growing())
    (tmp_path / "curfew.toml").write_text("days = 60\n[[phase]]\nday = 0\nrt = 0.7\n")
    (tmp_path / "broken.toml").write_text("[[phase]]\nday = 0\nrtt = 0.7\n")
    projection = {"days": 30, "scenarios": [str(tmp_path / name) for name in ("broken.toml", "curfew.toml")]}
    outcome = run_regions(sqlite, MethodSettings(**dict(TOWN) | {"projection": projection}), ["Town"])
    assert latest(sqlite, "projections", scenario="curfew", measure="rt")["q50"].iloc[0] == pytest.approx(0.7)
    assert outcome.status == "partial"
    assert "rtt" in outcome.failures[0].detail


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("q50", np.inf, "not finite"),
        ("q90", np.nan, "not finite"),
        ("q75", 1, "out of order"),
        ("reported", 9, "below"),
    ],
)
def test_the_checks_stop_unsound_results(column, value, message):
    sound = pd.DataFrame(
        [{"reported": 2, "q025": 2, "q10": 3, "q25": 4, "q50": 5, "q75": 6, "q90": 7, "q975": 8}]
    )
    check_result(RegionResult("A", "", frames={tables.Nowcast: sound}))
    with pytest.raises(FailedCheck, match=message):
        check_result(RegionResult("A", "", frames={tables.Nowcast: sound.assign(**{column: value})}))

"""The main job on the real files of July and August 2020."""

from datetime import date

import pandas as pd
import pytest

from flows.backtest import nowcasts
from flows.backtest.replay import backtest
from flows.backtest.targets import OUR_MODEL
from flows.settings import FeedSettings, MethodSettings
from flows.sources.options import ReadOptions
from flows.steps.ingest import ingest
from flows.steps.publish import run_regions
from storage.database import Database
from storage.errors import RefusedError
from storage.queries import read_view

FILES = {
    "ins": "ins/ins_2020-07-26.csv.zip",
    "jhu": "jhu/2020-08",
    "google": "mobility/google_colombia_rebuilt.csv",
    "apple": "mobility/apple_colombia_rebuilt.csv",
}
REPLAYED = pd.date_range("2020-05-27", "2020-06-25", freq="3D").date


@pytest.fixture(scope="module")
def july(shared, tmp_path_factory):
    database = Database(tmp_path_factory.mktemp("july") / "july.db")
    for kind, path in FILES.items():
        ingest(database, kind, [str(shared / "data" / path)], FeedSettings(), ReadOptions())
    run_regions(database, MethodSettings(), ["bogota"], date(2020, 7, 25))
    run_regions(database, MethodSettings(), ["CO"], date(2020, 8, 25))
    return database


def our_scores(database, region, target):
    result = backtest(database, region, REPLAYED, target, MethodSettings())
    assert not result.declined
    return result.scores[result.scores["model"] == OUR_MODEL]


@pytest.mark.parametrize(
    ("region", "measure", "total"),
    [
        ("CO", "cases_by_report", 240_795),
        ("CO-11", "cases_by_report", 81_180),
        ("CO-11", "cases_by_onset", 53_664),
        ("CO-08", "cases_by_report", 47_573),
        ("CO-11", "deaths", 2_115),
    ],
)
def test_the_counts_in_sql(july, region, measure, total):
    assert (
        read_view(july, "daily_counts", source="ins", region=region, measure=measure)["value"].sum() == total
    )


def test_bogotas_rt_on_25_july_covers_the_final_value(july):
    last = read_view(july, "rt_estimates", region="CO-11", method="cori").iloc[-1]
    assert last["q025"] < 1.2 < last["q975"]
    assert last["mean"] > 1
    assert "onset_share_shift" in set(read_view(july, "notices", region="CO-11")["reason"])


@pytest.mark.parametrize("region", ["CO-11", "CO"])
def test_hold_and_gradual(july, region):
    rt = read_view(july, "projections", region=region, measure="rt", is_latest=True).groupby("scenario")[
        "q50"
    ]
    assert rt.first()["hold"] == pytest.approx(1.165, abs=0.003)
    assert rt.max()["gradual"] == pytest.approx(1.287, abs=0.003)


def test_the_published_sir_window_for_colombia(july):
    rt = read_view(july, "rt_estimates", region="CO", method="sir-window-published").set_index("date")["mean"]
    assert rt[["2020-04-02", "2020-06-01", "2020-07-29"]].tolist() == pytest.approx(
        [2.808, 1.234, 0.986], abs=0.002
    )


def test_the_older_list_is_refused_after_the_newer(july, shared):
    with pytest.raises(RefusedError, match="150,445 cases where the stored data have 240,795"):
        ingest(july, "ins", [str(shared / "data/ins/ins_2020-07-12.csv.zip")], FeedSettings(), ReadOptions())


def test_the_replayed_nowcast_meets_its_targets(july):
    scores = pd.concat(
        our_scores(july, region, nowcasts.CASES) for region in ("CO-11", "CO-08", "CO-76", "CO-05")
    )
    assert len(scores) == 4 * 10 * 14
    assert scores["wis"][scores["region"] == "CO-11"].mean() <= 53
    assert scores["covered_95"].mean() >= 0.88
    assert 0.35 <= scores["covered_50"].mean() <= 0.65


def test_the_replayed_rt_meets_its_targets(july):
    errors = our_scores(july, "CO-11", nowcasts.RT).groupby("horizon")["absolute_error"].mean()
    assert errors[0] <= 0.15
    assert errors[-7] <= 0.09

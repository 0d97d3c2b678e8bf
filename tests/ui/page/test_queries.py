"""The page's own SQL, on SQLite and on PostgreSQL, and the command that serves it."""

import socket
from datetime import date

import pytest
from sqlalchemy import delete

from flows.reporting.results import Results
from flows.settings import FeedSettings
from flows.sources.options import ReadOptions
from flows.steps.ingest import ingest
from flows.steps.publish import run_regions
from storage.errors import StorageError
from storage.overview_queries import disease_of_run, last_runs, latest_results
from storage.page_queries import open_if_filled, scored_targets
from storage.queries import read_view
from storage.tables import Notice, table_of
from tests.flows.loading import QUICK, growing
from ui.page.places.standings import standings
from ui.texts.catalogue import Texts


def test_standings_come_from_each_regions_last_run_by_a_date(database, tmp_path):
    counts = {"North": growing(), "South": growing(rate=-0.02, level=900)}
    for region, frame in counts.items():
        frame.to_csv(tmp_path / "cases.csv", index=False)
        ingest(database, "cases", [str(tmp_path / "cases.csv")], FeedSettings(), ReadOptions(region=region))
    run_regions(database, QUICK, ["North"])
    run_regions(database, QUICK, ["North", "South"], date(2021, 3, 24))

    latest = standings(Results(database, "North", 1), Texts("en")).rows.set_index("region")
    assert latest["run_id"].to_dict() == {"North": 1, "South": 2}
    assert latest["week"]["North"] == counts["North"]["cases"][-7:].sum()
    assert latest["total"]["South"] == counts["South"]["cases"][:-7].sum()
    assert latest["lagging"].to_dict() == {"North": False, "South": True}
    assert (
        latest["mean"]["North"]
        == read_view(database, "rt_estimates", run_id=1, method="cori")["mean"].iloc[-1]
    )
    assert set(last_runs(database, date(2021, 3, 30))["run_id"]) == {2}
    assert last_runs(database.for_disease("zika"), None).empty
    assert latest_results(database)["run_id"].tolist() == [1, 2]
    assert [disease_of_run(database, run) for run in (1, 3, 10**11)] == ["default", None, None]
    assert scored_targets(database, "North").empty


def test_database_refuses_a_write_from_the_page(database, database_url):
    refusal = pytest.raises(StorageError, match=r"read-?only")
    with refusal, open_if_filled(database_url).writing() as connection:
        connection.execute(delete(table_of(Notice)))


def test_dashboard_says_when_its_port_is_taken(cli, sqlite):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("dashboard", "--db", sqlite.path, "--port", taken.getsockname()[1])
    assert done.returncode == 2 and "Choose another --port" in done.stderr and not done.stdout

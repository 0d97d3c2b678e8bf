import pandas as pd
import pytest

from storage import queries, tables
from storage.errors import RefusedError
from storage.ingested.series import feed_state, record_fetch, stored_series, vintages
from storage.ingested.snapshots import save_snapshot
from storage.queries import read_view
from storage.results import alerts, runs
from storage.results.fits import save_fit
from storage.results.scores import save_scores
from tests.storage.tiny import counts, daily, january, published


def fill(database, number):
    save_snapshot(database, daily([number] * number))
    record_fetch(database, "cases", {"etag": str(number)})
    alerts.record_alerts(database, [f"alert {number}"])
    day = pd.Timestamp("2021-01-01")
    score = dict.fromkeys(tables.Score.model_fields, number) | {"as_of": day, "date": day}
    score |= {"region": "A", "target": "cases", "origin": "nightly", "model": "rtwatch"}
    save_scores(database, pd.DataFrame([score | {"covered_50": True, "covered_95": True}]))
    values = pd.DataFrame({"name": ["r0"], "value": [float(number)]})
    save_fit(database, region="A", region_name="A", model="sir", as_of=january(1), values=values, curves=None)
    return published(database, number)


def test_two_diseases_in_one_region_share_nothing(database):
    dengue = database.for_disease("dengue")
    run_ids = {3: fill(database, 3), 2: fill(dengue, 2)}
    assert queries.stored_diseases(database) == ["default", "dengue"]
    for number, each in [(3, database), (2, dengue)]:
        assert counts(each) == [number] * number
        assert stored_series(each, ["cases_by_report"])["total"].tolist() == [number**2]
        assert vintages(each, "A")["cases"].last_date == january(number)
        assert queries.source_status(each)["last_date"].dt.day.tolist() == [number]
        assert feed_state(each, "cases")[0] == {"etag": str(number)}
        assert alerts.sent_alerts(each) == {f"alert {number}"}
        assert (
            read_view(each, "scores")["wis"].tolist() == read_view(each, "fits")["value"].tolist() == [number]
        )
        for shown in (read_view(each, "isolation", is_latest=True), queries.recent_runs(each, 5)):
            assert shown["run_id"].tolist() == [run_ids[number]]
    assert runs.same_run(dengue, january(3), {"A": "print"}) is None
    assert queries.newest_snapshot_id(database) < queries.newest_snapshot_id(dengue)
    assert len(read_view(database, "runs", disease=["default", "dengue"])) == 2


def test_synthetic_data_do_not_join_real_ones_as_another_disease(sqlite):
    save_snapshot(sqlite, daily([1]))
    with pytest.raises(RefusedError, match="never mix"):
        save_snapshot(sqlite.for_disease("dengue"), daily([1], synthetic=True))

import pandas as pd

from estimation.time_step import EPI_WEEK
from flows.service.endemic_alerts import endemic_alerts
from flows.settings import Settings
from flows.steps.publish import run_regions
from storage.results.alerts import record_alerts, sent_alerts
from tests.flows.loading import load

SETTINGS = Settings(draws=100).for_disease("unnamed")


def test_an_outbreak_is_told_once_and_the_next_one_is_told_again(sqlite):
    weeks = EPI_WEEK.range(pd.Timestamp("2012-01-07"), pd.Timestamp("2019-03-30"))
    ordinary = [20 + day.year % 3 for day in weeks]

    def night(*latest, **options):
        counts = [*ordinary, *latest]
        load(
            sqlite,
            "cases",
            pd.DataFrame({"date": pd.date_range(weeks[0], periods=len(counts), freq="7D"), "cases": counts}),
        )
        outcome = run_regions(sqlite, SETTINGS.methods(), ["Town"], **options)
        standing = endemic_alerts(sqlite, outcome.run_ids.values(), SETTINGS.endemic)
        new = [message for key, message in standing.items() if key not in sent_alerts(sqlite)]
        record_alerts(sqlite, standing)
        return new

    assert night(60) == []
    [message] = night(60, 70)
    assert message.startswith("Town, week 15 of 2019: in the epidemic zone") and "70 reported" in message
    assert night(60, 70, 90, 20, 80, 85) == []
    assert len(night(60, 70, 90, 20, 80, 85, 20, 19, 20, 20, 50, 55)) == 1
    assert len(sent_alerts(sqlite)) == 2

    # A run holds its own year's weeks. What came between an alert and those is in the runs before it.
    so_far = [60, 70, 90, 20, 80, 85, 20, 19, 20, 20, *[55] * 26]
    assert night(*so_far) == night(*so_far, *[55] * 20) == []
    so_far += [*[55] * 20, 20, 19, 20, 20, *[55] * 14]
    assert len(night(*so_far)) == 1
    so_far += [55] * 10 + [20, 19, 20, 20]
    assert night(*so_far) == []
    assert len(night(*so_far, *[55] * 20)) == 1

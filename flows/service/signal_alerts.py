"""The alert of a signal, which is told once however long it goes on."""

from collections.abc import Collection

import pandas as pd

from flows.analysis.signals import QUIET_WEEKS
from flows.reporting.results import Results
from flows.reporting.verdict import assess, in_words
from storage.database import Database
from storage.queries import read_view
from storage.results.alerts import record_alerts, sent_alerts
from storage.tables.signals import SignalMethod


def signal_alerts(database: Database, run_ids: Collection[int]) -> dict[str, str]:
    """By key, the message of each signal that has not been told, the highest in rank first.

    The weeks of a signal that was told are recorded as told too, so that it stays so while it continues.
    """
    # A replay of an old date is not the latest run, and so raises no alarm.
    weeks = read_view(database, "signals", run_id=set(run_ids), is_latest=True)
    ends, weeks = weeks.groupby("region")["date"].max(), weeks[weeks["is_signal"].eq(True)]
    if weeks.empty:
        return {}
    sent, alerts, continuing = sent_alerts(database), {}, []
    for region, rows in weeks.sort_values(["date", "rank"], ascending=[False, True]).groupby(
        "region", sort=False
    ):
        if (last := rows.iloc[0])["date"] != ends[region]:
            continue
        if last["method"] == SignalMethod.ONE_CASE:  # each week with a case is news
            last, quiet = rows[rows["observed"] >= 1].iloc[0], 0
        else:
            quiet = QUIET_WEEKS
        keys = [
            f"signal {region} {last['date'] - pd.Timedelta(weeks=back):%Y-%m-%d}" for back in range(quiet + 1)
        ]
        if sent.isdisjoint(keys):
            alerts[keys[0]] = _message(Results(database, region, int(last["run_id"])))
        else:
            continuing.append(keys[0])
    record_alerts(database, continuing)
    return alerts


def _message(results: Results) -> str:
    found = assess(results)
    assert found
    return f"{results.stored_name}, {in_words(found)}"

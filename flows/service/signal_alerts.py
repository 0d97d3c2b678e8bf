"""The alert of a signal, which is sent once however long the signal lasts."""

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
    """By key, the message of each signal that has not been sent, the highest in rank first.

    Each later week of a signal that was sent is marked as sent too, so that the alert is not repeated.
    """
    # A replay of an old date is not the latest run, and so raises no alarm.
    weeks = read_view(database, "signals", run_id=set(run_ids), is_latest=True)
    ends, weeks = weeks.groupby("region")["date"].max(), weeks[weeks["is_signal"].eq(True)]
    if weeks.empty:
        return {}
    sent, alerts, continuing = sent_alerts(database), {}, []
    newest_first = weeks.sort_values(["date", "rank"], ascending=[False, True])
    for region, rows in newest_first.groupby("region", sort=False):
        last = rows.iloc[0]
        if last["date"] != ends[region]:
            continue
        if last["method"] == SignalMethod.ONE_CASE:  # each week with a case gets its own alert
            last, quiet = rows[rows["observed"] >= 1].iloc[0], 0
        else:
            quiet = QUIET_WEEKS
        dates = [last["date"] - pd.Timedelta(weeks=back) for back in range(quiet + 1)]
        keys = [f"signal {region} {day:%Y-%m-%d}" for day in dates]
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

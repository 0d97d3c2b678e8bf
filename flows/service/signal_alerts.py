"""The alert of a signal, which is told once however long it goes on."""

from collections.abc import Collection

import pandas as pd

from estimation.time_step import TimeStep
from flows.analysis.signals import QUIET_WEEKS
from storage.database import Database
from storage.queries import read_view, region_names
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
    sent, names, alerts, continuing = sent_alerts(database), region_names(database), {}, []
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
            alerts[keys[0]] = _message(names.get(region, region), last)
        else:
            continuing.append(keys[0])
    record_alerts(database, continuing)
    return alerts


def _message(place: str, signal: pd.Series) -> str:
    year, number = TimeStep(signal["date"].day_of_week).week_number(signal["date"])
    cases = "case" if signal["observed"] == 1 else "cases"
    start = f"{place}, week {number} of {year}: {signal['observed']:,.0f} {cases}"
    if signal["method"] == SignalMethod.ONE_CASE:
        return f"{start} of an event in which one case calls for action."
    added = {"weeks": " The rise has gone on for weeks.", "neighbours": " Its neighbours are high too."}
    return (
        f"{start}, where {signal['expected']:,.0f} were expected and the threshold is {signal['threshold']:,.0f}."
        + added.get(signal["evidence"], "")
    )

"""The alert that a region has entered the epidemic zone of its endemic channel, which is sent once per episode."""

from collections.abc import Collection

import pandas as pd

from estimation.endemic_channel import standing_alert
from estimation.time_step import TimeStep
from flows.settings.endemic import EndemicSettings
from storage.database import Database
from storage.queries import read_view, region_names
from storage.results.alerts import sent_alerts


def endemic_alerts(database: Database, run_ids: Collection[int], settings: EndemicSettings) -> dict[str, str]:
    """By key, the message of each alert that stands. Once a key is recorded as sent, its episode keeps it."""
    if not settings.alert:
        return {}
    # A replay of an old date is not the latest run, and so raises no alarm.
    tonight = {"run_id": set(run_ids), "is_latest": True, "method": settings.method}
    zones, channels = (read_view(database, view, **tonight) for view in ("endemic_zones", "endemic_channels"))
    if zones.empty:
        return {}
    sent, names, rules = sent_alerts(database), region_names(database), settings.alert_rules()
    alerts = {}
    for region, weeks in zones.merge(channels[["region", "date", "upper"]]).groupby("region"):
        subject = f"endemic_zone {region}"
        dates = [pd.Timestamp(key.rpartition(" ")[2]) for key in sent if key.rpartition(" ")[0] == subject]
        if standing_alert(weeks, None, rules) is None:
            continue
        last_alert = max(dates, default=None)
        named = standing_alert(_with_earlier_weeks(database, weeks, last_alert), last_alert, rules)
        if named is None:
            continue
        last = weeks[weeks["prob_epidemic"] >= rules.probability].iloc[-1]
        year, number = TimeStep(last["date"].day_of_week).week_number(last["date"])
        alerts[f"{subject} {named:%Y-%m-%d}"] = (
            f"{names.get(region, region)}, week {number} of {year}: in the epidemic zone of the endemic channel "
            f"with chance {last['prob_epidemic']:.2f}. About {last['cases']:,.0f} cases are expected "
            f"({last['reported']:,.0f} reported so far), and the upper limit is {last['upper']:,.0f}."
        )
    return alerts


def _with_earlier_weeks(database: Database, weeks: pd.DataFrame, since: pd.Timestamp | None) -> pd.DataFrame:
    """A run judges only its own year's weeks. Earlier runs show whether an episode that began before them went on."""
    first = weeks.iloc[0]
    if since is None or since >= first["date"]:
        return weeks
    dates = list(pd.date_range(since, first["date"], inclusive="left").date)
    earlier = read_view(database, "endemic_zones", region=first["region"], method=first["method"], date=dates)
    return pd.concat([earlier.sort_values(["as_of", "run_id"]).drop_duplicates("date", keep="last"), weeks])

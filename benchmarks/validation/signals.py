"""Replay the signals on real dengue: Colombia's municipalities and departments, and Bucaramanga's list.

Run as `python -m benchmarks.validation.signals`. See docs/methods/signals.md.
"""

from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import real_data
from benchmarks.validation.databases import NO_REAL_DATA, empty_database, store
from benchmarks.validation.output import print_table
from estimation.endemic_channel import standing_alert
from estimation.reasons import Declined
from estimation.time_step import EPI_WEEK, WEEK
from flows.analysis.endemic import endemic_tables
from flows.analysis.signals import STORED_WEEKS, TESTED_WEEKS, WeeksToTest, signal_tables
from flows.analysis.weekly_cases import WeeklyCases, weekly_cases
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.places.municipalities import projected_population
from flows.regions import region_name
from flows.settings import Settings
from flows.settings.endemic import EndemicSettings
from flows.sources.options import ReadOptions
from storage.tables.signals import SignalStatus

FIRST, LAST = EPI_WEEK.week_end(2017, 1), EPI_WEEK.week_end(2019, 52)
# The first alert from this week on counts as the alert for the epidemic of 2019.
EPIDEMIC_FROM = EPI_WEEK.week_end(2018, 27)
BUCARAMANGA = "CO-68001"


def by_place(path: Path) -> pd.DataFrame:
    cases = pd.read_csv(path, parse_dates=["date"]).pivot(index="date", columns="region", values="cases")
    return cases.asfreq(EPI_WEEK.length).fillna(0)[:LAST]


def replay(cases: pd.DataFrame) -> pd.DataFrame:
    """Every place and week. Each test sees only earlier weeks, so one run speaks for all the weeks that it stores."""
    runs = []
    for last in EPI_WEEK.range(FIRST, LAST)[::-STORED_WEEKS]:
        watched = {
            region: WeeksToTest(last, counts, counts, counts[np.newaxis, -TESTED_WEEKS:])
            for region, counts in zip(cases, cases[:last].to_numpy().T, strict=True)
        }
        runs += [pd.DataFrame(rows).assign(region=region) for region, rows in signal_tables(watched).items()]
    return pd.concat(runs).query("date >= @FIRST")


def channel_alerts(cases: pd.Series, region: str) -> pd.Series:
    """Whether the channel's alert stood, in each week that has a channel."""
    zones = []
    for year in range(FIRST.year, LAST.year + 1):
        weekly = WeeklyCases(EPI_WEEK, cases[: EPI_WEEK.year_end(year)], np.empty((1, 0)))
        with suppress(Declined):
            zones.append(endemic_tables(weekly, EndemicSettings(), partial(projected_population, region))[1])
    if not zones:
        return pd.Series(index=pd.DatetimeIndex([]), dtype=bool)
    weeks = pd.concat(zones).query("method == 'bortman'")
    stood = {day: standing_alert(weeks[weeks["date"] <= day], None) is not None for day in weeks["date"]}
    return pd.Series(stood)


def by_year(signals: pd.DataFrame) -> pd.DataFrame:
    weeks = signals.assign(
        **{
            "Signals a week": signals["is_signal"].eq(True),
            "Of them new": signals["status"] == SignalStatus.NEW,
            "Above the week's threshold": signals["observed"] > signals["threshold"],
            "Silent": signals["status"] == SignalStatus.SILENT,
        }
    )
    totals = weeks.iloc[:, len(signals.columns) :].groupby(weeks["date"]).sum()
    return totals.groupby(totals.index.year.rename("Year")).mean().round(1).reset_index()


def leads(departments: pd.DataFrame, signals: pd.DataFrame) -> pd.DataFrame:
    raised = signals[signals["is_signal"].eq(True) & (signals["date"] >= EPIDEMIC_FROM)]
    table = raised.groupby("region").agg(Signal=("date", "min")).reindex(departments.columns)
    alerts = {region: channel_alerts(departments[region], region) for region in departments}
    table["Channel's alert"] = pd.Series(
        {
            region: stood.index[stood & (stood.index >= EPIDEMIC_FROM)].min()
            for region, stood in alerts.items()
        }
    )
    table["Weeks sooner"] = (table["Channel's alert"] - table["Signal"]).dt.days / WEEK
    return table.rename(index=region_name).rename_axis("Department").reset_index()


def bucaramanga(path: Path) -> pd.DataFrame:
    """Each Saturday's verdict, on the list as it stood then."""
    settings, rows = Settings().for_disease("dengue").changed(time_step="week"), []
    with empty_database() as database:
        store(database, "cases", path, ReadOptions.from_settings(settings))
        cutter = Cutter(database)
        for day in EPI_WEEK.range(FIRST, EPI_WEEK.week_end(2021, 52)):
            inputs = load_inputs(cutter, BUCARAMANGA, day.date(), settings)
            if watched := WeeksToTest.of(inputs, weekly_cases(inputs, settings), settings):
                rows.append(pd.DataFrame(signal_tables({BUCARAMANGA: watched})[BUCARAMANGA]).iloc[-1])
    weeks = pd.DataFrame(rows)
    weeks["signalled"] = weeks["date"].where(weeks["is_signal"].eq(True))
    groups = weeks.groupby(pd.Index([EPI_WEEK.week_number(day)[0] for day in weeks["date"]], name="Year"))
    return groups.agg(
        **{
            "Cases": ("observed", lambda cases: round(cases.sum())),
            "Method": ("method", lambda methods: ", ".join(methods.unique())),
            "Weeks with a signal": ("signalled", "count"),
            "The first": ("signalled", lambda days: str(days.min().date())),
        }
    ).reset_index()


def main() -> None:
    if (data := real_data()) is None:
        raise SystemExit(NO_REAL_DATA)
    folder = data / "arena" / "co-dengue"
    print_table(by_year(replay(by_place(folder / "municipalities.csv.gz"))))
    departments = by_place(folder / "series.csv.gz")
    print_table(by_year(signals := replay(departments)))
    print_table(leads(departments, signals).astype(str))
    print_table(bucaramanga(data / "data/sivigila/dengue_bucaramanga_2015_2022.csv.gz"))


if __name__ == "__main__":
    main()

"""How much sooner the endemic alert comes on the nowcast than on the counts so far: Tolima's dengue, 2017 to 2022.

Run as `python -m benchmarks.validation.endemic`. See docs/methods/endemic-channel.md.
"""

import argparse
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import real_data
from benchmarks.validation.databases import NO_REAL_DATA, empty_database, store
from benchmarks.validation.output import print_table
from estimation.endemic_channel import ALERT, METHODS, standing_alert
from estimation.reasons import Declined, Reason
from estimation.time_step import EPI_WEEK, WEEK
from flows.analysis.completed import Completed, completed
from flows.analysis.endemic import endemic_tables
from flows.analysis.every_case import with_every_case
from flows.analysis.weekly_cases import WeeklyCases
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.places.municipalities import projected_population
from flows.settings import MethodSettings, Settings

LIST = "data/sivigila/dengue_tolima_2012_2022.csv.gz"
TOLIMA = "CO-73"
SATURDAYS = EPI_WEEK.range(EPI_WEEK.week_end(2017, 1), EPI_WEEK.week_end(2022, 52))
SIGNALS = ("nowcast", "raw")

Nights = dict[pd.Timestamp, pd.DataFrame]  # the zones that each Saturday's run would have stored


def replay(cutter: Cutter, region: str, settings: MethodSettings) -> dict[str, Nights]:
    """By signal. `final` sets the cases that the whole list holds against each night's own channel."""
    final = EPI_WEEK.end_of(_onsets(cutter, region, settings)).value_counts()
    nights: dict[str, Nights] = {signal: {} for signal in (*SIGNALS, "final")}
    for day in SATURDAYS:
        inputs = load_inputs(cutter, region, day.date(), settings)
        if (cases := inputs.cases) is None:
            continue
        zones = partial(
            endemic_tables, settings=settings.endemic, population_in=partial(projected_population, region)
        )
        with suppress(Declined):
            series = with_every_case(completed(inputs, "cases", settings), cases, settings.nowcast.max_delay)
            unknown = series.unknown if series.step.is_weekly else EPI_WEEK.totals(series.unknown) > 0
            raw = series.reported if series.step.is_weekly else EPI_WEEK.totals(series.reported)
            # Only the weeks still open take their final counts, so that the three share their limits.
            is_open = raw.index > day - pd.Timedelta(days=settings.nowcast.max_delay)
            known_later = raw.mask(is_open, final.reindex(raw.index, fill_value=0))
            for signal, each in {
                "nowcast": series,
                "raw": _as_final(raw, unknown),
                "final": _as_final(known_later, unknown),
            }.items():
                nights[signal][day] = zones(WeeklyCases.of(each, EPI_WEEK))[1]
    return nights


def _onsets(cutter: Cutter, region: str, settings: MethodSettings) -> pd.Series:
    after_every_report = (SATURDAYS[-1] + pd.Timedelta(weeks=52)).date()
    cases = load_inputs(cutter, region, after_every_report, settings).cases
    assert cases and cases.reports is not None
    return cases.reports["onset"].repeat(cases.reports["count"].astype(int))


def _as_final(weekly: pd.Series, unknown: pd.Series) -> Completed:
    return Completed(EPI_WEEK, weekly, np.empty((1, 0)), repairs=unknown.map({True: Reason.NO_DATA}))


def alerts(nights: Nights, method: str, probability: float = ALERT.probability) -> pd.DataFrame:
    """A row for each alert sent: its `night`, the `week` that raised it, and the `last_night` on which it stood."""
    sent: dict[pd.Timestamp, list[pd.Timestamp]] = {}
    known = None
    for night, zones in nights.items():
        rules = replace(ALERT, probability=probability)
        known = pd.concat([known, zones[zones["method"] == method]]).drop_duplicates("date", keep="last")
        if week := standing_alert(known, max(sent, default=None), rules):
            sent.setdefault(week, []).append(night)
    rows = [(stood[0], week, stood[-1]) for week, stood in sent.items()]
    return pd.DataFrame(rows, columns=["night", "week", "last_night"], dtype="datetime64[us]")


def episodes(
    nights: Mapping[str, Nights], method: str, probability: float
) -> tuple[pd.DataFrame, dict[str, int]]:
    """Each episode of the final counts, with the weeks until each signal's alert stood; and the false alerts.

    An alert is false if its week lies in no such episode, from the episode's first high week to its end.
    """
    truth = alerts(nights["final"], method)
    first_high = truth["week"] - (ALERT.weeks - 1) * EPI_WEEK.length
    late, false = {}, {}
    for signal in SIGNALS:
        sent = alerts(nights[signal], method, probability)
        late[signal] = [
            (max(sent["night"][during].min(), week) - week).days / WEEK if during.any() else np.nan
            for week, end in zip(truth["week"], truth["last_night"], strict=True)
            for during in [(sent["last_night"] >= week) & (sent["night"] <= end)]
        ]
        false[signal] = sum(
            not ((first_high <= week) & (week <= truth["last_night"])).any() for week in sent["week"]
        )
    return truth.assign(**late), false


def summary(
    replays: Mapping[str, Mapping[str, Nights]], method: str, probability: float
) -> dict[str, object]:
    found = [episodes(nights, method, probability) for nights in replays.values()]
    table = pd.concat(each for each, _ in found)
    sooner = (table["raw"] - table["nowcast"]).dropna()
    last_week = {
        signal: np.array(
            [
                zones[zones["method"] == method]["prob_epidemic"].iloc[-1]
                for nights in replays.values()
                for zones in nights[signal].values()
            ]
        )
        for signal in (*SIGNALS, "final")
    }
    return {
        "Channel": method,
        "Chance": probability,
        "Episodes": len(table),
        "Sooner, same, later": ", ".join(str(count.sum()) for count in (sooner > 0, sooner == 0, sooner < 0)),
        "Mean weeks sooner": float(sooner.mean()),
        "Missed": " / ".join(str(table[signal].isna().sum()) for signal in SIGNALS),
        "False alerts": " / ".join(str(sum(false[signal] for _, false in found)) for signal in SIGNALS),
        "Brier score": " / ".join(
            f"{np.mean((last_week[each] - last_week['final']) ** 2):.3f}" for each in SIGNALS
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--municipalities", type=int, default=3, help="those with most cases before 2017")
    if (data := real_data()) is None:
        raise SystemExit(NO_REAL_DATA)
    listed = pd.read_csv(data / LIST, usecols=["cod_mun_o", "fec_not"], dtype=str)
    largest = (
        listed[listed["fec_not"] < "2017"]["cod_mun_o"]
        .value_counts()
        .index[: parser.parse_args().municipalities]
    )
    settings = Settings().for_disease("dengue")
    by_week = settings.changed(time_step="week").methods()  # as the smaller ones would be anyway, and quicker
    with empty_database() as database:
        store(database, "cases", data / LIST)
        cutter = Cutter(database)
        replays = {TOLIMA: replay(cutter, TOLIMA, settings.methods())}
        replays |= {f"CO-{code}": replay(cutter, f"CO-{code}", by_week) for code in largest}
    report(replays)


def report(replays: Mapping[str, Mapping[str, Nights]]) -> None:
    print("Tolima's episodes, and the weeks until each alert. Pairs are nowcast / raw counts.\n")
    table = episodes(replays[TOLIMA], "bortman", ALERT.probability)[0].drop(columns="night")
    print_table(table.assign(week=table["week"].dt.date, last_night=table["last_night"].dt.date))
    for places in ([TOLIMA], [region for region in replays if region != TOLIMA]):
        if chosen := {region: replays[region] for region in places}:
            print(
                ", ".join(f"{region} ({len(nights['raw'])} weeks)" for region, nights in chosen.items()), "\n"
            )
            rows = [
                summary(chosen, method, chance) for method in METHODS for chance in (ALERT.probability, 0.5)
            ]
            print_table(pd.DataFrame(rows))


if __name__ == "__main__":
    main()

"""The summary that ends `rtwatch run` and `rtwatch demo`: where things stand, what is likely, and what if."""

import math
from collections import defaultdict

import pandas as pd

from estimation.time_step import WEEK, TimeStep
from flows.steps.publish import Outcome
from flows.steps.summary import RegionSummary, overview, summarise_regions
from simulation.defaults import REPLAY_ERRORS
from storage.database import Database
from storage.queries import read_view, source_status
from ui.output import chance, day, interval, number, print_table, say, warn

# With more regions than this, each gets one row, and only the first its own tables.
_DETAILED_REGIONS = 4
_FORECASTS = {
    "cases": "Cases a {step}",
    "admissions": "Admissions a {step}",
    "icu": "ICU demand",
    "ward": "Ward demand",
    "deaths": "Deaths a {step}",
}
_FORECAST_WEEKS = (1, 2, 4)
_LEVEL_DAYS = 180  # a slower doubling or halving is not worth its figure


def print_summary(database: Database, outcome: Outcome) -> None:
    regions = summarise_regions(database, outcome.run_ids)
    say(f"\n{outcome.headline()}{' (SYNTHETIC data)' if regions[0].synthetic else ''}", "bold")
    ends = source_status(database).dropna(subset="last_date")
    say("Stored data end on: " + ", ".join(f"{row.source} {day(row.last_date)}" for row in ends.itertuples()))
    if len(regions) > _DETAILED_REGIONS:
        _print_overview(regions)
    for region in regions[: 1 if len(regions) > _DETAILED_REGIONS else None]:
        _print_situation(region)
        _print_forecast(region)
        if not region.scenarios.empty:
            _print_scenarios(database, region)
    say()
    _print_warnings(regions, outcome)


def _print_situation(summary: RegionSummary) -> None:
    code = "" if summary.region == summary.name else f" ({summary.region})"
    say(f"\n{summary.name}{code}{', synthetic' if summary.synthetic else ''}", "bold underline")
    counted = "Admissions" if summary.source == "admissions" else "Case data"
    weekly = ", by week: each date is a week's last day" if summary.is_weekly else ""
    say(f"{counted} through {day(summary.data_through)} (source: {summary.source}){weekly}")
    others = dict(summary.latest_rt)
    if (latest := others.pop("cori", None)) is not None:
        say(_describe_rt("Rt", latest, in_full=True), "bold")
        if summary.settled_rt is not None and summary.settled_rt["date"] < latest["date"]:
            say(_describe_rt("Last settled Rt", summary.settled_rt))
    if (
        (summary.rt is None or summary.is_weekly)
        and summary.growth is not None
        and pd.notna(summary.growth["q50"])
    ):
        say(_describe_growth(summary.growth), "bold")
    for method, row in others.items():
        say(_describe_rt(f"  {method}", row))
    if (zone := summary.endemic_zone) is not None:
        say(
            f"Endemic channel: the week to {day(zone['date'])} is most likely in the {zone['zone']} zone, with "
            f"{number(zone['cases'])} cases expected and {number(zone['reported'])} reported; "
            f"P(epidemic zone) {chance(zone['prob_epidemic'])}"
        )


def _describe_rt(name: str, row: pd.Series, *, in_full: bool = False) -> str:
    flag = _flag(row)
    if pd.isna(row["mean"]):
        return f"{name}: no estimate on {day(row['date'])} ({flag})"
    text = f"{name} {row['mean']:.2f}"
    if pd.notna(row["q025"]):
        text += f" (95%: {interval(row['q025'], row['q975'], 2)})"
    text += f" on {day(row['date'])}"
    if in_full:
        pace = _pace(
            row["doubling_days"], row["q025"] < 1 < row["q975"], f"{row['growth_rate'] or 0:+.1%} a day, "
        )
        text += f"; P(Rt > 1) {chance(row['prob_above_one'])}; {pace}"
    return f"{text} [{flag}]" if flag else text


def _describe_growth(row: pd.Series) -> str:
    return (
        f"Growth {row['q50']:+.1%} a day (95%: {row['q025']:+.1%} to {row['q975']:+.1%}) on {day(row['date'])}; "
        f"P(growing) {chance(row['prob_growing'])}; {_pace(row['doubling_days'], row['q025'] < 0 < row['q975'])}"
    )


def _pace(doubling_days: float | None, is_uncertain: bool, rate: str = "") -> str:
    if doubling_days is None or not abs(doubling_days) < _LEVEL_DAYS:
        return "cases about level"
    pace = f"{rate}{'doubling' if doubling_days > 0 else 'halving'} in {abs(doubling_days):.0f} days"
    return f"{pace}, but the direction is uncertain" if is_uncertain else pace


def _flag(row: pd.Series | None) -> str:
    return "" if row is None or pd.isna(row["flag"]) else row["flag"].replace("_", " ")


def _print_forecast(summary: RegionSummary) -> None:
    """Measures that end on different days, or go by different steps, get a table each."""
    by_dates = defaultdict(list)
    for measure, label in _FORECASTS.items():
        if (rows := summary.forecasts[summary.forecasts["measure"] == measure]).empty:
            continue
        step = TimeStep.of(rows["date"])
        weeks_ahead = (rows["date"] - rows["date"].iloc[0] + step.length).dt.days / WEEK
        shown = rows[weeks_ahead.isin(_FORECAST_WEEKS)]
        cells = (f"{number(row.q50)} ({interval(row.q025, row.q975)})" for row in shown.itertuples())
        by_dates[tuple(map(day, shown["date"]))].append([label.format(step=step.unit), *cells])
    if by_dates:
        say("\nThe forecast says what is likely: the median, and its 95% interval.")
    for dates, table in by_dates.items():
        print_table(["Forecast", *dates], table)
    for _, risk in summary.risks.iterrows():
        say(_describe_risk(risk))


def _describe_risk(risk: pd.Series) -> str:
    days = [weeks * WEEK for weeks in _FORECAST_WEEKS]
    kind = "ICU" if risk["measure"] == "icu" else "Ward"
    text = f"{kind}: {number(risk['beds_needed'])} beds would be 90% safe for {days[-1]} days."
    if pd.notna(risk["capacity"]):
        chances = ", ".join(chance(risk[f"prob_within_{each}"]) for each in days)
        within = ", ".join(map(str, days))
        text += f" Chance of passing today's {number(risk['capacity'])} within {within} days: {chances}"
        text += f"; likely by {day(risk['likely_date'])}." if pd.notna(risk["likely_date"]) else "."
    return text if risk["anchored"] else f"{text} [unanchored]"


def _print_scenarios(database: Database, summary: RegionSummary) -> None:
    curves = read_view(database, "projections", run_id=summary.run_id, region=summary.region, measure="icu")
    first, ends = curves["date"].min(), curves.groupby("scenario")["date"].max()
    errors = ", ".join(f"{error:.0%} at {weeks}" for weeks, error in REPLAY_ERRORS.items())
    say(
        "\nScenarios say what would happen if; they are not forecasts. Beds are demand, whatever the capacity."
    )
    say(
        "Their 95% intervals carry doubt about today's state, and take the model's stays and shares as known."
    )
    say(
        f"Even given the true Rt, COVID-19 deaths were typically off by {errors} weeks. Later dates are untested."
    )

    def peak_day(name: str, date: pd.Timestamp) -> str:
        return {first: "the start", ends[name]: "still rising"}.get(date) or day(date)

    print_table(
        ["Scenario", "Isolation", "Peak ICU", "on", "Peak ward", "on", f"Deaths after {day(first)}"],
        (
            [
                str(row.Index),
                "out of reach" if pd.isna(row.isolation) else f"{row.isolation:.0%}",
                f"{number(row.peak_icu)} ({interval(row.peak_icu_low, row.peak_icu_high)})",
                peak_day(row.Index, row.peak_icu_date),
                number(row.peak_ward),
                peak_day(row.Index, row.peak_ward_date),
                number(row.new_deaths),
            ]
            for row in summary.scenarios.itertuples()
        ),
    )
    say(
        f"Isolation is the share keeping to their household at a scenario's end. Deaths run to {day(ends['current'])}."
    )
    if not summary.crossings.empty:
        crossings = summary.crossings.pivot(index="scenario", columns="beds", values="date")
        _print_crossings(crossings.loc[summary.scenarios.index], first)


def _print_crossings(crossings: pd.DataFrame, first: pd.Timestamp) -> None:
    """Every scenario has the same day 0, so a level that is reached then was passed before any of them began."""
    passed = (crossings == first).any()
    say()
    if passed.any():
        say(f"ICU demand was already above {number(crossings.columns[passed].max())} beds at the start.")
    if not passed.all():
        ahead = crossings.loc[:, ~passed]
        rows = ([name, *map(day, days)] for name, days in ahead.iterrows())
        print_table(["ICU demand reaches", *map(number, ahead.columns)], rows)


def _print_overview(regions: list[RegionSummary]) -> None:
    columns = {
        "Region": [each.region for each in regions],
        "Name": [each.name for each in regions],
        "Flag": [_flag(each.latest_rt.get("cori")) for each in regions],
        "Data to": [day(each.data_through) for each in regions],
        "P(growing)": [chance(_chance_of_growth(each)) for each in regions],
        **overview(regions),
    }
    say()
    print_table(list(columns), zip(*columns.values(), strict=True), text_columns=3)


def _chance_of_growth(summary: RegionSummary) -> float:
    if summary.rt is not None:
        return float(summary.rt["prob_above_one"])
    growing = None if summary.growth is None else summary.growth["prob_growing"]
    return math.nan if growing is None else float(growing)


def _print_warnings(regions: list[RegionSummary], outcome: Outcome) -> None:
    for failure in outcome.failures:
        warn(failure.detail)
    concerned = defaultdict(list)
    for summary in regions:
        for warning in dict.fromkeys(summary.warnings):
            concerned[warning].append(summary.name)
    shown = sorted(concerned.items(), key=lambda item: -len(item[1]))[: 6 * _DETAILED_REGIONS]
    for warning, names in shown:
        warn(f"{' and '.join(names) if len(names) < 3 else f'{len(names):,} regions'}: {warning}")
    if len(concerned) > len(shown):
        warn(f"{len(concerned) - len(shown):,} more are in the `notices` view and on the page.")

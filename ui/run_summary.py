"""The summary that ends `rtwatch run` and `rtwatch demo`: where things stand, what is likely, and what if."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from estimation.time_step import WEEK, TimeStep
from flows.analysis.projections import SCENARIO_ORDER
from flows.reporting.results import FEW_CASES, Results, shown_zone
from flows.reporting.summary import grouped_warnings, overview
from flows.reporting.verdict import Level, assess, in_words, leading_assessment
from flows.steps.publish import Outcome, about
from simulation.defaults import REPLAY_ERRORS
from storage.database import Database
from storage.queries import source_status
from ui.output import chance, day, interval, number, print_table, say, warn

# With more regions or diseases than this, each gets one row, and only a first region its own tables.
_MOST_DETAILED = 4
_FORECASTS = {
    "cases": "Cases a {step}",
    "admissions": "Admissions a {step}",
    "icu": "ICU demand",
    "ward": "Ward demand",
    "deaths": "Deaths a {step}",
}
_FORECAST_WEEKS = (1, 2, 4)
_LEVEL_DAYS = 180  # a slower doubling or halving is not worth its figure


def print_summaries(database: Database, outcomes: Sequence[Outcome]) -> None:
    with database.held_open() as held:
        if len(outcomes) > _MOST_DETAILED:
            _print_diseases(held, outcomes)
        else:
            for outcome in outcomes:
                _print_disease(held.for_disease(outcome.disease), outcome)
        say()
        failures = (about(each.disease, failure.detail) for each in outcomes for failure in each.failures)
        runs = {each.disease: each.run_ids for each in outcomes}
        for warning in [*failures, *grouped_warnings(held, runs)]:
            warn(warning)


def _print_diseases(database: Database, outcomes: Sequence[Outcome]) -> None:
    """Print a line for each disease, about its first region. The most pressing come first."""
    lines = []
    for outcome in outcomes:
        results = Results(database.for_disease(outcome.disease), *next(iter(outcome.run_ids.items())))
        found, signals = assess(results), len(results.signals_within)
        text = f"{outcome.headline()}. {results.stored_name}, {in_words(found) if found else 'no signals.'}"
        within = f" Places in it with a signal: {signals}." if signals else ""
        lines.append((list(Level).index(found.level if found else Level.UNKNOWN), text + within))
    say()
    for _, line in sorted(lines):
        say(line)


def _print_disease(database: Database, outcome: Outcome) -> None:
    run_ids = list(outcome.run_ids.items())
    detailed = run_ids[:1] if len(run_ids) > _MOST_DETAILED else run_ids
    regions = [Results(database, region, run_id) for region, run_id in detailed]
    say(f"\n{outcome.headline()}{' (SYNTHETIC data)' if regions[0].synthetic else ''}", "bold")
    ends = source_status(database).dropna(subset="last_date")
    say("Stored data end on: " + ", ".join(f"{row.source} {day(row.last_date)}" for row in ends.itertuples()))
    if len(run_ids) > _MOST_DETAILED:
        _print_overview(overview(database, outcome.run_ids), len(run_ids))
    for results in regions:
        _print_situation(results)
        _print_forecast(results)
        if len(results.view("scenario_summaries")):
            _print_scenarios(results)


def _print_overview(table: pd.DataFrame, regions: int) -> None:
    selection = f"\nOf {regions:,} regions, those with a signal that rank highest: {len(table)}"
    say(selection if len(table) < regions else "")
    if len(table):
        words = 1 + len(table.columns.intersection(["Name", "Signal", "Flag"]))
        print_table(["Region", *table.columns], table.itertuples(), text_columns=words)


def _print_situation(results: Results) -> None:
    name, source, is_weekly = results.stored_name, results.header["source"], results.step.is_weekly
    code = "" if results.region == name else f" ({results.region})"
    say(f"\n{name}{code}{', synthetic' if results.synthetic else ''}", "bold underline")
    counted = "Admissions" if source == "admissions" else "Case data"
    weekly = ", by week: each date is a week's last day" if is_weekly else ""
    say(f"{counted} through {day(results.data_through)} (source: {source}){weekly}")
    if found := leading_assessment(results):
        say(f"In {in_words(found)}", "bold")
    estimates = results.view("rt_estimates")
    others = {method: rows.iloc[-1] for method, rows in estimates.groupby("method")}
    if (latest := others.pop("cori", None)) is not None:
        say(_describe_rt("Rt", latest, in_full=True), "bold")
        for _, settled in estimates[estimates["date"] == results.header["settled_date"]].iterrows():
            if settled["method"] == "cori" and settled["date"] < latest["date"]:
                say(_describe_rt("Last settled Rt", settled))
    if results.rt is None or is_weekly:
        for _, growth in results.view("growth_rates").tail(1).dropna(subset="q50").iterrows():
            say(_describe_growth(growth), "bold")
    for method, row in others.items():
        say(_describe_rt(f"  {method}", row))
    if (zone := results.zone) is not None and shown_zone(zone) != FEW_CASES:
        say(
            f"Endemic channel: the week to {day(zone['date'])} is most likely in the {zone['zone']} zone, with "
            f"{number(zone['cases'])} cases expected and {number(zone['reported'])} reported; "
            f"P(epidemic zone) {chance(zone['prob_epidemic'])}"
        )


def _describe_rt(name: str, row: pd.Series, *, in_full: bool = False) -> str:
    flag = "" if pd.isna(row["flag"]) else row["flag"].replace("_", " ")
    if pd.isna(row["mean"]):
        return f"{name}: no estimate on {day(row['date'])} ({flag})"
    text = f"{name} {row['mean']:.2f}"
    if pd.notna(row["q025"]):
        text += f" (95%: {interval(row['q025'], row['q975'], 2)})"
    text += f" on {day(row['date'])}"
    if in_full:
        rate = f"{row['growth_rate'] or 0:+.1%} a day, "
        pace = _pace(row["doubling_days"], row["q025"] < 1 < row["q975"], rate)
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


def _print_forecast(results: Results) -> None:
    """Measures that end on different days, or go by different steps, get a table each."""
    by_dates = defaultdict(list)
    for measure, label in _FORECASTS.items():
        if (rows := results.view("forecasts", measure=measure)).empty:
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
    for _, risk in results.view("capacity_risks").iterrows():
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


def _print_scenarios(results: Results) -> None:
    curves = results.read("projections", measure="icu")
    scenarios = results.view("scenario_summaries").set_index("scenario")
    built_in = [name for name in SCENARIO_ORDER if name in scenarios.index]
    scenarios = scenarios.loc[built_in + [name for name in scenarios.index if name not in built_in]]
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
            for row in scenarios.itertuples()
        ),
    )
    say(
        f"Isolation is the share keeping to their household at a scenario's end. Deaths run to {day(ends['current'])}."
    )
    if len(crossings := results.view("icu_crossings")):
        dates = crossings.pivot(index="scenario", columns="beds", values="date")
        _print_crossings(dates.loc[scenarios.index], first)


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

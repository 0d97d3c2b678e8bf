"""`rtwatch backtest`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.errors import RunError
from ui.commands.options import (
    Db,
    Disease,
    Every,
    First,
    Last,
    MaxDelay,
    NewestData,
    Regions,
    dates_between,
    open_one_disease,
    settings_with,
)

if TYPE_CHECKING:
    import pandas as pd

    from flows.backtest.replay import Backtest

# More horizons than this are too many to read, and the `scores` view has them all.
_MOST_HORIZONS = 14


class TargetName(StrEnum):
    CASES = "cases"
    RT = "rt"
    GROWTH = "growth"
    ICU = "icu"
    WARD = "ward"
    DEATHS = "deaths"
    ADMISSIONS = "admissions"
    CASES_AHEAD = "cases-ahead"


def backtest(
    first: First,
    last: Last,
    region: Regions = None,
    every: Every = 7,
    target: Annotated[
        TargetName,
        typer.Option(help="What to score. `cases` is the nowcast, and `cases-ahead` their forecast."),
    ] = TargetName.CASES,
    horizon: Annotated[
        int | None,
        typer.Option(min=0, max=365, help="Days back for cases and rt, and days ahead for a forecast."),
    ] = None,
    total: Annotated[
        int | None,
        typer.Option(min=1, max=365, help="Make each row the total of this many days, up to its date."),
    ] = None,
    max_delay: MaxDelay = None,
    output: Annotated[Path | None, typer.Option(help="Write the quantiles to this CSV file.")] = None,
    newest_data: NewestData = False,
    db: Db = None,
    disease: Disease = None,
) -> None:
    """Replay past dates, and score the estimates beside their members and simple baselines."""
    import pandas as pd

    from flows.backtest import forecasts, growth, nowcasts, replay
    from flows.backtest.targets import Question
    from flows.inputs.cut import Cutter
    from flows.inputs.selection import select_regions
    from flows.steps.workers import Workers
    from storage.results.scores import save_scores
    from ui.output import inform, warn, write_file
    from ui.progress import counting

    settings, database = settings_with(db, max_delay, disease), open_one_disease(db, disease)
    targets = {each.name: each for each in (*nowcasts.TARGETS, growth.GROWTH, *forecasts.TARGETS)}
    dates, codes = dates_between(first, last, every), select_regions(database, region or settings.regions[:1])
    results, cutter = [], Cutter(database, newest_data=newest_data)
    with Workers(settings.workers) as workers, counting("Replaying", len(dates) * len(codes)) as advance:
        for code in codes:
            result = replay.backtest(
                database,
                code,
                dates,
                targets[target],
                settings.methods(),
                cutter=cutter,
                question=Question(horizon, total),
                workers=workers,
                on_date=advance,
            )
            _warn_of(code, result)
            if len(result.predictions):
                results.append(result)
    if not results:
        raise RunError("No date could be answered. The warnings above say why.")
    if output:
        write_file(
            output,
            pd.concat(result.quantile_file() for result in results).to_csv(index=False, lineterminator="\n"),
        )
    scores = pd.concat(result.scores for result in results)
    if scores.empty:
        warn("No outcome is final yet for these dates, so nothing was scored.")
        if target in (TargetName.ICU, TargetName.WARD):
            warn(f"Without recent occupancy a forecast of beds is unanchored. See `rtwatch ingest {target}`.")
        return
    if not any(result.has_totals for result in results):
        save_scores(database, scores)
    else:
        inform("Scores of totals are not stored, since the track record holds single days and weeks.")
    _print_scores(scores, target)


def _warn_of(code: str, result: "Backtest") -> None:
    from ui.output import warn

    for as_of, why in result.declined.items():
        warn(f"{code} on {as_of}: no answer. {why[0].upper()}{why[1:]}")
    if result.saw_later_reports:
        warn(
            f"{code}: the counts are by onset, with no report dates, so each replay saw cases that were "
            "reported after its date. These scores flatter the method."
        )


def _print_scores(scores: "pd.DataFrame", target: TargetName) -> None:
    from estimation.time_step import WEEK
    from flows.backtest.replay import SCORES
    from flows.backtest.targets import OUR_MODEL
    from ui.output import day, number, print_table, say

    def cells(means: "pd.Series", with_interval: bool = True) -> list[str]:
        errors = [number(means[name], decimals) for name in SCORES[:3]]
        return errors + [number(means[name] if with_interval else None, 2) for name in SCORES[3:]]

    decimals = {TargetName.RT: 3, TargetName.GROWTH: 4}.get(target, 1)
    headers = ["WIS", "Abs. error", "Bias", "50% cover", "95% cover"]
    ours = scores[scores["model"] == OUR_MODEL]
    say(
        f"{target} in {', '.join(scores['region'].unique())}: {ours['as_of'].nunique()} as-of dates from "
        f"{day(ours['as_of'].min())} to {day(ours['as_of'].max())}, {len(ours):,} predictions scored\n",
        "bold",
    )
    others = scores[scores["model"] != OUR_MODEL].groupby(["horizon", "model"])["wis"].mean().unstack()
    by_horizon = ours.groupby("horizon")[SCORES].mean().sort_index(key=abs)
    if len(by_horizon) > _MOST_HORIZONS:
        days = abs(by_horizon.index)
        by_horizon = by_horizon[days.isin((1, 3)) | (days % WEEK == 0)]
    print_table(
        ["Horizon", *headers, *(f"WIS {model}" for model in others)],
        (
            [
                f"{horizon:+d} d",
                *cells(means),
                *(number(others[model].get(horizon), decimals) for model in others),
            ]
            for horizon, means in by_horizon.iterrows()
        ),
    )
    say()
    print_table(
        ["All horizons", *headers],
        (
            [model, *cells(rows[SCORES].mean(), (rows["q025"] < rows["q975"]).any())]
            for model, rows in scores.groupby("model", sort=False)
        ),
    )

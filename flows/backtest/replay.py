"""The replay loop, and its scores."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial

import pandas as pd

from estimation.quantiles import LEVELS, QUANTILE_COLUMNS
from estimation.reasons import Declined, Reason
from estimation.scoring import score_quantiles
from estimation.time_step import DAY, TimeStep
from flows.backtest.targets import OUR_MODEL, Question, Target, totalled
from flows.errors import InputError
from flows.inputs.cut import Cutter
from flows.inputs.region import RegionInputs, Sources, load_inputs
from flows.settings import MethodSettings
from flows.steps.workers import Workers
from storage.database import Database

SCORES = ["wis", "absolute_error", "bias", "covered_50", "covered_95"]
STALE_AFTER = pd.Timedelta(days=13)  # from then on, none of the 14 latest days has data
# Each date's inputs are held in memory until its turn, so a long backtest goes in batches.
_BATCH_DATES = 64


@dataclass(frozen=True)
class Backtest:
    predictions: pd.DataFrame  # region, target, model, as_of, date and the quantiles
    scores: pd.DataFrame  # those whose outcome is known, with horizon, observed and the scores
    declined: dict[date, str]
    saw_later_reports: bool = False  # counts by onset with no report dates cannot be cut at an as-of date
    has_totals: bool = False  # whether a row is the sum of several steps

    def quantile_file(self) -> pd.DataFrame:
        """Our predictions, a row for each date and level."""
        ours = self.predictions[self.predictions["model"] == OUR_MODEL]
        key = ["region", "as_of", "target", "date"]
        levels = ours.rename(columns=dict(zip(QUANTILE_COLUMNS, LEVELS, strict=True)))
        return levels.melt(key, LEVELS, "quantile").sort_values([*key, "quantile"], ignore_index=True)


def backtest(
    database: Database,
    region: str,
    dates: Iterable[date],
    target: Target,
    settings: MethodSettings,
    *,
    cutter: Cutter | None = None,
    question: Question | None = None,
    workers: Workers | None = None,
    on_date: Callable[[], None] = lambda: None,
) -> Backtest:
    """Answer `question` on each date, from what was known then. `on_date` is called as each one is done.

    Regions that share a `cutter` read their neighbours once.
    """
    question = question or Question()
    if question.total and not target.is_count:
        raise InputError(f"--total adds up counts, which {target.name} is not. Leave it out.")
    cutter = cutter or Cutter(database)
    predictions, scores, declined = [], [], {}
    outcomes: dict[tuple[Sources, TimeStep | None], pd.Series] = {}
    saw_later_reports = has_totals = False
    load = partial(load_inputs, cutter, region, settings=settings)
    for inputs, predicted in _answers(
        list(dates), load, partial(_answer, target, settings, question), workers
    ):
        on_date()
        if isinstance(predicted, Declined):
            declined[inputs.as_of.date()] = predicted.detail
            continue
        if isinstance(predicted, Exception):
            raise predicted
        saw_later_reports |= inputs.cases is not None and inputs.cases.days_to_settle > 0
        # Sources count differently, so each prediction is judged by the source that it was made from, in its steps.
        counted = getattr(inputs, target.series)
        has_totals |= question.summed_steps(counted.step if counted else DAY) > 1
        key = (inputs.sources, counted and counted.step)
        if key not in outcomes:
            outcomes[key] = _outcomes(cutter, inputs, target, settings, question)
        predictions.append(predicted)
        scores.append(score_predictions(predicted, outcomes[key], "backtest"))
    if not predictions:
        return Backtest(pd.DataFrame(), pd.DataFrame(), declined)
    return Backtest(
        pd.concat(predictions, ignore_index=True),
        pd.concat(scores, ignore_index=True),
        declined,
        saw_later_reports,
        has_totals,
    )


def score_predictions(predictions: pd.DataFrame, outcomes: pd.Series, origin: str) -> pd.DataFrame:
    """Rows for the `scores` view, of those predictions whose date has an outcome."""
    known = predictions.assign(observed=outcomes.reindex(predictions["date"]).to_numpy(), origin=origin)
    known = known.dropna(subset="observed").reset_index(drop=True)
    scored = score_quantiles(known[list(QUANTILE_COLUMNS)].to_numpy(), known["observed"].to_numpy())
    return known.assign(horizon=(known["date"] - known["as_of"]).dt.days).join(scored)


def _answers(
    dates: list[date],
    load: Callable[[date], RegionInputs],
    answer: Callable[[RegionInputs], pd.DataFrame],
    workers: Workers | None,
) -> Iterator[tuple[RegionInputs, pd.DataFrame | Exception]]:
    for first in range(0, len(dates), _BATCH_DATES):
        batch = [load(day) for day in dates[first : first + _BATCH_DATES]]
        yield from zip(batch, (workers or Workers(1)).map(answer, batch), strict=True)


def _answer(
    target: Target, settings: MethodSettings, question: Question, inputs: RegionInputs
) -> pd.DataFrame:
    """Declines where there would be no rows, or only those of a much earlier as-of date."""
    by_model = target.predict(inputs, settings, question)
    ours = by_model[OUR_MODEL]
    if ours.empty:
        raise Declined(Reason.SERIES_TOO_SHORT, "There are not yet enough data for a total.")
    if ours["q50"].isna().all():
        reason = Reason(ours["flag"].iloc[-1])
        raise Declined(reason, f"The last {len(ours)} dates have no estimate ({reason.replace('_', ' ')}).")
    counted = getattr(inputs, target.series)
    if counted and inputs.as_of - counted.through > STALE_AFTER and ours["date"].max() <= inputs.as_of:
        raise Declined(
            Reason.STALE_DATA,
            f"The {target.series.removesuffix('s')} data stop on {counted.through:%Y-%m-%d}.",
        )
    frames = [frame[["date", *QUANTILE_COLUMNS]].assign(model=model) for model, frame in by_model.items()]
    rows = pd.concat(frames).dropna().assign(region=inputs.region, target=target.name, as_of=inputs.as_of)
    if question.horizon is None:
        return rows
    return rows[(rows["date"] - inputs.as_of).dt.days.abs() <= question.horizon]


def _outcomes(
    cutter: Cutter, inputs: RegionInputs, target: Target, settings: MethodSettings, question: Question
) -> pd.Series:
    """What happened, by the newest data, in the steps in which it was predicted."""
    if counted := getattr(inputs, target.series):
        settings = settings.model_copy(update={"time_step": counted.step.unit})
    hindsight = load_inputs(cutter, inputs.region, date.today(), settings, inputs.sources)
    outcomes = target.outcomes(hindsight, settings)
    return totalled(outcomes, question, counted.step) if counted else outcomes

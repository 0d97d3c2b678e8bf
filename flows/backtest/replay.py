"""The replay loop, and scores by horizon."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

import pandas as pd

from estimation.quantiles import LEVELS, QUANTILE_COLUMNS
from estimation.reasons import Declined, Reason
from estimation.scoring import score_quantiles
from flows.analysis.estimates import required_cases
from flows.inputs.cut import Cutter
from flows.inputs.region import RegionInputs, load_inputs
from flows.settings import MethodSettings
from storage.database import Database

OUR_MODEL = "rtwatch"
SCORES = ["wis", "absolute_error", "bias", "covered_50", "covered_95"]
STALE_AFTER = pd.Timedelta(days=13)  # from then on, none of the 14 latest days has data


@dataclass(frozen=True)
class Target:
    name: str
    # By model, ours and the baselines: a row a day, with `date` and the quantile columns.
    predict: Callable[[RegionInputs, MethodSettings], dict[str, pd.DataFrame]]
    # From the newest data: the outcome on each day for which it is final.
    outcomes: Callable[[RegionInputs, MethodSettings], pd.Series]


@dataclass(frozen=True)
class Backtest:
    predictions: pd.DataFrame  # region, target, model, as_of, date and the quantiles
    scores: pd.DataFrame  # those whose outcome is known, with horizon, observed and the scores
    declined: dict[date, str]
    saw_later_reports: bool = False  # counts by onset with no report dates cannot be cut at an as-of date

    def quantile_file(self) -> pd.DataFrame:
        """Our predictions, a row for each day and level."""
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
    newest_data: bool = False,
) -> Backtest:
    cutter = Cutter(database, newest_data=newest_data)
    predictions, scores, declined = [], [], {}
    outcomes: dict[tuple[str | None, str | None], pd.Series] = {}
    saw_later_reports = False
    for as_of in dates:
        inputs = load_inputs(cutter, region, as_of, settings)
        try:
            by_model = _answer(target, inputs, settings)
        except Declined as reason:
            declined[as_of] = reason.detail
            continue
        saw_later_reports |= required_cases(inputs).days_to_settle > 0
        frames = [frame[["date", *QUANTILE_COLUMNS]].assign(model=model) for model, frame in by_model.items()]
        predicted = pd.concat(frames).dropna().assign(region=region, target=target.name, as_of=inputs.as_of)
        # Sources count differently, so each prediction is judged by the source that it was made from.
        sources = (
            inputs.cases.source if inputs.cases else None,
            inputs.deaths.source if inputs.deaths else None,
        )
        if sources not in outcomes:
            hindsight = load_inputs(cutter, region, date.today(), settings, sources)
            outcomes[sources] = target.outcomes(hindsight, settings)
        predictions.append(predicted)
        scores.append(score_predictions(predicted, outcomes[sources], "backtest"))
    if not predictions:
        return Backtest(pd.DataFrame(), pd.DataFrame(), declined)
    return Backtest(
        pd.concat(predictions, ignore_index=True),
        pd.concat(scores, ignore_index=True),
        declined,
        saw_later_reports,
    )


def _answer(target: Target, inputs: RegionInputs, settings: MethodSettings) -> dict[str, pd.DataFrame]:
    """Declines where there would be no rows, or only those of a much earlier as-of date."""
    by_model = target.predict(inputs, settings)
    ours = by_model[OUR_MODEL]
    if ours["q50"].isna().all():
        reason = Reason(ours["flag"].iloc[-1])
        raise Declined(reason, f"The last {len(ours)} days have no estimate ({reason.replace('_', ' ')}).")
    through = required_cases(inputs).through
    if inputs.as_of - through > STALE_AFTER and ours["date"].max() <= inputs.as_of:
        raise Declined(Reason.STALE_DATA, f"The case data stop on {through:%Y-%m-%d}.")
    return by_model


def score_predictions(predictions: pd.DataFrame, outcomes: pd.Series, origin: str) -> pd.DataFrame:
    """Rows for the `scores` view, of those predictions whose date has an outcome."""
    known = predictions.assign(observed=outcomes.reindex(predictions["date"]).to_numpy(), origin=origin)
    known = known.dropna(subset="observed").reset_index(drop=True)
    scored = score_quantiles(known[list(QUANTILE_COLUMNS)].to_numpy(), known["observed"].to_numpy())
    return known.assign(horizon=(known["date"] - known["as_of"]).dt.days).join(scored)


def point_prediction(values: pd.Series) -> pd.DataFrame:
    """A baseline with no interval, whose WIS is its absolute error."""
    return pd.DataFrame({"date": values.index, **dict.fromkeys(QUANTILE_COLUMNS, values.to_numpy())})

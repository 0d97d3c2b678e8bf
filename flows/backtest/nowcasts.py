"""The `cases` and `rt` targets: the latest onset dates, against what was reported in the end."""

from contextlib import suppress

import numpy as np
import pandas as pd

from estimation.cori import cori
from estimation.reasons import Declined
from estimation.time_step import WEEK, TimeStep
from flows.analysis.completed import Completed, completed
from flows.analysis.estimates import estimate_transmission, required_cases, rt_by_report, serial_interval
from flows.backtest.targets import OUR_MODEL, Question, Target, point_prediction, prediction, totalled
from flows.inputs.counts import Cases, reported_within
from flows.inputs.region import RegionInputs
from flows.inputs.steps import totals
from flows.settings import MethodSettings

# The rows of each as-of date, where no horizon is asked for.
LATEST_DAYS, LATEST_WEEKS = 14, 4
# The textbook correction learns from this many complete weeks.
PAST_DELAY_WEEKS = 4


def _latest_steps(question: Question, step: TimeStep) -> int:
    if question.horizon is None:
        return LATEST_WEEKS if step.is_weekly else LATEST_DAYS
    return question.horizon // step.days + 1


def _predict_cases(
    inputs: RegionInputs, settings: MethodSettings, question: Question
) -> dict[str, pd.DataFrame]:
    cases, series = required_cases(inputs), completed(inputs, "cases", settings)
    if (fit := series.nowcast) is None:
        assert series.no_nowcast
        raise series.no_nowcast
    step, reported = series.step, pd.Series(fit.reported, fit.dates, dtype=float)
    steps = _latest_steps(question, step) + question.summed_steps(step) - 1

    def rows(draws: np.ndarray) -> pd.DataFrame:
        return prediction(fit.dates[-steps:], Completed(step, reported, draws).last(steps), question, step)

    latest = reported.tail(steps)
    baselines = {"uncorrected": latest, "past-delays": _scaled_by_past_delays(cases, latest, settings)}
    return {
        OUR_MODEL: rows(fit.draws),
        **{name: rows(draws) for name, draws in fit.members.items()},
        **{name: point_prediction(totalled(values, question, step)) for name, values in baselines.items()},
    }


def _scaled_by_past_delays(cases: Cases, reported: pd.Series, settings: MethodSettings) -> pd.Series:
    """The textbook correction: divide by the share that four complete weeks had reported at that age."""
    longest = settings.nowcast.max_delay
    reports = reported_within(cases.reports, longest)
    age = (cases.through - reports["onset"]).dt.days
    complete = reports[age.between(longest, longest + PAST_DELAY_WEEKS * WEEK, inclusive="left")]
    delays = (complete["report"] - complete["onset"]).dt.days.clip(lower=0)
    arrived = complete["count"].groupby(delays).sum().reindex(range(longest + 1), fill_value=0).cumsum()
    share = (arrived.clip(lower=0) + 1) / (max(arrived.iloc[-1], 0) + 1)
    return reported / share[np.minimum((cases.through - reported.index).days, longest)].to_numpy()


def _onset_counts(cases: Cases, settings: MethodSettings) -> pd.Series:
    return totals(
        reported_within(cases.reports, settings.nowcast.max_delay), "onset", cases.through, cases.step
    )


def _final_cases(inputs: RegionInputs, settings: MethodSettings) -> pd.Series:
    cases = required_cases(inputs)
    if cases.reports is None:  # versions that later stopped being revised
        return completed(inputs, "cases", settings).reported
    return _onset_counts(cases, settings).loc[: cases.through - pd.Timedelta(days=settings.nowcast.max_delay)]


def _predict_rt(
    inputs: RegionInputs, settings: MethodSettings, question: Question
) -> dict[str, pd.DataFrame]:
    cases, transmission = required_cases(inputs), estimate_transmission(inputs, settings)
    counts = _onset_counts(cases, settings) if transmission.nowcast else transmission.cases
    tables = {OUR_MODEL: transmission.rt.table, "uncorrected": _textbook_rt(counts, settings)}
    if transmission.nowcast:
        with suppress(Declined):
            tables["by-report-date"] = rt_by_report(inputs, settings).table
    return {model: table.tail(_latest_steps(question, cases.step)) for model, table in tables.items()}


def _hindsight_rt(inputs: RegionInputs, settings: MethodSettings) -> pd.Series:
    cases = required_cases(inputs)
    if cases.reports is not None and cases.reports["onset"].notna().any():
        counts = _final_cases(inputs, settings)
    else:
        counts = completed(inputs, "cases", settings).reported
    if len(counts) <= cases.step.steps(settings.rt.window):
        return counts.iloc[:0]
    return _textbook_rt(counts, settings).set_index("date")["mean"]


def _textbook_rt(counts: pd.Series, settings: MethodSettings) -> pd.DataFrame:
    interval = serial_interval(settings.rt.model_copy(update={"si_uncertainty": 0.0}))
    return cori(counts.clip(lower=0), interval, window=settings.rt.window, widen=settings.rt.widen_window)


CASES = Target("cases", _predict_cases, _final_cases)
RT = Target("rt", _predict_rt, _hindsight_rt, is_count=False)
TARGETS = (CASES, RT)

"""A region's cases, admissions or deaths, completed for the reports that are still to come."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from estimation.defaults import SETTLING_DAYS
from estimation.nowcast.model import Nowcast, nowcast
from estimation.reasons import Declined, Reason
from estimation.time_step import TimeStep
from flows.analysis.seeds import seeded
from flows.inputs.counts import Cases, Deaths
from flows.inputs.holidays import public_holidays
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings

SeriesName = Literal["cases", "admissions", "deaths"]


@dataclass(frozen=True)
class Completed:
    """A series by step. Where its last steps could not be nowcast, it stops before them."""

    step: TimeStep
    reported: pd.Series  # as known on the day, with a value for every step
    draws: np.ndarray  # (draws, the last steps of `reported`): joint, and of no steps if all are final
    nowcast: Nowcast | None = None
    by_report: bool = False  # dated by report, not by the event
    no_nowcast: Declined | None = None  # why, where the series is revised or runs late
    left_out: int = 0  # the last steps that are still filling in, and are not in `reported`
    repairs: pd.Series | None = None  # each step's flag, where a table was repaired

    @property
    def median(self) -> pd.Series:
        return pd.Series(np.median(self.last(len(self.reported)), axis=0), self.reported.index)

    def last(self, steps: int) -> np.ndarray:
        """(draws, at most this many of the last steps), in which a final value is the same in every draw."""
        first = max(len(self.reported) - steps, 0)
        final = self.reported.to_numpy()[first : len(self.reported) - self.draws.shape[1]]
        recent = self.draws[:, max(self.draws.shape[1] - steps, 0) :]
        return np.hstack([np.tile(final, (len(recent), 1)), recent])


def completed(inputs: RegionInputs, name: SeriesName, settings: MethodSettings) -> Completed:
    """Computed once for a region and date. Raises `Declined` only where the region has no such series."""
    series: Cases | Deaths | None = getattr(inputs, name)
    if series is None:
        raise Declined(Reason.NO_DATA, f"No {name} are stored up to {inputs.as_of:%Y-%m-%d}.")
    key = ("completed", name, settings.nowcast.model_dump_json(), settings.draws)
    if key not in inputs.memo:
        try:
            inputs.memo[key] = _nowcast(series, inputs, name, settings)
        except Declined as declined:
            inputs.memo[key] = as_counted(series, settings, declined)
    return inputs.memo[key]


def as_counted(series: Cases | Deaths, settings: MethodSettings, why: Declined) -> Completed:
    """With no nowcast: by report date if that is known, or else without the steps that are still filling in."""
    if isinstance(series, Deaths):
        counts, unsettled = series.daily, series.unsettled_days
        by_report = not series.by_date_of_death
    else:
        by_report = series.by_report is not None
        counts = series.by_report if by_report else series.by_onset
        # Versions that are revised are filling in, however the table says that it is dated.
        fills_in = series.from_versions or not by_report
        unsettled = (min(SETTLING_DAYS, settings.nowcast.max_delay) - series.days_to_settle) * fills_in
    assert counts is not None
    left_out = min(series.step.steps(max(unsettled, 0)), len(counts))
    counts = counts.iloc[: len(counts) - left_out]
    final = np.empty((settings.draws, 0))
    return Completed(series.step, counts["value"], final, None, by_report, why, left_out, counts["flag"])


def _nowcast(series: Cases | Deaths, inputs: RegionInputs, name: str, settings: MethodSettings) -> Completed:
    if series.reports is None or series.reports["onset"].isna().all():
        raise Declined(Reason.NO_ONSET_DATES, f"the {series.source} data do not pair onset with report dates")
    fit = nowcast(
        series.reports,
        series.through,
        max_delay=settings.nowcast.max_delay,
        step=series.step,
        first_version=series.first_version,
        draws=settings.draws,
        holidays=public_holidays(inputs.region, settings.nowcast.holidays, series.through.year),
        rng=seeded(inputs.region, inputs.as_of, "nowcast" if name == "cases" else f"nowcast of {name}"),
    )
    reported, draws = _without_excluded(
        pd.Series(fit.reported, fit.dates, dtype=float),
        fit.draws,
        series.step.end_of(pd.DatetimeIndex(inputs.excluded)),
    )
    return Completed(series.step, reported, draws, fit)


def _without_excluded(
    reported: pd.Series, draws: np.ndarray, excluded: pd.DatetimeIndex
) -> tuple[pd.Series, np.ndarray]:
    """Fill excluded onset steps from their neighbours."""
    unknown = reported.index.isin(excluded)
    if not unknown.any() or unknown.all():
        return reported, draws
    recent = pd.DataFrame(np.where(unknown[-draws.shape[1] :], np.nan, draws).T)
    filled = recent.interpolate(limit_direction="both").fillna(pd.DataFrame(draws.T))
    return reported.mask(unknown).interpolate(limit_direction="both"), filled.to_numpy().T

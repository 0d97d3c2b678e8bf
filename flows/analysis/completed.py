"""A region's cases, admissions or deaths, completed once for all that is doubtful about their last steps.

Rt, the trend, the forecast and the endemic zone all read this series, and none has a rule of its own about late
reports, pending suspects, lost onset dates or weeks that are unknown. See docs/methods/completed-series.md.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from estimation.defaults import SETTLING_DAYS
from estimation.incidence import Incidence
from estimation.nowcast.model import Nowcast, nowcast
from estimation.reasons import Declined, Reason
from estimation.repair.missing_onset import (
    REMEMBERED_FORTNIGHTS,
    dated_share,
    onset_share_shift,
    undated_factors,
)
from estimation.suspects import Fate, fate_of
from estimation.time_step import EPI_WEEK, TimeStep
from flows.analysis.seeds import seeded
from flows.analysis.suspects import remaining_nowcast, remaining_reports, ruled_out_rows
from flows.inputs.counts import Cases, Deaths
from flows.inputs.holidays import public_holidays
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings
from storage.notices import Notice

SeriesName = Literal["cases", "admissions", "deaths"]
# The flags of steps whose counts are unknown, and were filled in from those around them.
FILLED = (Reason.NO_DATA, Reason.EXCLUDED)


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
    repairs: pd.Series | None = None  # each step's flag, where its count was repaired or is unknown
    completeness: np.ndarray | None = None  # the share of each of the last steps that is settled
    notices: tuple[Notice, ...] = ()

    @cached_property
    def incidence(self) -> Incidence:
        return Incidence.of(self.reported, self.draws, self.completeness, repairs=self.repairs)

    @property
    def median(self) -> pd.Series:
        final = self.reported.to_numpy(float)[: len(self.reported) - self.draws.shape[1]]
        return pd.Series(np.append(final, np.median(self.draws, axis=0)), self.reported.index)

    @property
    def unknown(self) -> pd.Series:
        """Whether each step holds only the trend that filled it."""
        return pd.Series(False, self.reported.index) if self.repairs is None else self.repairs.isin(FILLED)

    def last(self, steps: int) -> np.ndarray:
        """(draws, at most this many of the last steps), in which a final value is the same in every draw."""
        first = max(len(self.reported) - steps, 0)
        final = self.reported.to_numpy()[first : len(self.reported) - self.draws.shape[1]]
        recent = self.draws[:, max(self.draws.shape[1] - steps, 0) :]
        return np.hstack([np.tile(final, (len(recent), 1)), recent])

    def saying(self, subject: str, reason: Reason, detail: str) -> "Completed":
        return replace(self, notices=(*self.notices, Notice(subject, reason, detail)))


def completed(inputs: RegionInputs, name: SeriesName, settings: MethodSettings) -> Completed:
    """Computed once for a region and date. Raises `Declined` only where the region has no such series."""
    counts: Cases | Deaths | None = getattr(inputs, name)
    if counts is None:
        raise Declined(Reason.NO_DATA, f"No {name} are stored up to {inputs.as_of:%Y-%m-%d}.")
    key = ("completed", name, settings.nowcast.model_dump_json(), settings.draws)
    if key not in inputs.memo:
        rng = seeded(inputs.region, inputs.as_of, "nowcast" if name == "cases" else f"nowcast of {name}")
        inputs.memo[key] = _complete(counts, inputs, settings, rng)
    return inputs.memo[key]


def _complete(
    counts: Cases | Deaths, inputs: RegionInputs, settings: MethodSettings, rng: np.random.Generator
) -> Completed:
    fate = None
    if isinstance(counts, Cases) and counts.suspects:
        fate = fate_of(counts.reports, counts.suspects, counts.through, settings.draws, rng)
    try:
        series = _by_event(counts, fate, inputs, settings, rng)
    except Declined as declined:
        series = _as_counted(counts, fate, settings, declined, rng)
    if fate and fate.is_learned:
        share = f"About {1 - np.median(fate.of_new_rows):.0%} of the rows notified are later discarded"
        detail = f"{share}, so the last weeks count only the cases that are expected to remain."
        series = series.saying("cases", Reason.SUSPECTS_DISCOUNTED, detail)
    elif fate:
        detail = (
            "The last weeks include suspects or pending results, and the list does not show how many are discarded "
            "and when. The estimates allow for any share. Export the discarded rows too, with their adjustment date."
        )
        series = series.saying("cases", Reason.PENDING_SUSPECTS, detail)
    return _without_missing_years(series, counts.missing_years) if isinstance(counts, Cases) else series


def _by_event(
    counts: Cases | Deaths,
    fate: Fate | None,
    inputs: RegionInputs,
    settings: MethodSettings,
    rng: np.random.Generator,
) -> Completed:
    """By onset or date of death, with the reports that are still to come."""
    if (reports := counts.reports) is None or reports["onset"].isna().all():
        raise Declined(Reason.NO_ONSET_DATES, f"the {counts.source} data do not pair onset with report dates")
    shift = onset_share_shift(reports, counts.through, REMEMBERED_FORTNIGHTS)
    longest = settings.nowcast.max_delay
    if shift and shift.is_collapse and isinstance(counts, Cases):
        raise Declined(Reason.NO_ONSET_DATES, f"the {shift}")
    fit = nowcast(
        pd.concat([reports, ruled_out_rows(counts)]) if fate and isinstance(counts, Cases) else reports,
        counts.through,
        max_delay=longest,
        step=counts.step,
        first_version=counts.first_version,
        draws=settings.draws,
        holidays=public_holidays(inputs.country, settings.nowcast.holidays, counts.through.year),
        neighbours=_reports_around(counts, inputs),
        rng=rng,
    )
    if fate and isinstance(counts, Cases):
        fit = remaining_nowcast(fit, counts, fate, longest, rng)
    reported = pd.Series(fit.reported, fit.dates, dtype=float)
    series = Completed(counts.step, reported, fit.draws, fit, completeness=fit.completeness)
    if shift:
        series = _with_undated(series, counts, longest, rng)
    is_excluded = fit.dates.isin(counts.step.end_of(pd.DatetimeIndex(inputs.excluded)))
    return _filled(series, is_excluded, Reason.EXCLUDED)


def _reports_around(counts: Cases | Deaths, inputs: RegionInputs) -> pd.Series | None:
    """Only a list's neighbours are counted by report date."""
    if counts.first_version is not None:
        return None
    return next((each for name, each in inputs.neighbours.items() if getattr(inputs, name) is counts), None)


def _with_undated(
    series: Completed, counts: Cases | Deaths, max_delay: int, rng: np.random.Generator
) -> Completed:
    """Scale the counts up for a fall in the share of cases that have an onset date."""
    days = pd.date_range(series.reported.index[0], counts.through)
    share = dated_share(counts.reports, days, max_delay)[:: series.step.days]
    usual, drawn = undated_factors(share, series.step, series.draws.shape, rng)
    assert series.completeness is not None
    series = replace(
        series,
        reported=series.reported * usual,
        draws=series.last(drawn.shape[1]) * drawn,
        completeness=np.pad(
            series.completeness, (drawn.shape[1] - series.draws.shape[1], 0), constant_values=1
        ),
    )
    if not (recent := onset_share_shift(counts.reports, counts.through)):
        return series
    detail = (
        f"Within eight weeks the {recent}. That can bend the counts by onset, and the intervals allow for it: "
        "compare with Rt by report date."
    )
    return series.saying("rt", Reason.ONSET_SHARE_SHIFT, detail)


def _as_counted(
    counts: Cases | Deaths,
    fate: Fate | None,
    settings: MethodSettings,
    why: Declined,
    rng: np.random.Generator,
) -> Completed:
    """With no nowcast: by report date if that is known, or else without the steps that are still filling in."""
    if isinstance(counts, Deaths):
        table, unsettled = counts.daily, counts.unsettled_days
        by_report = not counts.by_date_of_death
    else:
        by_report = counts.by_report is not None
        table = counts.by_report if by_report else counts.by_onset
        # Versions that are revised are filling in, however the table says that it is dated.
        fills_in = counts.from_versions or not by_report
        unsettled = min(SETTLING_DAYS, settings.nowcast.max_delay) - counts.days_to_settle if fills_in else 0
    assert table is not None
    left_out = min(counts.step.steps(max(unsettled, 0)), len(table))
    table = table.iloc[: len(table) - left_out]
    final = np.empty((settings.draws, 0))
    series = Completed(counts.step, table["value"], final, None, by_report, why, left_out, table["flag"])
    if fate and isinstance(counts, Cases) and len(table):
        draws, shares = remaining_reports(table.index, counts, fate, rng)
        series = replace(series, draws=draws, completeness=shares)

    reason, cause = why.reason, why.detail.rstrip(".")
    if not by_report and counts.reports is None:
        reason, cause = Reason.NO_REPORT_DATES, "the counts are by onset, with no report dates"
    if left_out:
        consequence = f"The last {left_out} {counts.step.unit}s are still filling in and were left out."
    elif by_report:
        consequence = "Rt goes by report date, and so runs late."
    else:
        consequence = "They include cases reported after the as-of date."
    return series.saying("nowcast", reason, f"No nowcast: {cause}. {consequence}")


def _without_missing_years(series: Completed, years: frozenset[int]) -> Completed:
    """A year that no file covers appears as zeros. Mark it as unknown."""
    unknown, dates = np.zeros(len(series.reported), dtype=bool), series.reported.index
    for year in years:
        unknown |= (dates > EPI_WEEK.week_end(year, 1) - EPI_WEEK.length) & (dates <= EPI_WEEK.year_end(year))
    return _filled(series, unknown, Reason.NO_DATA)


def _filled(series: Completed, unknown: np.ndarray, flag: Reason) -> Completed:
    """With these steps filled in from their neighbours, and flagged."""
    if not unknown.any() or unknown.all():
        return series
    recent = pd.DataFrame(np.where(unknown[len(unknown) - series.draws.shape[1] :], np.nan, series.draws).T)
    draws = recent.interpolate(limit_direction="both").fillna(pd.DataFrame(series.draws.T)).to_numpy().T
    flags = pd.Series(None, series.reported.index, dtype=object) if series.repairs is None else series.repairs
    return replace(
        series,
        reported=series.reported.mask(unknown).interpolate(limit_direction="both"),
        draws=draws.reshape(series.draws.shape),
        repairs=flags.mask(unknown, flag.value),
    )

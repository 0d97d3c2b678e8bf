"""From a region's cases to its headline Rt."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from estimation.defaults import MAX_DELAY_DAYS
from estimation.nowcast.model import Nowcast
from estimation.reasons import Declined, Reason
from estimation.rt import RtEstimate, estimate_rt
from estimation.serial_interval import SerialInterval
from estimation.time_step import DAY, TimeStep
from flows.analysis.brief import RT_WEEKS
from flows.analysis.completed import Completed, completed
from flows.analysis.seeds import seeded
from flows.inputs.counts import Cases, reported_within
from flows.inputs.region import RegionInputs
from flows.inputs.steps import totals
from flows.settings import MethodSettings, RtSettings
from storage.notices import Notice

# Typical days from onset to report, where the data cannot tell.
ASSUMED_REPORT_DELAY = 7.0


@dataclass(frozen=True)
class Transmission:
    """The headline Rt, and the cases on which it rests. Both have a row a step."""

    cases: pd.Series
    rt: RtEstimate
    recent_draws: np.ndarray | None = None  # nowcast draws that stand for the last steps of `cases`
    nowcast: Nowcast | None = None
    by_report: bool = False
    report_delay: float = 0.0  # in days
    notices: list[Notice] = field(default_factory=list)
    step: TimeStep = DAY

    @property
    def settled_date(self) -> pd.Timestamp | None:
        return self.rt.settled_date


def serial_interval(settings: RtSettings) -> SerialInterval:
    if settings.si_mean is None or settings.si_sd is None:
        raise Declined(
            Reason.NO_SERIAL_INTERVAL,
            "No Rt: this disease has no serial interval. Give it a preset, or set rt.si_mean and rt.si_sd.",
        )
    share = settings.si_uncertainty
    return SerialInterval(settings.si_mean, settings.si_sd, share * settings.si_mean, share * settings.si_sd)


def estimate_transmission(inputs: RegionInputs, settings: MethodSettings) -> Transmission:
    """By onset with a nowcast where the data allow it, and otherwise by report date, saying why."""
    cases = required_cases(inputs)
    series = completed(inputs, inputs.leading, settings)
    notices = list(series.notices)
    rt = _rt(inputs, settings, series)
    if rt.last_window > series.step.steps(settings.rt.window) and pd.notna(rt.table["mean"].iloc[-1]):
        detail = f"Cases are few, so the last Rt is the mean of {rt.last_window} weeks. rt.window fixes its length."
        notices.append(Notice("rt", Reason.WIDE_WINDOW, detail))
    delay = 0.0
    if series.by_report and series.no_nowcast:
        rt.table["flag"] = rt.table["flag"].fillna(series.no_nowcast.reason)
        delay = _typical_delay(cases)
    draws = series.draws if series.draws.size else None
    return Transmission(
        series.reported, rt, draws, series.nowcast, series.by_report, delay, notices, series.step
    )


def required_cases(inputs: RegionInputs) -> Cases:
    """The cases or, where there are none, the admissions that stand in for them."""
    if (counts := inputs.cases or inputs.admissions) is None:
        raise Declined(Reason.NO_DATA, f"No case data are stored up to {inputs.as_of:%Y-%m-%d}.")
    return counts


def counts_by_report(inputs: RegionInputs) -> pd.Series:
    """Daily counts, for the methods that know no other step."""
    cases = required_cases(inputs)
    if cases.step.is_weekly:
        raise Declined(
            Reason.MODEL_NOT_APPLICABLE,
            'This method needs daily counts, and these are weekly. time_step = "day" spreads a weekly table over days.',
        )
    return _by_report(cases)["value"]


def rt_by_report(inputs: RegionInputs, settings: MethodSettings) -> RtEstimate:
    cases = required_cases(inputs)
    counts, final = _by_report(cases), np.empty((settings.draws, 0))
    return _rt(
        inputs,
        settings,
        Completed(cases.step, counts["value"], final, by_report=True, repairs=counts["flag"]),
    )


def _by_report(cases: Cases) -> pd.DataFrame:
    if cases.by_report is None:
        raise Declined(Reason.NO_REPORT_DATES, f"The {cases.source} data have no report dates.")
    return cases.by_report


def _rt(inputs: RegionInputs, settings: MethodSettings, series: Completed) -> RtEstimate:
    cases, counts, longest = required_cases(inputs), series.reported, settings.nowcast.max_delay
    interval, first = serial_interval(settings.rt), -RT_WEEKS if inputs.is_brief else 0
    counts = counts.iloc[first:]
    imported = cases.imported_by_report if series.by_report else cases.imported_by_onset
    if series.nowcast:
        assert cases.reports is not None
        if cases.imported_reports is not None:
            imported = totals(
                reported_within(cases.imported_reports, longest), "onset", cases.through, cases.step
            )
    if imported is not None:
        imported = imported.reindex(counts.index, fill_value=0.0).clip(lower=0, upper=counts)
    return estimate_rt(
        counts,
        interval,
        recent_draws=series.draws,
        completeness=series.completeness,
        repairs=None if series.repairs is None else series.repairs.iloc[first:],
        window=settings.rt.window,
        widen=settings.rt.widen_window,
        imported=imported,
        rng=seeded(inputs.region, inputs.as_of, "rt by report" if series.by_report else "rt by onset"),
    )


def _typical_delay(cases: Cases) -> float:
    if cases.reports is None or cases.from_versions:
        return ASSUMED_REPORT_DELAY
    dated = cases.reports[cases.reports["onset"].notna() & (cases.reports["count"] > 0)]
    # A week's onsets are dated at its last day, which is half a week after their middle.
    delays = ((dated["report"] - dated["onset"]).dt.days + cases.step.days // 2).clip(0, MAX_DELAY_DAYS)
    return float(np.average(delays, weights=dated["count"])) if len(dated) else ASSUMED_REPORT_DELAY

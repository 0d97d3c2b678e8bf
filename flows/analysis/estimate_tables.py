"""Add a region's nowcast and estimates of Rt to its result."""

import pandas as pd

from estimation.nowcast.model import Nowcast
from estimation.quantiles import quantile_frame
from estimation.reasons import Declined
from flows.analysis.completed import completed
from flows.analysis.estimates import Transmission, estimate_transmission, required_cases
from flows.analysis.other_methods import OTHER_METHODS
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings
from storage import tables
from storage.measures import Measure
from storage.notices import Notice
from storage.results.runs import RegionResult


def add_estimates(
    result: RegionResult, inputs: RegionInputs, settings: MethodSettings
) -> Transmission | None:
    """Whatever cannot be estimated leaves a notice. With no Rt the nowcast is still stored."""
    try:
        required_cases(inputs)
        series = completed(inputs, inputs.leading, settings)
        result.notices += series.notices
        if series.nowcast:
            _add_nowcast(result, series.nowcast)
        if not settings.infectious and settings.rt.si_mean is None:
            return None
        transmission = estimate_transmission(inputs, settings)
    except Declined as declined:
        result.notices.append(Notice("rt", declined.reason, declined.detail))
        return None
    result.notices += [notice for notice in transmission.notices if notice not in series.notices]
    _add_rt(result, inputs, transmission, settings)
    return transmission


def _add_nowcast(result: RegionResult, fit: Nowcast) -> None:
    recent = slice(-fit.draws.shape[1], None)
    dates = fit.dates[recent]
    result.frames[tables.Nowcast] = quantile_frame(dates, fit.draws).assign(reported=fit.reported[recent])
    members = [
        quantile_frame(dates, draws).assign(model=name, weight=fit.weights[name])
        for name, draws in fit.members.items()
    ]
    result.frames[tables.NowcastMember] = pd.concat(members, ignore_index=True)


def _add_rt(
    result: RegionResult, inputs: RegionInputs, transmission: Transmission, settings: MethodSettings
) -> None:
    if (settled := transmission.settled_date) is not None:
        result.settled_date = settled.date()
    estimates = {"cori": transmission.rt.table}
    if transmission.by_report and transmission.recent_draws is None:
        estimates["cori-report"] = transmission.rt.table
    for method, estimate in OTHER_METHODS.items():
        if method in estimates or (
            method == "sir-window-published" and Measure.CUMULATIVE_RECOVERED not in inputs.jhu
        ):
            continue
        try:
            estimates[method] = estimate(inputs, settings)
        except Declined as declined:
            result.notices.append(Notice(method, declined.reason, declined.detail))
    stacked = pd.concat(estimates, names=["method", None]).reset_index(level="method")
    result.frames[tables.RtEstimate] = stacked.filter(tables.RtEstimate.model_fields).reset_index(drop=True)

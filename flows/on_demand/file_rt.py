"""Rt from one file, with no database."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.cori import cori
from estimation.reasons import Declined, Reason
from flows.analysis.completed import Completed, completed
from flows.analysis.data_quality import data_notices, flag_windows
from flows.analysis.estimates import estimate_transmission, serial_interval
from flows.analysis.other_methods import OTHER_METHODS
from flows.errors import InputError
from flows.inputs.counts import Cases
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings

INCOMPLETE = (
    "These are plain counts, so no nowcast was applied: the last days may be incomplete, and their Rt too low. "
    "Give a line list or a reporting triangle to correct for reporting delay."
)


def rt_of_file(inputs: RegionInputs, method: str, settings: MethodSettings) -> tuple[pd.DataFrame, list[str]]:
    """The table of estimates, and warnings."""
    cases = _required(inputs)
    warnings = _data_warnings(inputs, cases, settings)
    if cases.reports is None:
        table, series = _of_plain_counts(inputs, cases, method, settings)
        warnings.insert(0, INCOMPLETE)
    elif method == "cori":
        transmission, series = estimate_transmission(inputs, settings), completed(inputs, "cases", settings)
        table = transmission.rt.table
        warnings += [notice.detail for notice in transmission.notices]
    else:
        table, series = OTHER_METHODS[method](inputs, settings), None
    return flag_windows(table, cases, settings, series), warnings


def growth_of_file(inputs: RegionInputs, settings: MethodSettings) -> tuple[pd.DataFrame, list[str]]:
    """The daily growth rates, which need no serial interval, and warnings."""
    # These load SQL, which is slow, and which Rt does without.
    from flows.analysis.estimate_tables import add_estimates
    from flows.analysis.growth import add_growth
    from flows.analysis.region_forecasts import RegionForecasts
    from storage import tables
    from storage.results.runs import RegionResult

    cases, result = _required(inputs), RegionResult(inputs.region, "")
    add_estimates(result, inputs, settings)
    warnings = [notice.detail for notice in result.notices if notice.reason != Reason.NO_SERIAL_INTERVAL]
    try:
        add_growth(result, RegionForecasts(inputs, settings))
    except Declined as declined:
        warnings.append(declined.detail)
    if tables.GrowthRate not in result.frames:
        raise Declined(Reason.TOO_FEW_CASES, " ".join(warnings))
    return result.frames[tables.GrowthRate], _data_warnings(inputs, cases, settings) + warnings


def _required(inputs: RegionInputs) -> Cases:
    if inputs.cases is None:
        raise InputError(f"The file has no cases up to {inputs.as_of:%Y-%m-%d}.")
    return inputs.cases


def _data_warnings(inputs: RegionInputs, cases: Cases, settings: MethodSettings) -> list[str]:
    notices = data_notices(cases, inputs.as_of, settings.nowcast.max_delay, recent_only=False)
    return [notice.detail for notice in notices]


def _of_plain_counts(
    inputs: RegionInputs, cases: Cases, method: str, settings: MethodSettings
) -> tuple[pd.DataFrame, Completed]:
    """The table, and the counts on which it rests."""
    by_onset = cases.by_onset is not None and (method == "cori" or cases.by_report is None)
    counts = cases.by_onset if by_onset else cases.by_report
    assert counts is not None
    series = Completed(cases.step, counts["value"], np.empty((0, 0)), repairs=counts["flag"])
    if not method.startswith("cori"):
        plain = replace(inputs, cases=Cases(cases.source, cases.through, counts, step=cases.step))
        return OTHER_METHODS[method](plain, settings), series
    imported = cases.imported_by_onset if by_onset else cases.imported_by_report
    if imported is not None:
        imported = imported.reindex(counts.index, fill_value=0.0).clip(0, counts["value"])
    return cori(
        counts["value"],
        serial_interval(settings.rt),
        window=settings.rt.window,
        widen=settings.rt.widen_window,
        imported=imported,
    ), series

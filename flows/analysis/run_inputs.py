"""The series that a run used, as it used them, for the `run_inputs` view."""

import numpy as np
import pandas as pd

from flows.inputs.counts import Cases
from flows.inputs.region import RegionInputs
from flows.inputs.steps import totals, unadjusted
from storage import tables
from storage.measures import Measure
from storage.results.runs import RegionResult


def add_inputs(result: RegionResult, inputs: RegionInputs) -> None:
    series = {measure: unadjusted(values) for measure, values in inputs.beds.items()}
    if inputs.deaths:
        series[Measure.DEATHS] = inputs.deaths.daily
    if inputs.doses is not None:
        series[Measure.DOSES] = unadjusted(inputs.doses)
    if admissions := inputs.admissions:
        by_date = _by_event(admissions)
        series[Measure.ADMISSIONS] = admissions.by_report if by_date is None else by_date
    if cases := inputs.cases:
        series |= {Measure.CASES_BY_REPORT: cases.by_report, Measure.CASES_BY_ONSET: _by_event(cases)}
        if cases.reports is not None and (undated := cases.reports["onset"].isna()).sum() < len(undated):
            series["cases_without_onset"] = unadjusted(
                totals(cases.reports[undated], "report", cases.through, cases.step)
            )
    if leading := inputs.cases or inputs.admissions:
        result.source, result.time_step = leading.source, leading.step.unit
        result.data_through = leading.step.last_whole(leading.through).date()
    if held := {str(name): frame for name, frame in series.items() if frame is not None}:
        rows = pd.concat(held.values()).rename_axis("date").reset_index()
        rows.insert(0, "measure", np.repeat(list(held), list(map(len, held.values()))))
        result.frames[tables.RunInput] = rows


def _by_event(counts: Cases) -> pd.DataFrame | None:
    if counts.reports is None or counts.reports["onset"].isna().all():
        return counts.by_onset
    return unadjusted(totals(counts.reports, "onset", counts.through, counts.step))

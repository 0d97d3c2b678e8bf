"""All that a nightly run would say of one file, worked out in memory. Nothing is stored, and no copy is kept."""

from datetime import date

from flows.analysis.regional import analyse_region
from flows.errors import InputError
from flows.on_demand.file_inputs import file_inputs
from flows.settings import MethodSettings
from flows.sources.batch import Batch
from flows.sources.messages import Message
from storage.results.runs import RegionResult


def answer(
    batch: Batch, region: str, settings: MethodSettings, as_of: date | None = None
) -> tuple[RegionResult, date]:
    """The region's results, and the day as of which they hold."""
    inputs = file_inputs(batch, region, as_of, settings)
    if inputs.cases is None and inputs.admissions is None:
        raise InputError(Message("no_cases_by", day=inputs.as_of.date()))
    return analyse_region(inputs, settings), inputs.as_of.date()

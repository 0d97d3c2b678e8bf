"""Temporary databases, filled as `rtwatch ingest` fills them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from flows.inputs.region import RegionInputs
from flows.on_demand.file_inputs import file_inputs
from flows.settings import FeedSettings, MethodSettings
from flows.sources.batch import Batch
from flows.sources.options import ReadOptions
from flows.steps.ingest import ingest
from storage.database import Database
from storage.measures import Measure

JULY_LIST = "ins/ins_2020-07-26.csv.zip"
NO_REAL_DATA = "The real data were not found. Set RTWATCH_TEST_DATA, or put them in ../shared."


@contextmanager
def empty_database() -> Iterator[Database]:
    with TemporaryDirectory() as folder:
        yield Database(Path(folder, "validation.db"))


def inputs_of(
    reports: pd.DataFrame, as_of: pd.Timestamp, settings: MethodSettings, region: str = "Town"
) -> RegionInputs:
    """What a night would know of `onset, report, count`, with no file or database. A `region` column may part them."""
    rows = reports.rename(columns={"onset": "date", "report": "report_date", "count": "value"})
    rows = rows.assign(measure=Measure.LISTED_CASES.value, region=rows.get("region", region))
    return file_inputs(Batch(rows, [], complete_through=as_of.date()), region, as_of.date(), settings)


def store(
    database: Database, kind: str, source: Path | pd.Series, options: ReadOptions | None = None
) -> None:
    with TemporaryDirectory() as folder:
        path = source if isinstance(source, Path) else Path(folder, f"{kind}.csv")
        if isinstance(source, pd.Series):
            source.to_csv(path)
        ingest(database, kind, [str(path)], FeedSettings(), options or ReadOptions())

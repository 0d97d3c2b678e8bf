"""What the page asks of every disease, or of every region, at once."""

from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, column, func, literal_column, select, table

from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.frames import read_frame
from storage.tables import Run, RunStatus, table_of

_ALL: ColumnElement[Any] = literal_column("*")
_FEW_REGIONS = 100
run = table_of(Run)


def latest_results(database: Database) -> pd.DataFrame:
    """The rows of `run_regions` for the latest run of each disease and region."""
    query = select(_ALL).select_from(table("run_regions")).where(column("is_latest"))
    with database.reading() as connection:
        return read_frame(connection, query.order_by(column("disease"), column("region")))


def failed_diseases(database: Database) -> list[str]:
    """The named diseases that have a failed run. A run of `default` may be no more than a forgotten --disease."""
    failed = select(run.c.disease).where(run.c.status == RunStatus.FAILED, run.c.disease != DEFAULT_DISEASE)
    with database.reading() as connection:
        return sorted(connection.scalars(failed.distinct()))


def disease_of_run(database: Database, run_id: int) -> str | None:
    # A larger number is no run's, and the databases would refuse it.
    if not 0 < run_id < 2**31:
        return None
    with database.reading() as connection:
        return connection.scalar(select(run.c.disease).filter_by(id=run_id))


def last_runs(database: Database, through: date | None) -> pd.DataFrame:
    """The rows of `run_regions` for each region's last run as of that date, or its latest."""
    order = func.row_number().over(
        partition_by=column("region"), order_by=(column("as_of").desc(), column("run_id").desc())
    )
    wanted = column("as_of") <= through if through else column("is_latest")
    ranked = select(_ALL, order.label("place")).select_from(table("run_regions"))
    ranked = ranked.where(column("disease") == database.disease, wanted)
    with database.reading() as connection:
        query = select(_ALL).select_from(ranked.subquery()).where(column("place") == 1)
        return read_frame(connection, query).drop(columns="place")


def last_rows(database: Database, view: str, runs: pd.DataFrame, count: int, **where: str) -> pd.DataFrame:
    """A view's last `count` dates for each `run_id` and `region` of `runs`, oldest first.

    Of `run_inputs`, each row also has the `total` of its whole series.
    """
    series: tuple[ColumnElement[Any], ...] = (column("run_id"), column("region"))
    place = func.row_number().over(partition_by=series, order_by=column("date").desc()).label("place")
    ranked = select(_ALL, place).select_from(table(view))
    if view == "run_inputs":
        ranked = ranked.add_columns(func.sum(column("value")).over(partition_by=series).label("total"))
    ranked = ranked.where(
        column("run_id").in_(runs["run_id"].unique().tolist()),
        *([column("region").in_(runs["region"].tolist())] if len(runs) < _FEW_REGIONS else []),
        *(column(name) == value for name, value in where.items()),
    )
    with database.reading() as connection:
        rows = read_frame(
            connection, select(_ALL).select_from(ranked.subquery()).where(column("place") <= count)
        )
    rows = rows.astype({"run_id": int, "region": str}).merge(runs[["run_id", "region"]])
    return rows.drop(columns="place").sort_values("date", ignore_index=True)

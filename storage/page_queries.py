"""What the page asks that a whole view would answer too slowly, or not at all."""

from typing import Any

import pandas as pd
from sqlalchemy import func, select

from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.errors import RefusedError
from storage.frames import read_frame
from storage.schema import FIRST_STEPS
from storage.tables import Run, RunRegion, Score, table_of

run, run_region = table_of(Run), table_of(RunRegion)


def open_if_filled(location: str, disease: str = DEFAULT_DISEASE) -> Database | None:
    """For reading only, or None where no database has been made yet."""
    try:
        return Database(location, disease, read_only=True)
    except RefusedError as error:
        if FIRST_STEPS in str(error):
            return None
        raise


def published_regions(database: Database) -> list[str]:
    with database.reading() as connection:
        return list(
            connection.scalars(
                select(run_region.c.region)
                .join(run)
                .where(run_region.c.is_latest, run.c.disease == database.disease)
            )
        )


def last_finished(database: Database) -> Any:
    """When a run of any disease last ended, which changes whenever there may be something new to show."""
    with database.reading() as connection:
        return connection.scalar(select(func.max(run.c.finished_at)))


def run_row(database: Database, run_id: int) -> dict[str, Any]:
    """A run's own row, with its settings and checksums parsed."""
    with database.reading() as connection:
        return dict(connection.execute(select(run).filter_by(id=run_id)).mappings().one())


def scored_targets(database: Database, region: str) -> pd.DataFrame:
    """Each `target` and `origin` for which the region has scores, the longest record first."""
    score = table_of(Score)
    kinds = score.c.target, score.c.origin
    query = select(*kinds).filter_by(disease=database.disease, region=region).group_by(*kinds)
    with database.reading() as connection:
        return read_frame(connection, query.order_by(func.count(score.c.as_of.distinct()).desc(), *kinds))

"""Store a run's input series once, however many runs and regions used them.

Most of tonight's inputs are last night's, and regions borrow one another's mobility. So a series is cut into
stretches, counted from its start, and a run points to those that are stored already.
"""

import hashlib

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, func, insert, select
from sqlmodel import SQLModel

from storage.frames import insert_frame
from storage.results.calendar import day_numbers, extend_calendar
from storage.tables import IsolationShare, RunInput, RunStretch, Stretch, StretchDay, table_of

# The column that tells one series from another.
SERIES_LABELS: dict[type[SQLModel], str] = {RunInput: "measure", IsolationShare: "provider"}
_ROWS_PER_STRETCH = 100

stretch, stretch_day, run_stretch = table_of(Stretch), table_of(StretchDay), table_of(RunStretch)


def insert_series(connection: Connection, run_id: int, model: type[SQLModel], frame: pd.DataFrame) -> None:
    """`frame` has a column of regions."""
    frame = frame.sort_values(["region", SERIES_LABELS[model], "date"])
    rows = frame.reindex(columns=["raw", "value", "flag"]).astype(
        {"raw": float, "value": float, "flag": object}
    )
    rows["day"] = day_numbers(frame["date"])
    row_hashes = pd.util.hash_pandas_object(rows, index=False).to_numpy()
    parts = [
        (owner, hashlib.sha256(row_hashes[part].tobytes()).hexdigest()[:32], part)
        for owner, places in frame.groupby(["region", SERIES_LABELS[model]]).indices.items()
        for part in np.split(np.asarray(places), range(_ROWS_PER_STRETCH, len(places), _ROWS_PER_STRETCH))
    ]
    wanted = {digest: part for _, digest, part in parts}
    stored = connection.execute(select(stretch).where(stretch.c.digest.in_(wanted)))
    numbers = {row.digest: row.stretch for row in stored}
    if new := [digest for digest in wanted if digest not in numbers]:
        last = connection.scalar(select(func.max(stretch.c.stretch))) or 0
        numbers |= {digest: number for number, digest in enumerate(new, last + 1)}
        connection.execute(
            insert(stretch), [{"digest": digest, "stretch": numbers[digest]} for digest in new]
        )
        owners = np.repeat([numbers[digest] for digest in new], [len(wanted[digest]) for digest in new])
        added = rows.iloc[np.concatenate([wanted[digest] for digest in new])]
        extend_calendar(connection, int(added["day"].min()), int(added["day"].max()))
        insert_frame(connection, stretch_day, added.assign(stretch=owners))
    links = insert(run_stretch).values(run_id=run_id, kind=table_of(model).name)
    connection.execute(
        links,
        [
            {"region": region, "label": label, "stretch": numbers[digest]}
            for (region, label), digest, _ in parts
        ],
    )


def delete_unused_stretches(connection: Connection) -> None:
    unused = select(stretch.c.stretch).except_(select(run_stretch.c.stretch))
    connection.execute(delete(stretch_day).where(stretch_day.c.stretch.in_(unused)))
    connection.execute(delete(stretch).where(stretch.c.stretch.in_(unused)))

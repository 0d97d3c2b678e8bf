"""Move whole frames in and out of SQL, past the per-value conversions that make the ORM slow."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Executable, Result, Table
from sqlalchemy.dialects.postgresql import insert as postgresql_insert
from sqlalchemy.dialects.sqlite import insert as sqlite_insert

_ROWS_PER_BATCH = 50_000
_ROWS_PER_STATEMENT = 50
_DATE_COLUMNS = {"date", "as_of", "data_through"}
_FLAG_COLUMNS = {"is_latest", "synthetic", "linked", "rebounds", "anchored", "covered_50", "covered_95"}


def insert_frame(connection: Connection, table: Table, frame: pd.DataFrame, **constants: str | int) -> None:
    """Insert rows of numbers, text and dates, each with the `constants`. NaN and NaT become NULL."""
    columns = {str(name): _array(column) for name, column in frame.items() if name not in constants}
    for start in range(0, len(frame), _ROWS_PER_BATCH):
        count = min(_ROWS_PER_BATCH, len(frame) - start)
        parts = (_plain(values[start : start + count]) for values in columns.values())
        rows = zip(*parts, *(repeat(value, count) for value in constants.values()), strict=True)
        insert_rows(connection, table, [*columns, *constants], rows, count)


def insert_rows(
    connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]], count: int
) -> None:
    """Insert `count` rows of plain Python values."""
    target = f"{table.name} ({', '.join(columns)})"
    cursor: Any = connection.connection.cursor()
    if connection.dialect.name == "sqlite":
        _insert_in_groups(cursor, target, map(tuple, rows), count, len(columns))
        return
    with cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def _insert_in_groups(
    cursor: Any, target: str, rows: Iterator[tuple[Any, ...]], count: int, width: int
) -> None:
    """Many rows to a statement take half the time of one to each."""
    marks, values = f"({', '.join('?' * width)})", chain.from_iterable(rows)
    groups = islice(zip(*[values] * (_ROWS_PER_STATEMENT * width), strict=True), count // _ROWS_PER_STATEMENT)
    cursor.executemany(f"INSERT INTO {target} VALUES {', '.join([marks] * _ROWS_PER_STATEMENT)}", groups)
    cursor.executemany(f"INSERT INTO {target} VALUES {marks}", rows)


def _array(column: pd.Series) -> np.ndarray:
    # As floats, the whole numbers of a nullable column would not go into PostgreSQL's integers.
    return column.to_numpy(dtype=None if isinstance(column.dtype, np.dtype) else object)


def _plain(values: np.ndarray) -> list[Any]:
    """Python values, since SQLite would store a NumPy integer as a BLOB."""
    if values.dtype.kind == "M":
        codes, days = pd.factorize(values)
        return np.array([*np.datetime_as_string(days, "D").tolist(), None], dtype=object)[codes].tolist()
    if (missing := pd.isna(values)).any():
        values = values.astype(object)
        values[missing] = None
    return values.tolist()


def upsert(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows, or update those whose primary key exists."""
    if not rows:
        return
    statement = sqlite_insert(table) if connection.dialect.name == "sqlite" else postgresql_insert(table)
    key = [column.name for column in table.primary_key]
    changes = {name: statement.excluded[name] for name in rows[0] if name not in key}
    connection.execute(statement.on_conflict_do_update(index_elements=key, set_=changes), rows)


def read_frame(connection: Connection, query: Executable) -> pd.DataFrame:
    """The query's rows, typed alike on both databases: the column's name tells dates, times and flags."""
    return pd.DataFrame({name: _typed(name, values) for name, values in _columns(connection.execute(query))})


def read_columns(
    connection: Connection, query: Executable, values: Mapping[str, Any]
) -> dict[str, np.ndarray]:
    """The same as arrays, for a query of dates and numbers."""
    columns = _columns(connection.execute(query, values))
    return {name: _typed(name, each) if name.endswith("date") else np.array(each) for name, each in columns}


def _columns(result: Result[Any]) -> Iterator[tuple[str, Sequence[Any]]]:
    names = list(result.keys())
    return zip(names, list(zip(*result.all(), strict=True)) or [()] * len(names), strict=True)


def _typed(name: str, values: Sequence[Any]) -> Any:
    if name in _DATE_COLUMNS or name.endswith("_date"):
        return np.array(values, dtype="datetime64[D]").astype("datetime64[ns]")
    if name.endswith("_at"):
        return np.array(values, dtype="datetime64[us]")
    if name in _FLAG_COLUMNS:
        return np.array(values, dtype=bool)
    return pd.Series(values, dtype=None if values else object)

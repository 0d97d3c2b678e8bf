"""Copy a whole database, of either kind, to one SQLite file, and fill an empty database from such a file."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import JSON, Connection, Date, DateTime, MetaData, String, Table, cast, column, func, select
from sqlmodel import SQLModel

from storage import schema
from storage.database import Database
from storage.errors import RefusedError, StorageError
from storage.frames import insert_rows
from storage.queries import stored_diseases
from storage.sqlite import open_read_only

_ROWS_AT_ONCE = 20_000


def back_up(location: str | Path, path: Path, *, overwrite: bool = False) -> None:
    """The copy is of one moment, whatever is being written. It gets its name only once it is whole and checked.

    The database is not upgraded, so this can be the first command after a new release is installed.
    """
    source = Database(location, read_only=True, any_schema=True)
    revision = _revision_of(source)
    # A database in use has a log beside it, which would be read into whatever took its name.
    if Path(f"{path}-wal").exists() or (source.path and path.exists() and path.samefile(source.path)):
        raise RefusedError(f"{path} is a database in use. Give the backup another name.")
    if path.exists() and not (overwrite and path.is_file()):
        raise RefusedError(f"{path} exists. Give another file name, or add --overwrite to replace a file.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".rtwatch-", dir=path.parent) as folder:
            copy = Path(folder) / path.name
            if source.path:
                _copy_file(source.path, copy)
            else:
                _copy_server(source, Database(copy, any_schema=True), revision)
            with closing(sqlite3.connect(copy)) as connection:
                connection.execute("PRAGMA journal_mode=DELETE")  # one file, which any account can open
            _refuse_damage(copy, source.name)
            copy.replace(path)
    except (OSError, sqlite3.Error) as error:
        raise StorageError(
            f"Cannot back up to {path}: {getattr(error, 'strerror', None) or error}. The database is unchanged. "
            "Check that the disk has room, that you may write there and that no program has the file open."
        ) from error


def restore(path: Path, location: str | Path) -> Database:
    """Fill a new or empty database, whole or not at all. A backup from an earlier release is upgraded."""
    if not path.is_file():
        raise RefusedError(f"There is no backup at {path}. Give a file that `rtwatch backup` wrote.")
    _refuse_damage(path, str(path))
    revision = _revision_of(Database(path, read_only=True, any_schema=True))
    target = Database(location)
    if stored_diseases(target):
        raise RefusedError(
            f"Database {target.name} holds data, and was left untouched. Restore into a new file or an empty "
            "database, with --db."
        )
    with target.explained(), TemporaryDirectory(prefix="rtwatch-") as folder:
        if target.path:
            _copy_file(path, target.path)
            with target.writing():  # puts the copy in WAL mode
                pass
            return Database(location)
        if revision != schema.REVISIONS[-1]:
            copy = Path(folder) / "upgraded.db"
            back_up(path, copy)
            path = copy
        with Database(path).reading() as old, target.writing() as new:
            _copy_tables(old, new, SQLModel.metadata.sorted_tables)
    return target


def _revision_of(database: Database) -> str:
    with database.reading() as connection:
        return schema.known_revision(connection, database.name, may_be_empty=False) or ""


def _refuse_damage(path: Path, name: str) -> None:
    try:
        with closing(open_read_only(path)) as connection:
            verdict = connection.execute("PRAGMA quick_check(1)").fetchone()[0]
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise RefusedError(
            f"{name} is not a sound database ({verdict.splitlines()[-1]}). Nothing was written. "
            "Use an earlier file that `rtwatch backup` wrote."
        )


def _copy_file(source: Path, target: Path) -> None:
    with closing(open_read_only(source)) as old, closing(sqlite3.connect(target)) as new:
        new.execute("PRAGMA journal_mode=DELETE")  # in WAL mode it could not take another size of page
        old.backup(new)


def _copy_server(source: Database, target: Database, revision: str) -> None:
    with source.reading() as old, target.writing(migrating=True) as new:
        old.exec_driver_sql("SET LOCAL DateStyle = ISO")
        schema.upgrade(new, revision)
        ours = MetaData()
        ours.reflect(new)
        _copy_tables(old, new, ours.sorted_tables)


def _copy_tables(old: Connection, new: Connection, tables: Sequence[Table]) -> None:
    for table in reversed(tables):
        new.execute(table.delete())
    for table in tables:
        # Dates, times and JSON pass as text, which both databases read and write alike.
        plain = [
            cast(column(each.name), String)
            if isinstance(each.type, Date | DateTime | JSON)
            else column(each.name)
            for each in table.c
        ]
        rows = old.execute(select(*plain).select_from(table).execution_options(yield_per=_ROWS_AT_ONCE))
        for batch in rows.partitions():
            insert_rows(new, table, table.c.keys(), batch, len(batch))
    for table in tables:
        if "id" in table.c and table.name != "pruned_run":
            # A pruned run's number is never given to another.
            used = [each for each in tables if each.name in (table.name, f"pruned_{table.name}")]
            _count_on_from(new, table, max(new.scalar(select(func.max(each.c.id))) or 0 for each in used))


def _count_on_from(connection: Connection, table: Table, last_id: int) -> None:
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("UPDATE sqlite_sequence SET seq = ? WHERE name = ?", (last_id, table.name))
    else:
        connection.execute(
            select(func.setval(func.pg_get_serial_sequence(table.name, "id"), last_id + 1, False))
        )

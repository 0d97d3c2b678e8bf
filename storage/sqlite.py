"""Connect to a SQLite file so that writers take turns and readers never wait, whatever account they use.

The file is in WAL mode. An account that may not write in its folder can read it only while its `-wal` and `-shm`
files exist, and SQLite deletes them when the last connection closes, unless that one is read-only. So readers open
the file read-only, and a writer closes while such a connection is open.
"""

import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import Connection, Engine, NullPool, create_engine, event

from storage.errors import RefusedError

LOWEST_VERSION = (3, 35)  # for RETURNING
_BUSY_SECONDS = 120
_CHECKPOINT_MILLISECONDS = 1000


def sqlite_engine(path: Path, *, read_only: bool) -> Engine:
    if sqlite3.sqlite_version_info < LOWEST_VERSION:
        raise RefusedError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and rtwatch needs {LOWEST_VERSION[0]}."
            f"{LOWEST_VERSION[1]} or later. Install Python from python.org or conda-forge, or use PostgreSQL."
        )
    return _engine(path.name, partial(open_read_only if read_only else _Writer, path))


def memory_engine(address: str) -> Engine:
    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(address, uri=True, timeout=_BUSY_SECONDS, isolation_level=None)
        connection.executescript("PRAGMA foreign_keys=ON; PRAGMA temp_store=MEMORY")
        return connection

    return _engine("memory", connect)


def _engine(name: str, connect: Callable[[], sqlite3.Connection]) -> Engine:
    engine = create_engine(f"sqlite:///{name}", creator=connect, poolclass=NullPool)
    event.listen(engine, "begin", _begin)
    return engine


def open_read_only(path: Path) -> sqlite3.Connection:
    # With three slashes in front, a Windows drive and a network share are both read as paths.
    address = f"file:///{quote(path.absolute().as_posix().removeprefix('/'))}?mode=ro"
    # The driver's own transactions leave out DDL and SELECT; `_begin` covers both.
    return sqlite3.connect(address, uri=True, timeout=_BUSY_SECONDS, isolation_level=None)


class _Writer(sqlite3.Connection):
    def __init__(self, path: Path) -> None:
        super().__init__(path, timeout=_BUSY_SECONDS, isolation_level=None)
        self.path = path
        self.execute("PRAGMA foreign_keys=ON")

    def close(self) -> None:
        try:
            with suppress(sqlite3.Error), closing(open_read_only(self.path)) as last:
                # Move the log into the main file, as the last connection would. A long query puts that off.
                self.execute(f"PRAGMA busy_timeout={_CHECKPOINT_MILLISECONDS}")
                self.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
                last.execute("PRAGMA schema_version").fetchall()
                super().close()
        finally:
            super().close()


def _begin(connection: Connection) -> None:
    options = connection.get_execution_options()
    if options.get("migrating"):
        # SQLite changes a key by copying the table, dropping it and renaming the copy. The drop must not
        # cascade, and the renaming must pass over the views that lack their table for that moment.
        connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
        connection.exec_driver_sql("PRAGMA legacy_alter_table=ON")
    if options.get("writing"):
        connection.exec_driver_sql("PRAGMA journal_mode=WAL").all()
    connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writing") else "BEGIN")

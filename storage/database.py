"""Open a database, and read or write it in transactions whose failures are told in plain words."""

import copy
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError

from storage import schema
from storage.diseases import DEFAULT_DISEASE
from storage.errors import RefusedError, StorageError
from storage.sqlite import sqlite_engine

_WRITE_LOCK_KEY = 0x72747702
_LACKS_RIGHTS = re.compile("permission denied|must be owner|readonly database|unable to open database")
_NO_RIGHTS = (
    "Check the address and this account's rights. One that may only read needs the set-up in docs/database.md, "
    "and after an upgrade the owner must run `rtwatch status` first."
)
_OTHER_FAILURE = "Check the address, that the server is up and that the disk has room, then try again."


class Database:
    """A SQLite file or a PostgreSQL database, given as a path or a URL.

    Opening creates or upgrades the schema, unless `read_only`, which never changes anything.
    Whatever is read or written through it belongs to one `disease`. `any_schema` leaves the schema
    unchecked, for copying the database as it is.
    """

    is_temporary = False

    def __init__(
        self,
        location: str | Path,
        disease: str = DEFAULT_DISEASE,
        *,
        create: bool = True,
        read_only: bool = False,
        any_schema: bool = False,
    ) -> None:
        self.disease = disease
        self._held: Connection | None = None
        self.url = _parse(str(location))
        self.path = Path(str(self.url.database)) if self.url.get_backend_name() == "sqlite" else None
        self.name = str(self.path) if self.path else self.url.set(query={}).render_as_string()
        if self.path and not self.path.exists():
            self._create_folder(self.path, create and not read_only)
        self.engine = _engine(self.url, read_only)
        self._reader = _engine(self.url, read_only=True)
        if not any_schema:
            self._check_schema(read_only)

    def for_disease(self, disease: str) -> "Database":
        """The same database, for another disease."""
        other = copy.copy(self)
        other.disease = disease
        return other

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A connection that sees one state of the database, whatever is written meanwhile."""
        if self._held is not None:
            with self.explained():
                yield self._held
            return
        with self.explained(), self._reader.connect() as connection:
            if not self.path:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def held_open(self) -> Iterator["Database"]:
        """The same database, for many small reads. They share one connection, and so one state."""
        other = copy.copy(self)
        with self.reading() as other._held:
            yield other

    @contextmanager
    def writing(self, *, migrating: bool = False) -> Iterator[Connection]:
        """One transaction, committed whole or not at all. Writers take turns."""
        engine = self.engine.execution_options(writing=True, migrating=migrating)
        with self.explained(), engine.begin() as connection:
            if not self.path:
                connection.execute(select(func.pg_advisory_xact_lock(_WRITE_LOCK_KEY)))
            yield connection

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn the driver's errors into a StorageError, without the statement or its values."""
        try:
            yield
        except (DBAPIError, self.engine.dialect.loaded_dbapi.Error) as error:
            cause = str(getattr(error, "orig", error)).strip().splitlines()[0]
            advice = _NO_RIGHTS if _LACKS_RIGHTS.search(cause) else _OTHER_FAILURE
            raise StorageError(
                f"Database {self.name}: {cause}. Nothing stored was changed. {advice}"
            ) from error

    def _create_folder(self, path: Path, allowed: bool) -> None:
        if not allowed:
            raise RefusedError(f"There is no database at {path}. {schema.FIRST_STEPS}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StorageError(f"Cannot create {path}: {error.strerror}. Choose another --db.") from error

    def _check_schema(self, read_only: bool) -> None:
        if not self.path or self.path.exists():
            with self.reading() as connection:
                if schema.is_current(connection, self.name, may_upgrade=not read_only):
                    return
        with self.writing(migrating=True) as connection:
            schema.upgrade(connection)


def _parse(location: str) -> URL:
    if "://" not in location:
        return URL.create("sqlite", database=str(Path(location).expanduser().absolute()))
    problem = "The database must be a file path, sqlite:///PATH or postgresql://USER@HOST/NAME."
    try:
        url = make_url(location)
    except (ArgumentError, ValueError):
        raise RefusedError(problem) from None  # the address itself may hold a password
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:":
        return _parse(url.database)
    raise RefusedError(problem)


def _engine(url: URL, read_only: bool) -> Engine:
    # No pool: work comes in a few long transactions, and a pooled connection can outlive its server.
    if url.get_backend_name() == "sqlite":
        return sqlite_engine(Path(str(url.database)), read_only=read_only)
    try:
        engine = create_engine(url, poolclass=NullPool, connect_args={"connect_timeout": 15})
    except ImportError as error:
        raise RefusedError(
            'PostgreSQL needs its driver. In the checkout: pip install ".[postgres]"'
        ) from error
    return engine.execution_options(postgresql_readonly=True) if read_only else engine

"""Throwaway databases on the server that RTWATCH_TEST_POSTGRES names."""

import os
import uuid
from contextlib import contextmanager

import pytest
from sqlalchemy import NullPool, create_engine, make_url


@contextmanager
def postgres_database():
    if not (server := os.environ.get("RTWATCH_TEST_POSTGRES")):
        pytest.skip("no PostgreSQL server: set RTWATCH_TEST_POSTGRES to its URL")
    url, name = make_url(server), f"rtwatch_test_{uuid.uuid4().hex}"
    admin = create_engine(
        url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT", poolclass=NullPool
    )
    with admin.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    try:
        yield url.set(database=name).render_as_string(hide_password=False)
    finally:
        with admin.connect() as connection:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")

"""Databases written by earlier schemas open whole."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date

import pytest
from sqlalchemy import MetaData, create_engine, func, make_url, select

from flows.steps.publish import run_regions
from storage import schema
from storage.database import Database
from storage.errors import RefusedError, StorageError
from storage.ingested.series import feed_state
from storage.queries import read_view
from tests.flows.loading import QUICK
from tests.storage.kept import KEPT, views_of


def restore(kept, url):
    """Put a kept SQLite file at `url`, in the schema that it has."""
    if url.get_backend_name() == "sqlite":
        shutil.copy(kept, url.database)
        return
    source, metadata = create_engine(f"sqlite:///file:{kept}?immutable=1&uri=true"), MetaData()
    metadata.reflect(source)
    with source.connect() as old, create_engine(url).begin() as new:
        schema.upgrade(new, kept.stem)
        for table in metadata.sorted_tables:
            new.execute(table.delete())
            if rows := old.execute(select(table)).mappings().all():
                new.execute(table.to_metadata(MetaData()).insert(), rows)
            if "id" in table.c:
                new.execute(
                    select(func.setval(func.pg_get_serial_sequence(table.name, "id"), func.max(table.c.id)))
                )


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.stem)
def test_a_kept_database_upgrades_whole_and_goes_on_working(kept, database_url, cli):
    url = make_url(database_url.replace("postgresql:", "postgresql+psycopg:"))
    restore(kept, url)
    columns, before = views_of(create_engine(url))
    assert before["rt_estimates"] and before["projections"] and before["daily_counts"]

    database = Database(database_url)
    assert read_view(database, "alembic_version")["version_num"].tolist() == schema.REVISIONS[-1:]
    assert views_of(database.engine, columns)[1] == before

    assert (
        cli("scenario", "--beds", 5000, "--region", "Town", "--run", 1, "--db", database_url).returncode == 0
    )
    assert run_regions(database, QUICK, ["Town"], date(2021, 2, 15)).status == "published"
    assert read_view(database, "run_regions")["is_latest"].tolist()[-2:] == [True, False]


def test_scores_fits_and_a_users_own_view_survive_the_change_of_keys(database_url):
    url = make_url(database_url.replace("postgresql:", "postgresql+psycopg:"))
    with create_engine(url).begin() as connection:
        schema.upgrade(connection, "0003")
        for statement in (
            "INSERT INTO fit VALUES (7, 'A', 'sir', '2021-01-01', '2021-01-02 03:04:05.000006')",
            "INSERT INTO fit_value (fit_id, name, value) VALUES (7, 'r0', 2.5)",
            "INSERT INTO fit_loss VALUES (7, 2.5, 0.1)",
            "INSERT INTO feed VALUES ('ins', '2021-01-02 03:04:05.000006', NULL, '{\"etag\": \"x\"}')",
            "INSERT INTO score VALUES ('A', 'icu', 'nightly', 'rtwatch', '2021-01-01', '2021-01-08', 7, "
            "9, 1, 2, 3, 4, 5, 6, 7, 0.5, 5, -1, FALSE, TRUE)",
            "CREATE VIEW our_own AS SELECT s.wis, f.value FROM scores s JOIN fits f ON f.region = s.region",
        ):
            connection.exec_driver_sql(statement)
    columns, before = views_of(create_engine(url))
    assert before["our_own"] == ["(0.5, 2.5)"]
    database = Database(database_url)
    assert views_of(database.engine, columns)[1] == before
    assert feed_state(database, "ins")[0] == {"etag": "x"}
    for view in columns.keys() - {"our_own", "regions"}:
        shown = list(read_view(database, view))
        assert (shown[: len(columns[view])], shown[-1]) == (columns[view], "disease")
    with database.writing() as connection:
        connection.exec_driver_sql("DELETE FROM fit")
        assert connection.exec_driver_sql("SELECT COUNT(*) FROM fit_value").scalar() == 0


def test_the_first_and_the_newest_schema_are_kept():
    assert {schema.REVISIONS[0], schema.REVISIONS[-1]} <= {path.stem for path in KEPT}


def test_a_reader_leaves_an_old_database_as_it_is(tmp_path):
    path = shutil.copy(KEPT[0], tmp_path / "old.db")
    with pytest.raises(RefusedError, match="older schema 0001"):
        Database(path, read_only=True)
    assert path.read_bytes() == KEPT[0].read_bytes()


def test_an_upgrade_that_fails_leaves_the_old_schema_whole(tmp_path):
    path = shutil.copy(KEPT[0], tmp_path / "old.db")
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE capacity_risk (in_the_way INTEGER)")
        before = list(connection.iterdump())
        with pytest.raises(StorageError, match="capacity_risk already exists"):
            Database(path)
        assert list(connection.iterdump()) == before

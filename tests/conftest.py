import os
import subprocess
from unittest import mock

import pytest
from hypothesis import settings

from benchmarks.harness import real_data
from storage.database import Database
from tests.postgres import postgres_database
from ui.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

FEEDS = ("INS", "JHU", "GOOGLE", "APPLE")


@pytest.fixture(scope="session")
def shared():
    """The folder that holds the real files (`data/`) and the peers' outputs (`reference/`)."""
    if folder := real_data():
        return folder
    pytest.skip("real data not found: set RTWATCH_TEST_DATA, or put them in ../shared")


@pytest.fixture(scope="session", autouse=True)
def isolated_environment(tmp_path_factory):
    """No test may reach a real feed, or touch the developer's settings and data."""
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("RTWATCH_", "PREFECT_")) and not name.startswith("RTWATCH_TEST_"):
                patch.delenv(name)
        for feed in FEEDS:
            patch.setenv(f"RTWATCH_FEEDS__{feed}", str(home / f"no-{feed.lower()}-feed"))
        patch.setenv("RTWATCH_DATA_DIR", str(home / "data"))
        patch.setenv("PREFECT_HOME", str(home / "prefect"))
        patch.chdir(home)
        yield


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind. PostgreSQL needs a server, named by RTWATCH_TEST_POSTGRES."""
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path / 'test.db'}"
        return
    with postgres_database() as url:
        yield url


@pytest.fixture
def database(database_url):
    return Database(database_url)


@pytest.fixture
def sqlite(tmp_path):
    return Database(tmp_path / "test.db")


@pytest.fixture
def cli(capsys):
    """Call the command line in this process, with its error handling."""

    def call(*arguments):
        with mock.patch.dict(os.environ), pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        output = capsys.readouterr()
        return subprocess.CompletedProcess(arguments, stop.value.code, output.out, output.err)

    return call

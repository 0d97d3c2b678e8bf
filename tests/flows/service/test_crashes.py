"""Real processes that die, run out of disk or lose their database."""

import signal
import subprocess
import sys

import pytest
from sqlalchemy import text

from flows.demo.load import load_demo
from flows.service.health import check_health
from flows.settings import load_settings
from flows.steps.publish import run_regions
from storage.errors import RunInProgressError
from storage.queries import read_view
from tests.flows.loading import QUICK

# A run that says when it has been through the named function, and waits there for a line on stdin.
PAUSING_RUN = """
import importlib, resource, sys
from flows.steps.publish import run_regions
from flows.settings import MethodSettings
from storage.database import Database
from storage.errors import StorageError

url, module_name, name = sys.argv[1:]
module = importlib.import_module(module_name)
step = getattr(module, name)

def paused(*arguments):
    result = step(*arguments)
    setattr(module, name, step)
    print("paused", flush=True)
    if sys.stdin.readline().strip() == "fill the disk":
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
    return result

setattr(module, name, paused)
try:
    run_regions(Database(url), MethodSettings(draws=300), ["CO-11", "CO-05"])
except StorageError as error:
    sys.exit(str(error))
"""
ESTIMATING, PUBLISHING = (
    ("flows.steps.publish", "analyse_region"),
    ("storage.results.runs", "_insert_results"),
)


@pytest.fixture
def last_night(database):
    load_demo(database)
    run_regions(database, QUICK, ["CO-11"])
    return read_view(database, "projections")


@pytest.fixture
def paused_run(database_url):
    started = []

    def start(point):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(
            subprocess.Popen([sys.executable, "-c", PAUSING_RUN, database_url, *point], text=True, **pipes)
        )
        assert started[-1].stdout.readline() == "paused\n"
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def assert_recovers(database, last_night):
    assert read_view(database, "projections").equals(last_night)
    assert [problem.kind for problem in check_health(database, load_settings()).problems] == ["run_failed"]
    run_regions(database, QUICK, ["CO-76"])
    assert read_view(database, "runs")["status"].tolist() == ["published", "failed", "published"]


@pytest.mark.parametrize("point", [ESTIMATING, PUBLISHING], ids=["estimating", "publishing"])
def test_after_kill_9_readers_see_the_last_whole_run_and_the_next_carries_on(
    database, last_night, paused_run, point
):
    process = paused_run(point)
    assert read_view(database, "projections").equals(last_night)
    with pytest.raises(RunInProgressError):
        run_regions(database, QUICK, ["CO-76"])
    process.send_signal(signal.SIGKILL)
    process.wait()
    assert_recovers(database, last_night)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_full_disk_loses_nothing(database, last_night, paused_run):
    _, errors = paused_run(PUBLISHING).communicate("fill the disk\n")
    assert "the disk has room" in errors
    assert "Traceback" not in errors
    assert_recovers(database, last_night)


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_lost_connection_loses_nothing(database, last_night, paused_run):
    process = paused_run(PUBLISHING)
    others = "datname = current_database() AND pid <> pg_backend_pid()"
    with database.reading() as connection:
        connection.execute(
            text(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}")
        )
    _, errors = process.communicate("\n")
    assert "the server is up" in errors
    assert "Traceback" not in errors
    assert_recovers(database, last_night)

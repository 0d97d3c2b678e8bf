"""The commands as real processes, with the Prefect server that they start themselves."""

import re
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from storage.queries import read_view
from tests.flows.loading import growing, load

RTWATCH = [sys.executable, "-m", "ui"]


@pytest.fixture(scope="module")
def prefect_home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture(autouse=True)
def town(sqlite, monkeypatch, tmp_path, prefect_home):
    growing().to_csv(tmp_path / "feed.csv", index=False)
    (tmp_path / "rtwatch.toml").write_text(
        'regions = ["Town"]\n[feeds]\ncases = ["feed.csv"]\nregion = "Town"\n'
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PREFECT_HOME", str(prefect_home))
    for feed in ("INS", "JHU", "GOOGLE", "APPLE"):
        monkeypatch.setenv(f"RTWATCH_FEEDS__{feed}", "")


def eventually(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_run_needs_no_server_and_exits_without_noise_even_after_a_killed_first_start(sqlite, prefect_home):
    load(sqlite, "cases", growing(80))
    command, journal = [*RTWATCH, "run", "--db", sqlite.name], prefect_home / "prefect.db-wal"
    with subprocess.Popen(command) as first:
        # Midway through Prefect's migrations.
        eventually(lambda: journal.exists() and journal.stat().st_size > 2_000_000)
        for server in psutil.Process(first.pid).children():
            server.kill()
        first.kill()
    assert (prefect_home / "building").exists()

    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not (prefect_home / "building").exists()
    assert "as of 2021-03-31: published" in done.stdout
    assert [line for line in done.stderr.splitlines() if not line.startswith("Warning: Town: ")] == [
        "Starting Prefect…",
        "Fetched cases: new data",
        "Analysed Town (1 of 1)",
        "Published run 1",
    ]
    with closing(sqlite3.connect(prefect_home / "prefect.db")) as records:
        tasks = dict(records.execute("SELECT name, state_name FROM task_run"))
    assert tasks["fetch-cases"] == tasks["analyse-Town"] == "Completed"


def test_a_scheduled_run_fires_and_publishes_and_the_server_dies_with_its_parent(sqlite, tmp_path):
    every_ten_seconds = "* * * * * */10"
    command = [*RTWATCH, "schedule", "--cron", every_ten_seconds, "--port", "0", "--db", sqlite.name]
    with (
        (tmp_path / "log").open("w") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as service,
    ):
        try:
            port = int(re.search(r"America/Bogota.*http://127\.0\.0\.1:(\d+)", service.stdout.readline())[1])
            eventually(lambda: "published" in set(read_view(sqlite, "runs")["status"]))
            assert is_listening(port)
        finally:
            service.send_signal(signal.SIGKILL)
    assert set(read_view(sqlite, "rt_estimates", is_latest=True)["region"]) == {"Town"}
    eventually(lambda: not is_listening(port), seconds=60)


@pytest.mark.parametrize("option", [("--cron", "at two"), ("--timezone", "Bogota")])
def test_a_wrong_schedule_is_refused_at_once(sqlite, option):
    done = subprocess.run(
        [*RTWATCH, "schedule", *option, "--db", sqlite.name], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert done.stderr.startswith(f"Error: {option[1]!r} is not a")

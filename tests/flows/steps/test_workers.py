import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from flows.errors import InputError, RunError
from flows.steps import workers
from flows.steps.workers import Workers

# With no `if __name__ == "__main__"`, as users' scripts often are.
SCRIPT = """
import os, signal, time
from flows.steps import workers
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
workers._SECONDS_BEFORE_WORKERS = 0
parent = os.getpid()

def work(item):
    if os.getpid() == parent:
        return time.sleep(0.05)
    print("working", flush=True)
    time.sleep(600)

with workers.Workers(2) as pool:
    list(pool.map(work, range(2000)))
"""


def map_in_workers(work, items, count):
    with Workers(count) as pool:
        return list(pool.map(work, items))


@pytest.fixture
def pool(monkeypatch):
    """Two workers that are ready, so that nothing is done in this process."""
    monkeypatch.setattr(workers, "_SECONDS_BEFORE_WORKERS", 0)
    with Workers(2) as pool:
        seen = set()
        while len(seen - {os.getpid()}) < 2:
            seen |= set(pool.map(lambda _: time.sleep(0.02) or os.getpid(), range(10)))
        yield pool
    assert not any(psutil.pid_exists(each) for each in seen - {os.getpid()})


def test_results_keep_their_order_and_each_failure_stays_with_its_item(pool):
    class Unpicklable(Exception):
        def __init__(self, first, second):
            super().__init__(f"{first} {second}")

    def work(item):
        print("noise", flush=True)
        time.sleep(0.1 if item == 0 else 0)
        if item == 1:
            raise InputError("bad file")
        if item == 2:
            os._exit(9)
        if item == 3:
            raise Unpicklable("two", "arguments")
        return item

    first, refused, died, odd, *rest = pool.map(work, range(8))
    assert [first, *rest] == [0, 4, 5, 6, 7]
    assert (type(refused), str(refused)) == (InputError, "bad file")
    assert isinstance(died, RunError)
    assert "exit code 9" in str(died)
    assert str(odd) == "Unpicklable: two arguments"


def test_a_worker_has_one_blas_thread(monkeypatch, request):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    assert list(request.getfixturevalue("pool").map(os.getenv, ["OPENBLAS_NUM_THREADS"])) == ["1"]


@pytest.mark.parametrize(("count", "patience"), [(1, 0), (4, 60)], ids=["one worker", "little work"])
def test_no_process_is_started_where_it_would_not_repay(monkeypatch, count, patience):
    started = []
    monkeypatch.setattr(workers, "_SECONDS_BEFORE_WORKERS", patience)
    monkeypatch.setattr(workers, "start_child", lambda *arguments, **_: started.append(arguments))
    *results, failure = map_in_workers(lambda item: time.sleep(0.02) or 6 // item, [1, 2, 3, 0], count)
    assert (results, type(failure), started) == ([6, 3, 2], ZeroDivisionError, [])


def test_the_work_gets_done_where_no_process_can_start(monkeypatch):
    monkeypatch.setattr(workers, "_SECONDS_BEFORE_WORKERS", 0)
    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert list(map_in_workers(time.sleep, [0.02] * 5, 2)) == [None] * 5


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "kill"])
def test_busy_workers_end_with_their_parent(stop):
    with subprocess.Popen([sys.executable, "-c", SCRIPT], stderr=subprocess.PIPE, text=True) as parent:
        assert "working" in parent.stderr.readline()
        children = psutil.Process(parent.pid).children()
        parent.send_signal(stop)
        # The children hold this pipe too, so it ends only when all of them have.
        parent.communicate(timeout=60)
    assert children

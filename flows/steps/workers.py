"""Map work over every core. The nightly run, the backtest and the benchmarks share this.

The workers are plain child processes fed through pipes. With loky or the standard library's pool, one worker that runs
out of memory fails every region that is waiting, and busy workers outlive a parent that is killed. The standard
library's would also run a user's script again in each worker.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import IO, Any, Self, TypeVar

import cloudpickle
import pandas as pd
from threadpoolctl import threadpool_limits

from flows.errors import RunError
from flows.steps.child_process import pipe_from_parent, start_child

Item = TypeVar("Item")
Result = TypeVar("Result")

# A worker takes about this long to import the models, so shorter work does not repay one.
_SECONDS_BEFORE_WORKERS = 1.5
_POLL_SECONDS = 0.05
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# With more threads, sums would depend on the machine. Work that maps in its turn must not start more workers.
_ONE_CORE = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RTWATCH_WORKERS"), "1"
)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _tuned_for_small_tables() -> Iterator[None]:
    """A run makes a million small tables. Arrow's strings and frequent garbage collection would slow it by a fifth."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        with pd.option_context("mode.string_storage", "python"):
            yield
    finally:
        gc.set_threshold(*thresholds)


class Workers:
    """Processes that serve several maps, and end with the `with` block.

    The caller's own process does the work until a worker is ready, and all of it if `count` is 1.
    """

    def __init__(self, count: int | None = None) -> None:
        self._count = count or usable_cores()
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        self._ready: set[subprocess.Popen[bytes]] = set()
        self._feeders, self._lock = 0, threading.Lock()
        self._closed, self._cleanup = threading.Event(), ExitStack()

    def __enter__(self) -> Self:
        self._cleanup.enter_context(threadpool_limits(1))
        self._cleanup.enter_context(_tuned_for_small_tables())
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed.set()
            self._cleanup.close()

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result | Exception]:
        """Queue every item at once, so the workers go on while the caller does something else."""
        futures: list[Future[Any]] = []
        for item in items:
            futures.append(Future())
            self._jobs.put((partial(work, item), futures[-1]))
        if self._count > 1:
            threading.Thread(target=self._start_if_needed, args=[work], daemon=True).start()
        return self._results(futures[::-1])

    def _results(self, last_first: list[Future[Any]]) -> Iterator[Any]:
        while last_first:
            if last_first[-1].done():
                yield last_first.pop().result()
            elif self._ready or self._jobs.empty():
                wait(last_first[-1:], _POLL_SECONDS)  # on Windows, Ctrl-C cannot interrupt an endless wait
            else:
                with suppress(Empty):
                    job, future = self._jobs.get_nowait()
                    future.set_result(_attempt(job))

    def _start_if_needed(self, work: Callable[..., Any]) -> None:
        if self._closed.wait(_SECONDS_BEFORE_WORKERS):
            return
        with self._lock:
            while self._feeders < min(self._count, self._jobs.qsize()):
                self._feeders += 1
                threading.Thread(target=self._keep_worker, args=[work], daemon=True).start()

    def _keep_worker(self, work: Callable[..., Any]) -> None:
        """Replace a worker that dies at work. If none can start, the caller's process carries on alone."""
        with suppress(Exception):
            while True:
                with self._lock:
                    if self._closed.is_set():
                        return
                    search_path = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
                    worker = start_child(__name__, variables=_ONE_CORE | search_path, stdout=subprocess.PIPE)
                    self._cleanup.callback(worker.wait)
                    self._cleanup.callback(worker.kill)
                with worker:
                    # Unpickling the work imports what it needs, before any item waits for that.
                    if _ask(worker, partial(callable, work)) is not True:
                        return
                    self._ready.add(worker)
                    try:
                        self._feed(worker)
                    finally:
                        self._ready.remove(worker)

    def _feed(self, worker: subprocess.Popen[bytes]) -> None:
        while not self._closed.is_set() and worker.poll() is None:
            with suppress(Empty):
                job, future = self._jobs.get(timeout=_POLL_SECONDS)
                future.set_result(_attempt(partial(_ask, worker, job)))


def _attempt(job: Callable[[], Any]) -> Any:
    try:
        return job()
    except Exception as error:
        return error


def _ask(worker: subprocess.Popen[bytes], job: Callable[[], Any]) -> Any:
    assert worker.stdin and worker.stdout
    message = cloudpickle.dumps(job)
    try:
        _send(worker.stdin, message)
        reply = pickle.load(worker.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        worker.kill()
        raise RunError(
            f"Its worker process died (exit code {worker.wait()}). If memory ran out, set fewer workers."
        ) from None
    return pickle.loads(reply)


def _send(pipe: IO[bytes], message: bytes) -> None:
    """Messages are pickled twice, so one that cannot be rebuilt leaves the pipe in step."""
    pickle.dump(message, pipe)
    pipe.flush()


def _reply_to(message: bytes) -> bytes:
    try:
        return bytes(cloudpickle.dumps(pickle.loads(message)()))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        with suppress(Exception):
            return bytes(cloudpickle.dumps(pickle.loads(cloudpickle.dumps(error))))
        return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))


def _serve() -> None:
    requests, replies = pipe_from_parent(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what the work prints must not get among the replies
    messages: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        with suppress(Exception):
            while True:
                messages.put(pickle.load(requests))
        os._exit(0)  # the parent has closed the pipe, or died

    threading.Thread(target=listen, daemon=True).start()
    with suppress(OSError), _tuned_for_small_tables():
        while True:
            _send(replies, _reply_to(messages.get()))
    os._exit(0)


if __name__ == "__main__":
    _serve()

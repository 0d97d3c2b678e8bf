"""What every benchmark shares: timing, the real data's folder, and one row of the printed table."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Comparison:
    """Our cost beside a peer's, measured in the same run, after checking that the answers agree."""

    work: str
    peer: str
    ours: float | None = None
    theirs: float | None = None
    unit: str = "s"
    target: float | None = None  # the least acceptable theirs / ours
    skipped: str | None = None  # why the pair could not run


def best_time(work: Callable[[], Answer], repeats: int = 5) -> tuple[float, Answer]:
    """The shortest wall time of several calls, and the answer."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), answer


def real_data() -> Path | None:
    """The folder with `data/` and `reference/`, or None where there are no real data."""
    for candidate in (os.environ.get("RTWATCH_TEST_DATA"), Path(__file__).parents[2] / "shared"):
        if candidate and (Path(candidate) / "data").is_dir():
            return Path(candidate).resolve()
    return None

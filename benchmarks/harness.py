"""What every benchmark shares: timing, the real data's folder, and one row of the printed table."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import TypeVar

ROOT = Path(__file__).parents[1]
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


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float  # the peak of the largest process
    output: str


def measure_python(*arguments: object, environment: dict[str, str] | None = None) -> Cost:
    """Run Python in a process of its own, so that its start-up counts and its peak memory can be read."""
    command = [sys.executable, *map(str, arguments)]
    # The user's settings could change the work, or send it to their database.
    clean = {
        name: value for name, value in os.environ.items() if not name.startswith(("RTWATCH_", "PREFECT_"))
    }
    clean |= {"RTWATCH_CONFIG": os.devnull, **(environment or {})}
    start = time.perf_counter()
    with (
        TemporaryFile("w+") as errors,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, cwd=ROOT, env=clean
        ) as process,
    ):
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            raise RuntimeError(f"{' '.join(command)[:200]} failed: {errors.read()[-2000:]}")
    unit = 1 if sys.platform == "darwin" else 1024  # bytes on macOS, kibibytes on Linux
    return Cost(time.perf_counter() - start, usage.ru_maxrss * unit / 2**20, output)


def has_r_package(name: str) -> bool:
    probe = ["Rscript", "-e", f"library({name})"]
    return bool(shutil.which("Rscript")) and subprocess.run(probe, capture_output=True).returncode == 0


def real_data() -> Path | None:
    """The folder with `data/` and `reference/`, or None where there are no real data."""
    for candidate in (os.environ.get("RTWATCH_TEST_DATA"), ROOT.parent / "shared"):
        if candidate and (Path(candidate) / "data").is_dir():
            return Path(candidate).resolve()
    return None

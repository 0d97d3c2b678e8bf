import os

import pytest
from hypothesis import settings

from benchmarks.harness import real_data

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

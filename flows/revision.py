"""Which code and learned constants are installed, so that an upgrade makes stored results out of date."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

_DECIDING_PACKAGES = ("estimation", "simulation", "flows")
_DECIDING_SUFFIXES = (".py", ".toml", ".json", ".csv")


@cache
def code_revision(root: Path = Path(__file__).parents[1]) -> str:
    """The version, and a digest of every file that can change a number. Line endings do not count."""
    digest = hashlib.sha256()
    for package in _DECIDING_PACKAGES:
        for path in sorted((root / package).rglob("*"), key=Path.as_posix):
            if path.suffix in _DECIDING_SUFFIXES:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('rtwatch')}+{digest.hexdigest()[:12]}"

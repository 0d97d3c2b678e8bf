"""A database that lives in memory and is never written to a disk, for files dropped on the page."""

import sqlite3
from pathlib import Path
from uuid import uuid4

from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.sqlite import memory_engine


class TemporaryDatabase(Database):
    """It is gone once nothing refers to it. One thread writes it, and then any may read it."""

    is_temporary = True

    def __init__(self) -> None:
        self.disease, self._held, self.name = DEFAULT_DISEASE, None, f"memory-{uuid4().hex}"
        self.path, address = Path(self.name), f"file:/{self.name}?vfs=memdb"
        self._keeper = sqlite3.connect(address, uri=True, check_same_thread=False)
        self.engine = self._reader = memory_engine(address)
        self.url = self.engine.url
        self._check_schema(read_only=False)

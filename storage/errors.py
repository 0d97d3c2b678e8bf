"""Storage failures that users can act on."""


class StorageError(Exception):
    """The database cannot be opened, read or written. Nothing that it held is lost."""


class RefusedError(StorageError):
    """The database is sound, but what was asked would damage or misread it."""


class RunInProgressError(StorageError):
    """Another process holds the run lock."""

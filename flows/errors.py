"""Failures that users can act on. Each message names the place, the cause and the fix."""


class InputError(Exception):
    """A file, option or setting is wrong. The command exits with 2."""


class FeedError(Exception):
    """A feed could not be fetched whole. What is stored stays in use."""


class RunError(Exception):
    """A run could not publish anything."""


class NoCasesThere(RunError):
    """A disease has data, but none for the regions that were asked for."""

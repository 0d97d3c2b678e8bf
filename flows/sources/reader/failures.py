"""Two kinds of bad file that callers treat apart from the rest."""

from flows.errors import InputError


class DamagedFileError(InputError):
    """The file is cut short, empty or an error page. In a download, that is the feed's fault."""


class LayoutError(InputError):
    """The file is not a table of the kind asked for. In a folder or an archive, it is passed over."""

"""What a Socrata address says: the portal, the data set, the version of the API, and a filter."""

import re
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlsplit

from flows.sources.cells import limits

_ID = r"(?P<id>[a-z0-9]{4}-[a-z0-9]{4})"
_PATHS = [
    re.compile(rf"(?P<site>https?://[^?#]+){path}/?([?#].*)?", re.IGNORECASE)
    for path in (
        r"/resource/(?P<id>[\w-]+)(\.json|\.csv)?",
        r"/api/v3/views/(?P<id>[\w-]+)/(query|export)(\.json|\.csv)?",
        rf"/d/{_ID}",  # the addresses of a data set's own page
        rf"/[^/]+/[^/]+/{_ID}/(about_data|data_preview)",
    )
]
_PAGING = {"$limit", "$offset", "$order", "pageNumber", "pageSize", "accessType"}
_TOKENS = ("$$app_token", "app_token")


@dataclass(frozen=True, repr=False)  # it may hold a password
class Address:
    url: str
    site: str
    identifier: str
    query: dict[str, str]

    @classmethod
    def parse(cls, url: str) -> "Address | None":
        match = next(filter(None, (path.fullmatch(url) for path in _PATHS)), None)
        query = url.partition("#")[0].partition("?")[2]
        return cls(url, match["site"], match["id"], dict(parse_qsl(query))) if match else None

    @property
    def is_soda_3(self) -> bool:
        return self.url.startswith(f"{self.site}/api/v3/")

    @property
    def is_csv(self) -> bool:
        """Whether it can be downloaded as a file too."""
        return urlsplit(self.url).path.lower().endswith(".csv")

    @property
    def has_standard_identifier(self) -> bool:
        return re.fullmatch(_ID, self.identifier) is not None

    @property
    def token(self) -> str | None:
        return next(filter(None, map(self.query.get, _TOKENS)), None)

    @property
    def row_limit(self) -> str:
        """Where a single download of it would stop."""
        return self.query.get("$limit", str(limits.SOCRATA_ROWS))

    @property
    def has_own_query(self) -> bool:
        """Whether it does more than filter rows."""
        return not all(name == "$where" or re.fullmatch(r"(?!query$)\w+", name) for name in self._clauses)

    @property
    def conditions(self) -> list[str]:
        return [
            text if name == "$where" else f"{name}={literal(text)}" for name, text in self._clauses.items()
        ]

    @property
    def _clauses(self) -> dict[str, str]:
        return {name: text for name, text in self.query.items() if name not in {*_PAGING, *_TOKENS}}


def literal(text: str) -> str:
    """In SoQL, which casts it where the field is a number."""
    return "'" + text.replace("'", "''") + "'"

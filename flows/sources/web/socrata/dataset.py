"""One data set through SODA 2.1 or 3: its metadata, and pages that are checked against its own count."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from flows.errors import FeedError, InputError
from flows.sources.cells.limits import check_rows
from flows.sources.options import Progress
from flows.sources.web.client import TOKEN_HEADER, Client, shown_address
from flows.sources.web.socrata.address import Address

Row = dict[str, Any]
T = TypeVar("T")

COUNT = "count(*)"  # the key of a group's count, which no field can have
_ATTEMPTS = 3
_CLAUSES = {"select": "SELECT", "where": "WHERE", "group": "GROUP BY", "order": "ORDER BY"}


@dataclass(frozen=True)
class Field:
    title: str  # the header of the portal's export
    type: str


class Dataset:
    """Opening it reads its metadata. A server may list no `fields`, and give no `version`."""

    def __init__(self, client: Client, address: Address, progress: Progress | None = None) -> None:
        self.address, self.origin = address, shown_address(address.url)
        self._client, self._progress = client, progress
        token = address.token or client.options.socrata_token
        self._headers = {TOKEN_HEADER: token.strip()} if token else {}
        self.version, self.fields = self._metadata()

    def unchanging(self, read: Callable[[], T]) -> T:
        """What `read` gives from one version of the data set, since pages of two do not belong together."""
        for _ in range(_ATTEMPTS):
            try:
                result = read()
            except (_MiscountError, InputError):
                if not self._has_changed():
                    raise
            else:
                if not self._has_changed():
                    return result
        raise FeedError(
            f"{self.origin}: the data set changed during each of {_ATTEMPTS} downloads. Try again later."
        )

    def rows(self) -> Iterator[list[Row]]:
        return self._checked_pages({"order": ":id"}, ())

    def groups(
        self, fields: Sequence[str], *, where: Sequence[str] = (), also: Sequence[str] = ()
    ) -> Iterator[list[Row]]:
        """The distinct values of those fields, each with its `COUNT` and the aggregates in `also`."""
        return self._checked_pages(self._grouping(fields, also), where)

    def first_groups(self, field: str, count: int) -> list[Row]:
        return self._page(self._grouping([field]), (), 0, count)

    def count(self, where: Sequence[str] = ()) -> int:
        return sum(
            int(row[COUNT]) for row in self._page({"select": f"{COUNT} AS {self._alias}"}, where, 0, 1)
        )

    def _checked_pages(self, clauses: dict[str, str], where: Sequence[str]) -> Iterator[list[Row]]:
        expected, size = self.count(where), self._client.options.page_size
        check_rows(self.origin, expected)
        offset = received = 0
        earlier: list[Row] = []
        # A server may cap the page below what was asked, so only the total or an empty page ends the list.
        while received < expected and (page := self._page(clauses, where, offset, size)) and page != earlier:
            offset, size, earlier = offset + len(page), min(size, len(page)), page
            received += sum(max(int(row[COUNT]), 1) for row in page) if "group" in clauses else len(page)
            if received > expected:
                break
            yield page
            if self._progress:
                self._progress(received, expected)
        if received != expected or not expected:
            raise _MiscountError(
                f"{self.origin}: its pages hold {received:,} of {expected:,} rows. Try again later."
            )

    def _page(self, clauses: dict[str, str], where: Sequence[str], offset: int, size: int) -> list[Row]:
        site, identifier = self.address.site, self.address.identifier
        if conditions := [*self.address.conditions, *where]:
            joined = " AND ".join(f"({each})" for each in conditions)
            clauses = clauses | {"where": joined if len(conditions) > 1 else conditions[0]}
        if self.address.is_soda_3:
            whole = {"select": "*"} | clauses
            body = {
                "query": " ".join(
                    f"{word} {whole[name]}" for name, word in _CLAUSES.items() if name in whole
                ),
                "page": {"pageNumber": offset // size + 1, "pageSize": size},
                "includeSynthetic": False,
            }
            rows = self._client.json(f"{site}/api/v3/views/{identifier}/query.json", {}, self._headers, body)
        else:
            query = {
                f"${name}": str(text) for name, text in {**clauses, "limit": size, "offset": offset}.items()
            }
            rows = self._client.json(f"{site}/resource/{identifier}.json", query, self._headers)
        if not isinstance(rows, list) or not all(
            isinstance(row, dict) and ("select" not in clauses or _is_count(row.get(self._alias)))
            for row in rows
        ):
            raise self._garbled()
        if "select" in clauses:
            for row in rows:
                row[COUNT] = row.pop(self._alias)
        return rows

    @property
    def _alias(self) -> str:
        return "n_rows" if "n" in self.fields else "n"

    def _grouping(self, fields: Sequence[str], also: Sequence[str] = ()) -> dict[str, str]:
        """Without an order, pages may overlap."""
        listed = ",".join(fields)
        return {
            "select": ",".join([listed, *also, f"{COUNT} AS {self._alias}"]),
            "group": listed,
            "order": listed,
        }

    def _has_changed(self) -> bool:
        before = self.version
        self.version, self.fields = self._metadata()
        return self.version != before

    def _metadata(self) -> tuple[str, dict[str, Field]]:
        url = f"{self.address.site}/api/views/{self.address.identifier}.json"
        metadata = self._client.json(url, {}, self._headers)
        try:
            fields = {
                each["fieldName"]: Field(
                    str(each.get("name") or each["fieldName"]), str(each.get("dataTypeName"))
                )
                for each in metadata.get("columns", [])
                if re.fullmatch(r"\w+", each["fieldName"]) and "hidden" not in each.get("flags", [])
            }
            return str(metadata.get("rowsUpdatedAt", "")), fields
        except (AttributeError, KeyError, TypeError):
            raise self._garbled() from None

    def _garbled(self) -> FeedError:
        return FeedError(f"{self.origin}: the reply is not that of a Socrata data set. Check the address.")


class _MiscountError(FeedError):
    """The pages do not add up to the data set's count."""


def cell(row: Row, field: str) -> str:
    """JSON leaves out a null, and gives a point or a link as an object."""
    value = row.get(field)
    if value is None or isinstance(value, dict | list):
        return ""
    return " ".join(str(value).split()).encode(errors="replace").decode()


def _is_count(value: object) -> bool:
    return re.fullmatch(r"[0-9]{1,12}", str(value)) is not None

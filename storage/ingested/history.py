"""The states through which a region's data have passed, one for each snapshot that covered it."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection, bindparam, select

from storage.tables import Coverage, Snapshot, table_of

snapshot, coverage = table_of(Snapshot), table_of(Coverage)


@dataclass(frozen=True)
class Vintage:
    """A region's data from one source, as they stood once a snapshot was in."""

    source: str
    region: str
    snapshot_id: int
    checksum: str
    last_date: date | None
    # Of a list that came in files by year: those held. A year between them is unknown, not free of cases.
    years: frozenset[int] = frozenset()
    # Where a year or a version begins that this snapshot was the first to hold.
    joined_from: date | None = None

    def ends_after(self, day: date) -> bool:
        return self.last_date is not None and self.last_date > day


Histories = dict[str, list[Vintage]]  # by source, the oldest first


_STATES = (
    select(*snapshot.c["source", "id", "checksum"], *coverage.c["last_date", "years", "joined_from"])
    .join_from(coverage, snapshot)
    .where(coverage.c.region == bindparam("region"), snapshot.c.disease == bindparam("disease"))
    .order_by(snapshot.c.id)
)


def histories(connection: Connection, disease: str, region: str) -> Histories:
    states = connection.execute(_STATES, {"disease": disease, "region": region})
    held: Histories = {}
    for name, snapshot_id, checksum, last_date, listed, joined_from in states:
        years = frozenset(map(int, listed.split(",") if listed else ()))
        held.setdefault(name, []).append(
            Vintage(name, region, snapshot_id, checksum, last_date, years, joined_from)
        )
    return held

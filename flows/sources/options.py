"""What a user can say about a file or a feed. This module loads no data library, so `--help` stays quick."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal[".", ","]
# Called with the bytes or rows done, and their total where it is known.
Progress = Callable[[int, int | None], None]


@dataclass(frozen=True)
class ReadOptions:
    """Each field settles something that the reader otherwise works out from the file."""

    region: str | None = None  # --region
    columns: Mapping[str, str] = field(default_factory=dict)  # --column ROLE=HEADER
    date_order: DateOrder | None = None  # --date-order
    encoding: str | None = None  # --encoding
    decimal: DecimalMark | None = None  # --decimal
    sheet: str | None = None  # --sheet
    cumulative: bool | None = None  # --cumulative/--no-cumulative
    dated_by: Literal["onset", "report"] | None = None  # --dated-by
    default_region: str | None = None  # for a file that names no region, when --region does not either


@dataclass(frozen=True)
class FetchOptions:
    timeout: float = 60  # seconds of silence from the server
    retries: int = 4
    backoff: float = 1.0  # seconds; the wait doubles with each retry
    socrata_token: str | None = field(default=None, repr=False)
    page_size: int = 50_000
    validators: Mapping[str, str] = field(default_factory=dict)  # earlier batches' `validators`, merged

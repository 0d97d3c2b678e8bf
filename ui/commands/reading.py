"""What `ingest` and `rt` share: the options that tell the table reader what it cannot work out."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Annotated, Any

import typer

from flows.errors import InputError
from flows.sources.options import ReadOptions


class Order(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


class Mark(StrEnum):
    POINT = "."
    COMMA = ","


class Dating(StrEnum):
    ONSET = "onset"
    REPORT = "report"


Columns = Annotated[
    list[str] | None, typer.Option("--column", metavar="ROLE=HEADER", help="Name a column, as in date=Fecha.")
]
DateOrder = Annotated[Order | None, typer.Option(help="Day first or month first.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp1252.")]
Decimal = Annotated[Mark | None, typer.Option(help="The decimal mark.")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet.")]
Cumulative = Annotated[bool | None, typer.Option(help="Whether the counts are running totals.")]
DatedBy = Annotated[Dating | None, typer.Option(help="What the dates of plain counts are.")]


@contextmanager
def quick_imports() -> Iterator[None]:
    """Modules are never garbage, and searching them for it takes a third of a short command's time."""
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            gc.freeze()
        gc.enable()


def read_options(columns: list[str] | None, **options: Any) -> ReadOptions:
    named = {}
    for pair in columns or ():
        role, _, header = pair.partition("=")
        if not (role and header):
            raise InputError(f"--column {pair!r} needs the form ROLE=HEADER, as in --column date=Fecha.")
        named[role.strip()] = header
    plain: dict[str, Any] = {
        name: value.value if isinstance(value, StrEnum) else value for name, value in options.items()
    }
    return ReadOptions(columns=named, **plain)

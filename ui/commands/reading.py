"""What `ingest` and `rt` share: the options that tell the table reader what it cannot work out."""

import gc
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import wraps
from typing import Annotated, Any

import typer

from flows.errors import InputError
from flows.sources.options import AgeRange, ReadOptions, parse_where


class Order(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


class Mark(StrEnum):
    POINT = "."
    COMMA = ","


class Dating(StrEnum):
    ONSET = "onset"
    REPORT = "report"


class Weeks(StrEnum):
    EPI = "epi"
    ISO = "iso"


class Whereabouts(StrEnum):
    OCCURRENCE = "occurrence"
    RESIDENCE = "residence"
    NOTIFICATION = "notification"


@dataclass(frozen=True)
class Flags:
    """`with_flags` gives a command one option for each of these."""

    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADER", help="Name a column, as in date=Fecha. Counts named twice are added."
        ),
    ] = None
    date_order: Annotated[Order | None, typer.Option(help="Day first or month first.")] = None
    swapped: Annotated[
        bool | None, typer.Option(help="Whether a spreadsheet swapped days and months, if in doubt.")
    ] = None
    encoding: Annotated[str | None, typer.Option(help="The file's encoding, such as cp1252.")] = None
    decimal: Annotated[Mark | None, typer.Option(help="The decimal mark.")] = None
    sheet: Annotated[
        list[str] | None, typer.Option(help="The workbook's sheet. Several are parts of one table.")
    ] = None
    cumulative: Annotated[bool | None, typer.Option(help="Whether the counts are running totals.")] = None
    dated_by: Annotated[Dating | None, typer.Option(help="What the dates of plain counts are.")] = None
    where: Annotated[
        list[str] | None, typer.Option(metavar="HEADER=VALUE[,VALUE]", help="Keep those rows. Repeatable.")
    ] = None
    age: Annotated[str | None, typer.Option(metavar="FROM-TO", help="Keep these ages, as in 0-4 or 60+.")] = (
        None
    )
    year: Annotated[
        int | None, typer.Option(min=1900, max=2099, help="The year of a table that has only weeks.")
    ] = None
    weeks: Annotated[Weeks | None, typer.Option(help="The calendar of numbered weeks.")] = None
    place: Annotated[Whereabouts | None, typer.Option(help="Which place counts, in a file with several.")] = (
        None
    )
    plan: Annotated[str | None, typer.Option(metavar="FILE", help="Read by this plan, with no guessing.")] = (
        None
    )
    save_plan: Annotated[str | None, typer.Option(metavar="FILE", help="Write the plan that was used.")] = (
        None
    )

    def over(self, base: ReadOptions) -> ReadOptions:
        """Those that were given, over what the settings say."""
        from flows.sources.plan_file import load_plans

        named: dict[str, tuple[str, ...]] = {}
        for pair in self.column or ():
            role, _, header = pair.partition("=")
            if not (role and header):
                raise InputError(f"--column {pair!r} needs the form ROLE=HEADER, as in --column date=Fecha.")
            named[role.strip()] = tuple(dict.fromkeys((*named.get(role.strip(), ()), header)))
        parsed = {
            "columns": named,
            "where": {**base.where, **parse_where(self.where or ())},
            "age": base.age if self.age is None else AgeRange.parse(self.age),
            "sheet": tuple(self.sheet or ()),
            "plans": load_plans(self.plan) if self.plan else (),
        }
        given: dict[str, Any] = {
            name: value.value if isinstance(value, StrEnum) else value
            for name, value in vars(self).items()
            if value is not None and hasattr(base, name)
        }
        return replace(base, **given | parsed)


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the fields of `Flags` in the place of the command's `flags` parameter."""
    flags = inspect.signature(Flags).parameters

    @wraps(command)
    def called(**arguments: Any) -> None:
        command(flags=Flags(**{name: arguments.pop(name) for name in flags}), **arguments)

    own = inspect.signature(command).parameters
    parameters = [each for name in own for each in (flags.values() if name == "flags" else [own[name]])]
    called.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    called.__annotations__ = {each.name: each.annotation for each in parameters}
    return called


NO_FLAGS = Flags()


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

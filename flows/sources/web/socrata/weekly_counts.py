"""SIVIGILA's weekly counts, which the INS publishes as several data sets whose years overlap."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from itertools import pairwise

from estimation.time_step import EPI_WEEK
from flows.errors import FeedError, InputError
from flows.regions import normalise
from flows.sources.batch import Batch
from flows.sources.document import read_document
from flows.sources.messages import Message
from flows.sources.options import ReadOptions
from flows.sources.plan.model import Filters
from flows.sources.web.socrata.address import literal
from flows.sources.web.socrata.dataset import COUNT, Dataset, Row, cell
from flows.sources.web.socrata.read import csv_document
from flows.sources.words.headers import header_key

_IDENTIFIERS = ("4hyg-wa9d", "wns8-p38i")
_CODE, _NAME, _WEEK, _YEAR, _CASES = "cod_eve", "nombre_evento", "semana", "ano", "conteo"
_PLACES = ("cod_dpto_o", "cod_mun_o", "departamento_ocurrencia", "municipio_ocurrencia")
_KEY = (_CODE, _NAME, _WEEK, _YEAR, *_PLACES)
_SUM = "n_cases"
_FIRST_YEAR = 1990
_LONGEST_GAP_WEEKS = 4  # between two data sets; a longer one would pass for weeks without cases
_EVENTS_SHOWN = 12


@dataclass(frozen=True)
class _Part:
    origin: str
    first: date  # the ends of its first and last week, over all its events
    last: date
    rows: list[Row]


def holds_weekly_counts(dataset: Dataset, kind: str) -> bool:
    if dataset.fields:
        return {*_KEY, _CASES} == dataset.fields.keys() or (
            kind == "sivigila" and {*_KEY, _CASES} <= dataset.fields.keys()
        )
    return kind == "sivigila" or dataset.address.identifier in _IDENTIFIERS


def read_weekly_counts(datasets: Sequence[Dataset], kind: str, options: ReadOptions) -> Batch:
    """One table of the disease's events, in which each week comes from one data set."""
    parts = [dataset.unchanging(partial(_fetch, dataset, options)) for dataset in datasets]
    origin = " and ".join(part.origin for part in parts)
    parts = sorted((part for part in parts if part.rows), key=lambda part: (part.last, part.first))
    if not parts:
        raise InputError(
            f"{origin}: no row is of the event {', '.join(_wanted(options))}. Check the disease's `events`. "
            "To see those that there are, give --dry-run and no disease."
        )
    _check_joined_up(parts)
    rows, restated = _without_overlap(parts)
    lines = [[*(cell(row, field) for field in _KEY), cell(row, _CASES)] for row in rows]
    options = replace(options, covers=_covered(parts, rows), iso_weeks=False)
    batch = read_document(csv_document(origin, [[*_KEY, _CASES], *lines]), kind, options)
    if restated:
        reading = batch.readings[0]
        reading.rows_read += restated
        reading.set_aside[Message("in_later_data_set")] += restated
    return batch


def _fetch(dataset: Dataset, options: ReadOptions) -> _Part:
    weeks = [end for page in dataset.groups([_YEAR, _WEEK]) for row in page if (end := _week_end(row))]
    if not weeks:
        raise FeedError(
            f"{dataset.origin}: no row has a valid `{_YEAR}` and `{_WEEK}`. Its layout may have changed."
        )
    codes = _event_codes(dataset, options)
    where = [f"{_CODE} in({','.join(map(literal, codes))})"]
    return _Part(dataset.origin, min(weeks), max(weeks), _totals(dataset, _KEY, where) if codes else [])


def _totals(dataset: Dataset, fields: Sequence[str], where: Sequence[str] = ()) -> list[Row]:
    if _CASES in dataset.fields and dataset.fields[_CASES].type == "text":  # which the server cannot add
        pages = dataset.groups([*fields, _CASES], where=where)
        return [row | {_CASES: _times(row)} for page in pages for row in page]
    pages = dataset.groups(fields, where=where, also=[f"sum({_CASES}) AS {_SUM}"])
    return [row | {_CASES: row.get(_SUM)} for page in pages for row in page]


def _times(row: Row) -> object:
    """What is not a number is left for the table reader to name."""
    return _whole(row, _CASES) * int(row[COUNT]) or row.get(_CASES)


def _wanted(options: ReadOptions) -> list[str]:
    keys = header_key(_CODE), header_key(_NAME)
    planned = options.plans[0].rows if options.plans else Filters()
    where = {**planned.where, **options.where}
    filtered = [value for header, values in where.items() if header_key(header) in keys for value in values]
    return filtered or [*options.events, *options.death_events] or [*planned.events, *planned.death_events]


def _event_codes(dataset: Dataset, options: ReadOptions) -> list[str]:
    """As the data set writes them. All its events would be millions of rows, so they are chosen first."""
    events, wanted = _totals(dataset, [_CODE, _NAME]), set(map(normalise, _wanted(options)))
    cases: Counter[str] = Counter()
    for row in events:
        if not wanted or wanted & {str(_whole(row, _CODE)), normalise(cell(row, _NAME))}:
            cases[cell(row, _CODE)] += _whole(row, _CASES)
    if not wanted and len(cases) > 1:
        names = {cell(row, _CODE): cell(row, _NAME) for row in events}
        listed = "; ".join(
            f"{code} {names[code]}: {total:,}" for code, total in cases.most_common(_EVENTS_SHOWN)
        )
        more = f"; and {len(cases) - _EVENTS_SHOWN:,} more" if len(cases) > _EVENTS_SHOWN else ""
        raise InputError(
            f"{dataset.origin}: it holds several events, which cannot be added up ({listed}{more}). "
            f"Choose with --disease, or as in --where {_CODE}={cases.most_common(1)[0][0]}."
        )
    return sorted(cases)


def _without_overlap(parts: Sequence[_Part]) -> tuple[list[Row], int]:
    """A later data set speaks for all its weeks, empty ones too, of each event that it has in that year."""
    kept: list[Row] = []
    for part in parts:
        years = {(_whole(row, _CODE), _whole(row, _YEAR)) for row in part.rows}
        kept = [
            row
            for row in kept
            if (_whole(row, _CODE), _whole(row, _YEAR)) not in years
            or (_week_end(row) or part.first) < part.first
        ]
        kept += part.rows
    return kept, sum(len(part.rows) for part in parts) - len(kept)


def _covered(parts: Sequence[_Part], rows: Sequence[Row]) -> tuple[date, date]:
    """Outside its own years an event may not have been notified under this code, which is not having no cases."""
    first, last = min(part.first for part in parts), parts[-1].last
    if years := {_whole(row, _YEAR) for row in rows if _week_end(row)}:
        first = max(first, EPI_WEEK.week_end(min(years), 1).date())
        last = min(last, EPI_WEEK.week_end(max(years), EPI_WEEK.weeks_in(max(years))).date())
    return first, last


def _check_joined_up(parts: Sequence[_Part]) -> None:
    for earlier, later in pairwise(parts):
        if later.first - earlier.last > (_LONGEST_GAP_WEEKS + 1) * EPI_WEEK.length:
            raise InputError(
                f"{earlier.origin} ends on {earlier.last}, and {later.origin} starts on {later.first}. "
                "Add the data set for the weeks between, or give only one of them."
            )


def _whole(row: Row, field: str) -> int:
    """Years and counts may carry a thousands mark. 0 for what is not a whole number."""
    match = re.fullmatch(r"([0-9]{1,9}(?:[.,][0-9]{3}){0,2})(?:\.0+)?", cell(row, field))
    return int(re.sub("[.,]", "", match[1])) if match else 0


def _week_end(row: Row) -> date | None:
    return _last_day(_whole(row, _YEAR), _whole(row, _WEEK))


@cache
def _last_day(year: int, week: int) -> date | None:
    if _FIRST_YEAR <= year <= date.today().year + 1:
        with suppress(ValueError):
            return EPI_WEEK.week_end(year, week).date()
    return None

"""Work out which kind of table a file of cases or deaths is, and hand it to the reader of that kind."""

import re

from flows.errors import InputError
from flows.sources.batch import Batch
from flows.sources.counts import read_count_table
from flows.sources.jhu import is_jhu_table, read_jhu
from flows.sources.line_list import REPORT_ROLES, read_line_list
from flows.sources.reader.cells import shape, shown
from flows.sources.reader.date_text import parse_date_text
from flows.sources.roles import DATE_ROLES, Layout, header_key
from flows.sources.triangle import read_triangle
from flows.sources.wide import day_columns, read_days_across, read_regions_across, region_columns
from storage.measures import Measure

_COUNT_ROLES = ("cases", "cumulative_cases", "deaths", "cumulative_deaths", "count", "local")
_RATE = re.compile(
    r"rate|tasa|percent|porcentaje|100k|100000|100mil|milli?on|promedio|media|avg|average|mean"
)
_SAYS_CASES = re.compile(r"cas[eo]|confirm|positiv|contagio|infection|local")
_NAME_THE_DATE = "Name it with --column date=HEADER, or with onset=HEADER and report=HEADER."
_INSPECTED_COLUMNS = 100


def read_ins(layout: Layout) -> Batch:
    """A list that lacks a field of its own layout is refused, since it would change what the series mean."""
    if counts := layout.first("cases", "cumulative_cases", "cumulative_deaths", "count"):
        fix = f"{shown(layout.header(counts))} holds counts: use `rtwatch ingest cases`."
        raise layout.missing("one person a row, as the INS list does", fix)
    # The lists of March 2020 had no codes, onset dates or report dates.
    is_early = "diagnosis" in layout and not ("municipality" in layout and "onset" in layout)
    lacks = {
        "report": "report" not in layout and not is_early,
        "onset": "onset" not in layout and "report" in layout and "municipality" in layout,
        "municipality": not (layout.first("municipality", "department") or layout.table.options.region),
    }
    for role in filter(lacks.get, lacks):
        fix = f"If the INS has changed its layout, pass --column {role}=HEADER. For other lists, ingest `cases`."
        raise layout.missing(f"the {role}" + " date" * (role in DATE_ROLES), fix)
    return read_line_list(layout, "ins")


def read_cases(layout: Layout, kind: str) -> Batch:
    """`kind` is "cases" or "deaths": what a column called `count` counts, and what must be there."""
    if is_jhu_table(layout.table):
        return read_jhu(layout)
    if not layout.first(*DATE_ROLES, "week") and len(days := day_columns(layout.table)) > 1:
        return read_days_across(layout, kind, days)
    _find_date_column(layout)
    if _lists_people(layout):
        return read_line_list(layout, kind)
    if not layout.first(*_COUNT_ROLES):
        if positions := region_columns(layout):
            return read_regions_across(layout, kind, _date_role(layout, kind), positions)
        _find_count_column(layout, kind)
    counts = _count_roles(layout, kind)
    event = layout.first(*(("death_date",) if kind == "deaths" else ("onset",)), "date")
    report = layout.first(*(role for role in REPORT_ROLES if role != event))
    if event and report and layout.named.intersection(DATE_ROLES) != {"date"}:
        measure = Measure.LISTED_DEATHS if kind == "deaths" else Measure.LISTED_CASES
        return read_triangle(layout, event, report, counts[kind], measure)
    return read_count_table(layout, _date_role(layout, kind), counts)


def _date_role(layout: Layout, kind: str) -> str:
    preferred = ("death_date",) if kind == "deaths" else ()
    roles = [*preferred, "date", "onset", "report", "diagnosis", "notification", "week_start", "week"]
    if role := layout.first(*filter(layout.named.__contains__, roles), *roles):
        return role
    raise layout.missing("the date of its cases", f"For deaths use `rtwatch ingest deaths`. {_NAME_THE_DATE}")


def _find_date_column(layout: Layout) -> None:
    """Where no header names a date, the one column that holds dates is it."""
    table = layout.table
    dated = [index for index in layout.unclaimed()[:_INSPECTED_COLUMNS] if _holds_dates(table.sample(index))]
    if not layout.first(*DATE_ROLES, "week"):
        if len(dated) != 1:
            raise layout.missing("the date", _NAME_THE_DATE)
        layout.found["date"] = dated
    elif dated and sum(role in layout for role in DATE_ROLES) == 1:
        unused = ", ".join(shown(table.headers[index]) for index in dated)
        table.reading.notes.append(f"The dates in {unused} were not used; see --column onset= and report=.")
    if table.options.dated_by == "onset" and "date" in layout and "onset" not in layout:
        layout.found["onset"] = layout.found.pop("date")


def _lists_people(layout: Layout) -> bool:
    """Whether each row is one person. In doubt it is not, since that would count every row as one case."""
    table = layout.table
    if layout.named.intersection(_COUNT_ROLES) or not layout.first(*REPORT_ROLES, "onset", "death_date"):
        return False
    if "id" in layout.named:
        return True
    dates = layout.sample(str(layout.first(*DATE_ROLES)))
    one_a_day = len(dates) > 10 and len(set(dates)) == len(dates)
    describes_people = "id" in layout or ("age" in layout and _holds_numbers(layout.sample("age")))
    if not describes_people:
        has_numbers = layout.first(*_COUNT_ROLES, "occupied", "capacity", "population") or _numeric(layout)
        is_sparse_list = len(table.headers) > 1 and layout.first("onset", "death_date")
        return not has_numbers and bool(is_sparse_list or not one_a_day)
    # Beside an age or a case number, a column called `n` or `deaths` may be a row number or a yes or no.
    counts = {role: layout.sample(role) for role in _COUNT_ROLES if role in layout}
    for role, cells in counts.items():
        is_flag = set(cells) <= ({"0", "1"} if role in ("deaths", "local") else {"1"})
        if _holds_numbers(cells) and not (is_flag or _are_row_numbers(cells)):
            return False
    return not (one_a_day and (counts or _numeric(layout)) and "age" not in layout)


def _find_count_column(layout: Layout, kind: str) -> None:
    """Where no header names the count, the one column of numbers in a table with a row a day is it."""
    table, numeric = layout.table, _numeric(layout)
    header = table.headers[numeric[0]] if len(numeric) == 1 else None
    if header is not None and _RATE.search(header_key(header)):
        raise InputError(
            f"{table.origin}: {shown(header)} is a rate or an average, and counts are needed. Give the "
            f"counts, or, if it does hold them, pass --column {kind}=HEADER."
        )
    dates = layout.sample(str(layout.first(*DATE_ROLES, "week")))
    is_series = len(set(dates)) > len(dates) / 2 and sum(role in layout for role in DATE_ROLES) <= 1
    if header is None or not is_series:
        fix = f"Name it with --column {kind}=HEADER. If each row is a person, name any as --column id=HEADER."
        raise layout.missing(f"the number of {kind}", fix)
    layout.found[kind] = numeric
    table.reading.notes.append(f"{shown(header)}, the only column of numbers, was taken as {kind}.")


def _count_roles(layout: Layout, kind: str) -> dict[str, str]:
    """For "cases" and "deaths", the role of the column that counts them. The kind asked for comes first."""
    other, counts = "deaths" if kind == "cases" else "cases", {}
    for counted in (kind, other):
        roles = [counted, f"cumulative_{counted}"][:: -1 if layout.table.options.cumulative else 1]
        roles += ["count"] * (counted == kind) + ["local"] * (counted == "cases" and "imported" in layout)
        if role := layout.first(*filter(layout.named.__contains__, roles), *roles):
            counts[counted] = role
    if kind in counts:
        return counts
    if "cases" in counts and not _SAYS_CASES.search(header_key(layout.header(counts["cases"]))):
        return {kind: counts["cases"]}  # a bare `acumulado` or `nuevos` counts whatever the file is about
    fix = f"Name it with --column {kind}=HEADER, or use `rtwatch ingest {other}`."
    raise layout.missing(f"the number of {kind}", fix)


def _numeric(layout: Layout) -> list[int]:
    """The unrecognised columns that hold numbers, other than a row number at the start."""
    samples = {index: layout.table.sample(index) for index in layout.unclaimed()[:_INSPECTED_COLUMNS]}
    return [
        index
        for index, cells in samples.items()
        if _holds_numbers(cells) and not (index == 0 and _are_row_numbers(cells))
    ]


def _holds_dates(cells: list[str]) -> bool:
    return sum(shape(cell) != "number" and bool(parse_date_text(cell)) for cell in cells) > len(cells) / 2


def _holds_numbers(cells: list[str]) -> bool:
    shapes = [shape(cell) for cell in cells]
    return shapes.count("number") > (len(cells) - shapes.count("missing")) / 2


def _are_row_numbers(cells: list[str]) -> bool:
    return any(cells == [str(n) for n in range(start, start + len(cells))] for start in (0, 1))

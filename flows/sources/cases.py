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

_RATE = re.compile(
    r"rate|tasa|percent|porcentaje|100k|100000|100mil|million|millon|promedio|media|avg|average|mean"
)
_NAME_THE_DATE = "Name it with --column date=HEADER, or with onset=HEADER and report=HEADER."


def read_ins(layout: Layout) -> Batch:
    if not layout.first(*REPORT_ROLES):
        raise layout.missing(
            "the report date", "If the layout has changed, name it with --column report=HEADER."
        )
    if not (layout.first("municipality", "department") or layout.table.options.region):
        raise layout.missing(
            "the municipality", "If the layout has changed, use --column municipality=HEADER."
        )
    if counts := layout.first("cases", "cumulative_cases", "cumulative_deaths", "count"):
        fix = f"{shown(layout.header(counts))} holds counts: use `rtwatch ingest cases`."
        raise layout.missing("one person a row, as the INS list does", fix)
    _require_ins_fields(layout)
    return read_line_list(layout, "ins")


def _require_ins_fields(layout: Layout) -> None:
    """Only the lists of March 2020 lack onset dates, and they had no report date either."""
    if "report" in layout and header_key(layout.header("report")).endswith("web") and "onset" not in layout:
        raise layout.missing(
            "the onset date", "If the layout has changed, name it with --column onset=HEADER."
        )
    if "onset" in layout and "report" not in layout and "municipality" in layout:
        fix = "If the layout has changed, name it, or the diagnosis date, with --column report=HEADER."
        raise layout.missing("the report date", fix)


def read_cases(layout: Layout, kind: str) -> Batch:
    """`kind` is "cases" or "deaths": what a column called `count` counts, and what must be there."""
    if is_jhu_table(layout.table):
        return read_jhu(layout)
    if not layout.first(*DATE_ROLES, "week") and len(days := day_columns(layout.table)) > 1:
        return read_days_across(layout, kind, days)
    _find_date_column(layout)
    counts = _count_roles(layout, kind)
    if not counts and (positions := region_columns(layout)):
        return read_regions_across(layout, kind, _date_role(layout, kind), positions)
    if not counts and _lists_people(layout, kind):
        return read_line_list(layout, kind)
    counts = counts or _count_roles(layout, kind)
    if kind not in counts and (kind == "deaths" or not counts):
        raise layout.missing(f"the number of {kind}", f"Name it with --column {kind}=HEADER.")
    if kind not in counts:
        raise layout.missing(
            "cases", "For deaths use `rtwatch ingest deaths`; or pass --column cases=HEADER."
        )
    report = layout.first("report", "diagnosis", "notification")
    event = layout.first(*(("death_date",) if kind == "deaths" else ()), "onset", "date")
    report = report or ("date" if "date" in layout and event != "date" else None)
    if event and report and "date" not in _named(layout) - {event, report}:
        measure = Measure.LISTED_DEATHS if kind == "deaths" else Measure.LISTED_CASES
        return read_triangle(layout, event, report, counts[kind], measure)
    return read_count_table(layout, _date_role(layout, kind), counts)


def _named(layout: Layout) -> set[str]:
    return set(layout.table.options.columns)


def _date_role(layout: Layout, kind: str) -> str:
    preferred = ("death_date",) if kind == "deaths" else ()
    roles = [*preferred, "date", "onset", "report", "diagnosis", "notification", "week_start", "week"]
    role = layout.first(*(role for role in roles if role in _named(layout)), *roles)
    if role is None:
        raise layout.missing(
            "the date of its cases", "For deaths use `rtwatch ingest deaths`. " + _NAME_THE_DATE
        )
    return role


def _find_date_column(layout: Layout) -> None:
    """Where no header names a date, the one column that holds dates is it."""
    table = layout.table
    dated = [index for index in layout.unclaimed()[:100] if _holds_dates(table.sample(index))]
    if not layout.first(*DATE_ROLES, "week"):
        if len(dated) != 1:
            raise layout.missing("the date", _NAME_THE_DATE)
        layout.found["date"] = dated
    elif dated and sum(role in layout for role in DATE_ROLES) == 1:
        unused = ", ".join(shown(table.headers[index]) for index in dated)
        table.reading.notes.append(
            f"The dates in {unused} were not used. --column onset=HEADER or report=HEADER would."
        )
    if table.options.dated_by == "onset" and "date" in layout and "onset" not in layout:
        layout.found["onset"] = layout.found.pop("date")


def _holds_dates(cells: list[str]) -> bool:
    return sum(shape(cell) != "number" and bool(parse_date_text(cell)) for cell in cells) > len(cells) / 2


def _count_roles(layout: Layout, kind: str) -> dict[str, str]:
    """For "cases" and "deaths", the role of the column that counts them; the kind asked for comes first."""
    named, options = _named(layout), layout.table.options
    if layout.first("id", "age") and _is_person_level(layout) and not named & {kind, "count"}:
        return {}
    counts = {}
    for counted in (kind, "deaths" if kind == "cases" else "cases"):
        roles = [counted, f"cumulative_{counted}"][:: -1 if options.cumulative else 1]
        roles += ["count"] * (counted == kind) + ["local"] * (counted == "cases" and "imported" in layout)
        if role := layout.first(*(role for role in roles if role in named), *roles):
            counts[counted] = role
    if (
        kind == "deaths"
        and kind not in counts
        and counts
        and "case" not in _cases_word(layout, counts["cases"])
    ):
        return {"deaths": counts["cases"]}
    return counts


def _cases_word(layout: Layout, role: str) -> str:
    """A bare `acumulado` or `nuevos` counts whatever the file is about."""
    return re.sub("caso|confirm|positiv|contagio|infection|local", "case", header_key(layout.header(role)))


def _is_person_level(layout: Layout) -> bool:
    """In a list of people, a column called `case`, `n` or `deaths` is a row number or a yes or no."""
    table = layout.table
    for role in ("cases", "cumulative_cases", "count"):
        cells = (
            [cell for cell in table.sample(layout.found[role][0]) if shape(cell) == "number"]
            if role in layout
            else []
        )
        if cells and not _are_row_numbers(cells):
            return False
    return (
        "deaths" not in layout
        or set(table.sample(layout.found["deaths"][0])) <= {"0", "1"}
        or "age" in layout
    )


def _are_row_numbers(cells: list[str]) -> bool:
    return (
        len(cells) > 2 and cells[0].isdigit() and cells == [str(int(cells[0]) + n) for n in range(len(cells))]
    )


def _lists_people(layout: Layout, kind: str) -> bool:
    """Whether a table with no known count column has a row a person. If one column must be the count, claim it."""
    table = layout.table
    samples = {index: table.sample(index) for index in layout.unclaimed()[:100]}
    numeric = [
        index
        for index, cells in samples.items()
        if sum(shape(cell) == "number" for cell in cells) > len(cells) / 2 and not _are_row_numbers(cells)
    ]
    dates = table.sample(layout.found[str(layout.first(*DATE_ROLES, "week"))][0])
    is_personal = layout.first("id", "age", "status", "origin") or not numeric
    if (
        layout.first(*DATE_ROLES[:5], "date")
        and is_personal
        and not layout.first("occupied", "capacity", "population")
    ):
        one_a_day = (
            len(dates) > 10
            and len(set(dates)) == len(dates)
            and not layout.first("id", "age", "onset", "death_date")
        )
        return not one_a_day
    if len(numeric) == 1 and _RATE.search(header_key(table.headers[numeric[0]])):
        raise InputError(
            f"{table.origin}: {shown(table.headers[numeric[0]])} is a rate or an average. Counts are needed: give "
            f"the counts, or, if it does hold them, pass --column {kind}=HEADER."
        )
    if (
        len(numeric) == 1
        and len(set(dates)) > len(dates) / 2
        and sum(role in layout for role in DATE_ROLES) <= 1
    ):
        layout.found[kind] = numeric
        table.reading.notes.append(
            f"{shown(table.headers[numeric[0]])}, its only column of numbers, was taken as {kind}."
        )
        return False
    fix = f"Name it with --column {kind}=HEADER. If each row is one person, name any column with --column id=HEADER."
    raise layout.missing(f"the number of {kind}", fix)

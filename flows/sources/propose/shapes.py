"""Whether a table of cases, deaths, admissions or doses is a list, a series or a triangle, and what it uses."""

import re

from flows.sources.apply.rows import column_choice, no_column
from flows.sources.cells.column import combinations_of
from flows.sources.choices import ChoiceNeededError
from flows.sources.messages import Message, shown
from flows.sources.plan.roles import COUNT_ROLES, DATE_ROLES, EVENT_ROLES, REPORT_ROLES, WEEK_ROLES
from flows.sources.propose.across import find_across
from flows.sources.propose.draft import Draft
from flows.sources.propose.roles import (
    columns_counting,
    find_dates,
    has_a_row_a_day,
    is_row_number,
    numeric_columns,
    runs_with_the_rows,
)
from flows.sources.propose.sums import summed_columns
from flows.sources.words.headers import header_key, is_not_new_events, role_of, says_cumulative, says_onset

_SAYS_CASES = re.compile(r"cas[eo]|confirm|positiv|contagio|infection|local")
_FEWEST_SIGNS_OF_PEOPLE = 3


def propose_counts(draft: Draft) -> None:
    if draft.plan.kind == "ins":
        _check_is_the_ins_list(draft)
    if draft.plan.kind == "ins" or is_line_list(draft):
        _propose_list(draft)
    else:
        find_across(draft)
        _propose_table(draft)


def _check_is_the_ins_list(draft: Draft) -> None:
    """A list that lacks a field of its own layout is refused, since it would change what the series mean."""
    if draft.first("cases", "cumulative_cases", "cumulative_deaths", "count"):
        raise draft.missing(Message("one_person_a_row"))
    find_dates(draft)
    # The lists of March 2020 had no codes, onset dates or report dates.
    is_early = "diagnosis" in draft and not ("municipality" in draft and "onset" in draft)
    lacks = {
        "report": "report" not in draft and not is_early,
        "onset": "onset" not in draft and "report" in draft and "municipality" in draft,
        "municipality": not (draft.first("municipality", "department") or draft.options.region),
    }
    for role in filter(lacks.get, lacks):
        raise no_column(draft.table, Message(f"the_{role}"), column_choice(role, draft.unclaimed()))


def is_line_list(draft: Draft) -> bool:
    # In a list of cases, `dosis` says who was vaccinated.
    for other in {"admissions", "doses"} - {draft.plan.counted}:
        draft.release(draft.headers_of(other))
    find_dates(draft)
    date_role = draft.first(*REPORT_ROLES, "onset", "death_date", "admission_date", "week", "week_start")
    if draft.named.keys() & COUNT_ROLES or not date_role or summed_columns(draft, "cases"):
        return False
    return "id" in draft.named or draft.known.shape == "list" or _rows_are_people(draft, date_role)


def _rows_are_people(draft: Draft, date_role: str) -> bool:
    """In doubt they are not, since that would count every row as one case."""
    counts = {kind: header for kind in ("cases", "deaths") for header in columns_counting(draft, kind)}
    counts |= {role: draft.header(role) for role in COUNT_ROLES if role in draft}
    counts = {
        role: header for role, header in counts.items() if role != "count" or not is_row_number(draft, header)
    }
    numeric, is_described = numeric_columns(draft), draft.first("age", "age_group", "sex")
    has_numbers = counts or numeric or draft.first("occupied", "capacity", "population")
    has_id = (
        bool(draft.first("id", "person")) or len(draft.present(draft.known.people)) >= _FEWEST_SIGNS_OF_PEOPLE
    )
    if date_role.startswith("week") and not has_id:  # most weekly tables are counts
        return not has_numbers and bool(is_described)
    has_two_dates, a_row_a_day = sum(role in draft for role in DATE_ROLES) > 1, has_a_row_a_day(draft)
    # With one date, a number that varies widely may be a count by age.
    may_be_by_age = not has_two_dates and any(draft.profile(header).distinct > 10 for header in numeric)
    if not has_id and (may_be_by_age or not ("age" in draft and draft.of("age").holds_numbers)):
        is_sparse_list = len(draft.table.headers) > 1 and draft.first("onset", "death_date")
        return not has_numbers and bool(is_sparse_list or not a_row_a_day)
    if any(_holds_counts(draft, role, header) for role, header in counts.items()):
        return False
    if date_role == "week" and numeric and not is_described:
        return False
    return not (a_row_a_day and (counts or (numeric and not has_two_dates)) and "age" not in draft)


def _holds_counts(draft: Draft, role: str, header: str) -> bool:
    """Beside an age or a case number, a column called `cases` or `deaths` may be a row number or a yes or no."""
    profile = draft.profile(header)
    may_be_no = role in ("deaths", "local") or {"id", "age"} <= draft.found.keys()
    is_flag = set(profile.values) <= ({"0", "1"} if may_be_no else {"1"})
    is_which_dose = role == "doses" and "id" in draft and all(len(text) == 1 for text in profile.values)
    return profile.holds_numbers and not (is_flag or is_which_dose or runs_with_the_rows(draft, header))


def _propose_list(draft: Draft) -> None:
    plan = draft.plan
    plan.shape = "list"
    draft.because("shape", Message("why_list"))
    plan.place.national_list = plan.kind == "ins" or (
        "report" in draft and header_key(draft.header("report")).endswith("web")
    )
    draft.use("onset", *REPORT_ROLES, "death_date", "admission_date", "admitted", "adjustment", "id")
    if "person" in draft and not draft.table.document.server:
        draft.use("person", "id_type", "revision")
        draft.use("clinic", every=True)
    if "status" in draft and "death_date" not in draft:
        draft.use("outcome_date")
    # A week is a list's date only if it has no other.
    is_weekly = not draft.first(*REPORT_ROLES, "onset", "death_date")
    draft.use(
        draft.first("week_start", "week") if is_weekly else None,
        "year" if is_weekly or draft.known.complete else None,
    )
    use_date_parts(draft, "date")
    draft.use(draft.first("imported", "origin"), None if "status" in draft else "deaths")
    draft.use("status", every=True)
    if "id" in plan:  # the user may have called any column the id, so only its header can vouch for it
        plan.rows.drop_copies = "id" not in draft.named or role_of(plan.header("id")) == "id"
    if (role := plan.first("onset", *REPORT_ROLES, "week_start", "week")) and role != "onset":
        _propose_dated_by(draft, role)


def use_date_parts(draft: Draft, role: str) -> None:
    has_parts = (
        role == "date" and {role, "year", "month"} <= draft.found.keys() and draft.plan.across_role != role
    )
    if role in WEEK_ROLES:
        draft.use("year")
    elif has_parts and all(len(text) <= 2 for text in draft.of(role).values):
        draft.use("year", "month")


def _propose_dated_by(draft: Draft, role: str, *counts: str) -> None:
    """By the option, or else by what the headers of the date and the count say."""
    is_onset = role == "onset" or any(map(says_onset, (draft.header(role), *counts)))
    draft.plan.time.dated_by = draft.options.dated_by or ("onset" if is_onset else "report")


def _propose_table(draft: Draft) -> None:
    plan, kind = draft.plan, draft.plan.counted
    if (
        draft.known.complete
        and "week" in draft
        and "onset" not in draft
        and "notification" not in draft.named
    ):
        draft.release(draft.headers_of("notification"))  # a week's counts are sent in on some later day
    own = [EVENT_ROLES[kind]] if kind in ("deaths", "admissions") else []
    date_role = draft.preferring_named(*own, "date", "onset", *REPORT_ROLES, "week_start", "week")
    if not date_role:
        raise draft.missing(
            Message("the_date_not_death" if "death_date" in draft else "the_date"), "date", "week"
        )
    _find_counts(draft)
    counts = _count_roles(draft)
    if triangle := _triangle_roles(draft, date_role):
        plan.shape, date_role, counts = "triangle", triangle[0], {kind: counts[kind]}
        draft.because("shape", Message("why_triangle"))
        draft.use(*triangle, "has_onset")
    else:
        plan.shape = "series"
        draft.use(date_role, "as_of")
        if date_role == "week" and {"clinic", "revision"} <= draft.found.keys():
            draft.use("revision", "adjustment")
            draft.use("clinic", every=True)
    use_date_parts(draft, date_role)
    for counted, role in counts.items():
        plan_role = "local" if role == "local" else counted
        use_numbers(draft, role, plan_role)
        says_so = role in ("admissions", "doses") and says_cumulative(draft.header(role))
        plan.columns[plan_role].cumulative = role.startswith("cumulative") or says_so
    if "cases" in counts and plan.shape == "series":
        draft.use(
            "imported", "recovered" if "recovered" in draft and draft.of("recovered").holds_numbers else None
        )
    check_single(draft, date_role)
    _propose_dated_by(draft, date_role, draft.header(counts[kind]))


def use_numbers(draft: Draft, role: str, plan_role: str) -> None:
    """Columns that the user or a layout lists are added. Of the others that could fill the role, the best is used."""
    is_sum = role in draft.named or draft.found[role] == summed_columns(draft, draft.plan.counted)
    draft.use_as(plan_role, draft.found[role][:] if is_sum else draft.found[role][:1])
    check_single(draft, role)


def check_single(draft: Draft, role: str) -> None:
    """Of two columns with one header and different values, neither can be preferred."""
    header, written = draft.header(role), draft.table.written
    namesakes = [each for each in written if written[each] == written.get(header)]
    if role not in draft.named and any(
        draft.table.tally(each) != draft.table.tally(header) for each in namesakes[1:]
    ):
        message = Message("header_twice", origin=draft.table.origin, header=shown(header))
        raise ChoiceNeededError(message, column_choice(role, namesakes))


def _find_counts(draft: Draft) -> None:
    """Take the one column that speaks of each kind of count, or else the one column of numbers."""
    kind = draft.plan.counted
    for counted in dict.fromkeys(("cases", "deaths", kind)):
        fitting = columns_counting(draft, counted)
        daily = [header for header in fitting if not says_cumulative(header)]
        is_named = draft.first(
            counted, f"cumulative_{counted}", *(("count", "local") if counted == kind else ())
        )
        if len(daily or fitting) == 1 and not is_named:
            draft.assign(
                counted if daily else f"cumulative_{counted}", daily or fitting, Message("why_count_word")
            )
    if draft.first(*COUNT_ROLES, f"cumulative_{kind}"):
        return
    numeric, dates = numeric_columns(draft), draft.of(str(draft.first(*DATE_ROLES, "week")))
    has_one_date = sum(role in draft for role in DATE_ROLES) <= 1
    is_series = has_one_date and (dates.distinct > dates.filled / 2 or has_a_row_a_day(draft))
    if len(numeric) != 1 or not (is_series or ("week" in draft and has_one_date)):
        raise draft.missing(Message("number_of", kind=Message(kind)), kind, "id")
    said = {"header": shown(numeric[0]), "kind": Message(kind)}
    if is_not_new_events(numeric[0], kind):
        raise ChoiceNeededError(
            Message("not_a_count", origin=draft.table.origin, **said), column_choice(kind, numeric)
        )
    draft.said.notes.append(note := Message("only_numbers", **said))
    draft.assign(f"cumulative_{kind}" if says_cumulative(numeric[0]) else kind, numeric, note)


def _count_roles(draft: Draft) -> dict[str, str]:
    """For each kind of count, the role of its column. Cases and deaths come together, the one asked for first."""
    kind, counts = draft.plan.counted, {}
    for counted in dict.fromkeys((kind, "cases", "deaths")) if kind in ("cases", "deaths") else (kind,):
        daily, totals = counted, f"cumulative_{counted}"
        roles = [totals, daily] if draft.options.cumulative else [daily, totals]
        if counted == kind:
            roles.append("count")
        if counted == "cases" and "imported" in draft:
            roles.append("local")
        if role := draft.preferring_named(*roles):
            counts[counted] = role
    if kind in counts:
        return counts
    if (role := draft.first("cases", "cumulative_cases")) and not _SAYS_CASES.search(
        header_key(draft.header(role))
    ):
        return {kind: role}  # a bare `acumulado` or `nuevos` counts whatever the file is about
    raise no_column(
        draft.table, Message("number_of", kind=Message(kind)), column_choice(kind, draft.unclaimed())
    )


def _triangle_roles(draft: Draft, date_role: str) -> tuple[str, str] | None:
    """The roles of the event's date and of its report's, if the table has both."""
    kind = draft.plan.counted
    if kind == "doses" or draft.named.keys() & DATE_ROLES == {"date"} or "as_of" in draft.named:
        return None
    is_reference = "onset" in draft and "reference" in header_key(draft.header("onset"))
    event = draft.first(EVENT_ROLES[kind], *(["onset"] if is_reference else []), "date", "week_start", "week")
    may_be_delayed = "delay" in draft and bool(draft.plan.across or not draft.of(date_role).all_differ)
    reports = [role for role in REPORT_ROLES if role != event]
    report = draft.first(*reports, "report_week", *(["delay"] if may_be_delayed else []))
    if not (event and report):
        return None
    if event in ("week", "week_start") and report != "delay":
        # A bulletin gives each week one date, and a daily table gives each date its week.
        if draft.plan.across:
            return None
        columns = list(draft.table.read([draft.header(event), draft.header(report)]).values())
        if len(combinations_of(columns)[0]) <= max(len(column.values) for column in columns):
            return None
    return event, report

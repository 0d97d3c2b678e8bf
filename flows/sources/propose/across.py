"""Tables whose counts are spread over several columns: one for each day, week, year, delay or region."""

from collections.abc import Iterable

from flows.regions import region_code
from flows.sources.apply.load import across_label, across_labels
from flows.sources.apply.rows import column_choice
from flows.sources.choices import ChoiceNeededError
from flows.sources.messages import Message, listed
from flows.sources.plan.model import ACROSS_CELLS, ACROSS_HEADERS, Across
from flows.sources.plan.roles import COUNT_ROLES, DATE_ROLES, PLACE_ROLES
from flows.sources.propose.draft import Draft
from flows.sources.propose.roles import columns_counting, numeric_columns
from flows.sources.propose.sums import summed_columns
from flows.sources.values.weeks import says_week, week_number, year_and_week
from flows.sources.words.diseases import disease_in
from flows.sources.words.headers import header_key, is_not_new_events, kind_named, words_of

_DAYS_OR_MONTHS = (12, 28, 29, 30, 31)


def find_across(draft: Draft) -> None:
    kind = draft.plan.counted
    if draft.named.keys() & COUNT_ROLES:
        return
    if parts := summed_columns(draft, kind):
        draft.release(draft.headers_of(*COUNT_ROLES))  # a `conteo` beside them counts rows
        draft.assign(kind, parts, Message("why_layout"))
        return
    totals = [header for header in draft.headers_of("count") if "total" in header_key(header)]
    if (counts := [role for role in COUNT_ROLES if role in draft]) and not (totals and counts == ["count"]):
        return
    if found := _growing_columns(draft):
        role, like = found
        total = totals[0] if totals and role != "delay" else None
        make_long(draft, role, Across(like=like, total=total))
    elif (
        draft.first(*DATE_ROLES, "week")
        and not _chose_disease_column(draft)
        and (regions := _region_columns(draft))
    ):
        make_long(draft, "region", Across(labels=regions | dict.fromkeys(totals, "Total")))


def make_long(draft: Draft, role: str, across: Across, value_role: str = "count") -> None:
    draft.plan.across = across
    draft.assign(role, [ACROSS_HEADERS], Message("why_across"))
    draft.assign(value_role, [ACROSS_CELLS], Message("why_across"))
    draft.use(role)
    draft.ignore([*across_labels(draft.table, draft.plan), *filter(None, [across.total])])


def labelled(draft: Draft, role: str, headers: Iterable[str] | None = None) -> list[str]:
    """The columns whose header is a value of that role."""
    written = draft.table.written
    return [
        header
        for header in (written if headers is None else headers)
        if across_label(role, written[header], "")
    ]


def _growing_columns(draft: Draft) -> tuple[str, str] | None:
    """The role that the headers fill and one such header, for columns of which tomorrow's file may have more."""
    if len(days := labelled(draft, "date")) > 1:
        own = draft.first("onset", "death_date", "date")
        return "report" if own and draft.of(own).holds_dates else "date", days[0]
    if len(weeks := _week_columns(draft)) > 1:
        return "week", weeks[0]
    if "week" in draft and len(years := labelled(draft, "year")) > 1:
        return "year", years[0]
    # Columns numbered from 0. Bare numbers could be ages, so they need onset dates beside them.
    delays = labelled(draft, "delay", draft.unclaimed())
    is_run = [int(across_label("delay", header, "") or 0) for header in delays[:2]] == [0, 1]
    if is_run and ("onset" in draft or not all(header_key(header).isdigit() for header in delays)):
        return "delay", delays[0]
    return None


def _week_columns(draft: Draft) -> list[str]:
    """`SE202050`, `SEMANA_01`, or in a table with no dates a run of bare numbers from 1."""
    headers = draft.unclaimed()
    if len(dated := list(filter(year_and_week, headers))) > 1:
        return dated
    numbers = {header: number for header in headers if (number := week_number(header)) is not None}
    if draft.first(*DATE_ROLES, "week") or 0 in numbers.values():
        return []
    is_run = list(numbers.values())[:2] == [1, 2] and len(numbers) not in _DAYS_OR_MONTHS
    worded = list(filter(says_week, numbers))
    return worded or (list(numbers) if is_run or draft.options.year or draft.options.weeks else [])


def _chose_disease_column(draft: Draft) -> bool:
    """Columns named after several diseases are not regions. The disease's own is taken, or else the user is asked."""
    diseases = {
        header: disease for header in numeric_columns(draft) if (disease := disease_in(header)) is not None
    }
    if len(set(diseases.values())) < 2:
        return False
    options = draft.options
    own = [
        header
        for header in diseases
        if options.events and diseases[header] == disease_in(options.disease or "")
    ]
    if len(own) != 1:
        message = Message("disease_columns", origin=draft.table.origin, headers=listed(own or diseases))
        raise ChoiceNeededError(message, column_choice(draft.plan.counted, own or diseases))
    draft.assign("count", own, Message("why_disease"))
    return True


def _region_columns(draft: Draft) -> dict[str, str]:
    """The columns of numbers, if they are named after known places, or if nothing else gives a region."""
    if draft.first(*PLACE_ROLES):
        return {}
    if counting := columns_counting(draft, draft.plan.counted):  # "Casos Bogotá", "Casos Antioquia"
        labels = {
            each: " ".join(word for word in words_of(each).split() if not kind_named(word))
            for each in counting
        }
        return labels if len(labels) > 1 and all(map(_names_a_place, labels.values())) else {}
    numeric = [
        header for header in numeric_columns(draft) if not (is_not_new_events(header) or kind_named(header))
    ]
    is_all_there_is = (
        len(numeric) == len(draft.unclaimed()) > 1
        and draft.found.keys() <= {*DATE_ROLES, "week", "year"}
        and not draft.options.region
    )
    are_places = is_all_there_is or sum(map(_names_a_place, numeric)) > 1
    return {header: draft.table.written[header] for header in numeric if are_places}


def _names_a_place(header: str) -> bool:
    return len(header) > 2 and not header.isdigit() and region_code(header) is not None

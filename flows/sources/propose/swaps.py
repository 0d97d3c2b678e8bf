"""Find the dates whose day and month are the wrong way round.

A spreadsheet that expects the other order swaps them wherever it can, which is on days 1 to 12. Later days are then
the sure ones. In a list the evidence never depends on the order of the rows. A table's rows are in order of date.
"""

from collections.abc import Callable, Mapping

import numpy as np

from flows.sources.apply.rows import FEW, Rows
from flows.sources.apply.tally import day_numbers
from flows.sources.apply.triangle import delay_roles
from flows.sources.choices import Candidate, Choice, ChoiceNeededError
from flows.sources.messages import Message
from flows.sources.options import DateOrder
from flows.sources.values.dates import ORDERS, DateColumn

_NEARBY_DAYS = 20
# How much likelier, as a natural logarithm, the rows must be one way than the other.
_STRONG_EVIDENCE, _WEAK_EVIDENCE = 10, 2
_LEAST_GAIN = np.log(1.5)  # for each row, on average
_FEWEST_SWAPPED = 4


def swaps(rows: Rows, columns: Mapping[str, DateColumn], given: bool | None) -> dict[str, tuple[bool, str]]:
    """For each column in which the evidence is clear: whether it is swapped, and why."""
    plan, found = rows.plan, {}
    orders = {role: plan.columns[role].order or each.own_order for role, each in columns.items()}
    for role, column in columns.items():
        suspect = column.swappable()
        if not suspect.any() or any(order != orders[role] for order in column.orders_shown):
            continue
        is_rewritten = plan.shape != "list" and (column.form[suspect] == "iso").all()
        verdict = (
            _by_row_order(column, orders[role], given) if is_rewritten else _by_calendar(column, orders[role])
        )
        if verdict is not None:
            found[role] = verdict, str(Message("why_swapped_nearby"))
    event, report = delay_roles(plan)
    for later in (report, "admission_date", "death_date"):
        if {event, later} <= columns.keys():
            state = {role: found.get(role, (False,))[0] for role in (event, later)}
            # The report has settled the event's own column by the time that the others are tried.
            found |= _by_delays(columns, orders, state, [later, event] if later == report else [later])
    return found


def _is_half_converted(column: DateColumn, days: np.ndarray) -> bool:
    """The mark of a spreadsheet: it rewrote the days up to 12, and left the later ones as text."""
    is_iso = column.form == "iso"
    return bool(column.orders_shown) and is_iso.any() and not (is_iso & _is_sure(days)).any()


def _is_sure(days: np.ndarray) -> np.ndarray:
    return ~np.isnat(days) & ((days - days.astype("datetime64[M]")).astype(int) >= 12)


def _nearby_rows(sure_days: np.ndarray, counts: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function that gives the logarithm of the number of sure rows around each day."""
    order = np.argsort(sure_days)
    ordered, before = sure_days[order], np.append(0, np.cumsum(counts[order]))

    def nearby(days: np.ndarray) -> np.ndarray:
        first = ordered.searchsorted(days - _NEARBY_DAYS)
        last = ordered.searchsorted(days + _NEARBY_DAYS, "right")
        return np.log(before[last] - before[first] + 0.5)

    return nearby


def _by_calendar(column: DateColumn, order: DateOrder | None) -> bool | None:
    """Rows are likelier to fall in the months that have many sure rows."""
    days, swapped = column.days(order), column.days(order, True)
    sure, suspect, counts = _is_sure(days), column.swappable(), column.column.counts
    if not sure.any():
        return None
    nearby = _nearby_rows(days[sure], counts[sure])
    gains = nearby(swapped[suspect]) - nearby(days[suspect])
    evidence = counts[suspect] @ gains
    if _is_half_converted(column, days):
        return bool(evidence > (_WEAK_EVIDENCE if column.doubtful.any() else -_WEAK_EVIDENCE))
    # Rows of one day are not independent, so a faint gain in each must not add up to proof.
    strong = max(_STRONG_EVIDENCE, _LEAST_GAIN * counts[suspect].sum())
    if evidence > strong and suspect.sum() >= _FEWEST_SWAPPED and (gains > 0).sum() > 2 * (gains < 0).sum():
        return True
    return False if evidence < -strong else None


def _by_row_order(column: DateColumn, order: DateOrder | None, given: bool | None) -> bool | None:
    """The evidence is the distance travelled from each row's date to the next, which a swap multiplies."""
    days = column.days(order)
    if not _is_sure(days).any():
        return None
    as_written, if_swapped = (
        _distance(each[column.column.codes]) for each in (days, column.days(order, True))
    )
    is_half_converted = _is_half_converted(column, days)
    if if_swapped * (2 if is_half_converted else 3) < as_written:
        return True if is_half_converted or column.swappable().sum() >= _FEWEST_SWAPPED else None
    if is_half_converted and if_swapped < 1.2 * as_written:
        if given is not None:
            return given
        cell = column.column.locate(int(np.argmax(column.swappable())))
        answers = (Candidate(True, Message("is_swapped")), Candidate(False, Message("is_as_written")))
        raise ChoiceNeededError(Message("maybe_swapped", cell=cell), Choice("date_order", "swapped", answers))
    return False if as_written * 3 < if_swapped else None


def _distance(path: np.ndarray) -> int:
    steps = np.abs(np.diff(path[~np.isnat(path)]).astype(int))
    return int(steps[steps < 366].sum())  # a longer step is a mistyped year, whichever way it is read


def _by_delays(
    columns: Mapping[str, DateColumn],
    orders: Mapping[str, DateOrder | None],
    state: Mapping[str, bool],
    suspects: list[str],
) -> dict[str, tuple[bool, str]]:
    """If many reports precede their event, turn round the one column that cures it and shortens the delays."""

    def delays(swapped: Mapping[str, bool]) -> np.ndarray:
        events, reports = (
            day_numbers(columns[role].days(orders[role], each)).take(columns[role].column.codes)
            for role, each in swapped.items()
        )
        return (reports - events)[(events > 0) & (reports > 0)]

    def faults(days: np.ndarray) -> tuple[float, float]:
        return np.abs(days).clip(max=365).mean(), (days < 0).mean()

    if np.count_nonzero((as_they_are := delays(state)) < 0) <= FEW * len(as_they_are):
        return {}
    length, negative = faults(as_they_are)
    (then_length, then_negative), role = min(
        (faults(delays({**state, role: not state[role]})), role) for role in suspects
    )
    if then_negative > negative / 2 or then_length > length / 2:
        return {}
    return {role: (not state[role], Message("why_swapped_delays", percent=round(100 * negative)))}


def order_of_mixed(column: DateColumn, *, is_list: bool) -> DateOrder | None:
    """The order of all but a few slips, or the one that puts every doubtful row nearer to the sure rows."""
    counts, codes, days = column.column.counts, column.column.codes, column.days("dmy")
    day_first, month_first = (counts[column.only[order]].sum() for order in ORDERS)
    if min(day_first, month_first) <= 0.01 * max(day_first, month_first):
        return "dmy" if day_first > month_first else "mdy"
    is_sure = ~column.doubtful & ~np.isnat(days)
    if is_list:
        nearby = _nearby_rows(days[is_sure], counts[is_sure])
        first, second = (-nearby(each[column.doubtful]) for each in (column.first, column.second))
    else:
        sure, doubtful = np.flatnonzero(is_sure[codes]), np.flatnonzero(column.doubtful[codes])
        after = np.searchsorted(sure, doubtful)
        neighbours = days[codes[sure[np.clip([after - 1, after], 0, len(sure) - 1)]]]
        first, second = (
            np.abs(each[codes[doubtful]] - neighbours).min(0) for each in (column.first, column.second)
        )
    if (first <= second).all() != (second <= first).all():
        return "dmy" if (first <= second).all() else "mdy"
    return None
